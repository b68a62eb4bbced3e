"""Write the hand-outs, the personal panels, the solutions or an exam, or grade a class."""

import argparse
from argparse import Namespace
from pathlib import Path

from coursework import grading
from coursework.authoring.hand_outs import listing, write_hand_outs
from coursework.authoring.masters import ProblemSet, load_masters
from coursework.authoring.solutions import write_solutions
from coursework.exams.write import write_exams
from coursework.intake.roster import read_roster
from coursework.project.personal import ROOT, read_secret, write_projects
from coursework.project.study import LASTING, NAME, deal_file, deal_to, write_post
from coursework.running.runner import Limits

PUBLIC = ROOT / "coursework" / "masters"


def main() -> None:
    arguments = _parse()
    commands = assignments, solutions, study, project, exam, grade
    next(each for each in commands if each.__name__ == arguments.command)(arguments)


def assignments(arguments: Namespace) -> None:
    sets, limits = _masters(arguments)
    for problem_set in sets:
        grading.verify(problem_set, limits)
    folder = ROOT / "book" / "assignments"
    private = arguments.masters.resolve() != PUBLIC.resolve()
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


def study(arguments: Namespace) -> None:
    _require_unpublished(out := arguments.out)
    roster = read_roster(arguments.roster)
    deal = deal_to(roster, read_secret(arguments.secret, create=True), arguments.secret)
    write_post(deal, out)
    print(f"Post {out / NAME}.ipynb and {out / 'panels.zip'}, with {len(deal.students)} panels.")
    print(f"Students are asked for their {LASTING[deal.column]}: the roster's {deal.column!r}.")
    print(f"Keep {deal_file(arguments.secret)} with the secret. Grading needs both.")


def project(arguments: Namespace) -> None:
    _require_unpublished(arguments.out)
    roster = read_roster(arguments.roster)
    write_projects(read_secret(arguments.secret, create=True), roster, arguments.out)
    print(
        f"Wrote {len(roster.students)} projects, each in its student's folder in {arguments.out}."
    )


def exam(arguments: Namespace) -> None:
    _require_unpublished(arguments.out)
    for path in write_exams(arguments.seed, arguments.out):
        print("Wrote", path)


def grade(arguments: Namespace) -> None:
    if arguments.secret:
        read_secret(arguments.secret)  # report a faulty one at once
    grading.grade(
        arguments.submissions,
        arguments.out,
        *_masters(arguments),
        roster=arguments.roster,
        columns=[text for text in arguments.column.split(";") if text.strip()],
        secret=arguments.secret,
        reveal=arguments.reveal,
    )


def _masters(arguments: Namespace) -> tuple[list[ProblemSet], Limits]:
    sets = load_masters(arguments.masters)
    print(f"Using the masters in {arguments.masters}")
    return sets, Limits(arguments.seconds or Limits.seconds, arguments.gb or Limits.gb)


def _require_unpublished(out: Path) -> None:
    if out.resolve().is_relative_to((ROOT / "book").resolve()):
        raise ValueError("OUT lies in book/, which is published. Name another folder.")


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _positive(text: str) -> float:
    if not 0 < (value := float(text)) < 1e6:
        raise argparse.ArgumentTypeError(f"must be a positive number, not {text}")
    return value


def _optional_path(text: str) -> Path | None:
    return _path(text) if text else None


def _parse() -> Namespace:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--masters", type=_path, default=PUBLIC, help="folder of masters")
    shared.add_argument("--seconds", type=_positive, help="limit of processor time per cell")
    shared.add_argument("--gb", type=_positive, help="memory limit per notebook")
    parser = argparse.ArgumentParser(prog="python -m coursework", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("assignments", parents=[shared], help="write book/assignments/")
    solutions = commands.add_parser("solutions", parents=[shared], help="write worked solutions")
    solutions.add_argument("out", type=_path)
    study = commands.add_parser("study", help="write the panel study's one post for the class")
    project = commands.add_parser("project", help="write each student's personal project")
    for command in (study, project):
        for name in ("roster", "secret", "out"):
            command.add_argument(name, type=_path)
    exam = commands.add_parser("exam", help="write an exam and a bank of questions")
    exam.add_argument("seed", type=int, help="a whole number, which sets the questions' numbers")
    exam.add_argument("out", type=_path)
    grading = commands.add_parser("grade", parents=[shared], help="grade a folder or a zip file")
    grading.add_argument("--roster", type=_optional_path, help="a gradebook, or a list of ids")
    grading.add_argument("--column", default="", help="the gradebook's column for the marks")
    grading.add_argument("--secret", type=_optional_path, help="the file that made the panels")
    grading.add_argument("--reveal", action="store_true", help="tell students what was planted")
    grading.add_argument("submissions", type=_path)
    grading.add_argument("out", type=_path)
    return parser.parse_args()
