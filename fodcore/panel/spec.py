"""The model that the caller asked for, checked."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fodcore._checks import whole_number

Regressors = str | Iterable[Hashable] | Mapping[Any, Sequence[int]] | None
Term = tuple[Hashable, int]  # a column and its lag


@dataclass(frozen=True)
class Spec:
    y: Hashable
    terms: tuple[Term, ...]  # every regressor but the time effects
    exog: tuple[Hashable, ...]
    first_lags: Mapping[Hashable, int]  # the columns whose levels instrument, and from which lag
    last_lag: int | None
    collapse: bool
    time_effects: bool
    transform: str

    @property
    def columns(self) -> list[Hashable]:
        return [*self.first_lags, *self.exog]


def label(term: Term) -> str:
    column, lag = term
    return f"L{lag}.{column}" if lag else str(column)


def build_spec(
    y: Hashable,
    lags: int,
    roles: Mapping[str, Regressors],
    first_lag: int,
    last_lag: int | None,
    collapse: bool,
    time_effects: bool,
    transform: str,
) -> Spec:
    if transform not in ("fd", "fod"):
        raise ValueError(f"transform must be 'fd' or 'fod', not {transform!r}.")
    if not isinstance(y, Hashable):
        raise ValueError(f"y must be the name of one column, not a {type(y).__name__}.")
    first_lag = whole_number("min_instrument_lag", first_lag, 2)
    if last_lag is not None:
        last_lag = whole_number("max_instrument_lag", last_lag, first_lag)

    terms = [(y, lag) for lag in range(1, whole_number("lags", lags, 0) + 1)]
    taken = {y: "the outcome (set its lags with lags=)"}
    first_lags, exog = {y: first_lag}, []
    for role, regressors in roles.items():
        for column, column_lags in _with_lags(role, regressors):
            if column in taken:
                raise ValueError(f"{column!r} is in {role}, but is already {taken[column]}.")
            taken[column] = f"in {role}"
            terms += [(column, lag) for lag in column_lags]
            if role == "exog":
                exog.append(column)
            else:
                first_lags[column] = first_lag - (role == "predetermined")
    if not terms:
        raise ValueError("The model has no regressor. Set lags to 1 or more, or name a regressor.")
    labels = [label(term) for term in terms]
    if repeated := [name for name in labels if labels.count(name) > 1]:
        raise ValueError(f"Two regressors are both called {repeated[0]!r}. Drop or rename one.")
    return Spec(
        y, tuple(terms), tuple(exog), first_lags, last_lag, collapse, time_effects, transform
    )


def _with_lags(role: str, regressors: Regressors) -> list[tuple[Hashable, list[int]]]:
    if regressors is None:
        return []
    if isinstance(regressors, str) or not isinstance(regressors, Iterable):
        return [(regressors, [0])]
    if not isinstance(regressors, Mapping):
        return [(column, [0]) for column in regressors]
    for column, lags in regressors.items():
        if not isinstance(lags, Collection) or len(lags) == 0:
            raise ValueError(
                f"{role}[{column!r}] must list its lags, such as [0] or [0, 1], not {lags!r}."
            )
    return [
        (column, [whole_number(f"A lag of {column!r}", lag, 0) for lag in lags])
        for column, lags in regressors.items()
    ]
