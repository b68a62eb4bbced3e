"""Write the hand-outs, or grade a class."""

import argparse
import sys
from pathlib import Path

from coursework.grading import grade, verify
from coursework.masters import load_masters, write_hand_outs
from coursework.runner import Limits

ROOT = Path(__file__).parents[1]


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _positive(text: str) -> float:
    if not 0 < (value := float(text)) < 1e6:
        raise argparse.ArgumentTypeError(f"must be a positive number, not {text}")
    return value


def _arguments() -> argparse.Namespace:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument(
        "--masters", type=_path, default=ROOT / "coursework/masters", help="folder of masters"
    )
    shared.add_argument(
        "--seconds", type=_positive, default=Limits.seconds, help="time limit per cell"
    )
    shared.add_argument("--gb", type=_positive, default=Limits.gb, help="memory limit per notebook")
    parser = argparse.ArgumentParser(prog="python -m coursework", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("assignments", parents=[shared], help="write book/assignments/")
    grading = commands.add_parser("grade", parents=[shared], help="grade a folder of submissions")
    grading.add_argument("submissions", type=_path)
    grading.add_argument("out", type=_path)
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    sets, limits = load_masters(arguments.masters), Limits(arguments.seconds, arguments.gb)
    print(f"Using the masters in {arguments.masters}")
    if arguments.command == "assignments":
        for problem_set in sets:
            verify(problem_set, limits)
        folder = ROOT / "book" / "assignments"
        written = write_hand_outs(sets, folder)
        for path in sorted(folder.glob("*.ipynb")):
            done = "Wrote" if path in written else "Kept, though it has no master here:"
            print(done, path.relative_to(ROOT))
        return
    rows = grade(arguments.submissions, arguments.out, sets, limits)
    noted, waiting = sum(bool(r["note"]) for r in rows), sum(r["pending"] != "0" for r in rows)
    print(f"Wrote {arguments.out / 'grades.csv'}: {len(rows)} rows, {noted} with a note.")
    print(f"The feedback pages are in {arguments.out / 'feedback'}.")
    if waiting:
        print(f"{waiting} await your marks: fill in {arguments.out / 'marks.csv'} and grade again.")


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as error:
        sys.exit(str(error))
