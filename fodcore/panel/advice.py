"""Count a model's instruments before they are made, and find ways to have fewer."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from fodcore._typing import Array
from fodcore.panel.instruments import gmm_lags
from fodcore.panel.spec import InstrumentSet, Spec
from fodcore.panel.styles import GMMStyle


@dataclass(frozen=True)
class Count:
    own: Array  # for each transformed equation
    levels: int  # the own instruments of all the equations in levels
    shared: int
    effects: int

    @property
    def total(self) -> int:
        return int(self.own.sum()) + self.levels + self.shared + self.effects


def count_instruments(spec: Spec, dates: Array) -> Count:
    """Count the columns of Z, redundant ones too, if the transformed equations have these dates."""
    own, levels, shared = np.zeros(len(dates), dtype=int), 0, int(spec.system)
    for style in (each.style for each in spec.instruments):
        if not isinstance(style, GMMStyle):
            shared += 1
            continue
        lags = len(gmm_lags(style, int(dates[-1]) + 1))
        if style.collapse:
            shared += lags
        elif style.equation == "levels":
            levels += len(dates) + 1
        else:
            own += np.minimum(np.maximum(dates + 1 - style.first, 0), lags)
    return Count(own, levels, shared, spec.time_effects * len(dates))


def fewer_instruments(spec: Spec, dates: Array, enough: Callable[[Spec], bool]) -> list[str]:
    """Return the ways to change the model that are `enough`, with as few changes as possible."""
    gmm = [each for each in spec.instruments if isinstance(each.style, GMMStyle)]
    firsts = [each.style.first for each in gmm if isinstance(each.style, GMMStyle)]
    limits = range(max([2, *firsts]), int(dates[-1]) + 1)
    ways: dict[int, list[str]] = {}
    for collapse, drop in product((False, True), {False, spec.time_effects}):
        base = replace(spec, time_effects=False) if drop else spec
        base = _restyled(base, collapse=True) if collapse else base
        words = [*_setting(gmm, "collapse=True", "collapse=True")] * collapse
        words += ["drop time_effects, which add an instrument for each period"] * drop
        if not enough(base):
            deepest = bisect_left(limits, True, key=lambda k: not enough(_restyled(base, last=k)))
            if not deepest:
                continue
            last = limits[deepest - 1]
            words = [*_setting(gmm, f"max_instrument_lag={last}", f"last={last}"), *words]
        ways.setdefault(len(words), []).append(" and ".join(words))
    return ways[min(ways)] if ways else []


def more_instruments(spec: Spec) -> str:
    gmm = [(s.chosen, s.style) for s in spec.instruments if isinstance(s.style, GMMStyle)]
    ways = ["allow deeper instrument lags"] * any(style.last is not None for _, style in gmm)
    ways += ["do not collapse the instruments"] * any(style.collapse for _, style in gmm)
    ways += ["give more instruments in instruments=", "use fewer regressors"]
    return "; or ".join(ways).capitalize()


def _setting(gmm: list[InstrumentSet], argument: str, field: str) -> Iterator[str]:
    if not all(each.chosen for each in gmm):
        yield f"set {argument}"
    if any(each.chosen for each in gmm):
        yield f"set {field} in each GMMStyle"


def _restyled(spec: Spec, **changes: Any) -> Spec:
    sets = [
        replace(each, style=replace(each.style, **changes))
        if isinstance(each.style, GMMStyle)
        else each
        for each in spec.instruments
    ]
    return replace(spec, instruments=tuple(sets))
