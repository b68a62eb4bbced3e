"""From each student's files, choose one notebook for each problem set."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from coursework.authoring.masters import FORMAT, ProblemSet
from coursework.intake.answers import Cell, Work, read_cell, sort_work
from coursework.intake.archives import File, files_in
from coursework.intake.sites import Upload, identify
from fodcore._setup_cell import is_setup

MAX_FILE_MB = 100
OTHER_VERSION = "This was handed out from another version of the master: check MASTERS=."

# Given an upload, its cells and its digest, return the uploader's own set and any sign that the
# notebook holds another panel; or None, for a notebook that has no personal panel.
Personal = Callable[[Upload, Sequence[Cell], str], tuple[ProblemSet | None, str] | None]


@dataclass(frozen=True)
class Submission:
    upload: Upload
    problem_set: ProblemSet | None = None
    work: Work = field(default_factory=Work)
    notes: tuple[str, ...] = ()
    others: tuple[File, ...] = ()  # files that are no notebooks, for the marker
    handed_in: bool = True
    other_panel: str = ""  # why its personal panel may not be its student's
    passed_over: str = ""  # a notebook with more answers, which the rules did not choose

    @property
    def student(self) -> str:
        return self.upload.student

    @property
    def assignment(self) -> str:
        return self.problem_set.name if self.problem_set else ""


def uploads_in(source: Path, scratch: Path) -> list[Upload]:
    if not (uploads := identify(files_in(source, scratch), source.is_file())):
        raise ValueError(f"There are no submissions in {source}.")
    return uploads


def collect(
    uploads: Sequence[Upload], sets: Sequence[ProblemSet], personal: Personal
) -> list[Submission]:
    """Return one submission per student and set; or one with no set, if nothing can be graded."""
    by_student: dict[str, list[Submission]] = defaultdict(list)
    for upload in uploads:
        by_student[upload.student].append(_read(upload, sets, personal))
    worked = {one.assignment for some in by_student.values() for one in some if one.work.answered}
    chosen = []
    for found in by_student.values():
        if found[0].upload.site == "GitHub Classroom":  # a repository holds much else
            found = [one for one in found if one.assignment in worked or one.notes] or found[:1]
        rivals = defaultdict(list)
        for one in found:
            rivals[one.assignment].append(one)
        rest = rivals.pop("", [])
        others = tuple(one.upload.file for one in rest if not one.notes)
        notes = [note for one in rest for note in one.notes]
        listed = ", ".join(file.name for file in others[:5]) + " and more" * (len(others) > 5)
        if others and rivals:
            notes.append(f"Also handed in, and kept for the marker: {listed}.")
        elif others and not notes:
            notes.append(f"Not graded: no .ipynb file was handed in (found {listed}).")
        for one in [*map(_choose, rivals.values())] or [Submission(rest[-1].upload)]:
            latest = max(each.upload.when for each in rest or [one])
            later = [f"Other files came later, at {latest}."] if latest > one.upload.when else []
            chosen.append(replace(one, notes=(*one.notes, *notes, *later), others=others))
    return chosen


def _choose(rivals: list[Submission]) -> Submission:
    """Take the latest attempt; within it, what looks final."""

    def rank(one: Submission) -> tuple[str, bool, tuple[int, ...], int, int, int]:
        name, answered = one.upload.file.name.lower().removesuffix(".ipynb"), one.work.answered
        final = ("final" in name) - bool(re.search(r"draft|backup|(?<![a-z])(old|wip)\b", name))
        version = re.search(r"(?:\(|(?<![a-z])v|version ?)(\d{1,3})\)?$", name)
        later = (final, one.upload.serial) if one.upload.serial else ()
        number = int(version[1]) if version else 0
        return one.upload.when, bool(answered), later, len(answered), final, number

    chosen = max(rivals, key=rank)
    if not (others := ", ".join(one.upload.shown for one in rivals if one is not chosen)):
        return chosen
    by_site = any(rank(one)[0] < rank(chosen)[0] for one in rivals) or chosen.upload.serial
    why = "the latest" if by_site else "by its name and its count of answers"
    note = (
        f"There are {len(rivals)} notebooks for this set. Graded {chosen.upload.shown}, {why}; "
        f"not graded: {others}."
    )
    fullest = max(rivals, key=lambda one: len(one.work.answered))
    fuller = fullest.upload.shown if len(fullest.work.answered) > len(chosen.work.answered) else ""
    return replace(chosen, notes=(note, *chosen.notes), passed_over=fuller)


def _read(upload: Upload, sets: Sequence[ProblemSet], personal: Personal) -> Submission:
    def refused(why: str) -> Submission:
        return Submission(upload, notes=(f"Not graded: {upload.shown} {why}.",))

    if not (file := upload.file.path):
        return refused(upload.file.problem)
    name = upload.file.name.lower()
    if ".ipynb" not in name or name.endswith((".pdf", ".html")):
        return Submission(upload)
    try:
        if file.stat().st_size > MAX_FILE_MB * 1e6:
            return refused(f"is over {MAX_FILE_MB} MB")
        if not (content := file.read_bytes()).strip():
            return refused("is empty")
        notebook = json.loads(content)
        cells = [cell for cell in map(read_cell, notebook["cells"]) if not is_setup(cell.source)]
        about = notebook.get("metadata", {}).get("fodcore", {})
        if about.get("format", FORMAT) > FORMAT:
            return refused("was handed out by a later version of fodcore")
    except OSError as error:
        return refused(f"could not be opened ({error.strerror})")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return refused("is truncated, or is not a Jupyter notebook")

    own, other_panel = (found := personal(upload, cells, about.get("digest", ""))) or (None, "")
    if found and not own:
        return refused(other_panel)
    sets, notes = [own] if own else sets, [other_panel] if other_panel else []
    matches, problem_set, known = max(_readings(cells, sets), key=lambda reading: reading[0])
    if not matches:
        return refused(f"is none of the problem sets ({', '.join(each.name for each in sets)})")
    if not own and about.get("digest") not in (None, *problem_set.digests):
        notes.append(OTHER_VERSION)
    work = sort_work(known, problem_set)
    return Submission(upload, problem_set, work, (*notes, *work.notes), other_panel=other_panel)


def _readings(
    cells: Sequence[Cell], sets: Sequence[ProblemSet]
) -> list[tuple[int, ProblemSet, list[Cell]]]:
    """Know a cell by its id or, where an editor has dropped the ids, by its unchanged text."""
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
    return readings
