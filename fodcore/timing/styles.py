"""The coding styles: each maps a formula's name to a function that readies it for the clock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fodcore._arguments import whole_number
from fodcore._typing import Array
from fodcore.formulas import (
    block_formula,
    block_inputs,
    fd_formula,
    fd_inputs,
    fod_formula,
    fod_inputs,
)
from fodcore.timing.loops import fd_loop, fod_loop
from fodcore.timing.stacks import fd_stack, fod_stack

Entrant = Callable[[Array], Callable[[], object]]  # prepares a panel; returns the call to time

LARGEST_STACK = 1000
STACKED_ENTRIES = 2**20  # of A_N, over the whole stack
STACKED_INSTRUMENTS = 2**26  # entries of the Z_i, likewise: half a gigabyte

WHOLE_ARRAYS: Mapping[str, Entrant] = {
    "FD": lambda y: partial(fd_formula, *fd_inputs(y)),
    "FOD": lambda y: partial(fod_formula, *fod_inputs(y)),
}
ONE_AT_A_TIME: Mapping[str, Entrant] = {
    "FD": lambda y: partial(fd_loop, *fd_inputs(y)),
    "FOD": lambda y: partial(fod_loop, *fod_inputs(y)),
}
PLAIN: Mapping[str, Entrant] = {
    "FD": lambda y: _without_blas(fd_loop, fd_inputs, y),
    "FOD": lambda y: _without_blas(fod_loop, fod_inputs, y),
}
IN_BLOCKS: Mapping[str, Entrant] = {
    "FD": lambda y: partial(block_formula, *block_inputs(y)),
    "FOD": WHOLE_ARRAYS["FOD"],
}
ONE_PRODUCT: Mapping[str, Entrant] = {  # of a copy, since Y'Y itself would get a special routine
    "BLAS": lambda y: partial(np.matmul, y.T.copy(), y),
    "plain": lambda y: partial(np.matmul, y.T.astype(np.longdouble), y.astype(np.longdouble)),
}


def _without_blas(
    formula: Callable[..., float], inputs: Callable[[Array], tuple[Any, ...]], panel: Array
) -> Callable[[], float]:
    """NumPy has no BLAS for long doubles, and multiplies them in plain compiled loops."""
    transformation, *data = inputs(panel.astype(np.longdouble))
    return partial(formula, transformation.astype(np.longdouble), *data)


@dataclass(frozen=True)
class Batch:
    """A call that makes several estimates, among which its time is to be shared."""

    call: Callable[[], Array]
    estimates: int

    def __call__(self) -> Array:
        return self.call()


def stacked(size: int) -> Mapping[str, Entrant]:
    """Return the `formulas` for `race` that loop over individuals on `size` samples at once.

    The stack holds copies of the panel, each in memory of its own, and the time that `race`
    reports is per estimate. FD stacks fewer where its matrices are large, so that the stack of A_N
    stays within 8 MB: calls are then a small part of its time, and memory is not.
    """
    size = whole_number("size", size, 1, LARGEST_STACK)
    return {"FD": partial(_ready_fd, size), "FOD": partial(_ready_fod, size)}


def _ready_fd(size: int, panel: Array) -> Batch:
    D, y, y_lag, Z = fd_inputs(panel)
    size = max(1, min(size, STACKED_ENTRIES // Z.shape[2] ** 2, STACKED_INSTRUMENTS // Z.size))
    vectors = _copies(y[..., None], size), _copies(y_lag[..., None], size)
    return Batch(partial(fd_stack, D, *vectors, _copies(Z, size)), size)


def _ready_fod(size: int, panel: Array) -> Batch:
    F, *_ = fod_inputs(panel)
    stack = _copies(panel[..., None], size)
    z = [stack[:, :, :t] for t in range(1, len(F) + 1)]
    return Batch(partial(fod_stack, F, stack[:, :, 1:], stack[:, :, :-1], z), size)


def _copies(array: Array, size: int) -> Array:
    """Put an axis of `size` copies after the first, which is the individual."""
    return np.repeat(array[:, None], size, axis=1)
