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
    _parameters: Parameters
    _beta: Array  # in the design's units, as are the covariance and the residuals
    _cov: Array
    _residuals: Array  # [period, individual], from the period `_start`
    _rows: Array  # which of those exist
    _start: int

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
        return self._table()["pvalue"].rename("pvalues")

    @property
    def cov(self) -> pd.DataFrame:
        """The coefficients' covariance matrix."""
        cov = self._cov * np.outer(self._units, self._units)
        return pd.DataFrame(cov, self._index.view(), self._index.view())

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return normal confidence intervals, in the columns `lower` and `upper`."""
        return self._table(level)[["lower", "upper"]]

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
        columns, effects, gradients = long_run_gradients(self._parameters, self._beta)
        on_y = self._parameters.belonging_to(y)
        total, (spread,) = self._beta[on_y].sum(), self._errors(on_y[None])
        if columns and 1 - total < 2 * spread:
            warn(
                f"The lags of {y!r} sum to {total:.3f}, within two standard errors ({spread:.3f} "
                "each) of one. The data then do not bound a long-run effect, and its standard "
                "error and interval mislead.",
                UserWarning,
            )
        scale = [units[y] / units[column] for column in columns]
        return _with_intervals(effects * scale, self._errors(gradients) * scale, columns, level)

    def response(self, column: Hashable, horizon: int, *, level: float = 0.95) -> pd.DataFrame:
        """Return the path of y after a lasting unit rise in a column, the others held fixed.

        It exists even when the long run does not.

        Returns:
            A row for each period from 0, that of the rise, to `horizon`, with the columns of
            `long_run`. The interval holds for one period at a time, and not for the whole path.
        """
        horizon = whole_number("horizon", horizon, 0, 10_000)
        with np.errstate(over="ignore", invalid="ignore"):
            path, gradients = response_gradients(self._parameters, self._beta, column, horizon)
            errors = self._errors(gradients)
        if not np.isfinite(errors).all():
            raise ValueError("By these estimates the path explodes. Use a shorter horizon.")
        scale = self._design.units[self._design.spec.y] / self._design.units[column]
        return _with_intervals(path * scale, errors * scale, None, level).rename_axis("horizon")

    @property
    def resids(self) -> "pd.Series[float]":
        """The `nobs` residuals, each labelled with the row that it was made from.

        That is the later row of a first difference, and the first row of a forward deviation.
        Those of system GMM and pooled OLS are in levels, and include the individual effects.
        """
        frame = self._design.frame
        individual, e = np.nonzero(self._rows.T)
        when = frame.grid(frame.when)[e + self._start, individual].astype(int)
        who = frame.entities[individual]
        labels = [*map(who.get_level_values, range(who.nlevels)), frame.times[when]]
        values = self._residuals[e, individual] * self._design.units[self._design.spec.y]
        return pd.Series(values, pd.MultiIndex.from_arrays(labels), name="resids")

    @property
    def nobs(self) -> int:
        """The number of rows used. In difference GMM they are the transformed rows."""
        return int(self._rows.sum())

    @property
    def n_entities(self) -> int:
        """The number of individuals used."""
        return int(self._rows.any(axis=0).sum())

    @property
    @abstractmethod
    def summary(self) -> Summary:
        """The estimates and their accounting, as a table for a terminal or a notebook."""

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()

    @property
    def _design(self) -> Design:
        return self._parameters.design

    @property
    def _n_clusters(self) -> int:
        return self._parameters.clusters.count(np.asarray(self._rows.any(axis=0)))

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

    def _errors(self, gradients: Array) -> Array:
        """Return standard errors by the delta method, given a row of derivatives for each."""
        return np.sqrt((gradients @ self._cov * gradients).sum(axis=1))

    def _table(self, level: float = 0.95) -> pd.DataFrame:
        estimates, errors = self.params.to_numpy(), self.std_errors.to_numpy()
        return _with_intervals(estimates, errors, self._index.view(), level)

    def _wald(self, R: Array, r: Array) -> TestResult:
        R = R * self._units
        size = np.abs(R).max(axis=1)  # so that no unit is too large to square
        R, r = R / size[:, None], r / size
        return inference.wald(R @ self._beta - r, R @ self._cov @ R.T)

    def _too_many_restrictions(self, count: int) -> str:
        if count == 1 or CLUSTERS_PER_RESTRICTION * count <= self._n_clusters:
            return ""
        return f"unreliable: {count} restrictions on {self._n_clusters} clusters reject too often"

    def _summary(self, method: str, facts: list[Fact]) -> Summary:
        """Put the table above these facts, and the joint tests below them."""
        design, parameters = self._design, self._parameters
        for name, tested in [("Wald, slopes", self._slopes), ("Wald, time", self.time_effects)]:
            if tested:
                test = self._wald(*as_matrix(tested, 0, parameters.names))
                caution = "" if test.reason else self._too_many_restrictions(len(tested))
                facts.append((name, f"{test}; {caution}" if caution else str(test)))
        labels = design.frame.period_labels
        as_typed = [f"{design.frame.times.name}[{labels[p]}]" for p in parameters.effect_periods]
        table = self._table().rename(dict(zip(self.time_effects, as_typed, strict=True)))
        dummies = summary.folded_dummies(design)
        if folded := [label(term) for term in parameters.terms if term in dummies]:
            facts = [("Not shown", f"{len(folded)} more dummies, which are in params"), *facts]
        return Summary(f"{method} for {design.spec.y}", table.drop(folded), facts)


def _with_intervals(estimates: Array, errors: Array, index: Any, level: float) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):
        pvalues, half = 2 * ndtr(-np.abs(estimates / errors)), critical_value(level) * errors
    columns = {"estimate": estimates, "std_error": errors, "pvalue": pvalues}
    return pd.DataFrame(columns | {"lower": estimates - half, "upper": estimates + half}, index)
