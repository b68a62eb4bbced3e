"""The files that the site offers: each notebook, the library, and a zip of them all."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

import fodcore
from fodbook import launch, pages
from fodbook.plain import plain_notebook
from fodcore._setup_cell import is_setup, setup_source

HAND_OUTS = "book/assignments"
ZIP = "fodcore-notebooks.zip"
WHEEL = f"fodcore-{fodcore.__version__}-py3-none-any.whl"


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or pages.previewed():
        return
    root, site, notebooks = Path(app.srcdir), Path(app.outdir), {}
    for docname in sorted(app.env.found_docs):
        if pages.is_notebook((page := Path(app.env.doc2path(docname))).read_text("utf-8")):
            notebooks[site / "_sources" / f"{docname}.ipynb"] = plain_notebook(page)
    for file in sorted((root / HAND_OUTS).glob("*.ipynb")):
        notebooks[site / HAND_OUTS / file.name] = nbformat.read(file, 4)
    for path, notebook in notebooks.items():
        _write(notebook, launch.pip_address(app.config), path)
    _build_wheel(root, site)
    with zipfile.ZipFile(site / ZIP, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in [*notebooks, site / WHEEL]:
            archive.write(path, f"fodcore-notebooks/{path.name}")


def _write(notebook: NotebookNode, repository: str, path: Path) -> None:
    """Write it twice: as itself, and as a script, which is all that a page on disk may load."""
    cells = [cell for cell in notebook.cells if not is_setup(cell.source)]
    setup = nbformat.v4.new_code_cell(setup_source(repository), id="set-up")
    setup.metadata.jupyter = {"source_hidden": True}
    first_prose = 1 if "fodcore" in notebook.metadata else 2  # a chapter has a title and a note
    notebook.cells = [*cells[:first_prose], setup, *cells[first_prose:]]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text := nbformat.writes(notebook) + "\n", "utf-8")
    script = f"saveNotebook({json.dumps(path.name)}, {json.dumps(text)});\n"
    path.with_name(f"{path.name}.js").write_text(script, "utf-8")


def _build_wheel(root: Path, site: Path) -> None:
    """Build in a copy, since setuptools leaves files behind and would pack stale ones."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(root / "fodcore", Path(copy, "fodcore"))
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(root / name, copy)
        build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
        done = subprocess.run(
            [sys.executable, "-c", build], cwd=copy, capture_output=True, text=True
        )
        if done.returncode:
            raise ExtensionError(f"The library's wheel could not be built:\n{done.stderr}")
        shutil.copyfile(Path(copy, "dist", WHEEL), site / WHEEL)
