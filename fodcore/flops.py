"""The flop counts of equations (2) and (3) as polynomials in N and T, and a way to check them.

The steps are those of Appendix A in Phillips (2018), with the final division added. A product
of q × r and r × s matrices costs qs(2r−1), and a q × q inverse is charged q³ by convention.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from fodcore._typing import Array

__all__ = ["N", "T", "fd_steps", "fd_total", "fod_steps", "fod_total", "tally"]

N, T = sp.symbols("N T", integer=True, positive=True)


def _product(q: sp.Expr, r: sp.Expr, s: sp.Expr) -> sp.Expr:
    return q * s * (2 * r - 1)


def fd_steps() -> dict[str, sp.Expr]:
    """Return the flops in each step of equation (2), in order."""
    return dict(_fd_steps())  # a copy, which the caller may change


@cache
def _fd_steps() -> dict[str, sp.Expr]:
    m = T * (T - 1) / 2
    steps = {
        "transform": 2 * N * _product(T - 1, T, 1),
        "moments": 2 * _product(m, N * (T - 1), 1),
        "G": _product(T - 1, T, T - 1),
        "GZ": N * _product(T - 1, T - 1, m),
        "build": N * _product(m, T - 1, m) + (N - 1) * m**2,
        "inverse": m**3,
        "a": _product(1, m, m),
        "ratio": 2 * _product(1, m, 1) + 1,
    }
    return {name: sp.factor(cost) for name, cost in steps.items()}


def fod_steps() -> dict[str, sp.Expr]:
    """Return the flops in each step of equation (3), in order, summed over the periods."""
    return dict(_fod_steps())


@cache
def _fod_steps() -> dict[str, sp.Expr]:
    t = sp.Dummy("t", integer=True, positive=True)
    periods = (t, 1, T - 1)
    steps = {
        "transform": 2 * N * _product(T - 1, T, 1),
        "moments": 2 * sp.summation(_product(t, N, 1), periods),
        "build": sp.summation(_product(t, N, t), periods),
        "inverse": sp.summation(t**3, periods),
        "a": sp.summation(_product(1, t, t), periods),
        "ratio": 2 * (sp.summation(_product(1, t, 1), periods) + T - 2) + 1,
    }
    return {name: sp.factor(cost) for name, cost in steps.items()}


@cache
def fd_total() -> sp.Expr:
    """Return the flops in equation (2): linear in N, of degree six in T."""
    return sp.expand(sum(fd_steps().values()))


@cache
def fod_total() -> sp.Expr:
    """Return the flops in equation (3): linear in N, of degree four in T."""
    return sp.expand(sum(fod_steps().values()))


def tally(formula: Callable[..., Any], *inputs: Array | Sequence[Array]) -> int:
    """Run ``formula(*inputs, inv=…)`` on numbers that count their + − × ÷, and return the count.

    Each call of `inv` on a q × q matrix is charged q³. Every flop is a Python call, so keep the
    sizes small. For example: ``tally(fd_formula, *fd_inputs(y))``.
    """
    meter = _Meter()
    wrap = np.frompyfunc(lambda value: _Counted(float(value), meter), 1, 1)

    def inv(matrix: Array) -> Array:
        meter.flops += len(matrix) ** 3
        return wrap(np.linalg.inv(matrix.astype(float)))

    counted = [[wrap(a) for a in x] if isinstance(x, list | tuple) else wrap(x) for x in inputs]
    formula(*counted, inv=inv)
    return meter.flops


@dataclass
class _Meter:
    flops: int = 0


def _counting(operation: Callable[[float, float], float]) -> Callable[..., Any]:
    def method(self: "_Counted", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented  # NumPy will come back with each entry in turn
        self.meter.flops += 1
        return _Counted(operation(self.value, float(other)), self.meter)

    return method


@dataclass(slots=True)  # millions are made, and a frozen one is slower to make
class _Counted:
    value: float
    meter: _Meter

    __add__ = __radd__ = _counting(operator.add)
    __mul__ = __rmul__ = _counting(operator.mul)
    __sub__, __rsub__ = _counting(operator.sub), _counting(lambda a, b: b - a)
    __truediv__, __rtruediv__ = _counting(operator.truediv), _counting(lambda a, b: b / a)

    def __float__(self) -> float:
        return self.value
