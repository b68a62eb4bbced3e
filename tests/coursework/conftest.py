import shutil

import pytest
from notebooks import zipped
from support import ROOT

from coursework.authoring.masters import load_masters
from coursework.grading import grade
from coursework.running.runner import Limits


@pytest.fixture(scope="session")
def sets():
    """The project's own problem sets."""
    return load_masters(ROOT / "coursework" / "masters")


@pytest.fixture(scope="session")
def tiny():
    """A set with one coding question, `double`, and one written one."""
    return load_masters(ROOT / "tests" / "data" / "coursework-format-1")[0]


@pytest.fixture
def graded(tiny, tmp_path, tmp_path_factory):
    """Grade some files as a zip or a folder. The tests share their runs, to save time."""
    runs, out = tmp_path_factory.getbasetemp() / "runs", tmp_path / "out"
    runs.mkdir(exist_ok=True)
    out.mkdir()
    (out / "runs").symlink_to(runs)

    def call(files, roster=None, packed=True, name="download", **options):
        (source := tmp_path / f"{name}.zip").write_bytes(zipped(files))
        if not packed:
            shutil.rmtree(tmp_path / name, ignore_errors=True)
            shutil.unpack_archive(source, source := tmp_path / name)
        if roster is not None:
            (options.setdefault("roster", tmp_path / "roster.csv")).write_bytes(roster)
        rows = grade(source, out, [tiny], Limits(), **options)
        assert len({row["student"] for row in rows}) == len(rows)
        return {row["student"]: row for row in rows}

    call.out = out
    return call
