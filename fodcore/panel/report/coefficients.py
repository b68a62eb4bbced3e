"""What every fitted model offers: its coefficients, and inference on them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from fodcore._arguments import critical_value, whole_number
from fodcore._typing import Array
from fodcore._warnings import warn
from fodcore.panel import inference
from fodcore.panel.algebra.equations import Parameters
from fodcore.panel.inference import TestResult
from fodcore.panel.reading.design import Design
from fodcore.panel.report import summary
from fodcore.panel.report.restrictions import (
    as_matrix,
    in_words,
    long_run_gradients,
    response_gradients,
)
from fodcore.panel.report.summary import Fact, Summary
from fodcore.panel.spec import label

CLUSTERS_PER_RESTRICTION = 5  # with fewer, a Wald test at 5% rejects over 15% of true hypotheses


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(ABC):
    _design: Design
    _parameters: Parameters
    _beta: Array  # in the design's units, as is the covariance
    _cov: Array

    @property
    def params(self) -> "pd.Series[float]":
        """The coefficients."""
        return self._series(self._beta * self._units, "params")

    @property
    def std_errors(self) -> "pd.Series[float]":
        """Their standard errors."""
        return self._series(np.sqrt(self._cov.diagonal()) * self._units, "std_errors")

    @property
    def pvalues(self) -> "pd.Series[float]":
        """Two-sided p-values for zero coefficients, from the normal distribution."""
        z = (self.params / self.std_errors).to_numpy()
        return self._series(2 * ndtr(-np.abs(z)), "pvalues")

    @property
    def cov(self) -> pd.DataFrame:
        """The coefficients' covariance matrix."""
        cov = self._cov * np.outer(self._units, self._units)
        return pd.DataFrame(cov, self._index.view(), self._index.view())

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return normal confidence intervals, in the columns `lower` and `upper`."""
        half = critical_value(level) * self.std_errors
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def wald_test(self, restriction: Any = None, value: Any = 0) -> TestResult:
        """Test linear restrictions on the coefficients, all at once.

        ``wald_test("L1.n", 1)`` tests that one coefficient is 1, and
        ``wald_test({"w": 1, "L1.w": 1})`` that two add up to 0.

        Args:
            restriction: A coefficient's name; a map from names to weights, for their weighted sum;
                a list of either; or a matrix with a column for each coefficient. By default, every
                coefficient but the constant and the time effects.
            value: What each restriction equals under the hypothesis: one number, or one for each.
                A Series or a map is matched to the restrictions by its labels.

        Warns:
            UserWarning: If there are fewer than five clusters for each of several restrictions.
        """
        names = self._parameters.names
        R, r = as_matrix(self._slopes if restriction is None else restriction, value, names)
        if caution := self._too_many_restrictions(len(R)):
            warn(f"This Wald test is {caution}. Test fewer at once.", UserWarning)
        return replace(self._wald(R, r), hypothesis=in_words(R, r, names))

    @property
    def time_effects(self) -> list[str]:
        """The names of the time dummies, if any. ``wald_test(result.time_effects)`` tests them."""
        names = self._parameters.names
        return names[len(names) - len(self._parameters.effect_periods) :]

    def long_run(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return the eventual effect on y of a lasting unit rise in each other regressor.

        It is the sum of that column's coefficients, over one less the sum of those on lags of y.

        Returns:
            A row for each column, with its `estimate`, its `std_error` by the delta method, its
            `pvalue`, and the ends of an interval, `lower` and `upper`. For LaTeX, call its
            ``to_latex(escape=True)``.

        Raises:
            ValueError: If the estimated dynamics are not stable, so that y never settles.

        Warns:
            UserWarning: If the lags of y sum to within two standard errors of one.
        """
        y, units = self._design.spec.y, self._design.units
        rows = {}
        for column, effect, gradient in long_run_gradients(y, self._parameters.terms, self._beta):
            error = np.sqrt(gradient @ self._cov @ gradient)
            rows[column] = np.array([effect, error]) * (units[y] / units[column])
        on_y = np.flatnonzero([column == y for column, _ in self._parameters.terms])
        total, spread = self._beta[on_y].sum(), np.sqrt(self._cov[np.ix_(on_y, on_y)].sum())
        if rows and 1 - total < 2 * spread:
            warn(
                f"The lags of {y!r} sum to {total:.3f}, within two standard errors ({spread:.3f} "
                "each) of one. The data then do not bound a long-run effect, and its standard "
                "error and interval mislead.",
                UserWarning,
            )
        table = pd.DataFrame([*rows.values()], [*rows], ["estimate", "std_error"], dtype=float)
        return _with_intervals(table, level)

    def response(self, column: Hashable, horizon: int, *, level: float = 0.95) -> pd.DataFrame:
        """Return the path of y after a lasting unit rise in a column, the others held fixed.

        It exists even when the long run does not.

        Returns:
            A row for each period from 0, that of the rise, to `horizon`, with the columns of
            `long_run`. The interval holds for one period at a time, and not for the whole path.
        """
        y, units = self._design.spec.y, self._design.units
        horizon = whole_number("horizon", horizon, 0, 10_000)
        with np.errstate(over="ignore", invalid="ignore"):
            path, g = response_gradients(y, column, self._parameters.terms, self._beta, horizon)
            errors = np.sqrt((g @ self._cov * g).sum(axis=1))
        if not np.isfinite(errors).all():
            raise ValueError("By these estimates the path explodes. Use a shorter horizon.")
        table = pd.DataFrame({"estimate": path, "std_error": errors}).rename_axis("horizon")
        return _with_intervals(table * (units[y] / units[column]), level)

    @property
    @abstractmethod
    def nobs(self) -> int:
        """The number of rows used."""

    @property
    def n_entities(self) -> int:
        """The number of individuals used."""
        return int(self._used.sum())

    @property
    @abstractmethod
    def _used(self) -> Array:
        """Whether each individual has a row that is used."""

    @property
    def _n_clusters(self) -> int:
        return self._design.frame.clusters.count(self._used)

    @property
    @abstractmethod
    def summary(self) -> Summary:
        """The estimates and their accounting, as a table for a terminal or a notebook."""

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()

    @cached_property
    def _units(self) -> Array:
        """What turns each coefficient from the scaled columns' units into the caller's."""
        units, parameters = self._design.units, self._parameters
        divisors = np.ones(len(parameters.names))
        divisors[: len(parameters.terms)] = [units[column] for column, _ in parameters.terms]
        return units[self._design.spec.y] / divisors

    @cached_property
    def _index(self) -> "pd.Index[str]":
        return pd.Index(self._parameters.names)

    @property
    def _slopes(self) -> list[str]:
        return self._parameters.names[: len(self._parameters.terms)]

    def _series(self, values: Array, name: str) -> "pd.Series[float]":
        return pd.Series(values, self._index.view(), name=name, copy=False)

    def _residual_series(self, residuals: Array, present: Array, first: int) -> "pd.Series[float]":
        """Label [equation, individual] with the caller's ids and times, from the period `first`."""
        frame = self._design.frame
        individual, e = np.nonzero(present.T)
        when = frame.grid(frame.when)[e + first, individual].astype(int)
        who = frame.entities[individual]
        labels = [*map(who.get_level_values, range(who.nlevels)), frame.times[when]]
        values = residuals[e, individual] * self._design.units[self._design.spec.y]
        return pd.Series(values, pd.MultiIndex.from_arrays(labels), name="resids")

    def _wald(self, R: Array, r: Array) -> TestResult:
        R = R * self._units
        size = np.abs(R).max(axis=1)  # so that no unit is too large to square
        R, r = R / size[:, None], r / size
        return inference.wald(R @ self._beta - r, R @ self._cov @ R.T)

    def _too_many_restrictions(self, count: int) -> str:
        if count == 1 or CLUSTERS_PER_RESTRICTION * count <= self._n_clusters:
            return ""
        return f"unreliable: {count} restrictions on {self._n_clusters} clusters reject too often"

    def _joint_tests(self) -> list[Fact]:
        facts = []
        for name, tested in [("Wald, slopes", self._slopes), ("Wald, time", self.time_effects)]:
            if tested:
                test = self._wald(*as_matrix(tested, 0, self._parameters.names))
                caution = "" if test.reason else self._too_many_restrictions(len(tested))
                facts.append((name, f"{test}; {caution}" if caution else str(test)))
        return facts

    def _summary(self, method: str, facts: list[Fact]) -> Summary:
        design, parameters = self._design, self._parameters
        columns = {"estimate": self.params, "std. error": self.std_errors}
        table = pd.DataFrame(columns | {"z": self.params / self.std_errors, "p": self.pvalues})
        table[["95% from", "to"]] = self.conf_int().to_numpy()
        labels = design.frame.period_labels
        as_typed = [f"{design.frame.times.name}[{labels[p]}]" for p in parameters.effect_periods]
        table = table.rename(dict(zip(self.time_effects, as_typed, strict=True)))
        dummies = summary.folded_dummies(design)
        if folded := [label(term) for term in parameters.terms if term in dummies]:
            facts = [("Not shown", f"{len(folded)} more dummies, which are in params"), *facts]
        return Summary(f"{method} for {design.spec.y}", table.drop(folded), facts)


def _with_intervals(table: pd.DataFrame, level: float) -> pd.DataFrame:
    half = critical_value(level) * table["std_error"]
    return table.assign(
        pvalue=2 * ndtr(-(table["estimate"] / table["std_error"]).abs()),
        lower=table["estimate"] - half,
        upper=table["estimate"] + half,
    )
