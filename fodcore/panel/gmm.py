"""One- and two-step GMM, their variances, and the specification tests.

Everything is written in the first stage's fitted values X̂ = ZWZ'X, so that one step never needs
a matrix with a row and a column for each instrument.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from fodcore._checks import Array, require_memory
from fodcore.panel.equations import Equations
from fodcore.panel.moments import Basis, solve_first_differences

FEWER = "Use fewer instruments: set max_instrument_lag, or collapse=True."


@dataclass(frozen=True)
class TestResult:
    """A specification test. If the data cannot support it, `stat` is NaN and `reason` says why."""

    __test__ = False  # not one of pytest's

    stat: float
    pvalue: float
    df: int | None = None
    reason: str = ""

    def __str__(self) -> str:
        if self.reason:
            return f"unavailable: {self.reason}"
        name = "z" if self.df is None else f"chi2({self.df})"
        return f"{name} = {self.stat:.3f}, p = {self.pvalue:.3f}"


@dataclass(frozen=True)
class Step:
    beta: Array
    cov: Array
    influence: Array  # N × K: each individual's share of the estimation error
    J: float = np.nan


def one_step(equations: Equations, basis: Basis, transform: str) -> Step:
    weighted = basis.moments(equations.X)
    if transform == "fd":
        weighted = solve_first_differences(basis, weighted)
    beta, influence, _ = _instrumental_variables(equations, basis.combine(weighted))
    return Step(beta, influence.T @ influence, influence)


def two_step(
    equations: Equations, basis: Basis, first: Step, windmeijer: bool, max_gb: float
) -> Step:
    N = int(equations.present.any(axis=0).sum())
    if basis.rank > N:
        raise ValueError(
            f"Two-step GMM has no weight matrix with {basis.rank} instruments for only {N} "
            f"individuals. {FEWER}"
        )
    floats = 4 * equations.y.shape[1] * basis.rank + 6 * basis.rank**2
    require_memory("The two-step weight matrix", floats, max_gb, FEWER.removesuffix("."))
    u_1 = equations.residuals(first.beta)
    _, singular, Vt = np.linalg.svd(basis.scores(u_1), full_matrices=False)
    if singular[-1] <= 1e-10 * max(singular[0], np.abs(equations.y).mean()):
        raise ValueError(
            f"The two-step weight matrix of {basis.rank} instruments for {N} individuals is "
            "singular: the fit is perfect, or a period has too few individuals (the period "
            f"{basis.thinnest}). Drop such a period. {FEWER}"
        )
    root = Vt / singular[:, None]

    def project(X: Array) -> Array:
        pieces = basis.moments(X)
        weighted = root.T @ (root @ np.vstack(pieces))
        return basis.combine(np.split(weighted, np.cumsum([len(p) for p in pieces[:-1]])))

    fitted = project(equations.X)
    beta, influence, cov = _instrumental_variables(equations, fitted)
    u_2 = equations.residuals(beta)
    q = project(u_2[..., None])[..., 0]
    if windmeijer:  # D is the derivative of the two-step estimate in the one-step estimate
        D = cov @ (
            np.tensordot(fitted * (u_1 * q).sum(axis=0)[:, None], equations.X, ([0, 1], [0, 1]))
            + _by_individual(fitted, u_1).T @ _by_individual(equations.X, q)
        )
        cov = cov + D @ cov + cov @ D.T + D @ first.cov @ D.T
    return Step(beta, cov, influence, float(np.vdot(u_2, q)))


def _instrumental_variables(equations: Equations, fitted: Array) -> tuple[Array, Array, Array]:
    cross = np.tensordot(fitted, equations.X, ([0, 1], [0, 1]))
    M = np.linalg.inv(cross)
    beta = M @ np.tensordot(equations.y, fitted, 2)
    # One round of refinement restores the digits that nearly collinear regressors cost.
    beta += M @ np.tensordot(equations.residuals(beta), fitted, 2)
    return beta, _by_individual(fitted, equations.residuals(beta)) @ M.T, M


def _by_individual(X: Array, u: Array) -> Array:
    return np.einsum("enk,en->nk", X, u)


def hansen_test(equations: Equations, basis: Basis, step: Step, max_gb: float) -> TestResult:
    df = basis.rank - len(step.beta)
    if df == 0:
        return TestResult(np.nan, np.nan, df, "the model is exactly identified")
    try:
        J = two_step(equations, basis, step, False, max_gb).J if np.isnan(step.J) else step.J
    except ValueError as error:
        return TestResult(np.nan, np.nan, df, str(error))
    return TestResult(J, float(chdtrc(df, J)), df)


def serial_correlation_test(differences: Equations, step: Step, order: int) -> TestResult:
    if not (differences.present[order:] & differences.present[:-order]).any():
        reason = f"no individual has differenced residuals {order} period(s) apart"
        return TestResult(np.nan, np.nan, reason=reason)
    u = differences.residuals(step.beta)
    s = (u[order:] * u[:-order]).sum(axis=0)
    wX = np.tensordot(u[:-order], differences.X[order:], 2)
    variance = s @ s - 2 * wX @ (step.influence.T @ s) + wX @ step.cov @ wX
    if not variance > 0:
        return TestResult(np.nan, np.nan, reason="its estimated variance is not positive")
    z = float(s.sum() / np.sqrt(variance))
    return TestResult(z, float(2 * ndtr(-abs(z))))
