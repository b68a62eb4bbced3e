"""The class list: a gradebook as a course site exports it, or a plain list. And its way back."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from coursework.authoring.masters import ProblemSet
from coursework.intake.csv_files import Table, as_text, read_table
from coursework.intake.sites import Upload
from coursework.results.sheets import number_in

# The columns that can identify a student, with those that the sites' downloads use first.
IDS = ["github_username", "identifier", "id", "username", "sid", "orgdefinedid", "student id"]
IDS += ["student_id", "id number", "sis user id", "sis login id", "login", "email", "email address"]
NAMES = ["student", "full name", "name", "first name", "last name", "surname"]
OTHER = ["section", "sections", "integration id", "root account", "last access", "availability"]
OTHER += ["end-of-line indicator", "child course id", "github_id", "group"]


@dataclass(frozen=True)
class Student:
    id: str
    name: str
    row: int
    aliases: tuple[str, ...]
    late: bool


@dataclass(frozen=True)
class Roster:
    table: Table
    header: list[str]  # in lower case; empty for a bare list
    students: list[Student]

    def find(self, upload: Upload) -> Student | None:
        """Match by id, then by any other identifier, then without leading zeros; if unique."""
        own = normal(upload.student)
        known = {own, *map(normal, upload.aliases)} - {""}
        for fits in (
            lambda s: normal(s.id) == own,
            lambda s: bool(known & set(s.aliases)),
            lambda s: own.isdecimal() and own.lstrip("0") in [a.lstrip("0") for a in s.aliases],
            lambda s: bool(upload.name) and not self._has_ids and normal(upload.name) in s.aliases,
        ):
            if len(found := [student for student in self.students if fits(student)]) == 1:
                return found[0]
        return None

    def claim(self, upload: Upload) -> Upload:
        """Give a file in the plain layout to the one student whose id or name is in its name."""
        if upload.site:
            return upload
        words = f" {_words(upload.student)} "
        named = [  # a very short id could be the number of a set, or of a copy
            student
            for student in self.students
            if any(len(alias) > 2 and f" {_words(alias)} " in words for alias in student.aliases)
        ]
        if not (student := self.find(upload) or (named[0] if len(named) == 1 else None)):
            return upload
        return replace(upload, student=student.id, aliases=(upload.student,))

    @property
    def _has_ids(self) -> bool:
        return bool(set(self.header) & set(IDS))


def normal(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def read_roster(path: Path) -> Roster:
    table = read_table(path)
    header = [normal(cell) for cell in table.rows[0]]
    if not set(header) & {*IDS, *NAMES}:
        header = []
        if path.suffix.lower() == ".txt" and table.delimiter == ",":  # "Surname, Name" on each line
            table = replace(table, rows=[[",".join(row)] for row in table.rows], delimiter="\t")
    ids = [header.index(name) for name in IDS if name in header]
    names = [header.index(name) for name in NAMES if name in header]
    students = []
    for number, cells in list(enumerate(table.rows))[bool(header) :]:
        row = [cell.strip() for cell in cells] + [""] * len(header)
        name = " ".join(row[k] for k in names[: 1 if set(NAMES[:3]) & set(header) else None])
        keys = [_bare(row[k]) for k in ids if row[k]] if ids else [name or row[0]]
        if not any(keys) or name == "Student, Test":  # Canvas adds rows that are no student's
            continue
        late = any(_is_late(column, cell) for column, cell in zip(header, row, strict=False))
        aliases = tuple(normal(text) for text in (*keys, name) if text)
        students.append(Student(keys[0], name, number, aliases, late))
    if not students:
        raise ValueError(
            f"{path} names no student. Give a gradebook's CSV, or one id on each line."
        )
    if twice := [key for key, n in Counter(normal(s.id) for s in students).items() if n > 1]:
        raise ValueError(f"{path} lists {twice[0]!r} twice. Give each student an id of their own.")
    return Roster(table, header, students)


def columns_for(roster: Roster, sets: Sequence[ProblemSet], named: Sequence[str]) -> dict[str, int]:
    """Find each set's column of the gradebook. A plain list gets new ones, at its right."""
    header = roster.header
    asked = dict(_assignment_and_column(text, sets) for text in named)
    free = [k for k, name in enumerate(header) if name and name not in {*IDS, *NAMES, *OTHER}]
    marked = [k for k in free if re.search(r"\(\d+\)$|\|\d+$|points grade|^grade$", header[k])]
    marked = [k for k in marked if not re.match(r"(weighted )?total \[", header[k])]
    columns: dict[str, int] = {}
    width = max(map(len, roster.table.rows))
    for each in sets:
        if each.name in asked:
            wanted = normal(asked[each.name])
            found = [k for k in free if header[k] == wanted]
            found = found or [k for k in free if wanted in header[k]]
        else:
            words = [each.name, each.title, each.title.partition(":")[0]]
            pattern = "|".join(rf"\b{_words(word)}\b" for word in words)
            found = [k for k in marked or free if re.search(pattern, _words(header[k]))]
            lone = len(sets) == 1 and not any("problem set" in header[k] for k in marked)
            found = found or marked * lone
        if not found and not marked and each.name not in asked:
            found, width = [width], width + 1
        if len(found) != 1 or found[0] in columns.values():
            choices = [roster.table.rows[0][k] for k in marked or free]
            raise ValueError(
                f"Which column of the roster is for {each.name}? It has {choices}. Name one with "
                f"COLUMN=; for several sets, as COLUMN='{each.name}=HEADING;SET=HEADING'."
            )
        columns[each.name] = found[0]
    return columns


