"""Linear GMM. With sums over individuals written as products, and a weight matrix W,

    β = (X'Z W Z'X)⁻¹ X'Z W Z'y

minimises the criterion g'Wg, where g = Z'(y − Xβ). Difference GMM, system GMM, either step and
each test of a subset of the instruments are this formula with their own y, X, Z and W:

    y, X   `algebra/equations.py`
    Z      `algebra/instruments.py`, with a basis from `orthonormal.py` and its sums in `moments.py`
    W      `algebra/weights.py`
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fodcore._memory import MemoryLimitError
from fodcore.panel import inference
from fodcore.panel.algebra.equations import Equations
from fodcore.panel.algebra.instruments import build_columns
from fodcore.panel.algebra.moments import Basis
from fodcore.panel.algebra.orthonormal import build_basis
from fodcore.panel.algebra.weights import Weight, one_step_weight, two_step_weight
from fodcore.panel.checks import collinearity, memory, two_step
from fodcore.panel.inference import Estimate, TestResult, unavailable
from fodcore.panel.reading.design import Design
from fodcore.panel.spec import InstrumentSet

# TestResult is public under this path.
__all__ = [
    "TestResult",
    "difference_in_hansen",
    "estimate",
    "hansen",
    "second_step",
    "underidentification",
]


def estimate(equations: Equations, basis: Basis, weight: Weight) -> Estimate:
    Zy, ZX = basis.Zy_ZX
    weighted = weight.times(np.column_stack([Zy, ZX]))
    WZy, WZX = weighted[:, 0], weighted[:, 1:]
    bread = np.linalg.inv(ZX.T @ WZX)
    beta = bread @ (WZX.T @ Zy)
    beta += bread @ (WZX.T @ (Zy - ZX @ beta))  # restores digits lost to nearly collinear X
    g, Wg = Zy - ZX @ beta, WZy - WZX @ beta
    return Estimate(
        beta=beta,
        residuals=equations.residuals(beta),
        bread=bread,
        WZX=WZX,
        Wg=Wg,
        criterion=max(float(g @ Wg), 0.0),
        rank=weight.rank,
    )


def second_step(design: Design, equations: Equations, basis: Basis, first: Estimate) -> Estimate:
    two_step.require_weight_matrix(design, equations, first)
    memory.require_room(design.frame, design.spec, 2)
    weight = two_step_weight(equations, basis, first.residuals)
    if weight.null is not None:
        two_step.warn_singular(design, basis, weight.null)
    return estimate(equations, basis, weight)


def hansen(design: Design, equations: Equations, basis: Basis, first: Estimate) -> TestResult:
    """Take the second step for the sake of its criterion, if the data allow it."""
    if first.rank == len(first.beta):
        return inference.overidentification(first)
    try:
        return inference.overidentification(second_step(design, equations, basis, first))
    except (two_step.NoWeightMatrix, MemoryLimitError) as refusal:
        return unavailable(str(refusal), first.rank - len(first.beta))


def underidentification(design: Design, basis: Basis, k: int) -> TestResult:
    """Take Hansen's J for the regression of regressor k on the others, with the same Z."""
    equations = basis.columns.equations.explaining(k)
    basis = replace(basis, columns=replace(basis.columns, equations=equations))
    weight = one_step_weight(equations, basis, linked=design.spec.system_weights == "full")
    first = estimate(equations, basis, weight)
    try:
        two_step.require_weight_matrix(design, equations, first)
        memory.require_room(design.frame, design.spec, 2)
    except (two_step.NoWeightMatrix, MemoryLimitError):
        return unavailable("like Hansen's J, it needs a second step", first.rank - len(first.beta))
    second = estimate(equations, basis, two_step_weight(equations, basis, first.residuals))
    return inference.overidentification(second)


def difference_in_hansen(
    design: Design,
    equations: Equations,
    first: Estimate,
    J: TestResult,
    tested: Collection[InstrumentSet],
) -> TestResult:
    """Subtract from J its minimum without the tested sets, weighted by the same residuals."""
    if J.reason or J.df is None:
        return unavailable("it needs Hansen's J")
    others = [each for each in design.spec.instruments if each not in tested]
    basis = build_basis(build_columns(design, equations, others))
    if lost := collinearity.unidentified(equations, basis):
        return unavailable(f"the other instruments do not identify the coefficient of {lost!r}")
    without = estimate(equations, basis, two_step_weight(equations, basis, first.residuals))
    if (df := J.df - (without.rank - len(without.beta))) <= 0:
        return unavailable("these instruments add nothing to the others", 0)
    if without.criterion > J.stat + 1e-6:
        return unavailable("it is negative, as it can be when the weight matrix is singular", df)
    return inference.chi_squared(max(J.stat - without.criterion, 0), df)
