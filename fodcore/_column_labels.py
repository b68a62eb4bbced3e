"""Warn if a wide table's labels show that its columns are not y_0 … y_T.

Labels that are numbers, periods or dates, or one text that ends in a number, must rise evenly.
Other text is not read.
"""

import datetime
import re
from typing import Any

import numpy as np

from fodcore._warnings import LabelWarning, warn

KEYS = r"(.*[ _.])?(id|i|t|firm|unit|entity|individual|country|state|time|year|period|wave|date)"


def check_labels(table: Any) -> None:
    labels = list(table.columns)
    words = [label for label in labels if not re.search(r"\d", str(label))]
    if len(labels) - len(words) < 2:
        problem = _sign_of_long_form(table)
    elif words:
        problem = (
            f"The column {words[0]!r} is not named like the others. Drop it, or make it the index."
        )
    else:
        problem = _disorder(labels)
    if problem:
        warn(f"{problem} Every column is taken as one period of y, oldest first.", LabelWarning)


def _sign_of_long_form(table: Any) -> str:
    labels = list(table.columns)
    named = [*labels[:2], *(label for label in labels[2:] if len(str(label)) > 1)]
    keys = [label for label in named if re.fullmatch(KEYS, str(label).lower())]
    if keys[1:] or getattr(getattr(table, "index", None), "nlevels", 1) > 1:
        return f"The columns {labels[:6]} look like a long table's. Use fodcore.fit for that."
    return f"The column {keys[0]!r} looks like an id, not a period." if keys else ""


def _disorder(labels: list[Any]) -> str:
    stems, places = zip(*map(_stem_and_number, labels), strict=True)
    if len(set(stems)) > 1:
        return ""
    gaps = np.diff(places)
    uneven = gaps <= 0 if gaps.min() <= 0 else gaps > 1.4 * gaps.min()  # months differ in length
    if not uneven.any():
        return ""
    k = int(uneven.argmax())
    return (
        f"The periods do not rise evenly: {labels[k + 1]!r} follows {labels[k]!r}. If they run "
        "backwards or are out of order, sort them. If one is missing, use fodcore.fit, which "
        "allows gaps."
    )


def _stem_and_number(label: Any) -> tuple[str, float]:
    if isinstance(label, tuple):  # as pivot makes them
        return _stem_and_number(label[-1])
    if isinstance(label, datetime.date):
        return "", np.datetime64(label.isoformat()[:19], "s").astype(float)
    text = str(getattr(label, "ordinal", label))  # a pandas period has a number
    found = re.fullmatch(r"()(-?\d+\.?\d*)", text) or re.fullmatch(r"(.*?)(\d+)", text)
    return (found[1], float(found[2])) if found else (text, 0.0)
