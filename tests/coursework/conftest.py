import os
from pathlib import Path

import pytest
from support import ROOT

from coursework.masters import load_masters


@pytest.fixture(scope="session")
def sets():
    """The project's own problem sets."""
    return load_masters(ROOT / "coursework" / "masters")


@pytest.fixture(scope="session")
def sets_in_use():
    """The sets behind the tracked hand-outs: a lecturer's own, if MASTERS names them."""
    return load_masters(ROOT / Path(os.environ.get("MASTERS", "coursework/masters")).expanduser())
