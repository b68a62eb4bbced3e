"""Variances and tests.

Sums are over clusters, which by default are individuals, with no small-sample factor.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtrc, ndtr

from fodcore._typing import Array
from fodcore.panel.algebra.moments import Basis


@dataclass(frozen=True)
class TestResult:
    """The result of a test.

    Attributes:
        stat: The statistic, or NaN if the data cannot support the test.
        pvalue: Its p-value.
        df: Its chi-squared degrees of freedom, or None for a standard normal statistic.
        reason: Why the test is unavailable; empty if it is not.
        hypothesis: For a Wald test, the restrictions in words.
    """

    __test__ = False  # not one of pytest's

    stat: float
    pvalue: float
    df: int | None = None
    reason: str = ""
    hypothesis: str = field(default="", compare=False)

    def __str__(self) -> str:
        if self.reason:
            return f"unavailable: {self.reason}"
        name = "z" if self.df is None else f"chi2({self.df})"
        tested = f" (H0: {self.hypothesis})" if self.hypothesis else ""
        return f"{name} = {self.stat:.3f}, p = {self.pvalue:.3f}{tested}"


def unavailable(reason: str, df: int | None = None) -> TestResult:
    return TestResult(math.nan, math.nan, df, reason)


@dataclass(frozen=True)
class Estimate:
    """What one step of GMM leaves for the variances and the tests."""

    basis: Basis
    beta: Array
    residuals: Array
    bread: Array  # (X'Z W Z'X)⁻¹
    WZX: Array
    Wg: Array
    criterion: float
    rank: int  # of W

    @property
    def df(self) -> int:
        """The number of spare moment conditions."""
        return self.rank - len(self.beta)


@dataclass(frozen=True)
class Variance:
    cov: Array
    influence: Array  # [regressor, cluster]: each one's share of the estimation error
    kind: str


def robust(estimate: Estimate) -> Variance:
    """Return P (Σ Z_i'u_iu_i'Z_i) P', where P = (X'Z W Z'X)⁻¹ X'Z W."""
    influence = _influence(estimate, estimate.residuals)
    return Variance(influence @ influence.T, influence, "robust")


def uncorrected(second: Estimate) -> Variance:
    """Return (X'Z W Z'X)⁻¹, which takes the two-step W as known."""
    return Variance(second.bread, _influence(second, second.residuals), "uncorrected")


def windmeijer(first: Estimate, second: Estimate) -> Variance:
    """Return V + DV + VD' + D V₁ D', from the uncorrected V and the one-step robust V₁.

    D is the derivative of the two-step estimate in the one-step estimate (Windmeijer, 2005). Its
    column j is P [Σ Z_i'(x_ij u_i' + u_i x_ij')Z_i] Wg, with the one-step residuals u.
    """
    basis, clusters = first.basis, first.basis.equations.clusters
    u, q = first.residuals, basis.times(second.Wg)
    uq = clusters.totals((u * q).sum(axis=0))
    D = second.bread @ (second.WZX.T @ basis.data_moments(uq)[:, 1:])
    D += _influence(second, u) @ clusters.sums(basis.equations.times_X(q)).T
    V = uncorrected(second)
    cov = V.cov + D @ V.cov + V.cov @ D.T + D @ robust(first).cov @ D.T
    return Variance(cov, V.influence, "Windmeijer-corrected")


def _influence(estimate: Estimate, u: Array) -> Array:
    """Return every P Z_i'u_i."""
    clusters = estimate.basis.equations.clusters
    return estimate.bread @ clusters.sums(estimate.basis.weighted_scores(estimate.WZX, u))


def chi_squared(stat: float, df: int) -> TestResult:
    return TestResult(float(stat), float(chdtrc(df, stat)), df)


def overidentification(estimate: Estimate, scale: float = 1.0) -> TestResult:
    """Test the criterion over `scale`, on a degree of freedom for each spare moment condition."""
    if not estimate.df:
        return unavailable("the model is exactly identified", 0)
    return chi_squared(estimate.criterion / scale, estimate.df)


def sargan(first: Estimate) -> TestResult:
    """Divide the one-step criterion by σ², estimated from the transformed residuals."""
    equations = first.basis.equations
    M, u = equations.transformations[0], equations.split(first.residuals)[0]
    variance = np.vdot(u, u) / (M.variance * M.present.sum())
    if equations.negligible(np.sqrt(variance)):
        return unavailable("the fit is perfect", first.df)
    return overidentification(first, variance)


def wald(gap: Array, cov: Array) -> TestResult:
    """Test that `gap`, with covariance `cov`, has mean zero."""
    errors = np.sqrt(cov.diagonal().clip(0))
    if errors.all():
        values, vectors = np.linalg.eigh(cov / np.outer(errors, errors))
        if values[0] > 1e-11:
            return chi_squared(((vectors.T @ (gap / errors)) ** 2 / values).sum(), len(gap))
    reason = "the restrictions' covariance is singular, as when they outnumber the clusters"
    return unavailable(reason, len(gap))


def serial_correlation(estimate: Estimate, variance: Variance, order: int) -> TestResult:
    """Return the statistic of Arellano and Bond (1991), Σ s_i over its standard error.

    Here s_i = w_i'u_i, u holds the differenced residuals, and w is u lagged by `order`.
    """
    differences = estimate.basis.equations.in_differences()
    if not (differences.present[order:] & differences.present[:-order]).any():
        return unavailable(f"no individual has differenced residuals {order} period(s) apart")
    u = differences.residuals(estimate.beta)
    w = np.concatenate([np.zeros_like(u[:order]), u[:-order]]) * differences.present
    (s,) = differences.clusters.sums((w * u).sum(axis=0)[None])
    wX = differences.times_X(w).sum(axis=1)
    spread = s @ s - 2 * wX @ (variance.influence @ s) + wX @ variance.cov @ wX
    if not spread > 0:
        return unavailable("its estimated variance is not positive")
    z = float(s.sum() / np.sqrt(spread))
    return TestResult(z, float(2 * ndtr(-abs(z))))
