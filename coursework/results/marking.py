"""The marking page, and the way back from it into marks.csv.

The page keeps its edits in the browser, and saves them as page-marks.json. Format 1 of that file
has a list `edits`. Each has an `id`, the `browser` that made it, the `key` of its row, the `points`
and `comment`, what those `was` in marks.csv when the page was written, and the answer's `seen`.
A row of marks.csv lists the edits that it has taken in `from_page`, so none is taken twice.
"""

import hashlib
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coursework.results.assessment import Assessment, prose_elsewhere
from coursework.results.markup import TEMPLATES
from coursework.results.readiness import Doubt
from coursework.results.sheets import Row, number_in, safe_name

FORMAT = 1


@dataclass(frozen=True, order=True)
class Edit:
    id: str  # begins with its time
    browser: str
    key: str
    points: str
    comment: str
    was: list[str]
    seen: str


def write_page(out: Path, assessments: Sequence[Assessment], sheet: Mapping[str, Row]) -> None:
    questions: dict[tuple[str, str], dict[str, Any]] = {}
    for each in assessments:
        one = each.submission
        for mark in each.marks:
            if not (mark.key and one.problem_set and sheet[mark.key]["answer"]):
                continue
            master = one.problem_set.master.cells
            model = next(cell.source for cell in master if cell.id == mark.question.answer_id)
            about = {"set": one.problem_set.title, "question": mark.question, "model": model}
            group = questions.setdefault((one.assignment, mark.question.name), about | {"all": {}})
            group["all"][mark.key] = {
                "one": one,
                "mark": mark,
                "row": sheet[mark.key],
                "elsewhere": prose_elsewhere(one),
                "folder": f"other-files/{safe_name(one.student)}/",
            }
    page = TEMPLATES.get_template("marking.html").render(
        questions=questions.values(), nonce=secrets.token_hex(8), format=FORMAT
    )
    (out / "marking.html").write_text(page, encoding="utf-8", errors="replace")


def read_edits(out: Path) -> list[Edit]:
    """Read what the page has saved, oldest first, and keep a copy of each file in from-page/."""
    edits: dict[str, Edit] = {}
    for path in [*out.glob("from-page/*.json"), *out.glob("page-marks*.json")]:
        try:
            saved = json.loads(content := path.read_bytes())
            if saved["format"] > FORMAT:
                raise ValueError
            edits |= {edit["id"]: Edit(**edit) for edit in saved["edits"]}
        except (ValueError, KeyError, TypeError):
            raise ValueError(
                f"{path} is damaged, or from a later version of fodcore. Move it away, and save "
                "again from the marking page. Nothing was changed."
            ) from None
        if path.parent == out:  # the next download may replace it
            (out / "from-page").mkdir(exist_ok=True)
            copy = out / "from-page" / f"{hashlib.sha256(content).hexdigest()[:12]}.json"
            copy.write_bytes(content)
    return sorted(edits.values())


def merge(edits: Sequence[Edit], sheet: Mapping[str, Row]) -> Iterator[Doubt]:
    """Put each browser's latest edits into the sheet, except over a mark that it has not seen."""
    for edit in {(each.browser, each.key): each for each in edits}.values():
        if not (row := sheet.get(edit.key)):
            what = f"The page saved {edit.points or 'a comment'} for an answer that is not here."
            remedy = "Move page-marks.json, and its copy in from-page/, to the results it is for."
            yield Doubt(edit.key, "", what, remedy, edit.id)
            continue
        if edit.id in (taken := row.get("from_page", "").split()):
            continue
        own = [e for e in edits if e.id in taken and e.browser == edit.browser]
        known = [edit.was, *([e.points, e.comment] for e in [edit, *own])]
        allowed = not edit.points or 0 <= number_in(edit.points) <= number_in(row["max_points"])
        if allowed and _plain(row["points"], row["comment"]) in [_plain(*each) for each in known]:
            row |= {"points": edit.points, "comment": edit.comment, "seen": edit.seen}
            row["from_page"] = " ".join([*taken, edit.id])
        else:
            yield Doubt(
                row["student"],
                row["assignment"],
                f"For {row['question']}, marks.csv has {row['points'] or 'no mark'} "
                f"({row['comment']!r}), and the page saved {edit.points or 'no mark'} "
                f"({edit.comment!r}). The first was kept.",
                "Reload marking.html, choose one, and save again.",
            )


def _plain(points: str, comment: str) -> tuple[str, list[str]]:
    """Ignore what a spreadsheet changes: how a number is written, and the ends of lines."""
    return f"{number_in(points):g}", comment.split()
