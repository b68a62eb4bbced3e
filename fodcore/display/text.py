"""Tables and equations that are typeset alike on the page, in the PDF and in a notebook."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from IPython.display import Markdown, Math


def table(
    frame: pd.DataFrame, formats: str | Mapping[Any, str] = ".3f", *, caption: str = ""
) -> Markdown:
    """Return `frame` as a table, given one format for its floats or a map from column to format.

    Integers get thousands marks, sympy expressions are typeset, and text stays text. A `caption`
    goes above the table.
    """
    specs = [
        formats if isinstance(formats, str) else formats.get(name, ".3f") for name in frame.columns
    ]
    rule = [":--" if pd.api.types.is_string_dtype(frame[c]) else "--:" for c in frame.columns]
    corner = str(frame.index.name or "row")
    if frame.columns.name and frame.columns.dtype.kind in "if":
        corner += f"\\{frame.columns.name}"  # bare numbers need to be told what they are
    rows = [
        [_cell(name, "g") for name in (corner, *frame.columns)],
        [":--", *rule],
    ]
    for name, *values in frame.itertuples():
        rows.append([_cell(name, "g"), *map(_cell, values, specs)])
    above = f"*{_cell(caption, '')}*\n\n" if caption else ""
    return Markdown(above + "\n".join(f"| {' | '.join(row)} |" for row in rows))


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}".replace("-", "−")
    if isinstance(value, sp.Basic):
        return rf"$\displaystyle {sp.latex(value)}$"  # or a fraction's exponents are tiny
    if isinstance(value, numbers.Real):
        return "–" if math.isnan(value) else format(value, spec).replace("-", "−")
    return re.sub(r"([\\`*_{}\[\]<>|$&~])", r"\\\1", " ".join(str(value).split()))


def equations(named: Mapping[str, Any], digits: int = 2) -> Math:
    """Typeset one line `name = value` per entry. Names are LaTeX; values are sympy or arrays."""
    lines = [f"{name} &= {_latex(value, digits)}" for name, value in named.items()]
    return Math(r"\begin{aligned}" + r" \\[1ex] ".join(lines) + r"\end{aligned}")


def _latex(value: Any, digits: int) -> str:
    if not isinstance(value, np.ndarray):
        return sp.latex(value)
    rows = [
        " & ".join(
            sp.latex(x) if isinstance(x, sp.Basic) else f"{round(x, digits) + 0:.12g}" for x in row
        )
        for row in np.atleast_2d(value)
    ]
    return r"\left[\begin{matrix}" + r" \\ ".join(rows) + r"\end{matrix}\right]"
