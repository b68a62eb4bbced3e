"""The second step, and the tests that rest on its weight matrix."""

from collections.abc import Collection

from fodcore._checks import MemoryLimitError
from fodcore.panel import diagnose, inference, memory
from fodcore.panel.design import Design
from fodcore.panel.equations import Equations
from fodcore.panel.gmm import Estimate, estimate
from fodcore.panel.instruments import build_columns
from fodcore.panel.moments import Basis
from fodcore.panel.orthonormal import build_basis
from fodcore.panel.spec import InstrumentSet
from fodcore.panel.testresult import TestResult, unavailable
from fodcore.panel.weights import two_step_weight


def second_step(design: Design, equations: Equations, basis: Basis, first: Estimate) -> Estimate:
    diagnose.require_second_step(design, equations, first)
    memory.require_room(design.frame, design.spec, 2)
    weight = two_step_weight(equations, basis, first.residuals)
    if weight.null is not None:
        diagnose.warn_singular(design, basis, weight.null)
    return estimate(equations, basis, weight)


def hansen(design: Design, equations: Equations, basis: Basis, first: Estimate) -> TestResult:
    """Take the second step for the sake of its criterion, if the data allow it."""
    if first.rank == len(first.beta):
        return inference.overidentification(first)
    try:
        return inference.overidentification(second_step(design, equations, basis, first))
    except (diagnose.NoWeightMatrix, MemoryLimitError) as refusal:
        return unavailable(str(refusal), first.rank - len(first.beta))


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
    if lost := diagnose.unidentified(equations, basis):
        return unavailable(f"the other instruments do not identify the coefficient of {lost!r}")
    without = estimate(equations, basis, two_step_weight(equations, basis, first.residuals))
    if (df := J.df - (without.rank - len(without.beta))) <= 0:
        return unavailable("these instruments add nothing to the others", 0)
    if without.criterion > J.stat + 1e-6:
        return unavailable("it is negative, as it can be when the weight matrix is singular", df)
    return inference.chi_squared(max(J.stat - without.criterion, 0), df)
