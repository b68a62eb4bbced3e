"""Pooled least squares and the within estimator, with exact time effects and no matrix of dummies.

Let E be the constant or the dummies, after any individual means have been taken out. By the
Frisch–Waugh–Lovell theorem, the slopes are those of what E leaves of y on what it leaves of X. That
needs only E'E, which has a row for each period, and sums by period.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from fodcore._linalg import triangular_factor
from fodcore._typing import Array
from fodcore.panel.algebra.equations import Parameters, name_parameters
from fodcore.panel.algebra.transformations import linked_periods, within_gram
from fodcore.panel.checks.collinearity import VANISHED, dependent_columns
from fodcore.panel.reading.design import Design


@dataclass(frozen=True)
class Effects:
    """What is taken out of the variables: individual effects or a constant, and time effects."""

    rows: Array  # [period, individual]: 1 where a row is used, and else 0
    within: bool
    periods: Array  # of the time effects
    E: Array  # [period, effect]: the constant, if pooled, and the dummies
    inverse: Array  # of E'E

    def demeaned(self, levels: Array) -> Array:
        """Zero the other rows and, if within, take out each individual's mean."""
        values = levels * self.rows[:, None]
        if self.within:
            values -= values.sum(axis=0) / np.maximum(self.rows.sum(axis=0), 1)
            values *= self.rows[:, None]
        return values

    def removed(self, demeaned: Array) -> tuple[Array, Array]:
        """Return what E leaves of each variable, and the variable's coefficients on E."""
        on_effects = self.inverse @ (self.E.T @ demeaned.sum(axis=2))
        if not on_effects.size:
            return demeaned, on_effects
        return demeaned - self.demeaned((self.E @ on_effects)[:, :, None]), on_effects


@dataclass(frozen=True)
class LeastSquares:
    parameters: Parameters
    beta: Array
    influence: Array  # [coefficient, individual]: each one's share of the estimation error
    rows: Array


def effects_for(complete: Array, within: bool, time_effects: bool) -> Effects:
    """Within, an individual with only one complete row is of no use."""
    rows = (complete & (complete.sum(axis=0) > 1) if within else complete).astype(float)
    periods, gram = np.zeros(0, dtype=int), np.diag(rows.sum(axis=1))
    if time_effects and within:
        periods = linked_periods(gram := within_gram(rows))
    elif time_effects:
        periods = np.flatnonzero(rows.any(axis=1))[1:]
    E = np.eye(len(rows))[:, periods]
    if not within:
        E = np.column_stack([np.ones(len(rows)), E])
    return Effects(rows, within, periods, E, np.linalg.inv(E.T @ gram @ E))


def least_squares(design: Design, rows: Array, within: bool) -> LeastSquares:
    """Fit the model to these rows, leaving out each term that the effects or earlier ones explain.

    Individual i's influence on the slopes is (X'X)⁻¹X_i'u_i.
    """
    spec = design.spec
    effects = effects_for(rows, within, spec.time_effects)
    demeaned = effects.demeaned(design.levels(*spec.terms, (spec.y, 0), centred=True))
    data, on_effects = effects.removed(demeaned)
    R = triangular_factor([data.swapaxes(0, 1).reshape(data.shape[1], -1)])
    kept = _independent_terms(design, demeaned[:, :-1], R[:, :-1])
    if len(kept) < len(spec.terms):
        data, on_effects = data[:, [*kept, -1]], on_effects[:, [*kept, -1]]
        R = triangular_factor([R[:, [*kept, -1]].T])
    k = len(kept)
    root = solve_triangular(R[:k, :k], np.eye(k))
    slopes = root @ R[:k, k]
    u = data[:, k] - slopes @ data[:, :k]
    influence = root @ (root.T @ np.einsum("tkn,tn->kn", data[:, :k], u))
    # The effects are those of y less the fitted terms, so they inherit the slopes' error.
    others = effects.inverse @ effects.E.T @ u - on_effects[:, :k] @ influence
    return LeastSquares(
        name_parameters(design, [spec.terms[j] for j in kept], not within, effects.periods),
        np.concatenate([slopes, on_effects[:, k] - on_effects[:, :k] @ slopes]),
        np.vstack([influence, others]),
        effects.rows,
    )


def _independent_terms(design: Design, demeaned: Array, R: Array) -> Sequence[int]:
    lengths = np.sqrt(np.einsum("tkn,tkn->k", demeaned, demeaned))
    varying = np.flatnonzero(lengths > VANISHED * np.sqrt(design.complete.sum()))
    noise = np.array([design.noise(design.spec.terms[k]) for k in varying])
    dependent = [k for k, _ in dependent_columns(R[:, varying], lengths[varying], noise)]
    return np.delete(varying, dependent).tolist()
