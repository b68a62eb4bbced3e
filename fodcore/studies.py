"""Between a simulation and `fit`: panels in long form, and a summary of many estimates."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fodcore._arguments import critical_value, real_number
from fodcore._typing import Array


def long_form(
    panel: ArrayLike | Mapping[str, ArrayLike], *, entity: str = "id", time: str = "t"
) -> pd.DataFrame:
    """Turn arrays with a row for each individual into the DataFrame that `fit` takes.

    Args:
        panel: An N × (T+1) array, which becomes the column `y`; or a map from names to such arrays.
        entity: The name of the column that numbers the individuals, from 0.
        time: The name of the column that numbers the periods, from 0.
    """
    named = panel if isinstance(panel, Mapping) else {"y": panel}
    if any(isinstance(values, pd.DataFrame) for values in named.values()):
        raise ValueError(
            "long_form takes arrays, and would lose a DataFrame's labels. Use its melt method, "
            "or pass .to_numpy() if its columns are just the periods, in order."
        )
    arrays: dict[str, Array] = {
        name: np.ma.filled(np.ma.asarray(v, dtype=float), np.nan) for name, v in named.items()
    }
    shapes = {values.shape for values in arrays.values()}
    if len(shapes) != 1 or len(shape := next(iter(shapes))) != 2:
        raise ValueError(f"The arrays must share one two-dimensional shape, not {sorted(shapes)}.")
    if len({entity, time, *arrays}) < 2 + len(arrays):
        raise ValueError(
            f"entity, time and the arrays need different names: {[entity, time, *arrays]}."
        )
    who, when = np.indices(shape)
    columns: dict[str, Any] = {entity: who, time: when, **arrays}
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def monte_carlo_summary(
    draws: pd.DataFrame | ArrayLike,
    truth: float | Mapping[Any, float],
    *,
    std_errors: Mapping[Any, Hashable] | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Return each estimator's bias, RMSE and coverage, with their Monte Carlo standard errors.

    Args:
        draws: What `monte_carlo` returned.
        truth: The true value of every column but the standard errors. For different parameters,
            give a map such as ``{"delta": 0.5, "beta": 1}``; other columns are then left out.
        std_errors: A map from a column of estimates to the column of their standard errors.
        level: The level of the normal intervals whose coverage is counted.

    Returns:
        A row for each column of estimates, with its `truth`. `reps` counts the replications used,
        and `failed` those left out because the estimate or its standard error is NaN. Then come
        `bias`, the standard deviation `sd`, `rmse` and, given `std_errors`, `coverage`. Each column
        that ends in `_mcse` is the Monte Carlo standard error of the one before it.
    """
    if not isinstance(draws, pd.DataFrame):
        if np.ndim(draws) != 1:
            raise ValueError("draws must be a DataFrame, or one estimate for each replication.")
        draws = pd.DataFrame({"estimate": np.asarray(draws)})
    if not isinstance(std_errors, Mapping | None):
        raise ValueError(
            "std_errors must map the name of each column of estimates to that of its standard "
            "errors, as in {'delta': 'delta_se'}."
        )
    std_errors, z = dict(std_errors or {}), critical_value(level)
    if not isinstance(truth, Mapping):
        truth = {name: truth for name in draws if name not in std_errors.values()}
    if unknown := [name for name in (*truth, *std_errors.values()) if name not in draws]:
        raise ValueError(f"draws has no column {unknown[0]!r}; it has {list(draws)}.")
    if unknown := [name for name in std_errors if name not in truth]:
        raise ValueError(f"std_errors names {unknown[0]!r}, but the estimates are {list(truth)}.")
    rows = {}
    for name, value in truth.items():
        columns = draws[[name, std_errors[name]] if name in std_errors else [name]]
        kept = columns.dropna().to_numpy(float)
        if len(kept) < 2 or np.isinf(kept).any():
            raise ValueError(f"{name!r} needs at least two replications, and no infinite value.")
        errors = kept[:, 0] - real_number("truth", value)
        counts = {"reps": len(kept), "failed": len(draws) - len(kept)}
        rows[name] = {"truth": float(value)} | counts | _accuracy(errors)
        if name in std_errors:
            covered = np.abs(errors) <= z * kept[:, 1]
            rows[name] |= {"coverage": covered.mean(), "coverage_mcse": _mcse(covered)}
    return pd.DataFrame.from_dict(rows, orient="index")


def _accuracy(errors: Array) -> dict[str, Any]:
    rmse = np.sqrt(np.mean(errors**2))
    return {
        "bias": errors.mean(),
        "bias_mcse": _mcse(errors),
        "sd": errors.std(ddof=1),
        "rmse": rmse,
        "rmse_mcse": _mcse(errors**2) / (2 * rmse) if rmse else 0.0,  # by the delta method
    }


def _mcse(values: Array) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
