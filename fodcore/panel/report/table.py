"""Lay out a table of fits as text, HTML, LaTeX or a DataFrame. All but a `Number` is plain text."""

import re
from dataclasses import dataclass
from html import escape
from itertools import chain

import pandas as pd

from fodcore.panel.report.latex import escape_latex

Row = tuple[str, list[str]]  # a heading, and a cell for each fit

NUMBER = re.compile(r"(\(?-?[\d,]+)(.*)")  # cut where the decimal point is, or would be


class Number(str):
    """A figure that we have formatted, which is aligned on its decimal point."""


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

        def words(text: str) -> str:
            return rf"\multicolumn{{2}}{{c}}{{{escape_latex(text)}}}"

        def figure(left: str, right: str) -> str:
            right = re.sub(r"\*+", lambda stars: f"^{{{stars[0]}}}", right)
            right = re.sub(r"e([+-])0*(\d+)", r"\\times10^{\1\2}", right).replace("^{+", "^{")
            return f"${left.replace(',', '{,}')}$ & " + (
                f"${right.replace('}^', '}{}^')}$" if right else ""
            )

        lines = [rf"\begin{{tabular}}{{l{'r@{}l' * len(self._headings)}}}", r"\hline"]
        lines += [" & ".join(["", *map(words, self._headings)]) + r" \\", r"\hline"]
        for block in self._cut():
            for name, cells in block:
                typeset = [words(c) if isinstance(c, str) else figure(*c) for c in cells]
                lines.append(" & ".join([escape_latex(name), *typeset]) + r" \\")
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

    def _repr_html_(self) -> str:
        return self.to_html()

    def to_html(self) -> str:
        """Return the table as a piece of HTML, with the names escaped. Word opens it."""
        style = 'style="text-align:center;white-space:pre;font-family:monospace"'
        head = "".join(
            f'<th scope="col" style="text-align:center">{escape(name)}</th>'
            for name in self._headings
        )
        bodies, left = "", 'style="text-align:left;white-space:nowrap"'
        for block in self._padded("\N{NO-BREAK SPACE}"):
            bodies += '<tbody style="border-top:1px solid">'
            for name, cells in block:
                label = f'<th scope="row" {left}>{escape(name)}</th>'
                data = "".join(f"<td {style}>{escape(cell)}</td>" for cell in cells)
                bodies += f"<tr>{label if name else '<td></td>'}{data}</tr>"
            bodies += "</tbody>"
        return (  # the classes keep MathJax away from dollar signs in the caller's names
            '<div class="fodcore-summary tex2jax_ignore mathjax_ignore">'
            f"<table><thead><tr><td></td>{head}</tr></thead>{bodies}</table>"
            f"<p>{escape(self._note)}</p></div>"
        )

    def _cut(self) -> list[list[tuple[str, list[str | tuple[str, str]]]]]:
        """Return the blocks, with each number cut in two at its decimal point."""

        def cut(cell: str) -> str | tuple[str, str]:
            match = NUMBER.fullmatch(cell) if isinstance(cell, Number) else None
            return (match[1], match[2]) if match else cell

        return [[(name, [*map(cut, cells)]) for name, cells in block] for block in self._blocks]

    def _padded(self, space: str) -> list[list[Row]]:
        """Return the blocks with all numbers padded to one length around their decimal points."""
        blocks = self._cut()
        numbers = [c for _, cells in chain(*blocks) for c in cells if not isinstance(c, str)]
        left, right = (max(map(len, halves)) for halves in zip(*numbers, strict=True))

        def pad(cell: str | tuple[str, str]) -> str:
            if isinstance(cell, str):
                return cell
            return cell[0].rjust(left, space) + cell[1].ljust(right, space)

        return [[(name, [*map(pad, cells)]) for name, cells in block] for block in blocks]


def _inert(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula, by a mark that does not show."""
    formula = not isinstance(text, Number) and text.startswith(("=", "+", "-", "@"))
    return f"\N{ZERO WIDTH SPACE}{text}" if formula else str(text)
