"""Run an estimator on simulated panels, and keep track of the replications that fail."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from fodcore._warnings import ReplicationWarning, warn

Outcome = dict[Any, float]  # a lone number has the name None


@dataclass(frozen=True)
class Failure:
    number: int
    error: str
    state: Mapping[str, Any]  # of the generator, just before the panel was drawn

    def recipe(self) -> str:
        return (
            f"Replication {self.number} failed (the first is 0). To draw its panel again, call the "
            "simulator with the same design and with this rng:\n"
            f"    rng = np.random.default_rng()\n    rng.bit_generator.state = {self.state}"
        )


def run(
    panel: Callable[..., Any],
    estimator: Callable[[Any], Any],
    keep_going: bool,
    start: int,
    size: int,
    rng: np.random.Generator,
) -> list[Outcome | Failure]:
    outcomes: list[Outcome | Failure] = []
    for number in range(start, start + size):
        state = rng.bit_generator.state
        try:
            returned = estimator(panel(rng=rng))
        except Exception as error:  # the caller's code may raise anything; all of it is reported
            outcomes.append(failure := Failure(number, f"{type(error).__name__}: {error}", state))
            if not keep_going:
                error.add_note(f"{failure.recipe()}\nTo keep the others, pass keep_going=True.")
                raise
        else:
            outcomes.append(_as_numbers(returned))
    return outcomes


def _as_numbers(returned: Any) -> Outcome:
    named = returned._asdict() if hasattr(returned, "_asdict") else returned
    pairs = list(named.items()) if hasattr(named, "items") else [(None, named)]
    real = all(np.ndim(v) == 0 and np.asarray(v).dtype.kind in "biuf" for _, v in pairs)
    if not (real and 0 < len(pairs) == len(dict(pairs))):
        raise ValueError(
            "The estimator must return one real number, or a dict, Series or named tuple of them "
            f"with distinct names; not {returned!r}."
        )
    return {name: float(value) for name, value in pairs}


def collect(batches: Iterable[list[Outcome | Failure]], reps: int) -> Any:
    columns: dict[Any, Any] = {}
    failures = []
    for number, outcome in enumerate(chain.from_iterable(batches)):
        if isinstance(outcome, Failure):
            failures.append(outcome)
            continue
        columns = columns or {name: np.full(reps, np.nan) for name in outcome}
        if outcome.keys() != columns.keys():
            raise ValueError(
                f"The estimator returned the names {list(outcome)} in replication {number}, but "
                f"{list(columns)} before. Return the same names each time, with NaN for a gap."
            )
        for name, value in outcome.items():
            columns[name][number] = value
    if failures:
        _report(failures, reps)
    if list(columns) == [None]:
        return columns[None]
    import pandas as pd  # here, so that `import fodcore` does not pay for it

    return pd.DataFrame(columns).rename_axis("replication")


def _report(failures: list[Failure], reps: int) -> None:
    first = f"{failures[0].error}\n{failures[0].recipe()}"
    if len(failures) == reps:
        raise ValueError(f"Every replication failed. The first raised {first}")
    numbers = ", ".join(str(failure.number) for failure in failures[:10])
    warn(
        f"{len(failures):,} of {reps:,} replications failed, and are NaN: {numbers}"
        f"{' …' if failures[10:] else ''}. The rest may not be typical. The first raised {first}",
        ReplicationWarning,
    )
