"""Ruff cannot see the code in Markdown notebooks, so it is handed over here."""

import builtins
import re
import symtable
import sys

import jupytext
import pytest
from support import CHAPTERS, NUMBERED, ROOT, run

from fodcore.display.solutions import MARK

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


def global_names(table, test):
    own = {s.get_name() for s in table.get_symbols() if s.is_global() and test(s)}
    return own.union(*(global_names(child, test) for child in table.get_children()))


@pytest.mark.parametrize("path", NUMBERED, ids=lambda path: path.stem)
def test_a_solution_needs_no_other_solution(path):
    """A reader may run, or copy, just one."""
    known = set(vars(builtins))
    for cell in (c for c in jupytext.read(path).cells if c.cell_type == "code"):
        table = symtable.symtable(cell.source, path.name, "exec")
        defined = global_names(table, lambda s: s.is_assigned() or s.is_imported())
        if cell.source.startswith(MARK):
            assert global_names(table, lambda s: s.is_referenced()) <= known | defined
        else:
            known |= defined


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.md")), ids=lambda path: path.stem)
def test_a_page_names_its_kernel_and_one_with_code_says_to_run_it(path):
    cells = (notebook := jupytext.read(path)).cells
    assert notebook.metadata.kernelspec.name == "python3"
    has_code = any(cell.cell_type == "code" for cell in cells)
    assert has_code == (path in CHAPTERS) == any("Run All Cells*.**" in c.source for c in cells[:2])


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_fold_is_called_plotting_code_only_if_it_plots(path):
    for cell in jupytext.read(path).cells:
        if "hide-input" in cell.metadata.get("tags", ()) and "mystnb" not in cell.metadata:
            assert re.search(r"(?m)^(show|slider)\(", cell.source), cell.source
