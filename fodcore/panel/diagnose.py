"""Refusals and warnings about the regressors and instruments, and what would mend them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from fodcore._linalg import inverse_factor, triangular_factor
from fodcore._typing import Array
from fodcore._warnings import (
    RoundingWarning,
    SingularWeightWarning,
    TooManyInstrumentsWarning,
    warn,
)
from fodcore.panel.advice import count_instruments, fewer_instruments, more_instruments
from fodcore.panel.design import Design
from fodcore.panel.equations import Equations
from fodcore.panel.gmm import Estimate
from fodcore.panel.moments import Basis
from fodcore.panel.spec import Spec

DEPENDENT = 1e-7  # a column is collinear if less than this share of its length is new


class NoWeightMatrix(ValueError):
    """The data cannot support the second step."""


def require_identified(design: Design, equations: Equations, basis: Basis) -> None:
    names = equations.names
    if not _vanished(equations) and (culprit := unidentified(equations, basis)) is None:
        # The levels' border is eliminated through its Gram matrix, which squares the rounding.
        if basis.shortest < (3e-5 if equations.has_constant else 1e-9):
            warn(
                "The instruments are so nearly collinear that rounding may have spoiled the "
                "estimate, as when a level dwarfs its changes. Subtract a constant from that "
                "variable.",
                RoundingWarning,
            )
        return
    if redundant := sorted(redundant_regressors(equations)):
        reasons = [_collinear(design, equations, k, others) for k, others in redundant]
        everything = f"Drop all {len(redundant)}: {[names[k] for k, _ in redundant]}."
        raise ValueError(" ".join([*reasons, everything if reasons[1:] else "Drop it."]))
    remedy = more_instruments(design.spec)
    if basis.size < len(names):
        raise ValueError(
            f"There are {basis.size} instruments for {len(names)} coefficients. {remedy}."
        )
    raise ValueError(f"The instruments do not identify the coefficient of {culprit!r}. {remedy}.")


def unidentified(equations: Equations, basis: Basis) -> str | None:
    """Name a regressor of which the instruments explain nothing new, if there is one."""
    ZX, order = basis.Zy_ZX[1], _effects_first(equations)
    lengths = np.sqrt(np.einsum("mk,mk->k", ZX, ZX))
    stored = equations.data[:, 1:]
    lengths[: stored.shape[1]] = np.sqrt(np.einsum("ekn,ekn->k", stored, stored))
    for k, _ in _dependent(ZX[:, order], lengths[order], equations.noise[1:][order]):
        return equations.names[order[k]]
    return None


def redundant_regressors(equations: Equations) -> Iterator[tuple[int, list[int]]]:
    """Yield each regressor that has no variation of its own, with the others that explain it."""
    vanished = _vanished(equations)
    yield from ((k, []) for k in vanished)
    order = [k for k in _effects_first(equations) if k not in vanished]
    R = triangular_factor(variables[1:][order] for variables in equations.variables())
    for k, others in _dependent(R, np.linalg.norm(R, axis=0), equations.noise[1:][order]):
        yield order[k], [order[j] for j in others]


def _vanished(equations: Equations) -> list[int]:
    """Return the terms of which the equations keep nothing but rounding error."""
    data = equations.data[:, 1 : 1 + len(equations.terms)]
    return np.flatnonzero(np.abs(data).max(axis=(0, 2)) <= 1e-13).tolist()  # levels are near one


def _effects_first(equations: Equations) -> list[int]:
    """Order the regressors so that a term is blamed, and never the constant or a time effect."""
    return [*range(len(equations.terms), len(equations.names)), *range(len(equations.terms))]


def _dependent(columns: Array, lengths: Array, noise: Array) -> Iterator[tuple[int, list[int]]]:
    """Yield each column that the earlier ones explain, up to their noise, with those it needs."""
    lengths = np.where(lengths > 0, lengths, 1)
    scaled, blurs, kept = columns / lengths, noise / lengths, list(range(columns.shape[1]))
    with suppress(np.linalg.LinAlgError):
        if kept and not noise.any() and np.abs(inverse_factor(scaled.T @ scaled)).max() < 1e4:
            return  # the usual case, found quickly
    while kept:
        R = triangular_factor([scaled.T])
        new = np.append(np.abs(R.diagonal()), 0)  # past the last row, a column has nothing new
        k = int((new < DEPENDENT).argmax())
        if noise.any():  # column j of the inverse turns the columns into j's new part, of length 1
            share = np.linalg.norm(blurs[kept[:k], None] * np.linalg.inv(R[:k, :k]), axis=0)
            k = int(np.append(share > 1, True).argmax())
        if k == len(kept):
            return
        needed = np.abs(np.linalg.solve(R[:k, :k], R[:k, k])) > max(1e-6, 10 * blurs[kept[k]])
        yield kept.pop(k), [kept[j] for j in np.flatnonzero(needed)]
        scaled = np.delete(R, k, axis=1)


def _collinear(design: Design, equations: Equations, k: int, others: Sequence[int]) -> str:
    name = equations.names[k]
    if others:
        listed = ", ".join(repr(equations.names[j]) for j in others[:5])
        when = "" if equations.has_constant else " once individual effects are removed"
        return f"{name!r} is collinear with {listed}{' and others' if others[5:] else ''}{when}."
    grid = design.grids[equations.terms[k][0]]
    if (np.fmax.reduce(grid) - np.fmin.reduce(grid) > 1e-6).any():
        return (
            f"{name!r} varies only on rows that are not used, such as the first period's, which "
            "are lost to lags, gaps or missing values."
        )
    if equations.has_constant:
        return f"{name!r} is zero on every row used."
    return (
        f"{name!r} is constant within individuals, so it is removed along with the individual "
        "effect and has no coefficient."
    )


def check_instrument_count(spec: Spec, equations: Equations, count: int) -> None:
    if count > equations.n_individuals:
        warn(
            f"There are {count} instruments for {equations.n_individuals} individuals, which pulls "
            f"the estimate towards least squares and rules out Hansen's test. "
            f"{_remedy(spec, equations)}.",
            TooManyInstrumentsWarning,
        )


def require_second_step(design: Design, equations: Equations, first: Estimate) -> None:
    if first.rank > (N := equations.n_individuals):
        raise NoWeightMatrix(
            f"Two-step GMM has no weight matrix with {first.rank} instruments for only {N} "
            f"individuals. {_remedy(design.spec, equations)}."
        )
    u = first.residuals
    if equations.negligible(np.sqrt(np.vdot(u, u) / equations.present.sum())):
        raise NoWeightMatrix(
            "Two-step GMM has no weight matrix, because the first step fits perfectly. Check that "
            "the outcome is not computed from the regressors."
        )


def warn_singular(design: Design, basis: Basis, null: Array) -> None:
    """Find the individuals who carry the moments that have no variance, and what they share."""
    equations, frame = basis.columns.equations, design.frame
    pieces = equations.split(np.array([*basis.combine(null[:, None])]))
    levels = sum(M.transpose(x) for M, x in zip(equations.transformations, pieces, strict=True))
    carried = np.abs(levels).max(axis=(0, 1))
    few, causes = carried > 1e-7 * carried.max(), []
    observed = design.complete.sum(axis=1)
    thin = (observed > 0) & (observed < equations.n_individuals / 2)
    thin &= ~design.complete[:, ~few].any(axis=1)
    if thin.any():
        there = design.complete[thin].any(axis=0)
        periods = ", ".join(frame.axis.names[p] for p in np.flatnonzero(thin))
        causes.append(f"only {there.sum()} individual(s) have complete rows in {periods}")
        few &= ~there
    for column, grid in design.grids.items():
        nonzero = np.nan_to_num(grid) != 0
        holders = nonzero.any(axis=0)
        if (few & holders).any() and nonzero.sum() < np.isfinite(grid).sum() / 5:
            causes.append(f"{column!r} is non-zero for only {holders.sum()} individual(s)")
    if not causes:
        causes.append(f"some instruments rest on {few.sum()} individual(s), too few or too alike")
    warn(
        f"The two-step weight matrix is singular, because {' and '.join(causes)}. It is replaced "
        "by a generalised inverse, and the degrees of freedom of Hansen's J follow its rank. "
        "Compare the result with one step's.",
        SingularWeightWarning,
    )


def _remedy(spec: Spec, equations: Equations) -> str:
    dates = 1 + np.flatnonzero(equations.transformations[0].present.any(axis=1))
    N = equations.n_individuals
    ways = fewer_instruments(spec, dates, lambda other: count_instruments(other, dates).total <= N)
    return f"To have few enough, {'; or '.join(ways or ['use fewer regressors'])}"
