"""Ruff cannot see the code in Markdown notebooks, so it is handed over here."""

import sys

import jupytext
import pytest
from support import CHAPTERS, ROOT, run

# Cells end in a bare expression, import where they must, and zip without ceremony.
IGNORE = "E402,E501,B007,B018,B905"


@pytest.mark.parametrize(
    "path", [*CHAPTERS, *sorted(ROOT.glob("coursework/masters/*.md"))], ids=lambda path: path.stem
)
def test_cells_are_linted_and_fit_the_page(path, tmp_path):
    jupytext.write(jupytext.read(path), notebook := tmp_path / "cells.ipynb")
    shared = ["--config", ROOT / "pyproject.toml", "--line-length", "80", "--no-cache", notebook]
    for_students = "" if path in CHAPTERS else ",F401,F811"  # imports that answers may want
    run(sys.executable, "-m", "ruff", "check", "--ignore", IGNORE + for_students, *shared)
    assert run(sys.executable, "-m", "ruff", "format", "--diff", *shared) == ""
