"""Read a CSV file, and write it back with some cells changed, in its own separator and encoding."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from bs4.dammit import UnicodeDammit

ENCODINGS = ["utf-8", "cp1252", "latin-1"]  # in this order, unless a byte-order mark names one
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")

csv.field_size_limit(2**30)  # a cell may hold a whole answer


@dataclass(frozen=True)
class Table:
    rows: list[list[str]]  # each has at least one cell
    delimiter: str
    newline: str
    preamble: str  # blank lines, and Excel's sep= line
    mark: bytes
    encoding: str

    def changed(self, cells: Mapping[tuple[int, int], str]) -> bytes:
        rows = [list(row) for row in self.rows]
        for (r, c), value in cells.items():
            rows[r] += [""] * (c + 1 - len(rows[r]))
            rows[r][c] = value
        writer = csv.writer(
            text := io.StringIO(), delimiter=self.delimiter, lineterminator=self.newline
        )
        writer.writerows([] if row == [""] else row for row in rows)
        return self.mark + (self.preamble + text.getvalue()).encode(self.encoding, "replace")


def read_table(path: Path) -> Table:
    """The separator is the commonest of , ; and tab in the first row, unless a sep= line says."""
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook. Save it as CSV. Nothing was changed.")
    decoded = UnicodeDammit(content, user_encodings=ENCODINGS)
    whole = decoded.unicode_markup or ""
    start = re.match(r'(?i)[\r\n]*(?:"?sep=(.)"?[,;\t]*[\r\n]+)?', whole)
    assert start
    text = whole[start.end() :]
    delimiter = start[1] or max(",;\t", key=re.sub(r'"[^"]*"', "", text).partition("\n")[0].count)
    lines = io.StringIO(text.rstrip("\r\n") + "\n\n", newline="")
    *rows, last = csv.reader(lines, delimiter=delimiter)
    if last:  # the blank line that we added has been taken into a cell
        raise ValueError(
            f'{path}, row {len(rows) + 1} opens a quotation mark (") and never closes it. '
            "Mend that row. Nothing was changed."
        )
    return Table(
        rows=[row or [""] for row in rows],
        delimiter=delimiter,
        newline="\r\n" if "\r" in text else "\n",
        preamble=start[0],
        mark=content.removesuffix(decoded.markup),
        encoding=decoded.original_encoding or "utf-8",
    )


def as_text(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA) else text


def from_text(text: str) -> str:
    return text[1:] if text == as_text(text[1:]) else text
