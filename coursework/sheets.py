"""The lecturer's spreadsheets: marks.csv, which they edit, and grades.csv, which they read.

A row of marks.csv is found by its `key`, since a spreadsheet may rewrite a name such as 007. The
key begins with the format's version. `seen` is a digest of the answer that was marked.
"""

import csv
import hashlib
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

Row = dict[str, str]

GRADES = ["student", "assignment", "score", "max_score", "note", "pending"]
MARKS = [
    "student",
    "assignment",
    "question",
    "max_points",
    "points",
    "comment",
    "answer",
    "key",
    "seen",
]
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def digest(*parts: str) -> str:
    return "v1-" + hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


def read_marks(path: Path) -> dict[str, Row]:
    """Read the marks as a spreadsheet may have saved them, or say what to correct."""
    if not path.exists():
        return {}
    content = path.read_bytes()
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = text.lstrip("\r\n")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter, restval="")
    reader.fieldnames = [name.strip() for name in reader.fieldnames or []]
    if absent := [name for name in MARKS if name not in reader.fieldnames]:
        raise ValueError(
            f"{path} has no column {absent[0]!r} in its first row. Restore the header, and save "
            "the file as CSV. Nothing was changed."
        )
    marks: dict[str, Row] = {}
    for number, raw in enumerate(reader, start=2):
        surplus = "".join(raw.pop(None, [])).strip()
        row = {name: _unquoted(value) for name, value in raw.items()}
        if not "".join(row.values()).strip():
            continue
        row |= {name: row[name].strip() for name in ("key", "seen", "points")}
        where = f"{path}, row {number} ({row['student']}, {row['question']})"
        if surplus or not row["key"].startswith("v1-") or row["key"] in marks:
            raise ValueError(
                f"{where}: the key is missing, repeated or in the wrong column, as after an "
                "unquoted comma. Mend or remove that row. Nothing was changed."
            )
        if row["points"] and not 0 <= number_in(row["points"]) <= number_in(row["max_points"]):
            raise ValueError(
                f"{where}: points must be a number from 0 to {row['max_points']}, not "
                f"{row['points']!r}. Nothing was changed."
            )
        marks[row["key"]] = row
    return marks


def number_in(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def write_sheet(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, str]]) -> None:
    """Write a CSV in which text stays text, keeping a copy of any file that it replaces."""
    quoted = [{name: _quoted(value) for name, value in row.items()} for row in rows]
    buffer = io.StringIO()
    writer = csv.DictWriter(
        buffer, list(dict.fromkeys([*columns, *(n for r in quoted for n in r)]))
    )
    writer.writeheader()
    writer.writerows(quoted)
    content = buffer.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents
    if path.exists() and (old := path.read_bytes()) != content:
        earlier = path.parent / "earlier"
        earlier.mkdir(exist_ok=True)
        (earlier / f"{path.stem}-{hashlib.sha256(old).hexdigest()[:8]}.csv").write_bytes(old)
    scratch = path.with_suffix(".partial")
    scratch.write_bytes(content)
    scratch.replace(path)


def _quoted(text: str) -> str:
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA) else text


def _unquoted(text: str) -> str:
    return text[1:] if text == _quoted(text[1:]) else text
