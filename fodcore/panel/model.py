"""`fit`: a DataFrame in, a result out."""

import warnings
from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from fodcore._checks import MAX_GB, Array, RoundingWarning, flag, require_memory, whole_number
from fodcore.fast import _to_unit_scale
from fodcore.panel import equations as eq
from fodcore.panel.frame import Frame, read_frame
from fodcore.panel.gmm import FEWER, one_step, two_step
from fodcore.panel.moments import Basis, build_basis, instrument_lags
from fodcore.panel.periods import RENUMBER
from fodcore.panel.result import FitResult, Workings
from fodcore.panel.spec import Regressors, Spec, build_spec, label


class GapWarning(UserWarning):
    """A period inside the panel's span is absent for every individual."""


class TooManyInstrumentsWarning(UserWarning):
    """There are more instruments than individuals."""


def fit(
    data: pd.DataFrame,
    y: Hashable,
    *,
    entity: Hashable,
    time: Hashable,
    lags: int = 1,
    exog: Regressors = None,
    predetermined: Regressors = None,
    endogenous: Regressors = None,
    transform: Literal["fd", "fod"] = "fd",
    steps: int = 1,
    windmeijer: bool = True,
    time_effects: bool = False,
    time_step: float | str | None = None,
    min_instrument_lag: int = 2,
    max_instrument_lag: int | None = None,
    collapse: bool = False,
    max_gb: float = MAX_GB,
) -> FitResult:
    """Estimate a dynamic panel model by the difference GMM of Arellano and Bond (1991).

    The panel may be unbalanced and have gaps. A lag is one step on the time axis, never the row
    above, and a missing instrument counts as zero. There is no system GMM.

    Args:
        data: One row per individual and period, in any order. NaN means missing.
        y: The outcome's column.
        entity: The column or index level that names the individual.
        time: The column or index level with numbers, pandas periods or dates. It may span at
            most 1,000 periods.
        lags: How many lags of `y` are regressors.
        exog: Strictly exogenous regressors, each its own instrument: a list of columns, or a map
            from column to lags such as ``{"w": [0, 1]}``.
        predetermined: Regressors that may respond to past errors, in the same form. Their levels
            instrument from lag ``min_instrument_lag - 1``.
        endogenous: Regressors that may respond to the current error, in the same form. Their
            levels instrument from lag `min_instrument_lag`, as those of `y` do.
        transform: "fd" for first differences, or "fod" for forward orthogonal deviations. A
            deviation is dated one period late, so a lag means the same under both.
        steps: 1, with errors robust to heteroskedasticity and clustered by individual; or 2.
        windmeijer: After two steps, apply the correction of Windmeijer (2005) to the errors.
        time_effects: Add a dummy for each period but the first.
        time_step: The distance between waves, if not the one inferred. For dates and periods
            give text such as "6 months" or "2 weeks", or a number of the largest unit (year,
            quarter, month; week, day) that fits the data.
        min_instrument_lag: The shallowest lag of `y` that instruments.
        max_instrument_lag: The deepest lag of any column that instruments; None for all.
        collapse: Use one instrument per lag, in place of one per lag and period.
        max_gb: Refuse a model that would need more than this many gigabytes.

    Raises:
        ValueError: If the panel cannot be read without guessing, or does not identify the model.

    Warns:
        GapWarning: If a period is absent for everybody. It stays a gap.
        TooManyInstrumentsWarning: If one step has more instruments than individuals.
        RoundingWarning: If the instruments are so nearly collinear that digits are lost.
    """
    if whole_number("steps", steps, 1) > 2:
        raise ValueError(f"steps must be 1 or 2, not {steps}.")
    windmeijer = flag("windmeijer", windmeijer)
    roles = {"exog": exog, "predetermined": predetermined, "endogenous": endogenous}
    options = flag("collapse", collapse), flag("time_effects", time_effects), transform
    spec = build_spec(y, lags, roles, min_instrument_lag, max_instrument_lag, *options)
    frame = read_frame(data, spec.columns, entity, time, time_step)
    _require_memory(frame, spec, max_gb)

    grids, units = {}, {}
    for column in spec.columns:
        grids[column], units[column] = _scaled_grid(frame, column)
    levels, complete = eq.lagged_levels(grids, spec)
    _check_periods(frame, grids[y], complete, spec)
    names = [label(term) for term in spec.terms]
    scale = [units[y] / units[column] for column, _ in spec.terms]
    own = [column in spec.exog for column, _ in spec.terms]
    if spec.time_effects:
        periods = eq.dummy_periods(complete, transform)
        levels = eq.with_dummies(levels, complete, periods)
        names += [f"{time}[{frame.axis.names[p]}]" for p in periods]
        scale += [units[y]] * len(periods)
        own += [True] * len(periods)

    equations = eq.transformed(levels, complete, transform)
    _require_variation(equations.X, levels[..., 1:], names, len(spec.terms))
    basis = build_basis(grids, equations.present, equations.X[..., own], spec, frame.axis.names)
    _require_identified(equations.X, basis, names)
    step = one_step(equations, basis, transform)
    if steps == 2:
        step = two_step(equations, basis, step, windmeijer, max_gb)
    errors = "robust" if steps == 1 else "Windmeijer-corrected" if windmeijer else "uncorrected"
    result = FitResult(
        Workings(
            spec, frame, names, np.array(scale), units[y], levels, complete,
            equations, basis, step, steps, errors, max_gb,
        )
    )  # fmt: skip
    if result.n_instruments > result.n_entities:
        warnings.warn(
            f"There are {result.n_instruments} instruments for {result.n_entities} individuals, "
            f"which pulls the estimate towards the within estimator's and rules out Hansen's test. "
            f"{FEWER}",
            TooManyInstrumentsWarning,
            stacklevel=2,
        )
    return result


