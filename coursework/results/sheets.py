"""The lecturer's spreadsheets: marks.csv, which they edit, and grades.csv, which they read.

A row of marks.csv is found by its `key`, since a spreadsheet may rewrite a name such as 007. The
key begins with the format's version. `seen` is a digest of the answer that was marked.
"""

import csv
import hashlib
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from coursework.intake.csv_files import as_text, from_text, read_table

Row = dict[str, str]

GRADES = [
    "student",
    "assignment",
    "score",
    "max_score",
    "note",
    "pending",
    "name",
    "submitted",
    "late",
]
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


def digest(*parts: str, length: int = 12) -> str:
    return "v1-" + hashlib.sha256("\0".join(parts).encode()).hexdigest()[:length]


def safe_name(text: str) -> str:
    """Return a name for a file that stays inside its folder, and is no other text's."""
    cleaned = re.sub(r"[/\\\x00-\x1f]|^\.", "_", text).encode()[:200].decode(errors="ignore")
    return text if cleaned == text and text else f"{cleaned}-{digest(text)[3:9]}"


def read_sheet(path: Path, columns: Sequence[str]) -> Iterator[tuple[int, Row]]:
    """Yield each row that holds anything, with its number, however a spreadsheet saved it."""
    if not path.exists():
        return
    header, *rows = read_table(path).rows
    ours = {*columns, *GRADES, "page"}
    plain = [re.sub(r"\s+", "_", name.strip().lower()) for name in header]
    names = [a if a in ours else b.strip() for a, b in zip(plain, header, strict=True)]
    if absent := [name for name in columns if name not in names]:
        raise ValueError(
            f"{path} has no column {absent[0]!r} in its first row. Restore the header, and save "
            "the file as CSV. Nothing was changed."
        )
    for number, cells in enumerate(rows, start=2):
        if "".join(cells[len(names) :]).strip():
            raise ValueError(
                f"{path}, row {number} has more cells than the header, as after an unquoted comma. "
                "Mend that row. Nothing was changed."
            )
        if "".join(cells).strip():
            padded = itertools.chain(map(from_text, cells), itertools.repeat(""))
            yield number, dict(zip(names, padded, strict=False))


def read_marks(path: Path) -> dict[str, Row]:
    marks: dict[str, Row] = {}
    for number, row in read_sheet(path, MARKS):
        row |= {name: row[name].strip() for name in ("key", "seen", "points")}
        where = f"{path}, row {number} ({row['student']}, {row['question']})"
        if not row["key"].startswith("v1-") or row["key"] in marks:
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
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def write_sheet(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, str]]) -> None:
    """Write a CSV in which text stays text, keeping a copy of any file that it replaces."""
    quoted = [{name: as_text(value) for name, value in row.items()} for row in rows]
    buffer = io.StringIO()
    writer = csv.DictWriter(
        buffer, list(dict.fromkeys([*columns, *(n for r in quoted for n in r)]))
    )
    writer.writeheader()
    writer.writerows(quoted)
    replace_file(path, buffer.getvalue().encode("utf-8-sig"))  # without the mark, Excel garbles é


def replace_file(path: Path, content: bytes) -> None:
    if path.exists() and (old := path.read_bytes()) != content:
        earlier = path.parent / "earlier"
        earlier.mkdir(exist_ok=True)
        name = f"{path.stem}-{hashlib.sha256(old).hexdigest()[:8]}{path.suffix}"
        (earlier / name).write_bytes(old)
    scratch = path.with_suffix(".partial")
    scratch.write_bytes(content)
    scratch.replace(path)
