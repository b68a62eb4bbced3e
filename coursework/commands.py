"""What each command does with its arguments, and what it says."""

from argparse import Namespace
from pathlib import Path

from coursework import grading
from coursework.hand_outs import listing, write_hand_outs
from coursework.masters import ProblemSet, load_masters
from coursework.project import ROOT, read_secret, write_projects
from coursework.roster import read_roster
from coursework.runner import Limits
from coursework.solutions import write_solutions


def assignments(arguments: Namespace) -> None:
    sets, limits = _masters(arguments)
    for problem_set in sets:
        grading.verify(problem_set, limits)
    folder = ROOT / "book" / "assignments"
    private = arguments.masters.resolve() != (ROOT / "coursework" / "masters").resolve()
    written = write_hand_outs(sets, folder, private)
    folder.with_suffix(".md").write_text(listing(folder), "utf-8", newline="\n")
    for path in sorted(folder.glob("*.ipynb")):
        done = "Wrote" if path in written else "Kept, though it has no master here:"
        print(done, path.relative_to(ROOT))


def solutions(arguments: Namespace) -> None:
    _require_unpublished(arguments.out)
    sets, limits = _masters(arguments)
    for problem_set in sets:
        grading.verify(problem_set, limits)
    for path in write_solutions(sets, arguments.out):
        print("Wrote", path)


def project(arguments: Namespace) -> None:
    _require_unpublished(arguments.out)
    roster = read_roster(arguments.roster)
    write_projects(read_secret(arguments.secret, create=True), roster, arguments.out)
    print(
        f"Wrote {len(roster.students)} projects, each in its student's folder in {arguments.out}."
    )


def grade(arguments: Namespace) -> None:
    out = arguments.out
    rows = grading.grade(
        arguments.submissions,
        out,
        *_masters(arguments),
        roster=arguments.roster,
        columns=[text for text in arguments.column.split(";") if text.strip()],
        secret=read_secret(arguments.secret) if arguments.secret else None,
    )
    noted, waiting = sum(bool(r["note"]) for r in rows), sum(r["pending"] != "0" for r in rows)
    print(f"Wrote {out / 'grades.csv'}: {len(rows)} rows, {noted} with a note.")
    print(f"The feedback pages are in {out / 'feedback'}, and in {out / 'feedback.zip'}.")
    if arguments.roster:
        unsettled = waiting or any(grading.NOT_LISTED in row["note"] for row in rows)
        state = "is not final yet: do not upload it" if unsettled else "is ready for the gradebook"
        print(f"{out / 'upload.csv'} {state}.")
    if waiting:
        print(f"{waiting} await your marks: fill in {out / 'marks.csv'} and grade again.")


def _masters(arguments: Namespace) -> tuple[list[ProblemSet], Limits]:
    sets = load_masters(arguments.masters)
    print(f"Using the masters in {arguments.masters}")
    return sets, Limits(arguments.seconds or Limits.seconds, arguments.gb or Limits.gb)


def _require_unpublished(out: Path) -> None:
    if out.resolve().is_relative_to((ROOT / "book").resolve()):
        raise ValueError("OUT lies in book/, which is published. Name another folder.")
