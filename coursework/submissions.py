"""Find the students' notebooks, and put their work into a clean copy of the master."""

import json
import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from coursework.masters import FORMAT, ProblemSet

MAX_FILE_MB = 100


@dataclass(frozen=True)
class Cell:
    id: str  # of the master's cell that this is, or "" for one that the student added
    is_code: bool
    source: str


@dataclass(frozen=True)
class Submission:
    student: str
    file: str
    problem_set: ProblemSet | None = None
    work: dict[str, list[Cell]] = field(default_factory=dict)  # by the master's cell it follows
    notes: tuple[str, ...] = ()

    def answer(self, cell_id: str) -> list[Cell]:
        return self.work.get(cell_id, [])


def collect(folder: Path, sets: Sequence[ProblemSet]) -> list[Submission]:
    """Return one submission per student and set, and one for each file that cannot be graded."""
    if not folder.is_dir():
        raise ValueError(
            f"{folder} is not a folder. Unpack the submissions, and name their folder."
        )
    found: dict[tuple[str, str], list[Submission]] = defaultdict(list)
    for entry in sorted(folder.iterdir()):
        if _is_clutter(entry.name):
            continue
        inside = sorted(entry.rglob("*")) if entry.is_dir() else [entry]
        files = [f for f in inside if not any(map(_is_clutter, f.relative_to(folder).parts))]
        notebooks = [f for f in files if ".ipynb" in f.name.lower() and not f.is_dir()]
        stem = entry.name[: entry.name.lower().rindex(".ipynb")] if notebooks == [entry] else ""
        student = _printable(stem or (entry.name if entry.is_dir() else entry.stem))
        if not notebooks:
            names = ", ".join(_printable(f.name) for f in files[:5]) or "nothing"
            note = f"Not graded: no .ipynb file was handed in (found {names})."
            found[student, f"/{entry.name}"].append(Submission(student, "", notes=(note,)))
        for file in notebooks:
            one = _read(file, student, _printable(file.relative_to(folder).as_posix()), sets)
            found[student, one.problem_set.name if one.problem_set else one.file].append(one)
    if not found:
        raise ValueError(f"There are no submissions in {folder}.")
    return [_choose(rivals) for rivals in found.values()]


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def _printable(name: str) -> str:
    return unicodedata.normalize("NFC", os.fsencode(name).decode("utf-8", "backslashreplace"))


def _choose(rivals: list[Submission]) -> Submission:
    if len(rivals) == 1:
        return rivals[0]

    def answered(one: Submission) -> int:
        questions = one.problem_set.questions if one.problem_set else ()
        return sum(bool(one.answer(question.answer_id)) for question in questions)

    chosen = max(rivals, key=answered)
    others = ", ".join(rival.file for rival in rivals if rival is not chosen)
    note = (
        f"There are {len(rivals)} notebooks for this set. Graded {chosen.file}, the first with "
        f"the most answers; not graded: {others}."
    )
    return replace(chosen, notes=(note, *chosen.notes))


