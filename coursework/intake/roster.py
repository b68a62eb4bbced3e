"""The class list: a gradebook as a course site exports it, or a plain list."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from coursework.intake.csv_files import Table, read_table
from coursework.intake.sites import Upload

# The columns that can identify a student, with those that the sites' downloads use first.
IDS = ["github_username", "identifier", "id", "username", "sid", "orgdefinedid", "student id"]
IDS += ["student_id", "id number", "sis user id", "sis login id", "login", "email", "email address"]
NAMES = ["student", "full name", "name", "first name", "firstname", "last name", "lastname"]
NAMES += ["surname"]
GROUPS = ["group", "group name", "group_name"]


@dataclass(frozen=True)
class Student:
    id: str
    name: str
    row: int
    aliases: tuple[str, ...]
    late: bool
    group: str
    ids: dict[str, str]  # by heading; not Moodle's participant number, which varies by assignment


@dataclass(frozen=True)
class Roster:
    table: Table
    header: list[str]  # in lower case; empty for a bare list
    students: list[Student]

    def find(self, upload: Upload) -> Student | None:
        """Match by id, then by any other identifier, then without leading zeros; if unique."""
        own = normal(upload.student)
        known = {own, *map(normal, upload.aliases)} - {""}
        by_name = upload.site == "Moodle" and "identifier" not in self.header
        for fits in (  # Moodle's gradebook has none of the numbers that are in its downloads
            lambda s: by_name and normal(upload.name) == normal(s.name),
            lambda s: normal(s.id) == own,
            lambda s: bool(known & set(s.aliases)),
            lambda s: own.isdecimal() and own.lstrip("0") in [a.lstrip("0") for a in s.aliases],
            lambda s: bool(upload.name) and not self._has_ids and normal(upload.name) in s.aliases,
        ):
            if len(found := [student for student in self.students if fits(student)]) == 1:
                return found[0]
        return None

    def claim(self, upload: Upload) -> Upload:
        """Give the roster's id to a file that is matched by name, as in the plain layout."""
        if upload.site:
            student = self.find(upload) if upload.site == "Moodle" and self._has_ids else None
            by_name = student and normal(upload.student) not in student.aliases
            return replace(upload, student=student.id) if student and by_name else upload
        typed = f" {words(upload.student)} "
        named = [  # a very short id could be the number of a set, or of a copy
            student
            for student in self.students
            if any(len(alias) > 2 and f" {words(alias)} " in typed for alias in student.aliases)
        ]
        if not (student := self.find(upload) or (named[0] if len(named) == 1 else None)):
            return upload
        return replace(upload, student=student.id, aliases=(upload.student,))

    def share(self, uploads: Sequence[Upload]) -> list[Upload]:
        """Give each member the work that bears a group's name, or that only one member sent."""
        groups = {_letters(s.group): s.group for s in self.students if _letters(s.group)}
        named = [groups.get(_letters(each.name or each.student), "") for each in uploads]
        senders = [
            None if group else self.find(each) for each, group in zip(uploads, named, strict=True)
        ]
        counts = Counter([*{*named}, *{s.row: s.group for s in senders if s}.values()])
        shared = []
        for upload, group, sender in zip(uploads, named, senders, strict=True):
            if sender and counts[sender.group] == 1 and same_name(upload.name, sender.name):
                group = sender.group
            members = [s for s in self.students if group and s.group == group]
            shared += [
                replace(upload, student=s.id, name=s.name, aliases=(), reply="", group=group)
                for s in members
            ] or [upload]
        return shared

    @property
    def _has_ids(self) -> bool:
        return bool(set(self.header) & set(IDS))


def normal(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def same_name(one: str, other: str) -> bool:
    """Whether all the words of one name are in the other, in any order, spacing or accents."""
    return any(
        all(_letters(word) in _letters(whole) for word in words(part).split())
        for part, whole in [(one, other), (other, one)]
    )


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
        if not any(keys) or name in ("Student, Test", "Test Student"):
            continue  # Canvas adds rows that are no student's
        late = any(_is_late(column, cell) for column, cell in zip(header, row, strict=False))
        aliases = tuple(normal(text) for text in (*keys, name) if text)
        group = next((row[header.index(column)] for column in GROUPS if column in header), "")
        lasting = {header[k]: _bare(row[k]) for k in ids if not row[k].startswith("Participant ")}
        lasting = lasting if ids else {"id": keys[0]}
        students.append(Student(keys[0], name, number, aliases, late, group, lasting))
    if not students:
        raise ValueError(
            f"{path} names no student. Give a gradebook's CSV, or one id on each line."
        )
    if twice := [key for key, n in Counter(normal(s.id) for s in students).items() if n > 1]:
        raise ValueError(f"{path} lists {twice[0]!r} twice. Give each student an id of their own.")
    return Roster(table, header, students)


def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", normal(text)))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _bare(key: str) -> str:
    """Drop Brightspace's # and Moodle's "Participant"."""
    return re.sub(r"^#|^Participant (?=\d+$)", "", key)


def _is_late(column: str, cell: str) -> bool:
    lateness = column.startswith("lateness") and bool(cell.strip("0:"))
    return lateness or (column == "status" and bool(re.search(r"\blate\b", cell)))