def filled(
    roster: Roster,
    sets: Sequence[ProblemSet],
    columns: Mapping[str, int],
    scores: Mapping[tuple[int, str], tuple[float, bool]],
) -> tuple[bytes, list[str]]:
    """Fill in the scores, given by row and set with whether any work was behind them."""
    rows, cells, notes = roster.table.rows, {}, []
    for each in sets:
        column = columns[each.name]
        if roster.header and column >= len(rows[0]):
            cells[0, column] = as_text(each.title)
        for student in roster.students:
            score, worked = scores[student.row, each.name]
            if not worked and (old := "".join(rows[student.row][column : column + 1]).strip(" -")):
                notes.append(f"{student.id} handed in no {each.name}; upload.csv keeps {old!r}.")
                continue  # excused, perhaps, or marked some other way
            if (out_of := _maximum(roster, student.row, column) or each.points) != each.points:
                notes.append(f"{each.name} is scaled from {each.points:g} points to {out_of:g}.")
            text = f"{round(score * out_of / each.points, 2):g}"
            comma = roster.table.delimiter == ";"
            cells[student.row, column] = text.replace(".", ",") if comma else text
    return roster.table.changed(cells), list(dict.fromkeys(notes))


def _maximum(roster: Roster, row: int, column: int) -> float:
    """Read a column's full marks where Moodle, Blackboard, Brightspace or Canvas keeps them."""
    rows, header = roster.table.rows, roster.header
    if column >= len(header):
        return 0
    if "maximum grade" in header:
        text = rows[row][header.index("maximum grade")]
    elif stated := re.search(r"(?:total pts|maxpoints): ?([\d.,]+)", header[column]):
        text = stated[1]
    else:
        possible = (cells for cells in rows[:4] if "Points Possible" in cells[0])
        text = "".join(next(possible, [])[column : column + 1])
    value = number_in(text)
    return value if value > 0 else 0


def _assignment_and_column(text: str, sets: Sequence[ProblemSet]) -> tuple[str, str]:
    name, _, column = text.partition("=")
    if name.strip() in [each.name for each in sets] and column:
        return name.strip(), column
    if len(sets) != 1:
        raise ValueError(f"COLUMN={text!r} must begin with one of {[s.name for s in sets]} and =.")
    return sets[0].name, text


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", normal(text)))


def _bare(key: str) -> str:
    """Drop Brightspace's # and Moodle's "Participant"."""
    return re.sub(r"^#|^Participant (?=\d+$)", "", key)


def _is_late(column: str, cell: str) -> bool:
    lateness = column.startswith("lateness") and bool(cell.strip("0:"))
    return lateness or (column == "status" and bool(re.search(r"\blate\b", cell)))