def _read(file: Path, student: str, shown: str, sets: Sequence[ProblemSet]) -> Submission:
    def refused(why: str) -> Submission:
        return Submission(student, shown, notes=(f"Not graded: {shown} {why}.",))

    try:
        if not file.is_file() or file.stat().st_size > MAX_FILE_MB * 1e6:
            return refused(f"is not an ordinary file of at most {MAX_FILE_MB} MB")
        if not (content := file.read_bytes()).strip():
            return refused("is empty")
        notebook = json.loads(content)
        cells = [_cell(cell) for cell in notebook["cells"]]
        about = notebook.get("metadata", {}).get("fodcore", {})
        if about.get("format", FORMAT) > FORMAT:
            return refused("was handed out by a later version of fodcore")
    except OSError as error:
        return refused(f"could not be opened ({error.strerror})")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return refused("is truncated, or is not a Jupyter notebook")

    # A cell is known by its id or, where an editor has dropped the ids, by its unchanged text.
    texts = Counter(cell.source.strip() for each in sets for cell in each.hand_out.cells)
    readings = []
    for problem_set in sets:
        ids = {cell.id for cell in problem_set.hand_out.cells}
        by_text = {c.source.strip(): c.id for c in problem_set.hand_out.cells}
        by_text = {text: id_ for text, id_ in by_text.items() if texts[text] == 1}
        known = [
            replace(cell, id=cell.id if cell.id in ids else by_text.get(cell.source.strip(), ""))
            for cell in cells
        ]
        readings.append((sum(bool(cell.id) for cell in known), problem_set, known))
    matches, problem_set, known = max(readings, key=lambda reading: reading[0])
    if not matches:
        return refused(f"is none of the problem sets ({', '.join(each.name for each in sets)})")
    work, notes = _sort_work(known, problem_set)
    if about.get("digest") not in (None, problem_set.hand_out.metadata.fodcore.digest):
        notes = ("This was handed out from another version of the master: check MASTERS=.", *notes)
    return Submission(student, shown, problem_set, work, notes)


def _cell(cell: dict[str, Any]) -> Cell:
    name = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id", "")
    source = "".join(cell["source"]).encode(errors="replace").decode().replace("\r\n", "\n")
    return Cell(str(name), cell["cell_type"] == "code", source)


def _sort_work(
    cells: list[Cell], problem_set: ProblemSet
) -> tuple[dict[str, list[Cell]], tuple[str, ...]]:
    """File whatever the student wrote under the master's cell that it replaces or follows."""
    given = {cell.id: cell for cell in problem_set.hand_out.cells}
    answers = {question.answer_id: question for question in problem_set.questions}
    checks = {q.check_id: q for q in problem_set.questions if not q.written}
    work: dict[str, list[Cell]] = defaultdict(list)
    notes, reworded, place = [], set(), problem_set.hand_out.cells[0].id
    for cell in cells:
        place = cell.id or place
        if not cell.source.strip() or cell.source.strip() == given[place].source.strip():
            continue
        if cell.id in checks:
            notes.append(f"{checks[place].name}: the check differs; the master's was used.")
            continue
        if cell.id in answers and not answers[place].written and not cell.is_code:
            notes.append(f"{answers[place].name}: the answer cell was text, and was run as code.")
            cell = replace(cell, is_code=True)
        elif cell.id in answers and answers[place].written:
            cell = replace(cell, is_code=False)
        elif cell.id and not cell.is_code:
            reworded.add(cell.id)
            continue
        work[place].append(cell)

    notes += _find_strays(work, Counter(cell.id for cell in cells), reworded, problem_set)
    return dict(work), tuple(dict.fromkeys(notes))


def _find_strays(
    work: dict[str, list[Cell]], copies: Counter[str], reworded: set[str], problem_set: ProblemSet
) -> list[str]:
    """Take what follows a question as its answer if the answer cell has none, and say so."""
    order, notes, blank = [cell.id for cell in problem_set.hand_out.cells], [], []
    for question in problem_set.questions:
        cell_id = question.answer_id
        prompt = order[order.index(cell_id) - 1]
        if copies[cell_id] > 1:
            notes.append(f"{question.name}: the answer cell was duplicated; all copies were used.")
        if work[cell_id]:
            continue
        state = "blank" if copies[cell_id] else "missing"
        work[cell_id] = work.pop(prompt, [])
        if work[cell_id]:
            notes.append(f"{question.name}: the answer cell is {state}; the cells above were used.")
        elif prompt in reworded:
            notes.append(f"{question.name}: no answer, but the question's text differs; see there.")
        elif state == "missing":
            notes.append(f"{question.name}: the answer cell is missing; there is no answer.")
        else:
            blank.append(question.name)
    answers = {question.answer_id for question in problem_set.questions}
    if blank and any(cells for place, cells in work.items() if place not in answers):
        notes.append(f"{', '.join(blank)}: no answer, but cells were added elsewhere; see those.")
    return notes
