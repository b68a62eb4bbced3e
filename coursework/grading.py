"""Grade a class: run each submission, add the lecturer's marks, and write the results."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from coursework.authoring.masters import ProblemSet
from coursework.intake.answers import Cell
from coursework.intake.archives import File
from coursework.intake.roster import Roster, read_roster
from coursework.intake.sites import Upload
from coursework.intake.submissions import Submission, collect, uploads_in
from coursework.project import personal, study
from coursework.results import marking, overrides, readiness
from coursework.results.assessment import Assessment, assess
from coursework.results.feedback import page_of, write_feedback
from coursework.results.sheets import GRADES, MARKS, Row, read_marks, replace_file, write_sheet
from coursework.results.upload import columns_for, filled
from coursework.running import kernel
from coursework.running.runner import Limits, Outcome, run


def verify(problem_set: ProblemSet, limits: Limits, store: Path | None = None) -> None:
    """Refuse a master whose own answers fail, since every student would then lose the points."""
    answers = {question.answer_id for question in problem_set.questions}
    model = {
        cell.id: [Cell(cell.id, cell.cell_type == "code", cell.source)]
        for cell in problem_set.master.cells
        if cell.id in answers
    }
    failures = run(problem_set, model, limits, store=store).failures
    if store and any(failures.values()):  # a missing package, say, may since have been installed
        failures = run(problem_set, model, limits).failures
    for name, why in failures.items():
        if why:
            raise ValueError(f"In {problem_set.name}, the model answer to {name!r} fails: {why}")


def grade(
    source: Path,
    out: Path,
    sets: Sequence[ProblemSet],
    limits: Limits,
    *,
    roster: Path | None = None,
    columns: Sequence[str] = (),
    secret: Path | None = None,
    reveal: bool = False,
) -> list[Row]:
    """Write all the results into `out`, say what is left to do, and return the rows of grades."""
    _require_inputs_safe(source, out, roster)
    read_marks(out / "marks.csv")  # report any faulty input now, and not after the long part
    readiness.read_accepted(out / "doubts.csv")
    marking.read_edits(out)
    listed = read_roster(roster) if roster else None
    with tempfile.TemporaryDirectory() as scratch:
        uploads = uploads_in(source, Path(scratch))
        uploads = listed.share([*map(listed.claim, uploads)]) if listed else uploads
        submissions = collect(uploads, sets, partial(_own_panel, secret, listed, out / "runs"))
        personal.require_right_secret([s.other_panel for s in submissions if s.problem_set])
        strays = [*readiness.about_files(submissions)]
        doubts = [*readiness.about_owners(submissions, listed), *strays]
        graded = [*{s.assignment: s.problem_set for s in submissions if s.problem_set}.values()]
        if listed or any(upload.site for upload in uploads):
            submissions = _completed(submissions, graded, listed)
        try:
            places = columns_for(listed, graded, columns) if listed else {}
        except ValueError as error:  # one student's wrong notebook may be the cause
            raise ValueError(" ".join([str(error), *(d.what for d in strays[:5])])) from None
        overrides.read_overrides(out / "overrides.csv", submissions)
        outcomes = _run_all(submissions, graded, limits, out / "runs")

        marks = read_marks(out / "marks.csv")  # the lecturer may have saved it in the meantime
        doubts += marking.merge(marking.read_edits(out), marks)
        changes, unused = overrides.read_overrides(out / "overrides.csv", submissions)
        remedy = "Give the student and the set as grades.csv has them."
        doubts += [readiness.Doubt("overrides.csv", "", what, remedy) for what in unused]
        assessments = [
            assess(one, ran, marks, changes.get((one.student, one.assignment), []), page_of(one))
            for one, ran in zip(submissions, outcomes, strict=True)
        ]
        write_feedback(out, assessments, reveal)
    doubts += readiness.about_marks(assessments, marks, out / "runs")
    grades, notices, zeros = [each.row for each in assessments], list[str](), None
    write_sheet(out / "marks.csv", MARKS, marks.values())
    marking.write_page(out, assessments, marks)
    write_sheet(out / "grades.csv", GRADES, grades)
    if not (out / "overrides.csv").exists():
        write_sheet(out / "overrides.csv", overrides.COLUMNS, [])
    if listed:
        notices, zeros, replaced = _write_upload(out, listed, graded, places, assessments)
        doubts += replaced
        if secret:
            _write_key(out, secret, listed, [each.name for each in graded])
    noted = sum(bool(row["note"]) for row in grades)
    print(f"Wrote {out / 'grades.csv'}: {len(grades)} rows, {noted} with a note.")
    print(f"The feedback pages are in {out / 'feedback'}, and in {out / 'feedback.zip'}.")
    left = readiness.unsettled(out / "doubts.csv", doubts)
    for line in [*notices, *readiness.verdict(out, assessments, left, zeros)]:
        print(line)
    return grades


def _own_panel(
    secret_file: Path | None,
    roster: Roster | None,
    store: Path,
    upload: Upload,
    cells: Sequence[Cell],
    digest: str,
) -> tuple[ProblemSet | None, str] | None:
    typed, made_for = study.named_in(cells), personal.named_in(cells)
    if typed is None and not made_for:
        return None
    if secret_file is None or roster is None:
        raise ValueError(
            f"{upload.shown} has a personal panel. Give the SECRET= that made it, and a ROSTER=."
        )
    if not (student := roster.find(upload)):
        return None, "has a personal panel, but its student is not on the roster"
    secret = personal.read_secret(secret_file)
    if typed is None:
        return personal.set_for(secret, student, store, made_for, digest)
    return study.set_for(study.read_deal(secret, secret_file), student, typed, cells)


def _write_key(out: Path, secret_file: Path, roster: Roster, sets: Sequence[str]) -> None:
    secret = personal.read_secret(secret_file)
    if "project" in sets:
        write_sheet(out / "key.csv", ["student"], personal.key(secret, roster))
    if study.NAME in sets:
        rows = study.key(study.read_deal(secret, secret_file), roster)
        write_sheet(out / "study-key.csv", ["student"], rows)


def _require_inputs_safe(source: Path, out: Path, roster: Path | None) -> None:
    inside, written = source.resolve(), out.resolve()
    if written.is_relative_to(inside) or any(
        inside.is_relative_to(written / name)
        for name in ("feedback", "feedback.zip", "other-files")
    ):
        raise ValueError("OUT must lie outside SUBMISSIONS, which is never written to.")
    if roster and roster.resolve() in [written / name for name in ("grades.csv", "upload.csv")]:
        raise ValueError(f"{roster} is written afresh by each run. Give ROSTER= a copy of it.")


def _write_upload(
    out: Path,
    roster: Roster,
    sets: Sequence[ProblemSet],
    places: Mapping[str, int],
    assessments: Sequence[Assessment],
) -> tuple[list[str], list[str], list[readiness.Doubt]]:
    """Write the gradebook with its scores. Return the notices, who has an empty 0, and doubts."""
    scores, empty = {}, {}
    for each in assessments:
        one = each.submission
        if student := roster.find(one.upload):
            took_part = one.handed_in or bool(one.others or each.score)
            scores[student.row, one.assignment] = each.score, took_part
            if not (each.score or one.work.answered or one.others):
                who = f"{student.name} ({student.id})" if student.name else student.id
                why = " ".join(one.notes) or "No question was answered."
                empty[student.row, one.assignment] = f"  {who}, {one.assignment}: {why}"
    content, notices, kept, doubts = filled(roster, sets, places, scores)
    replace_file(out / "upload.csv", content)
    if not any(
        roster.find(each.submission.upload)
        for each in assessments
        if each.submission.upload.file.parts
    ):
        notices.append(readiness.NOBODY_MATCHES)
    return notices, [line for place, line in empty.items() if place not in kept], doubts


def _completed(
    submissions: Sequence[Submission], sets: Sequence[ProblemSet], roster: Roster | None
) -> list[Submission]:
    """Give every student, on the roster or in the download, a row for each set being graded."""
    by_student: dict[str, list[Submission]] = {}
    claimed: dict[int, str] = {}
    for one in submissions:
        if roster and (student := roster.find(one.upload)):
            if (rival := claimed.setdefault(student.row, one.student)) != one.student:
                raise ValueError(
                    f"The submissions of {rival!r} and {one.student!r} both fit {student.id!r} on "
                    "the roster. Put them in one folder, or rename one."
                )
            late = one.upload.late or student.late
            name = student.name or one.upload.name
            one = replace(one, upload=replace(one.upload, name=name, late=late))
        elif roster:
            one = replace(one, notes=(*one.notes, "Not on the roster."))
        by_student.setdefault(one.student, []).append(one)
    for student in roster.students if roster else []:
        if student.row not in claimed:
            by_student[student.id] = [Submission(Upload(File((), None), student.id, student.name))]
    completed = []
    for found in by_student.values():
        have = {one.assignment: one for one in found}
        blank = have.get("") or Submission(found[0].upload)
        blank = replace(blank, notes=blank.notes or ("Nothing was handed in.",), handed_in=False)
        completed += [have.get(each.name) or replace(blank, problem_set=each) for each in sets]
    return completed or list(submissions)


def _run_all(
    submissions: Sequence[Submission], sets: Sequence[ProblemSet], limits: Limits, store: Path
) -> list[Outcome]:
    store.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        try:
            list(pool.map(partial(verify, limits=limits, store=store), sets))
            running = pool.map(partial(_run, limits=limits, store=store), submissions)
            return list(tqdm(running, total=len(submissions), unit="notebook", delay=1))
        except KeyboardInterrupt:
            kernel.INTERRUPTED.set()
            pool.shutdown(cancel_futures=True)
            kernel.INTERRUPTED.clear()
            raise


def _run(one: Submission, limits: Limits, store: Path) -> Outcome:
    if one.problem_set is None or not one.handed_in:
        return Outcome({})
    try:
        return run(one.problem_set, one.work.code, limits, one.work.order, store)
    except Exception as error:  # whatever one notebook does to its kernel, the class goes on
        return Outcome({}, (f"Not graded: the kernel failed ({error!r}). Grade again.",))
