"""Functions of the coefficients to test or estimate: restrictions, and y's response."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fodcore._arguments import real_number
from fodcore._typing import Array
from fodcore.panel.algebra.equations import Parameters


def as_matrix(restriction: Any, value: Any, names: Sequence[str]) -> tuple[Array, Array]:
    """Write the restrictions that `wald_test` takes as Rβ = r."""
    listed = _listed(restriction)
    R = np.array([_weights(one, names) for one in listed])
    if not len(R):
        raise ValueError("There is no restriction to test. Does the model have such coefficients?")
    if isinstance(value, pd.Series | Mapping):
        labels = list(restriction.index) if isinstance(restriction, pd.DataFrame) else listed
        value = _in_order(dict(value.items()), labels, names)
    values = np.ravel(np.asarray(value, dtype=object))
    if len(values) not in (1, len(R)):
        raise ValueError(f"There are {len(values)} values for {len(R)} restrictions.")
    lengths = np.abs(R).max(axis=0)
    if np.linalg.matrix_rank(R / np.where(lengths > 0, lengths, 1)) < len(R):
        raise ValueError("One of the restrictions is empty, or follows from the others. Drop it.")
    return R, np.resize([real_number("value", each) for each in values], len(R))


def in_words(R: Array, r: Array, names: Sequence[str]) -> str:
    """Write Rβ = r as equations, of which only the first few are spelt out."""
    equations = []
    for row, value in zip(R[:4], r, strict=False):
        terms = [f"{w:+g} {names[k]}" for k, w in enumerate(row) if w]
        left = " ".join(re.sub(r"^(.)(1 )?", r"\1 ", term) for term in terms).removeprefix("+ ")
        equations.append(f"{left} = {value:g}")
    return ", ".join(equations) + (f", and {len(R) - 4} more" if len(R) > 4 else "")


def _in_order(values: dict[Any, Any], labels: list[Any], names: Sequence[str]) -> list[Any]:
    """Match labelled values to the restrictions' labels. Unrelated labels go by position."""
    if all(isinstance(label, str | int) and label in values for label in labels):
        return [values[label] for label in labels]
    if any(label in names for label in values) and any(isinstance(x, str) for x in labels):
        raise ValueError(f"The values are labelled {list(values)}, but the restrictions {labels}.")
    return list(values.values())


def _listed(restriction: Any) -> list[Any]:
    if isinstance(restriction, pd.DataFrame):
        return [row for _, row in restriction.iterrows()]
    if isinstance(restriction, str | Mapping | pd.Series) or not np.iterable(restriction):
        return [restriction]
    listed = list(restriction)
    return [listed] if listed and isinstance(listed[0], int | float | np.number) else listed


def _weights(restriction: Any, names: Sequence[str]) -> list[float]:
    if isinstance(restriction, str):
        restriction = {restriction: 1}
    if isinstance(restriction, pd.Series) and not isinstance(restriction.index, pd.RangeIndex):
        restriction = restriction.to_dict()
    if isinstance(restriction, Mapping):
        if unknown := [name for name in restriction if name not in names]:
            raise ValueError(
                f"There is no coefficient {unknown[0]!r}; there are {list(names[:20])}. For a sum, "
                "give its weights, as in {'w': 1, 'L1.w': 1}."
            )
        restriction = [restriction.get(name, 0) for name in names]
    if np.shape(restriction) != (len(names),):
        raise ValueError(
            f"A restriction must be a name, a map from names to weights, or a row of {len(names)} "
            f"weights, one for each coefficient; not {restriction!r}."
        )
    return [real_number("A restriction's weight", weight) for weight in restriction]


def long_run_gradients(parameters: Parameters, beta: Array) -> tuple[list[Hashable], Array, Array]:
    """Return the columns but y, their long-run effects, and those effects' derivatives in β."""
    y, roots = parameters.design.spec.y, np.roots([1, *-parameters.delta(beta)])
    if (largest := np.abs(roots).max(initial=0)) >= 1:
        raise ValueError(
            f"There is no long run: by these estimates a shock to {y!r} never dies out, since its "
            f"lags have a root of size {largest:.3f}, which is not below one."
        )
    sums = np.reshape([*map(parameters.belonging_to, parameters.others)], (-1, len(beta)))
    on_y = parameters.belonging_to(y)
    pull = 1 - beta[on_y].sum()
    effects = sums @ beta / pull
    return parameters.others, effects, (sums + np.outer(effects, on_y)) / pull


def after_a_shock(delta: Array, length: int) -> Array:
    """Return θ, where θ_0 = 1 and θ_k = δ_1 θ_k−1 + δ_2 θ_k−2 + …"""
    theta = np.eye(1, length)[0]
    for k in range(1, length):
        theta[k] = delta[:k] @ theta[k - 1 :: -1][: len(delta)]
    return theta


def response_gradients(
    parameters: Parameters, beta: Array, column: Hashable, horizon: int
) -> tuple[Array, Array]:
    """Return y's path after a lasting unit rise in the column, and its derivative in β."""
    y, terms, others = parameters.design.spec.y, parameters.terms, parameters.others
    if not isinstance(column, Hashable) or column not in others:
        raise ValueError(f"column must be one of the regressors {others}, not {column!r}.")
    length = horizon + 1
    theta = after_a_shock(parameters.delta(beta), length)

    def passed_on(impulses: Array, lag: int) -> Array:
        return np.append(np.zeros(lag), np.convolve(theta, impulses))[:length]

    gradient = np.zeros((length, len(beta)))
    for k, (name, lag) in enumerate(terms):
        if name == column:
            gradient[:, k] = passed_on(np.ones(length), lag)
    path = gradient @ beta  # it is linear in the column's coefficients
    for k, (name, lag) in enumerate(terms):
        if name == y:
            gradient[:, k] = passed_on(path, lag)
    return path, gradient
