"""Lay a fit out as plain text and as HTML."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

import pandas as pd

WIDTH = 76


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    _title: str
    _table: pd.DataFrame
    _facts: Mapping[str, str]

    def _cells(self) -> pd.DataFrame:
        cells = self._table.map(_figure)
        cells["z"] = self._table["z"].map("{:.2f}".format)
        cells["p"] = self._table["p"].map("{:.3f}".format)
        return cells

    def __repr__(self) -> str:
        facts = [
            textwrap.fill(text, WIDTH, initial_indent=f"{name:<17}", subsequent_indent=" " * 17)
            for name, text in self._facts.items()
        ]
        rule = "-" * WIDTH
        return "\n".join([self._title, rule, self._cells().to_string(col_space=9), rule, *facts])

    def _repr_html_(self) -> str:
        cells = self._cells()
        head = "".join(f'<th scope="col">{name}</th>' for name in ["regressor", *cells.columns])
        body = "".join(
            f'<tr><th scope="row">{escape(str(name))}</th><td>{"</td><td>".join(row)}</td></tr>'
            for name, row in cells.iterrows()
        )
        left = 'style="text-align:left;vertical-align:top"'
        facts = "".join(
            f'<tr><th scope="row" {left}>{name}</th><td {left}>{escape(text)}</td></tr>'
            for name, text in self._facts.items()
        )
        return (  # the classes keep MathJax away from dollar signs in the caller's names
            '<div class="fodcore-summary tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self._title)}</strong></p>"
            f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
            f"<table><tbody>{facts}</tbody></table></div>"
        )


def _figure(value: float) -> str:
    return f"{value:.4f}" if 1e-3 <= abs(value) < 1e5 else f"{value:.2e}"
