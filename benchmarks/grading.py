"""Time the grading of a generated class of 120, and its regrade: python -m benchmarks.grading"""

import copy
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np

from coursework.authoring.masters import load_masters
from coursework.grading import grade
from coursework.running.runner import Limits

if __name__ == "__main__":
    sets = load_masters(Path(__file__).parents[1] / "coursework" / "masters")
    chosen, rng = sets[1], np.random.default_rng(1)
    model = {cell.id: cell.source for cell in chosen.master.cells}
    with tempfile.TemporaryDirectory() as folder:
        (submissions := Path(folder, "in")).mkdir()
        for student in range(120):
            notebook = copy.deepcopy(chosen.hand_out)
            answers = [cell for cell in notebook.cells if cell.metadata.nbgrader.solution]
            for cell in answers:
                if rng.random() < 0.75:
                    cell.source = model[cell.id]
            if student % 60 == 0:
                answers[0].source = "while True: pass"
            answers[0].source += f"\n# student {student}"  # or equal notebooks would run once
            nbformat.write(notebook, submissions / f"student {student}.ipynb")
        for job in ("Graded", "Regraded"):
            start = time.perf_counter()
            rows = grade(submissions, Path(folder, "out"), sets, Limits())
            print(f"{job} {len(rows)} notebooks in {time.perf_counter() - start:.1f} seconds.")
