"""Name the regressors that have no coefficient, and the columns that are almost collinear."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from fodcore._linalg import inverse_factor, triangular_factor
from fodcore._typing import Array
from fodcore._warnings import RoundingWarning, warn
from fodcore.panel.algebra.equations import Equations
from fodcore.panel.algebra.moments import Basis
from fodcore.panel.reading.design import Design

DEPENDENT = 1e-7  # a column is collinear if less than this share of its length is new
VANISHED = 1e-13  # levels are near one, so this much of a variable is only rounding error


def require_identified(basis: Basis) -> None:
    equations, names = basis.equations, basis.equations.names
    if (culprit := unidentified(basis)) is None:
        return
    X = (np.vstack([stored[1:], equations.dummies(e)]) for e, stored in enumerate(equations.data))
    if redundant := sorted(_dependent_regressors(equations, triangular_factor(X))):
        reasons = [_collinear(equations, k, others) for k, others in redundant]
        everything = f"Drop all {len(redundant)}: {[names[k] for k, _ in redundant]}."
        raise ValueError(" ".join([*reasons, everything if reasons[1:] else "Drop it."]))
    problem = f"The instruments do not identify the coefficient of {culprit!r}"
    if basis.size < len(names):
        problem = f"There are {basis.size} instruments for {len(names)} coefficients"
    raise ValueError(
        f"{problem}. If the instruments are collapsed or their lags limited, relax that; or give "
        "more in instruments=; or use fewer regressors."
    )


def check_rounding(basis: Basis) -> None:
    """Warn if the instruments have a direction so short that it may be made of rounding error."""
    if basis.shortest > 1e-3:
        return
    columns, present, design = basis.columns, basis.equations.present, basis.equations.design
    bases = [(columns.stored_sources, basis.shared_rotation, present.sum())]
    for pick, rotation, rows in zip(columns.picks, basis.rotations, present, strict=True):
        picked = np.arange(len(columns.pool))[pick].tolist()
        sources = [columns.pool_sources[k] for k in picked if k < len(columns.pool_sources)]
        bases.append((sources, rotation, rows.sum()))
    # The levels' border is eliminated through its Gram matrix, which squares the rounding.
    spoiled = basis.shortest < (3e-5 if design.spec.system else 1e-9)
    if not check_almost_collinear(design, bases) and spoiled:
        warn(
            "The instruments are so nearly collinear that rounding may have spoiled the estimate, "
            "as when a level dwarfs its changes. Subtract a constant from that variable.",
            RoundingWarning,
        )


def check_almost_collinear(
    design: Design, bases: Iterable[tuple[Sequence[Hashable], Array, int]]
) -> bool:
    """Warn of columns whose variation, and not just their level, cancels; and say whether any does.

    A basis is given by the columns behind some variables, a matrix that turns those variables into
    vectors of length one, and their number of rows.
    """
    sizes = {c: (np.sqrt(np.nanmean(g**2)), np.nanstd(g)) for c, g in design.grids.items()}
    found: dict[Hashable, None] = {}
    for sources, rotation, count in bases:
        level, spread = np.sqrt(count) * np.reshape([sizes[c] for c in sources], (-1, 2)).T
        weights = np.abs(rotation[: len(sources)])
        short = (weights * level[:, None] > 2e5).any(axis=0)
        cancelled = (weights[:, short] * spread[:, None] > 1e3).any(axis=1)
        found |= dict.fromkeys(sources[k] for k in np.flatnonzero(cancelled).tolist())
    if found:
        warn(
            f"The variables made from {list(found)} are collinear to within about a millionth, "
            "and the fit takes what is left for data. If that is only rounding, as when a computed "
            'column was saved as text, .astype("float32") has the columns treated as single '
            "precision. If they are powers or products of a large number, such as a year, centre "
            "it.",
            RoundingWarning,
        )
    return bool(found)


def unidentified(basis: Basis) -> str | None:
    """Name a regressor of which the instruments explain nothing new, if there is one."""
    for k, _ in _dependent_regressors(basis.equations, basis.Zy_ZX[1]):
        return basis.equations.names[k]
    return None


def _dependent_regressors(equations: Equations, columns: Array) -> Iterator[tuple[int, list[int]]]:
    """Yield each regressor that adds nothing to `columns`, with the others that explain it.

    `columns` is Z'X, or the triangular factor of X. The constant and the time effects are taken
    first, so that a term is blamed and never one of them.
    """
    stored, n_terms = equations.data[:, 1:], len(equations.terms)
    lengths = np.sqrt(np.einsum("mk,mk->k", columns, columns))
    lengths[: stored.shape[1]] = np.sqrt(np.einsum("ekn,ekn->k", stored, stored))
    vanished = np.flatnonzero(np.abs(stored).max(axis=(0, 2)) <= VANISHED)
    lengths[vanished] = np.inf  # so that nothing of them counts
    order = [*range(n_terms, len(lengths)), *range(n_terms)]
    for k, others in dependent_columns(columns[:, order], lengths[order], equations.noise[order]):
        yield order[k], [order[j] for j in others]


def dependent_columns(
    columns: Array, lengths: Array, noise: Array
) -> Iterator[tuple[int, list[int]]]:
    """Yield each column that the earlier ones explain, up to their noise, with those it needs."""
    lengths = np.where(lengths > 0, lengths, 1)
    scaled, errors, kept = columns / lengths, noise / lengths, list(range(columns.shape[1]))
    with suppress(np.linalg.LinAlgError):
        if kept and not noise.any() and np.abs(inverse_factor(scaled.T @ scaled)).max() < 1e4:
            return  # the usual case, found quickly
    while kept:
        R = triangular_factor([scaled.T])
        new = np.append(np.abs(R.diagonal()), 0)  # past the last row, a column has nothing new
        k = int((new < DEPENDENT).argmax())
        if noise.any():  # column j of the inverse turns the columns into j's new part, of length 1
            share = np.linalg.norm(errors[kept[:k], None] * np.linalg.inv(R[:k, :k]), axis=0)
            k = int(np.append(share > 1, True).argmax())
        if k == len(kept):
            return
        needed = np.abs(np.linalg.solve(R[:k, :k], R[:k, k])) > max(1e-6, 10 * errors[kept[k]])
        yield kept.pop(k), [kept[j] for j in np.flatnonzero(needed)]
        scaled = np.delete(R, k, axis=1)


def _collinear(equations: Equations, k: int, others: Sequence[int]) -> str:
    name = equations.names[k]
    if others:
        listed = ", ".join(repr(equations.names[j]) for j in others[:5])
        when = "" if equations.has_constant else " once individual effects are removed"
        return f"{name!r} is collinear with {listed}{' and others' if others[5:] else ''}{when}."
    grid = equations.design.grids[equations.terms[k][0]]
    if (np.fmax.reduce(grid) - np.fmin.reduce(grid) > 1e-6).any():
        return (
            f"{name!r} varies only on rows that are not used, such as the first period's, which "
            "are lost to lags, gaps or missing values."
        )
    if equations.has_constant:
        return f"{name!r} is collinear with 'const': it is the same on every row used."
    return (
        f"{name!r} is constant within individuals, so it is removed along with the individual "
        "effect and has no coefficient."
    )
