"""The panel study: one post for the class, from which each student takes a panel of their own.

The features are dealt evenly, so a panel depends on the class as well as on the secret and the id.
The deal is therefore stored, beside the secret. Format 1 is JSON: `column`, the roster's heading
for the ids, and `students`, a map from each id to its feature and the number of its clear draw.
A change to `planted.py`, or to how a panel is seeded here, needs a new name for the set.
"""

import hashlib
import json
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from coursework.authoring.hand_outs import write_hand_outs
from coursework.authoring.masters import ProblemSet
from coursework.intake.answers import Cell
from coursework.intake.roster import Roster, Student, normal
from coursework.project import diagnosis, planted
from coursework.project.personal import (
    OTHER_PANEL,
    filled_master,
    hidden_values,
    key_row,
    signed,
    source_in_a_check,
)
from coursework.results.sheets import Row

NAME, FORMAT = "panel-study", 1
LASTING = {  # the columns that students know and that outlast an assignment, the best first
    "email address": "e-mail address",
    "email": "e-mail address",
    "sis login id": "login",
    "username": "username",
    "login": "login",
    "github_username": "GitHub username",
} | dict.fromkeys(
    ["sis user id", "id number", "student id", "student_id", "sid", "orgdefinedid", "id"],
    "student id",
)
LOADING = """\
import base64

numbers = np.frombuffer(base64.b64decode("{}"), "<i2").reshape(2000, 8, 2) / 1000
long_form({{"y": numbers[..., 0], "x": numbers[..., 1]}}).to_csv("my-panel.csv", index=False)
panel = pd.read_csv("my-panel.csv")"""  # the grader's cell, in the place of the one that unzips


@dataclass(frozen=True)
class Deal:
    secret: bytes
    column: str
    students: dict[str, tuple[str, int]]

    @property
    def salt(self) -> str:
        return signed(self.secret, "", f"{NAME} salt").hex()[:16]

    def id_of(self, student: Student) -> str:
        """Return the id under which a student of any roster was dealt a panel, or nothing."""
        ids = [student.ids.get(self.column, ""), *student.ids.values()]
        return next((each for each in map(normal, ids) if each in self.students), "")

    def drawn(self, id_: str, feature: str, draw: int) -> tuple[planted.Truth, pd.DataFrame]:
        def rng(purpose: object) -> np.random.Generator:
            return np.random.default_rng(list(signed(self.secret, id_, f"{NAME} {purpose}")))

        truth = replace(planted.draw_truth(rng("truth")), feature=feature)
        return truth, planted.draw_panel(**asdict(truth), n=planted.N, rng=rng(draw))

    def panel_of(self, id_: str) -> tuple[planted.Truth, pd.DataFrame]:
        return self.drawn(id_, *self.students[id_])


def deal_file(secret_file: Path) -> Path:
    return secret_file.with_name(f"{secret_file.name}.deal.json")


def read_deal(secret: bytes, secret_file: Path) -> Deal:
    path = deal_file(secret_file)
    try:
        stored = json.loads(path.read_bytes())
        deal = Deal(
            secret, stored["column"], {k: (f, n) for k, (f, n) in stored["students"].items()}
        )
        later, other = stored["format"] > FORMAT, stored["salt"] != deal.salt
    except (OSError, ValueError, KeyError, TypeError):
        raise ValueError(
            f"{path} is missing or damaged. `make study` wrote it beside the secret. If it is "
            "lost, run that again with the same secret, and each roster in turn that it was given."
        ) from None
    if later or other:
        why = (
            "by a later version of fodcore" if later else f"with another secret than {secret_file}"
        )
        raise ValueError(f"{path} was made {why}. Nothing was changed.")
    return deal


