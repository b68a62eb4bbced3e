"""Lay out a table of fits as text, HTML, LaTeX or a DataFrame. All but a `Number` is plain text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain

import pandas as pd

from fodcore.panel.report.latex import escape_latex

Row = tuple[str, list[str]]  # a heading, and a cell for each fit

# The classes keep MathJax away from dollar signs in the caller's names.
HTML_BOX = '<div class="fodcore-summary tex2jax_ignore mathjax_ignore">'
ROW_HEADING = "text-align:left;vertical-align:top;white-space:pre"


class Number(str):
    """A figure that we have formatted, which is aligned on its decimal point."""

    @property
    def halves(self) -> list[str]:
        """What comes before the point, or the place where it would be, and the rest."""
        return re.split(r"(?<=\d)(?![\d,])|$", self, maxsplit=1)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Print it, show it in a notebook, or take it in another form."""

    _headings: list[str]
    _blocks: list[list[Row]]  # each is ruled off from the next
    _note: str

    def to_frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame of text, with the note as its last row.

        Its ``to_excel`` needs openpyxl. Text that a spreadsheet would take for a formula begins
        with a zero-width space. Prefer a workbook to CSV, in which Excel reads (0.145) as −0.145.
        """
        rows = [*chain(*self._blocks), (self._note, [""] * len(self._headings))]
        cells = [[*map(_inert, row)] for _, row in rows]
        return pd.DataFrame(
            cells, [_inert(name) for name, _ in rows], [*map(_inert, self._headings)]
        )

    def to_latex(self) -> str:
        """Return a `tabular` that needs no package. Names are escaped, so they print as typed."""

        lines = [rf"\begin{{tabular}}{{l{'r@{}l' * len(self._headings)}}}", r"\hline"]
        lines += [" & ".join(["", *map(_latex, self._headings)]) + r" \\", r"\hline"]
        for block in self._blocks:
            for name, cells in block:
                lines.append(" & ".join([escape_latex(name), *map(_latex, cells)]) + r" \\")
            lines.append(r"\hline")
        across = 1 + 2 * len(self._headings)
        lines += [
            rf"\multicolumn{{{across}}}{{l}}{{\footnotesize {escape_latex(sentence)}}} \\"
            for sentence in re.split(r"(?<=\.) ", self._note)
        ]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def __repr__(self) -> str:
        blocks = [[("", self._headings)], *self._padded(" ")]
        rows = [[name, *cells] for name, cells in chain(*blocks)]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        rule, lines = "-" * (first + sum(widths) + 2 * len(widths)), []
        for block in blocks:
            for name, cells in block:
                centred = (f"{cell:^{width}}" for cell, width in zip(cells, widths, strict=True))
                lines.append("  ".join([name.ljust(first), *centred]).rstrip())
            lines.append(rule)
        return "\n".join([*lines, self._note])

    def to_html(self) -> str:
        """Return the table as a piece of HTML, with the names escaped. Word opens it."""
        table = html_table(self._headings, self._padded("\N{NO-BREAK SPACE}"), "center")
        return f"{HTML_BOX}{table}<p>{escape(self._note)}</p></div>"

    _repr_html_ = to_html

    def _padded(self, space: str) -> list[list[Row]]:
        """Return the blocks with all numbers padded to one length around their decimal points."""
        cells = chain(*(cells for _, cells in chain(*self._blocks)))
        halves = zip(*(cell.halves for cell in cells if isinstance(cell, Number)), strict=True)
        left, right = (max(map(len, each)) for each in halves)

        def pad(cell: str) -> str:
            if not isinstance(cell, Number):
                return cell
            return cell.halves[0].rjust(left, space) + cell.halves[1].ljust(right, space)

        return [[(name, [*map(pad, cells)]) for name, cells in block] for block in self._blocks]


def html_table(headings: Sequence[str], blocks: Sequence[Sequence[Row]], align: str) -> str:
    """Escape the text, and give each block a rule above it. Centred cells are padded numbers."""
    style = f"text-align:{align}"
    head = "".join(f'<th scope="col" style="{style}">{escape(name)}</th>' for name in headings)
    style += ";white-space:pre;font-family:monospace" if align == "center" else ""
    html = f"<thead><tr><td></td>{head}</tr></thead>" if headings else ""
    for block in blocks:
        html += '<tbody style="border-top:1px solid">'
        for name, cells in block:
            label = f'<th scope="row" style="{ROW_HEADING}">{escape(name)}</th>'
            data = "".join(f'<td style="{style}">{escape(cell)}</td>' for cell in cells)
            html += f"<tr>{label if name else '<td></td>'}{data}</tr>"
        html += "</tbody>"
    return f"<table>{html}</table>"


def _latex(cell: str) -> str:
    """Fill a fit's two columns, which meet at the decimal point."""
    if not isinstance(cell, Number):
        return rf"\multicolumn{{2}}{{c}}{{{escape_latex(cell)}}}"
    left, right = cell.halves
    right = re.sub(r"\*+", lambda stars: f"^{{{stars[0]}}}", right)
    right = re.sub(r"e([+-])0*(\d+)", r"\\times10^{\1\2}", right).replace("^{+", "^{")
    right = f"${right.replace('}^', '}{}^')}$" if right else ""
    return f"${left.replace(',', '{,}')}$ & {right}"


def _inert(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula, by a mark that does not show."""
    formula = not isinstance(text, Number) and text.startswith(("=", "+", "-", "@"))
    return f"\N{ZERO WIDTH SPACE}{text}" if formula else str(text)
