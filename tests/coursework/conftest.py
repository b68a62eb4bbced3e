import pytest
from support import ROOT

from coursework.authoring.masters import load_masters


@pytest.fixture(scope="session")
def sets():
    """The project's own problem sets."""
    return load_masters(ROOT / "coursework" / "masters")


@pytest.fixture(scope="session")
def tiny():
    """A set with one coding question, `double`, and one written one."""
    return load_masters(ROOT / "tests" / "data" / "coursework-format-1")[0]
