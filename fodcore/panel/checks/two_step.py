"""Say when the second step has no weight matrix, or only a singular one, and why."""

import numpy as np

from fodcore._typing import Array
from fodcore._warnings import SingularWeightWarning, warn
from fodcore.panel.algebra.equations import Equations
from fodcore.panel.algebra.moments import Basis
from fodcore.panel.checks.instrument_sets import fewer_instruments
from fodcore.panel.inference import Estimate
from fodcore.panel.reading.design import Design


class NoWeightMatrix(ValueError):
    """The data cannot support the second step."""


def require_weight_matrix(design: Design, equations: Equations, first: Estimate) -> None:
    if first.rank > (count := equations.n_clusters):
        raise NoWeightMatrix(
            f"Two-step GMM has no weight matrix with {first.rank} instruments for only {count} "
            f"{equations.clusters.noun}. {fewer_instruments(design.spec)}."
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
    pieces = equations.split(basis.times(null)[:, None])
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
