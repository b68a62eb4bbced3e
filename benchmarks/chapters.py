"""Print each chapter's time and peak memory as the build runs it.

Run `python -m benchmarks.chapters [PREFIX ...]`.
"""

import os
import sys
import time
from pathlib import Path

import jupytext
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

BOOK = Path(__file__).parents[1] / "book"
PEAK = "print(next(l for l in open('/proc/self/status') if l.startswith('VmHWM')).split()[1])"

if __name__ == "__main__":
    os.environ["PYTHONPATH"] = str(BOOK / "_ext")
    for path in sorted(BOOK.glob("[0-9]*.md")):
        if not path.name.startswith(tuple(sys.argv[1:]) or ""):
            continue
        notebook, start = jupytext.read(path), time.perf_counter()
        notebook.cells = [new_code_cell("%load_ext page_pictures"), *notebook.cells]
        notebook.cells.append(new_code_cell(PEAK))
        NotebookClient(notebook, timeout=600).execute()
        megabytes = int(notebook.cells[-1].outputs[0].text) * 1024 / 1e6
        print(
            f"{path.stem:<18}{time.perf_counter() - start:5.0f} s{megabytes:7,.0f} MB", flush=True
        )
