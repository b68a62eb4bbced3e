import os
import sys

import pytest
from filelock import FileLock
from hypothesis import settings
from support import ROOT, project_files, run

HTML = ROOT / "_build" / "html"

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # two processes share the cores
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Leave the quick tests to the end, so that both processes finish together."""
    items.sort(key=lambda test: not test.get_closest_marker("slow"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, a test that would be skipped fails."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def site():
    """The built book, rebuilt unless a successful build is newer than everything it is made of."""
    inputs = [
        name
        for name in project_files()
        if name.startswith(("book/", "fodcore/", "_", "req", ".binder/"))
    ]
    newest, done = max((ROOT / name).stat().st_mtime for name in inputs), HTML / ".built"
    HTML.parent.mkdir(exist_ok=True)
    with FileLock(HTML.parent / "lock"):  # the tests run in two processes
        if not done.exists() or done.stat().st_mtime < newest:
            run("make", "book", f"BIN={sys.prefix}/bin", "-o", ".venv/.book", cwd=ROOT)
    return HTML
