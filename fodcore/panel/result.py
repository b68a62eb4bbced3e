"""What `fit` returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from fodcore._checks import Array, real_number, whole_number
from fodcore.panel.equations import Equations, transformed
from fodcore.panel.frame import Frame
from fodcore.panel.gmm import Step, TestResult, hansen_test, serial_correlation_test
from fodcore.panel.moments import Basis
from fodcore.panel.spec import Spec, label
from fodcore.panel.summary import Summary


@dataclass(frozen=True)
class Workings:
    """The estimation's own arrays, in which every column has been scaled to be near one."""

    spec: Spec
    frame: Frame
    names: list[str]
    coefficient_units: Array
    y_unit: float
    levels: Array
    complete: Array
    equations: Equations
    basis: Basis
    step: Step
    steps: int
    errors: str
    max_gb: float


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """A fitted model. Coefficients are labelled like `L1.n`, `w`, `L1.w` and `year[1980]`."""

    _work: Workings

    @property
    def params(self) -> "pd.Series[float]":
        """The coefficients."""
        return self._series(self._work.step.beta, "params")

    @property
    def std_errors(self) -> "pd.Series[float]":
        """Their standard errors."""
        return self._series(np.sqrt(self._work.step.cov.diagonal()), "std_errors")

    @property
    def pvalues(self) -> "pd.Series[float]":
        """Two-sided p-values for zero coefficients, from the normal distribution."""
        z = (self.params / self.std_errors).to_numpy()
        return pd.Series(2 * ndtr(-np.abs(z)), self._work.names, name="pvalues")

    @property
    def cov(self) -> pd.DataFrame:
        """The coefficients' covariance matrix."""
        names, units = self._work.names, self._work.coefficient_units
        return pd.DataFrame(self._work.step.cov * np.outer(units, units), names, names)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return normal confidence intervals, in the columns `lower` and `upper`."""
        if not 0 < real_number("level", level) < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level}.")
        half = float(ndtri((1 + level) / 2)) * self.std_errors
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    @property
    def resids(self) -> "pd.Series[float]":
        """The transformed residuals, each labelled with the row that it was made from.

        That is the later row of a first difference, and the first row of a forward deviation.
        """
        work = self._work
        individual, e = np.nonzero(work.equations.present.T)
        time_at = np.zeros(work.frame.shape[0], dtype=int)
        time_at[work.frame.axis.position] = np.arange(len(work.frame.times))
        times = work.frame.times[time_at[e + (work.spec.transform == "fd")]]
        index = pd.MultiIndex.from_arrays([work.frame.entities[individual], times])
        residuals = work.equations.residuals(work.step.beta)[e, individual]
        return pd.Series(residuals * work.y_unit, index, name="resids")

    @property
    def nobs(self) -> int:
        """The number of transformed rows."""
        return int(self._work.equations.present.sum())

    @property
    def n_entities(self) -> int:
        """The number of individuals with at least one transformed row."""
        return int(self._work.equations.present.any(axis=0).sum())

    @property
    def n_instruments(self) -> int:
        """The number of linearly independent instruments, time effects included."""
        return self._work.basis.rank

    @cached_property
    def hansen(self) -> TestResult:
        """Hansen's test of the overidentifying restrictions: always the two-step J."""
        work = self._work
        return hansen_test(work.equations, work.basis, work.step, work.max_gb)

    def ar_test(self, order: int) -> TestResult:
        """Test for serial correlation of this order in the first-differenced residuals."""
        work = self._work
        differences = transformed(work.levels, work.complete, "fd")
        return serial_correlation_test(differences, work.step, whole_number("order", order, 1))

    @property
    def summary(self) -> Summary:
        """The estimates, tests and accounting, as a table for a terminal or a notebook."""
        work = self._work
        columns = {"estimate": self.params, "std. error": self.std_errors}
        table = pd.DataFrame(columns | {"z": self.params / self.std_errors, "p": self.pvalues})
        table[["95% from", "to"]] = self.conf_int().to_numpy()
        transform = {"fd": "first differences", "fod": "forward orthogonal deviations"}
        facts = {
            "Transformation": transform[work.spec.transform],
            "Standard errors": f"{work.errors}, clustered by {work.frame.entities.name}",
            "Instruments": self._instruments(),
            "Time step": work.frame.axis.step,
            "Rows": self._rows(),
            "Individuals": f"{work.frame.shape[1]:,} supplied, {self.n_entities:,} used, "
            f"{work.frame.shape[1] - self.n_entities:,} lost as too short to contribute",
            "Hansen's J": str(self.hansen),
            "AR(1) test": str(self.ar_test(1)),
            "AR(2) test": str(self.ar_test(2)),
        }
        steps = "One" if work.steps == 1 else "Two"
        return Summary(f"{steps}-step difference GMM for {work.spec.y}", table, facts)

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()

    def _series(self, values: Array, name: str) -> "pd.Series[float]":
        return pd.Series(values * self._work.coefficient_units, self._work.names, name=name)

    def _instruments(self) -> str:
        spec, redundant = self._work.spec, self._work.basis.redundant
        deepest = f"to {spec.last_lag}" if spec.last_lag else "and deeper"
        parts = [
            f"{column} at lags {first} {deepest}{', collapsed' if spec.collapse else ''}"
            for column, first in spec.first_lags.items()
        ]
        if exog := [label(term) for term in spec.terms if term[0] in spec.exog]:
            parts.append(f"exogenous {', '.join(exog)}")
        parts += ["time effects"] * spec.time_effects
        dropped = f" ({redundant} more dropped as redundant or zero)" if redundant else ""
        return f"{self.n_instruments}{dropped}: {'; '.join(parts)}"

    def _rows(self) -> str:
        frame, complete = self._work.frame, int(self._work.complete.sum())
        placed = len(frame.period)
        current = [
            frame.values[c]
            for c, lag in [(self._work.spec.y, 0), *self._work.spec.terms]
            if not lag
        ]
        missing = int(np.isnan(current).any(axis=0).sum())
        losses = {
            "blank": frame.blank_rows,
            "with a missing value": missing,
            "without a needed lag": placed - missing - complete,
            "to the transformation": complete - self.nobs,
        }
        why = ", ".join(f"{count:,} {reason}" for reason, count in losses.items() if count)
        supplied = placed + frame.blank_rows
        return f"{supplied:,} supplied, {self.nobs:,} used, {supplied - self.nobs:,} lost ({why})"
