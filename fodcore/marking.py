"""Compare an answer in a problem set with the expected value, never with its printed form."""

from typing import Any

import numpy as np
import sympy as sp

__all__ = ["expect"]


def expect(got: Any, want: Any, hint: str, *, rtol: float = 1e-7, atol: float = 1e-9) -> None:
    """Raise an AssertionError with `hint` unless `got` equals `want`; never reveal `want`.

    Python numbers, NumPy scalars, 0-d arrays and sympy numbers are alike, and so are lists,
    tuples, arrays and Series. If `want` is a sympy formula, `got` must be an equal formula in
    symbols of the same names.
    """
    if got is None:
        raise AssertionError("The answer is None. Does your function end with a return?")
    if isinstance(want, sp.Expr) and want.free_symbols:
        got, want = _at_test_points(got, want)
    try:
        values = np.asarray(got)
        if values.dtype.kind not in "biufO" or any(isinstance(x, str) for x in values.flat):
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError):
        raise AssertionError(f"The answer should be numeric, not {type(got).__name__}.") from None
    wanted = np.asarray(want, dtype=float)
    if values.shape != wanted.shape and not values.size == wanted.size == 1:
        raise AssertionError(f"The answer has shape {values.shape}, not {wanted.shape}. {hint}")
    if not np.allclose(values, wanted, rtol=rtol, atol=atol):
        raise AssertionError(hint)


def _at_test_points(got: Any, want: sp.Expr) -> tuple[list[Any], list[Any]]:
    """Evaluate two formulas at whole numbers, and return each one's value as a gap and zero."""
    names = sorted(str(symbol) for symbol in want.free_symbols)
    got = got.as_expr() if isinstance(got, sp.Poly) else got
    got = got.item() if isinstance(got, np.ndarray) and got.size == 1 else got
    if not isinstance(got, sp.Expr) or {str(s) for s in got.doit().free_symbols} - set(names):
        raise AssertionError(f"The answer should be a sympy expression in {', '.join(names)}.")
    gaps = []
    for k in range(12):
        point = {name: 3 + (k * (2 * j + 1) + 5 * j) % 13 for j, name in enumerate(names)}
        mine, theirs = (
            f.subs({s: point[str(s)] for s in f.free_symbols}) for f in (got.doit(), want)
        )
        gaps.append(1e3 * (mine - theirs) / (1 + abs(theirs)))  # one flop in 1e12 still shows
    return gaps, [0] * len(gaps)
