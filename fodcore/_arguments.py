"""Check one argument: each function returns it as the plain type, or says what is wrong."""

import math
import numbers
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np


def whole_number(name: str, value: object, minimum: int, limit: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be an integer, not {value!r}. Pass a Python or NumPy int.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    if int(value) > limit:
        raise ValueError(f"{name} is {value:,}, which is past the limit of {limit:,}.")
    return int(value)


def real_number(name: str, value: object, minimum: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    if float(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum:g}, not {value}.")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"
        raise ValueError(f"{name} must be {listed}, not {value!r}.")
    return value


def critical_value(level: float) -> float:
    """Return the half-width, in standard errors, of a normal interval with this level."""
    if not 0 < real_number("level", level) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level}.")
    return -NormalDist().inv_cdf((1 - level) / 2)
