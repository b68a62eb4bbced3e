"""The one check before the word "ready": could any mark be another student's, or out of date?

Each doubt is a row of doubts.csv. It goes when its cause does, or when the lecturer accepts it. Its
key is a digest of the particulars, so that accepting one change does not accept the next.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from coursework.intake.roster import Roster, same_name
from coursework.intake.submissions import OTHER_VERSION, Submission
from coursework.results.assessment import Assessment
from coursework.results.sheets import Row, digest, read_sheet, write_sheet

COLUMNS = ["student", "assignment", "doubt", "to_settle", "accept", "key"]
NOBODY_MATCHES = (
    "No file matches anybody on the roster. Check that it is this course's, and that its headings "
    "are in English (in Moodle, switch language before exporting). A download under anonymous "
    "grading holds no ids, so turn that off and download again."
)


@dataclass(frozen=True)
class Doubt:
    student: str
    assignment: str
    what: str
    remedy: str
    particulars: str = ""

    @property
    def key(self) -> str:
        return digest(self.student, self.assignment, self.what, self.particulars)


def about_owners(submissions: Sequence[Submission], roster: Roster | None) -> Iterator[Doubt]:
    """Find the work that may not be its student's, before the roster's names are put on it."""
    senders = [roster.find(one.upload) if roster else None for one in submissions]
    for one, student in zip(submissions, senders, strict=True):
        who, upload = (one.student, one.assignment), one.upload
        if roster and not student:
            yield Doubt(
                *who,
                f"{upload.shown} belongs to nobody on the roster.",
                "Put its student's id in its name, or add them to the roster. If two students "
                "share this name, use a roster with the download's ids. If it is no student's "
                "work, move it out, and give only the folder of their work as SUBMISSIONS=.",
            )
        elif student and not same_name(upload.name, student.name):
            yield Doubt(
                *who,
                f"The download says {upload.name!r}, and the roster {student.name!r}.",
                "Export the roster from the same assignment as the download. If this is a group, "
                "give the roster a column Group that names it for each member.",
            )
        if one.other_panel:
            yield Doubt(
                *who,
                one.other_panel,
                "If the id was only mistyped, accept this. If the panels were made with another "
                "SECRET=, give that one. If the student's id has changed, add the old one to their "
                "row of the roster, in a column Login.",
            )
    for student in roster.students if roster else []:
        sent = [each for each in senders if each and each.group == student.group]
        if student.group and sent and student not in sent:
            yield Doubt(
                student.id,
                "",
                f"Several of {student.group!r} handed in work, and this member gets none of it.",
                "Keep only the group's file that should count. If the work was individual, remove "
                "the roster's column Group.",
            )


def about_files(submissions: Sequence[Submission]) -> Iterator[Doubt]:
    """Find the work that may not be what was graded, or not against the right master."""
    counts = Counter(one.assignment for one in submissions if one.problem_set)
    usual = max(counts, key=counts.__getitem__, default="")
    have_usual = {one.student for one in submissions if one.assignment == usual}
    for one in submissions:
        who, shown = (one.student, one.assignment), one.upload.shown
        if one.passed_over:
            what = f"{shown} was graded, but {one.passed_over} has more answers."
            yield Doubt(*who, what, "Remove the notebook that should not count.")
        if one.problem_set and one.student not in have_usual:
            what = f"{shown} is {one.assignment}, where most handed in {usual}."
            yield Doubt(*who, what, "If it is the wrong notebook, remove or replace it.")
        if not one.problem_set and one.notes and not one.others:  # every file was refused
            remedy = (
                "Replace a faulty file. If the id that a panel was dealt to has changed, add the "
                "old one to the student's row of the roster, in a column Login."
            )
            yield Doubt(*who, " ".join(one.notes), remedy)
    for name in {one.assignment for one in submissions if OTHER_VERSION in one.notes}:
        what = "Some notebooks were handed out from another version of this master."
        remedy = "Give the MASTERS= that made them. If you have only mended it since, accept this."
        yield Doubt("the class", name, what, remedy)


def about_marks(
    assessments: Sequence[Assessment], sheet: Mapping[str, Row], store: Path
) -> Iterator[Doubt]:
    """Find the marks that were given to another answer, or that now count for nobody."""
    for each in assessments:
        one = each.submission
        if missing := next((note for note in each.notes if "FileNotFoundError" in note), ""):
            remedy = "The grader has none of a student's files. Read their page, and override."
            yield Doubt(one.student, one.assignment, missing, remedy)
        for mark in each.marks:
            name = mark.question.name
            if mark.reason:  # an override has no `seen`, so its first sight is kept in the store
                given = digest(one.student, one.assignment, name, f"{mark.points}", mark.reason)
                now = mark.seen or digest(*(cell.source for cell in one.work.added.get(name, [])))
                if not (first := store / f"override-{given}").exists():
                    first.write_text(now)
                if first.read_text() != now:
                    what = f"The answer to {name} has changed since it was overridden."
                    remedy = "Change or remove its row in overrides.csv."
                    yield Doubt(one.student, one.assignment, what, remedy, now)
            elif mark.key and sheet[mark.key]["seen"] != mark.seen:
                what = f"The answer to {name} has changed since it was marked."
                remedy = "Mark it again in marking.html; or in marks.csv, and clear its `seen`."
                yield Doubt(sheet[mark.key]["student"], one.assignment, what, remedy, mark.seen)
    used = {mark.key for each in assessments for mark in each.marks}
    sets = {each.submission.assignment for each in assessments}
    for key, row in sheet.items():
        if row["points"] and key not in used and row["assignment"] in sets:
            what = f"marks.csv has a mark for {row['question']} that counts for nobody in this run."
            remedy = "Put this student's file back among the submissions, or clear the mark."
            yield Doubt(row["student"], row["assignment"], what, remedy)


def read_accepted(path: Path) -> dict[str, Row]:
    accepted = {}
    for number, row in read_sheet(path, COLUMNS):
        if (word := row["accept"].strip().lower()) == "yes":
            accepted[row["key"].strip()] = row
        elif word not in ("", "no"):
            raise ValueError(
                f"{path}, row {number}: accept must be yes, no or empty, not {word!r}."
            )
    return accepted


def unsettled(path: Path, doubts: Sequence[Doubt]) -> list[Doubt]:
    """Write doubts.csv, keeping all that were accepted, and return the others."""
    accepted = read_accepted(path)
    left = [*{doubt.key: doubt for doubt in doubts if doubt.key not in accepted}.values()]
    rows = [
        dict(zip(COLUMNS, (d.student, d.assignment, d.what, d.remedy, "", d.key), strict=True))
        for d in left
    ]
    write_sheet(path, COLUMNS, [*rows, *accepted.values()])
    return left


def verdict(
    out: Path,
    assessments: Sequence[Assessment],
    doubts: Sequence[Doubt],
    zeros: Sequence[str] | None,
) -> list[str]:
    """Say what is left to do. `zeros` names who gets an empty 0, if there is an upload.csv."""
    lines = []
    for remedy in dict.fromkeys(doubt.remedy for doubt in doubts):
        alike = [doubt for doubt in doubts if doubt.remedy == remedy]
        lines += [
            f"In doubt: {d.student}, {d.assignment or 'any set'}. {d.what}" for d in alike[:10]
        ]
        more = f"And {len(alike) - 10} more. " if alike[10:] else ""
        lines.append(f"  {more}{remedy}")
    if doubts:
        lines.append(
            f"If you have looked at one and are content, put yes in its `accept` in "
            f"{out / 'doubts.csv'}. Then grade again."
        )
    if waiting := sum(each.row["pending"] != "0" for each in assessments):
        lines.append(
            f"{waiting} await your marks: open {out / 'marking.html'}, or fill in "
            f"{out / 'marks.csv'}, and grade again."
        )
    if zeros is not None:
        doubted = doubts or waiting or not any(each.marks for each in assessments)
        lines += ["These students get 0, for want of any work to mark:", *zeros] if zeros else []
        state = "is not final yet: do not upload it" if doubted else "is ready for the gradebook"
        lines.append(f"{out / 'upload.csv'} {state}.")
    return lines
