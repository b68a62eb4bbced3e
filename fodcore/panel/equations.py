"""Remove the individual effects, by first differences or by forward orthogonal deviations.

Equation e is dated e+1: it is period e+1 less period e, or period e less the mean of its
future. Either way "lag 2" is the level in period e−1. An absent equation is a row of zeros.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from fodcore._checks import Array
from fodcore.panel.spec import Spec


@dataclass(frozen=True)
class Equations:
    present: Array
    y: Array
    X: Array

    def residuals(self, beta: Array) -> Array:
        return self.y - self.X @ beta


def lagged_levels(grids: Mapping[Hashable, Array], spec: Spec) -> tuple[Array, Array]:
    """Return y and the regressors side by side, zero on incomplete rows; and the complete rows."""
    periods, N = grids[spec.y].shape
    levels = np.full((periods, N, 1 + len(spec.terms)), np.nan)
    for k, (column, lag) in enumerate([(spec.y, 0), *spec.terms]):
        levels[lag:, :, k] = grids[column][: max(periods - lag, 0)]
    complete = ~np.isnan(levels).any(axis=2)
    levels[~complete] = 0
    return levels, complete


def equations_present(complete: Array, transform: str) -> Array:
    if transform == "fd":
        return complete[1:] & complete[:-1]
    return complete[:-1] & (_sum_of_later(complete) > 0)


def transformed(levels: Array, complete: Array, transform: str) -> Equations:
    present = equations_present(complete, transform)
    if transform == "fd":
        both = np.diff(levels, axis=0) * present[..., None]
    else:
        # Deviations ignore an individual's level, so take it out first and keep the digits.
        first = levels[complete.argmax(axis=0), np.arange(complete.shape[1])]
        centred = (levels - first) * complete[..., None]
        n = np.maximum(_sum_of_later(complete), 1)[..., None]
        both = centred[:-1] - _sum_of_later(centred) / n
        both *= np.sqrt(n / (n + 1)) * present[..., None]
    return Equations(present, both[..., 0], both[..., 1:])


def _sum_of_later(rows: Array) -> Array:
    return rows[:0:-1].cumsum(axis=0)[::-1]


def dummy_periods(complete: Array, transform: str) -> Array:
    """Return the periods with a time effect: all but the first of each set that equations link."""
    rows = complete.astype(float)
    links = rows @ rows.T
    if transform == "fd":
        links = np.diag(links.diagonal(1), 1)
    _, group = connected_components(links, directed=False)
    return np.setdiff1d(np.arange(len(group)), np.unique(group, return_index=True)[1])


def with_dummies(levels: Array, complete: Array, periods: Array) -> Array:
    dummies = np.eye(len(levels))[:, None, periods] * complete[..., None]
    return np.concatenate([levels, dummies], axis=2)