def deal_to(roster: Roster, secret: bytes, secret_file: Path) -> Deal:
    """Deal each newcomer one of the rarest features, and store that. Nobody's panel changes."""
    path = deal_file(secret_file)
    deal = read_deal(secret, secret_file) if path.exists() else Deal(secret, _column(roster), {})
    new = [s for s in roster.students if not deal.id_of(s)]
    ids = [normal(student.ids.get(deal.column, "")) for student in new]
    for student, id_ in zip(new, ids, strict=True):
        if not id_ or ids.count(id_) > 1:
            who = student.name or student.id
            raise ValueError(f"On the roster, {who} has no {deal.column!r} of their own. Add one.")
    for id_ in tqdm(sorted(ids, key=lambda i: signed(secret, i, NAME)), unit="student", delay=1):
        counts = Counter(feature for feature, _ in deal.students.values())
        feature = min(planted.MODELS, key=lambda f: (counts[f], signed(secret, id_, f)))
        clear = (
            k for k in range(1000) if planted.is_clear(deal.drawn(id_, feature, k)[1], feature)
        )
        if (draw := next(clear, None)) is None:
            raise ValueError(f"No clear panel was found for {id_}. Use another secret.")
        deal.students[id_] = feature, draw
    stored = {"format": FORMAT, "salt": deal.salt, "column": deal.column, "students": deal.students}
    (scratch := path.with_suffix(".partial")).touch(mode=0o600)
    scratch.write_text(json.dumps(stored, indent=1), "utf-8")
    scratch.replace(path)
    return deal


def write_post(deal: Deal, folder: Path) -> None:
    """Write the notebook, and the panels under names from which no id can be read."""
    write_hand_outs([_master(deal, {})], folder)
    names = {
        hashlib.pbkdf2_hmac("sha256", id_.encode(), deal.salt.encode(), 200_000).hex()[:24]: id_
        for id_ in deal.students
    }
    with zipfile.ZipFile(folder / "panels.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        for name in sorted(names):
            zipped.writestr(f"{name}.csv", deal.panel_of(names[name])[1].to_csv(index=False))


def named_in(cells: Sequence[Cell]) -> str | None:
    """Return the id that a student typed, or None if this is no panel study."""
    if not any(c.id.startswith(f"{NAME}-diagnosis") or '"panels.zip"' in c.source for c in cells):
        return None
    typed = [m for c in cells for m in re.findall(r"""(?m)^ME *= *["']?([^"'#\n]*)""", c.source)]
    return normal(typed[-1]) if typed else ""


def set_for(
    deal: Deal, student: Student, named: str, cells: Sequence[Cell]
) -> tuple[ProblemSet | None, str]:
    """Return the student's own study, whichever id they typed, and any doubt."""
    if not (id_ := deal.id_of(student)):
        return None, f"is a panel study, but no panel was dealt to this student's {deal.column!r}"
    own = master_for(deal, id_)
    if named != id_:
        return own, f"ME is {named!r} in this notebook; it is graded on the panel of {id_!r}."
    salts = {m for cell in cells for m in re.findall(r'b"([0-9a-f]{16})"', cell.source)}
    return own, OTHER_PANEL if salts - {deal.salt} else ""


def master_for(deal: Deal, id_: str) -> ProblemSet:
    truth, panel = deal.panel_of(id_)
    hidden = hidden_values(truth, panel) | {"MISFIT": source_in_a_check(diagnosis.misfit)}
    own = _master(deal, hidden)
    (loading,) = (cell for cell in own.master.cells if '"panels.zip"' in cell.source)
    loading.source = LOADING.format(hidden["PACKED"])
    return replace(own, key=diagnosis.explained(truth, panel))


def key(deal: Deal, roster: Roster) -> list[Row]:
    """List each student's truth, and what the model that fits it gives, for the marker."""
    rows = []
    for student in filter(deal.id_of, roster.students):
        truth, panel = deal.panel_of(deal.id_of(student))
        rows.append(key_row(student, truth) | diagnosis.figures(panel, truth.feature))
    return rows


def _column(roster: Roster) -> str:
    for column in LASTING:
        if all(student.ids.get(column) for student in roster.students):
            return column
    raise ValueError(
        "The roster has no column with an e-mail address, username or id for every student. "
        "Moodle's participant number will not do, since it changes with each assignment."
    )


def _master(deal: Deal, hidden: dict[str, str]) -> ProblemSet:
    """The `hidden` values go only where the hand-out has nothing, so all hand-outs are alike."""
    values = hidden | {"SALT": deal.salt, "ID": LASTING[deal.column]}
    return filled_master("study.md", NAME, values)
