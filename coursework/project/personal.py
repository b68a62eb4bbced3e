"""The personal project, which `study.py` succeeds: a notebook for each student.

The secret and the id seed the truth and the panel, so the grader can make both again and nothing
needs to be stored. A change to `planted.py` or `master.md` would change the projects that are
already handed out: such a change needs a new name for the set.
"""

import base64
import hmac
import inspect
import re
import secrets
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from coursework.authoring.hand_outs import write_hand_outs
from coursework.authoring.masters import ProblemSet, read_master
from coursework.intake.answers import Cell
from coursework.intake.roster import Roster, Student, normal
from coursework.project import planted
from coursework.results.sheets import Row, safe_name

ROOT = Path(__file__).parents[2]
OTHER_PANEL = "This is not the panel that SECRET= gives for this student."


def read_secret(path: Path, create: bool = False) -> bytes:
    if path.resolve().is_relative_to(ROOT.resolve()):
        raise ValueError("SECRET= must name a file outside the repository, such as ~/secret.txt.")
    if create and not path.exists():
        path.touch(mode=0o600)
        path.write_text(secrets.token_hex(16) + "\n")
        print(f"Wrote a new secret to {path}. Keep it: the projects cannot be graded without it.")
    if not path.is_file():
        raise ValueError(
            f"There is no file {path}. SECRET= must name the one that made the projects."
        )
    if len(secret := path.read_text("utf-8-sig").strip().encode()) < 16:
        raise ValueError(f"{path} could be guessed. Use 16 characters or more, or name a new file.")
    return secret


def drawn(
    secret: bytes, student: str, store: Path | None = None
) -> tuple[planted.Truth, pd.DataFrame]:
    """Redraw the noise until the diagnosis is clear. A `store` remembers which draw that was."""
    truth = _truth(secret, student)
    note = store / f"draw-{signed(secret, student, 'store').hex()[:32]}" if store else None
    known = note.read_text() if note and note.exists() else ""
    for attempt in range(int(known or 0), 1000):
        rng = np.random.default_rng(list(signed(secret, student, attempt)))
        panel = planted.draw_panel(**asdict(truth), n=planted.N, rng=rng)
        if known or planted.is_clear(panel, truth.feature):
            break
    else:
        raise ValueError(f"No clear panel was found for {student}. Use another secret.")
    if note and not known:
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_text(str(attempt))
    return truth, panel


def packed(panel: pd.DataFrame) -> str:
    thousandths = (1000 * panel[["y", "x"]].to_numpy()).round().astype("<i2")
    return base64.b64encode(thousandths.tobytes()).decode()


def source_in_a_check(function: Callable[..., object]) -> str:
    return textwrap.indent(inspect.getsource(function), "    ").strip()


def hidden_values(truth: planted.Truth, panel: pd.DataFrame) -> dict[str, str]:
    """Return what a master's checks need to know of one student's panel."""
    return {
        "PACKED": packed(panel),
        "SIMULATOR": source_in_a_check(planted.draw_panel),
        "TRUTH": repr(astuple(truth)),
        "MODEL": repr(planted.MODELS[truth.feature] | {"steps": 2}),
        "FEATURE": truth.feature,
    }


def filled_master(file: str, name: str, values: dict[str, str]) -> ProblemSet:
    """Put each value in the place of its <<KEY>>, in order."""
    text = Path(__file__).with_name(file).read_text("utf-8")
    for placeholder, value in values.items():
        text = text.replace(f"<<{placeholder}>>", value)
    return read_master(text, name)


def master_for(student: str, truth: planted.Truth, panel: pd.DataFrame) -> ProblemSet:
    own_text = {"STUDENT": " ".join(student.split()).replace("`", "'")}  # which goes in last
    return filled_master("master.md", "project", hidden_values(truth, panel) | own_text)


def write_projects(secret: bytes, roster: Roster, folder: Path) -> None:
    for student in tqdm(roster.students, unit="student", delay=1):
        own = master_for(student.id, *drawn(secret, student.id))
        write_hand_outs([own], folder / safe_name(student.id))


def key(secret: bytes, roster: Roster) -> list[Row]:
    """List each student's truth, for the marker."""
    return [key_row(student, _truth(secret, student.id)) for student in roster.students]


def key_row(student: Student, truth: planted.Truth) -> Row:
    who = {"student": student.id, "name": student.name}
    return who | {"feature": truth.feature, "delta": f"{truth.delta}", "beta": f"{truth.beta}"}


def named_in(cells: Sequence[Cell]) -> str:
    """Return the student for whom a project was made, or nothing if this is no project."""
    found = (re.search(r"(?m)^# The panel of student (.+)$", cell.source) for cell in cells)
    unnamed = "unknown" if any(cell.id.startswith("project-diagnosis") for cell in cells) else ""
    return next((match[1].strip() for match in found if match), unnamed)


def set_for(
    secret: bytes, student: Student, store: Path, named: str, digest: str
) -> tuple[ProblemSet, str]:
    """Return the student's own project, whoever's their notebook claims to be, and any doubt."""
    name = named if normal(named) in student.aliases else student.id
    own = master_for(name, *drawn(secret, name, store))
    if name != named:
        return own, f"This notebook was made for {named}; it is graded on {name}'s own panel."
    return own, OTHER_PANEL if digest not in ("", *own.digests) else ""


def require_right_secret(doubts: Sequence[str]) -> None:
    """Given each project's doubt, refuse to mark a whole class against the wrong panels."""
    if set(doubts) == {OTHER_PANEL}:
        raise ValueError(
            "No project holds the panel that this SECRET= gives. Name the file that made the "
            "projects. Nothing was changed."
        )


def _truth(secret: bytes, student: str) -> planted.Truth:
    return planted.draw_truth(np.random.default_rng(list(signed(secret, student, "truth"))))


def signed(secret: bytes, student: str, purpose: object) -> bytes:
    return hmac.digest(secret, f"{purpose}\0{normal(student)}".encode(), "sha256")
