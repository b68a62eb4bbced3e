"""Pooled least squares and the within estimator, whose biases in δ have opposite signs.

Both are GMM with the regressors as their own instruments: the first in levels, and the second in
forward orthogonal deviations, since F'F subtracts the mean.
"""

from dataclasses import dataclass
from typing import NamedTuple

from fodcore.panel import diagnose, inference, summary
from fodcore.panel.coefficients import Coefficients
from fodcore.panel.design import Design
from fodcore.panel.equations import build_equations
from fodcore.panel.gmm import estimate
from fodcore.panel.instruments import build_columns
from fodcore.panel.orthonormal import build_basis
from fodcore.panel.spec import InstrumentSet, label
from fodcore.panel.styles import IVStyle
from fodcore.panel.summary import Summary
from fodcore.panel.transformations import Deviations, Levels, Transformation
from fodcore.panel.weights import one_step_weight


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresResult(Coefficients):
    """One side of the bracket, with errors clustered by individual and no small-sample factor.

    It has the `params`, `std_errors`, `pvalues`, `cov`, `conf_int`, `wald_test`, `time_effects`,
    `long_run` and `n_entities` of a `FitResult`.
    """

    @property
    def method(self) -> str:
        """The estimator's name."""
        return "Pooled OLS" if self._equations.has_constant else "Within"

    @property
    def nobs(self) -> int:
        """The number of complete rows. Within loses those that are an individual's only one."""
        return int(self._design.complete[:, self._equations.present.any(axis=0)].sum())

    @property
    def absorbed(self) -> list[str]:
        """The regressors that this estimator cannot tell from the effects, and so leaves out."""
        return [label(t) for t in self._design.spec.terms if t not in self._equations.terms]

    @property
    def summary(self) -> Summary:
        """The estimates, as a table for a terminal or a notebook."""
        facts = [
            summary.errors(self._design, self._variance.kind),
            ("Rows", f"{self.nobs:,}, from {self.n_entities:,} individuals"),
        ]
        if self.absorbed:
            facts.append(("Absorbed", ", ".join(self.absorbed)))
        return Summary(f"{self.method} for {self._design.spec.y}", self._table(), facts)


class Bracket(NamedTuple):
    """The pair of least-squares fits between which a consistent estimate of δ is likely to lie.

    Attributes:
        pooled: Pooled least squares with a constant, which tends to be too high.
        within: The within estimator, which tends to be too low.
    """

    pooled: LeastSquaresResult
    within: LeastSquaresResult

    def __repr__(self) -> str:
        return f"{self.pooled}\n\n{self.within}"


def bracket(design: Design) -> Bracket:
    pooled, within = (_least_squares(design, M(design.complete)) for M in (Levels, Deviations))
    return Bracket(pooled, within)


def _least_squares(design: Design, M: Transformation) -> LeastSquaresResult:
    terms = design.spec.terms
    equations = build_equations(design, [M], terms)
    if absorbed := {k for k, _ in diagnose.redundant_regressors(equations)}:
        equations = build_equations(
            design, [M], [t for k, t in enumerate(terms) if k not in absorbed]
        )
    if not equations.names:
        raise ValueError("No regressor varies within individuals, so there is no within estimate.")
    sets = [InstrumentSet(column, IVStyle(lag)) for column, lag in equations.terms]
    basis = build_basis(build_columns(design, equations, sets))
    found = estimate(equations, basis, one_step_weight(equations, basis))
    return LeastSquaresResult(design, equations, found, inference.robust(basis, found))