def _scaled_grid(frame: Frame, column: Hashable) -> tuple[Array, float]:
    """Return the column in a unit that brings it near one, and that unit, a power of two."""
    if np.isnan(frame.values[column]).all():
        raise ValueError(f"{column!r} is missing on every row. Check how the file was read.")
    largest = np.nanmax(np.abs(frame.values[column]))
    return _to_unit_scale(frame.grid(column), largest), np.ldexp(1.0, np.frexp(largest)[1])


def _require_memory(frame: Frame, spec: Spec, max_gb: float) -> None:
    periods, N = frame.shape
    occupied = np.unique(frame.axis.position)
    lags = instrument_lags(spec, periods)
    regressors = len(spec.terms) + spec.time_effects * len(occupied)
    shared = spec.collapse * sum(map(len, lags))
    floats = periods * N * (8 + 4 * len(spec.columns) + 8 * regressors + 5 * shared)
    if not spec.collapse:  # each equation's rotation, and as much again for FD's sweep
        width = sum(np.clip(occupied + 1 - some.start, 0, len(some)) for some in lags)
        floats += 2 * int(np.sum(width * np.minimum(width, N)))
    remedy = "Use fewer periods or regressors, set max_instrument_lag, drop time_effects"
    require_memory(
        f"This model, on {N:,} individuals and {periods} periods,", floats, max_gb, remedy
    )


def _check_periods(frame: Frame, y: Array, complete: Array, spec: Spec) -> None:
    seen = np.isfinite(y).sum(axis=1) > 0
    inside = range(int(seen.argmax()), len(seen) - int(seen[::-1].argmax()))
    absent = [frame.axis.names[p] for p in inside if not seen[p]]
    listed = ", ".join(absent if len(absent) <= 12 else [*absent[:6], "…", *absent[-6:]])
    gaps = f"With a time step of {frame.axis.step}, nobody has {spec.y!r} in {listed}."
    contributing = eq.equations_present(complete, spec.transform).any(axis=0).sum()
    if not contributing:
        needed = max(3, 2 + max(lag for _, lag in spec.terms))
        raise ValueError(
            f"No individual has enough complete periods: this model needs at least {needed} "
            f"consecutive periods, and the panel has {seen.sum()} in all. "
            + (f"{gaps} Check time_step. " if absent else "Use fewer lags, or a longer panel. ")
            + (f"If the periods are coded unevenly, {RENUMBER}." if seen.sum() >= needed else "")
        )
    if contributing == 1:
        raise ValueError(
            f"Only one {frame.entities.name!r} has enough complete periods, and standard errors "
            "need many individuals. Check that `entity` names the individuals."
        )
    if absent:
        warnings.warn(
            f"{gaps} That stays a gap, which no lag crosses. If the waves are in fact consecutive, "
            f"as with packed codes or two-digit years, {RENUMBER}.",
            GapWarning,
            stacklevel=3,
        )


def _require_variation(X: Array, levels: Array, names: Sequence[str], n_terms: int) -> None:
    flat = X.reshape(-1, len(names))
    for k, name in enumerate(names[:n_terms]):
        if np.abs(flat[:, k]).max() <= 1e-13 * np.abs(levels[..., k]).max():
            raise ValueError(
                f"{name!r} is constant within individuals, so it is removed along with the "
                "individual effect and has no coefficient. Drop it."
            )
    order = np.roll(np.arange(len(names)), -n_terms)  # time effects first: blame a regressor
    if len(flat) >= len(names) > 1 and (found := _first_dependent(flat[:, order])):
        *others, culprit = (names[k] for k in order[found])
        raise ValueError(
            f"{culprit!r} is collinear with {', '.join(map(repr, others[:5]))}"
            f"{' and others' if others[5:] else ''} once individual effects are removed. Drop it."
        )


def _require_identified(X: Array, basis: Basis, names: Sequence[str]) -> None:
    if basis.rank < len(names):
        raise ValueError(
            f"There are {basis.rank} instruments for {len(names)} coefficients. Allow more "
            "instrument lags, do not collapse them, or use fewer regressors or more periods."
        )
    lengths = np.sqrt(np.einsum("enk,enk->k", X, X))
    if found := _first_dependent(np.vstack(basis.moments(X)), lengths):
        raise ValueError(
            f"The instruments do not identify the coefficient of {names[found[-1]]!r}. "
            "Allow more instrument lags, or drop that regressor."
        )
    if basis.weakest < 1e-9:
        warnings.warn(
            "The instruments are so nearly collinear that rounding may have spoiled the estimate, "
            "as when a level dwarfs its changes. Subtract a constant from that variable.",
            RoundingWarning,
            stacklevel=3,
        )


def _first_dependent(columns: Array, lengths: Array | None = None) -> list[int]:
    """Find the first column that the earlier ones explain; return those it needs, then itself."""
    R = np.linalg.qr(columns, mode="r")
    R /= np.linalg.norm(R, axis=0) if lengths is None else lengths
    dependent = np.abs(R.diagonal()) < 1e-7
    if not dependent.any():
        return []
    k = int(dependent.argmax())
    weights = np.linalg.solve(R[:k, :k], R[:k, k])
    return [*np.flatnonzero(np.abs(weights) > 1e-6).tolist(), k]
