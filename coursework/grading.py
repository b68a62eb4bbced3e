"""Grade a class: run each submission, add the lecturer's marks, and write the results."""

import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from tqdm import tqdm

from coursework.masters import ProblemSet, Question
from coursework.runner import Limits, Outcome, run
from coursework.sheets import GRADES, MARKS, Row, digest, number_in, read_marks, write_sheet
from coursework.submissions import Cell, Submission, collect

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


def verify(problem_set: ProblemSet, limits: Limits) -> None:
    """Refuse a master whose own answers fail, since every student would then lose the points."""
    answers = {question.answer_id for question in problem_set.questions}
    model = {
        cell.id: [Cell(cell.id, cell.cell_type == "code", cell.source)]
        for cell in problem_set.master.cells
        if cell.id in answers
    }
    for name, failure in run(problem_set, model, limits).failures.items():
        if failure:
            raise ValueError(
                f"In {problem_set.name}, the model answer to {name!r} fails: {failure}"
            )


def grade(folder: Path, out: Path, sets: Sequence[ProblemSet], limits: Limits) -> list[Row]:
    inside, written = folder.resolve(), out.resolve()
    if written.is_relative_to(inside) or inside.is_relative_to(written / "feedback"):
        raise ValueError("OUT must lie outside SUBMISSIONS, which is never written to.")
    read_marks(out / "marks.csv")  # report a faulty sheet now, and not after the long part
    submissions = collect(folder, sets)
    needed = {one.problem_set.name: one.problem_set for one in submissions if one.problem_set}
    out.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        list(pool.map(partial(verify, limits=limits), needed.values()))
        running = pool.map(partial(_run, limits=limits), submissions)
        outcomes = list(tqdm(running, total=len(submissions), unit="notebook"))

    marks = read_marks(out / "marks.csv")  # the lecturer may have saved it in the meantime
    grades, pages = [], Counter[tuple[str, str]]()
    for student in {one.student for one in submissions}:
        for outdated in (out / "feedback" / student).glob("not-graded*.html"):
            outdated.unlink()
    for one, outcome in zip(submissions, outcomes, strict=True):
        row, questions = _assess(one, outcome, marks)
        grades.append(row)
        name = row["assignment"] or "not-graded"
        pages[one.student, name] += 1
        suffix = f"-{count}" if (count := pages[one.student, name]) > 1 else ""
        page = out / "feedback" / one.student / f"{name}{suffix}.html"
        page.parent.mkdir(parents=True, exist_ok=True)
        html = _TEMPLATES.get_template("feedback.html").render(
            one=one, row=row, questions=questions
        )
        page.write_text(html, encoding="utf-8", errors="replace")
    write_sheet(out / "marks.csv", MARKS, marks.values())
    write_sheet(out / "grades.csv", GRADES, grades)
    return grades


def _run(one: Submission, limits: Limits) -> Outcome:
    if one.problem_set is None:
        return Outcome({}, ())
    try:
        return run(one.problem_set, one.work, limits)
    except Exception as error:  # whatever one notebook does to its kernel, the class goes on
        return Outcome({}, (f"Not graded: the kernel failed ({error!r}). Grade again.",))


def _assess(
    one: Submission, outcome: Outcome, marks: dict[str, Row]
) -> tuple[Row, list[dict[str, Any]]]:
    """Return the row of grades.csv and the feedback by question; add new rows to `marks`."""
    name = one.problem_set.name if one.problem_set else ""
    notes = [*one.notes, *outcome.notes]
    questions: list[dict[str, Any]] = []
    for question in one.problem_set.questions if one.problem_set else ():
        answer = "\n\n".join(cell.source.strip() for cell in one.answer(question.answer_id))
        points: float | None
        if question.written:
            mark = _mark_for(one.student, name, question, answer, marks)
            points = number_in(mark["points"]) if mark["points"] else None if answer else 0
            remark = mark["comment"] or ("" if answer else "No answer.")
            if mark["seen"] != digest(answer):
                notes.append(f"{question.name}: the answer has changed since it was marked.")
            if points is not None and points > question.points:
                notes.append(f"{question.name}: the mark is above the question's present maximum.")
        else:
            failure = outcome.failures.get(question.name, "Not run.")
            points = 0 if failure else question.points
            if "ModuleNotFoundError" in failure:
                notes.append(f"{question.name}: {failure}.")
            remark = "All checks pass." if not failure else failure if answer else "No answer."
        questions.append(
            {"question": question, "points": points, "remark": remark, "answer": answer}
        )
    totals = {
        "score": sum(q["points"] or 0 for q in questions),
        "max_score": sum(q["question"].points for q in questions),
        "pending": sum(q["question"].points for q in questions if q["points"] is None),
    }
    row = {"student": one.student, "assignment": name, "note": " ".join(notes)}
    return row | {column: f"{value:g}" for column, value in totals.items()}, questions


def _mark_for(
    student: str, name: str, question: Question, answer: str, marks: dict[str, Row]
) -> Row:
    key = digest(student, name, question.name)
    mark = marks.setdefault(key, dict.fromkeys(MARKS, ""))
    shown = answer if len(answer) <= 10_000 else f"{answer[:10_000]} … (see the feedback page)"
    mark |= {"student": student, "assignment": name, "question": question.name, "key": key}
    mark["answer"] = shown
    if not number_in(mark["points"]) > question.points:  # or the sheet would refuse its own mark
        mark["max_points"] = f"{question.points:g}"
    if not (mark["points"] and mark["seen"]):
        mark["seen"] = digest(answer)
    return mark
