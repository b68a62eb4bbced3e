"""Make submissions as students would."""

import copy
import csv
import io
import os
import sys
import zipfile

import nbformat
from support import ROOT, run


def answered(problem_set, **sources):
    """The hand-out with the model answers filled in, except where `sources` gives another."""
    notebook = copy.deepcopy(problem_set.hand_out)
    for question in problem_set.questions:
        model = cell(problem_set.master, question.answer_id).source
        cell(notebook, question.answer_id).source = sources.get(question.name, model)
    return notebook


def cell(notebook, ending):
    return next(cell for cell in notebook.cells if cell.id.endswith(ending))


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content if isinstance(content, str) else nbformat.v4.writes(content), "utf-8")


def sheet(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def fill_in(path, **values):
    """Type into a sheet's first row, as a lecturer would."""
    first, *rest = sheet(path)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(first))
        writer.writeheader()
        writer.writerows([first | values, *rest])


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def make(*arguments, root=ROOT):
    here = [f"BIN={sys.prefix}/bin", "-o", ".venv/.book"]
    environment = {name: value for name, value in os.environ.items() if name != "MAKEFLAGS"}
    return run("make", *here, *arguments, cwd=root, env=environment | {"PYTHONPATH": str(root)})
