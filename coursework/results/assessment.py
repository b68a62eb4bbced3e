"""Turn one submission's run, written marks and overrides into its points."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from markupsafe import Markup

from coursework.authoring.masters import Question
from coursework.intake.answers import Cell
from coursework.intake.sites import plain_name
from coursework.intake.submissions import Submission
from coursework.results.markup import as_plain
from coursework.results.overrides import Override
from coursework.results.sheets import MARKS, Row, digest, number_in
from coursework.running.runner import Outcome


@dataclass(frozen=True)
class Mark:
    question: Question
    points: float | None  # None while it waits for the marker
    remark: str
    reason: str = ""  # for an override
    key: str = ""  # of a written answer's row in marks.csv
    seen: str = ""  # a digest of that answer as it now stands


@dataclass(frozen=True)
class Assessment:
    submission: Submission
    marks: list[Mark]
    adjustments: list[Override]
    notes: list[str]

    @property
    def score(self) -> float:
        earned = sum(mark.points or 0 for mark in self.marks)
        return max(0, earned + sum(each.points for each in self.adjustments))

    @property
    def row(self) -> Row:
        one, upload = self.submission, self.submission.upload
        totals = {
            "score": self.score,
            "max_score": sum(mark.question.points for mark in self.marks),
            "pending": sum(mark.question.points for mark in self.marks if mark.points is None),
        }
        changes = [f"{m.question.name}: overridden ({m.reason})." for m in self.marks if m.reason]
        changes += [f"Total: {each.points:+g} ({each.reason})." for each in self.adjustments]
        return {
            "student": one.student,
            "assignment": one.assignment,
            "note": " ".join([*self.notes, *changes]),
            "name": upload.name,
            "submitted": upload.when,
            "late": "late" * upload.late,
        } | {column: f"{value:g}" for column, value in totals.items()}


def assess(
    one: Submission,
    outcome: Outcome,
    sheet: dict[str, Row],
    overrides: Sequence[Override],
    page: str,
) -> Assessment:
    """Also add a row to the `sheet` of written marks for each answer that has none."""
    notes, marks = [*one.notes, *outcome.notes], []
    overridden = {each.question: each for each in overrides}
    for question in one.problem_set.questions if one.problem_set else ():
        if question.written and (one.handed_in or one.others):
            mark = _written(one, question, sheet, notes, page)
        elif not one.handed_in:
            mark = Mark(question, 0, "No answer.")
        else:
            mark = _automatic(one, question, outcome, notes)
        if override := overridden.get(question.name):
            mark = replace(mark, points=override.points, reason=override.reason)
        marks.append(mark)
    lost = any(outcome.failures.get(name) for name in one.work.answered)
    if lost and "" in outcome.errors and not outcome.notes:
        notes.append(f"Note that {outcome.errors['']}.")
    return Assessment(one, marks, [each for each in overrides if not each.question], notes)


def _automatic(one: Submission, question: Question, outcome: Outcome, notes: list[str]) -> Mark:
    name = question.name
    if name not in outcome.failures:
        return Mark(question, None, "Not run.")
    if not (failure := outcome.failures[name]):
        return Mark(question, question.points, "All checks pass.")
    if name not in one.work.answered:
        return Mark(question, 0, "No answer.")
    if name in outcome.errors and not any(note.startswith(f"{name}:") for note in outcome.notes):
        notes.append(f"{name}: {outcome.errors[name]}.")
    return Mark(question, 0, failure)


def prose_elsewhere(one: Submission) -> list[Cell]:
    """Return the text that a student added away from any written question."""
    written = {q.name for q in one.problem_set.questions if q.written} if one.problem_set else set()
    return [
        cell
        for name, some in one.work.added.items()
        for cell in some
        if name not in written and not cell.is_code
    ]


def _written(
    one: Submission, question: Question, sheet: dict[str, Row], notes: list[str], page: str
) -> Mark:
    cells = one.work.added.get(question.name, [])
    elsewhere = prose_elsewhere(one)
    shown = as_plain(cells)
    if elsewhere:
        shown += f"\n\n[elsewhere in the notebook]\n\n{as_plain(elsewhere)}"
    if one.others:
        shown += f"\n\n[other files, in other-files/] {', '.join(f.name for f in one.others[:9])}"
    contents = [file.path.read_bytes() for file in one.others if file.path]
    for file, content in zip(one.others, contents, strict=True):
        if file.name.endswith("onlinetext.html"):  # typed into Moodle's own box
            shown += "\n\n" + Markup(content.decode(errors="replace")).striptags()
    shown = shown.strip()

    key = digest(one.student, one.assignment, question.name)
    by_file = digest(plain_name(one.upload.file), one.assignment, question.name)
    if key not in sheet and by_file in sheet:  # marked when the file's name stood for the student
        sheet[key] = sheet.pop(by_file)
    student, name = one.student, one.upload.name
    if one.upload.group and not sheet.get(key, {}).get("points"):  # a group's is marked once
        sheet.pop(key, None)
        student = name = one.upload.group
        key = digest("group", student, one.assignment, question.name)
    row = sheet.setdefault(key, dict.fromkeys(MARKS, ""))
    row |= {"student": student, "assignment": one.assignment, "question": question.name}
    row |= {"key": key, "name": name, "page": page}
    row["answer"] = shown if len(shown) <= 10_000 else f"{shown[:10_000]} … (see the page)"
    if not number_in(row["points"]) > question.points:  # or the sheet would refuse its own mark
        row["max_points"] = f"{question.points:g}"
    files = sorted(hashlib.sha256(content).hexdigest() for content in contents)
    seen = digest(*map(repr, ((c.source.strip(), c.saved) for c in cells + elsewhere)), *files)
    text_alone = digest("\n\n".join(cell.source.strip() for cell in cells), *files)  # in format 1
    if not row["points"] or row["seen"] in ("", text_alone):
        row["seen"] = seen
    if row["seen"] != seen:
        notes.append(f"{question.name}: the answer has changed since it was marked.")
    points = number_in(row["points"]) if row["points"] else None if shown else 0
    if points is not None and points > question.points:
        notes.append(f"{question.name}: the mark is above the question's present maximum.")
    remark = row["comment"] or ("" if shown else "No answer.")
    return Mark(question, points, remark, key=key, seen=seen)
