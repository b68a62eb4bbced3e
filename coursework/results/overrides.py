"""overrides.csv, in which the lecturer sets a question's mark or adjusts a total."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from coursework.intake.roster import normal
from coursework.intake.submissions import Submission
from coursework.results.sheets import number_in, read_sheet

COLUMNS = ["student", "assignment", "question", "points", "reason"]
TOTAL = "total"


@dataclass(frozen=True)
class Override:
    question: str  # empty for an adjustment to the total
    points: float
    reason: str


def read_overrides(
    path: Path, submissions: Sequence[Submission]
) -> tuple[dict[tuple[str, str], list[Override]], list[str]]:
    """Return the overrides by student and set, and a warning for each row that fits nobody."""
    found: dict[tuple[str, str], list[Override]] = {}
    unused = []
    for number, row in read_sheet(path, COLUMNS):
        student, name, question, text, reason = (row[column].strip() for column in COLUMNS)
        where, points = f"{path}, row {number}", number_in(text)
        if not math.isfinite(points) or not reason:
            raise ValueError(f"{where} needs a number of points, and a reason for the student.")
        matches = _matches(student, [one for one in submissions if name in ("", one.assignment)])
        if len(matches) > 1:
            raise ValueError(
                f"{where} fits {len(matches)} rows. Give the student's id and the set."
            )
        if not matches or not matches[0].problem_set:
            unused.append(f"Row {number} is unused: no graded row is for {student!r} and {name!r}.")
            continue
        one, questions = matches[0], matches[0].problem_set.questions
        known = {q.name: q for q in questions} | {str(k): q for k, q in enumerate(questions, 1)}
        earlier = found.setdefault((one.student, one.assignment), [])
        if question not in known and question.lower() in ("", TOTAL):
            earlier.append(Override("", points, reason))
        elif question not in known:
            names = ", ".join(q.name for q in questions)
            raise ValueError(f"{where}: the question must be {TOTAL}, or one of {names}.")
        elif not 0 <= points <= known[question].points:
            raise ValueError(f"{where}: points must be from 0 to {known[question].points:g}.")
        elif any(each.question == known[question].name for each in earlier):
            raise ValueError(f"{where} overrides {question} a second time. Keep one of the rows.")
        else:
            earlier.append(Override(known[question].name, points, reason))
    return found, unused


def _matches(student: str, submissions: Sequence[Submission]) -> list[Submission]:
    """Match by id; failing that, by name, or by an id that a spreadsheet has taken for a number."""
    loosely = normal(student).lstrip("0")
    return [one for one in submissions if one.student == student] or [
        one
        for one in submissions
        if loosely
        and loosely
        in [normal(t).lstrip("0") for t in (one.student, one.upload.name, *one.upload.aliases)]
    ]
