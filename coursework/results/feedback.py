"""Write each student's page, all the pages as one zip, and their other files for the marker."""

import re
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

from coursework.intake.submissions import Submission
from coursework.results.assessment import Assessment
from coursework.results.markup import TEMPLATES
from coursework.results.sheets import digest, safe_name


def page_of(one: Submission) -> str:
    return f"feedback/{safe_name(one.student)}/{one.assignment or 'not-graded'}.html"


def write_feedback(out: Path, assessments: Sequence[Assessment], reveal: bool) -> None:
    """To `reveal` is to tell each student what was planted in their own panel."""
    for each in assessments:
        for outdated in (out / page_of(each.submission)).parent.glob("not-graded*.html"):
            outdated.unlink()
    scratch = out / "feedback.partial"
    with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as zipped:
        for each in assessments:
            one, page = each.submission, out / page_of(each.submission)
            text = TEMPLATES.get_template("feedback.html").render(
                one=one, row=each.row, assessment=each, notes=_with_titles(each), reveal=reveal
            )
            page.parent.mkdir(parents=True, exist_ok=True)
            page.write_text(text, encoding="utf-8", errors="replace")
            if one.upload.reply:
                zipped.write(page, safe_name(f"{one.upload.reply}feedback-{page.name}"))
            elif one.upload.file.parts:  # a student who handed in nothing is in no download
                zipped.write(page, f"{page.parent.name}/{page.name}")
            for file in one.others:
                target = out / "other-files" / page.parent.name / safe_name(file.name)
                if sum(other.name == file.name for other in one.others) > 1:
                    target = target.with_name(f"{digest(*file.parts)[3:9]}-{target.name}")
                target.parent.mkdir(parents=True, exist_ok=True)
                if file.path:
                    shutil.copyfile(file.path, target)
    scratch.replace(out / "feedback.zip")


def _with_titles(assessment: Assessment) -> list[str]:
    """A note begins with the questions' names, which students never see. Give their numbers."""
    numbers = {mark.question.name: f"Question {k}" for k, mark in enumerate(assessment.marks, 1)}

    def renamed(start: re.Match[str]) -> str:
        return ", ".join(numbers.get(name, name) for name in start[0].split(", "))

    return [re.sub(r"^[\w, -]+(?=:)", renamed, note) for note in assessment.notes]
