"""Estimates and their confidence intervals, for one fit or several."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain, cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from fodcore.display.figures import COLOURS, LINES
from fodcore.panel.report.comparison import Result, named_results


def coefplot(
    results: Result | Mapping[Hashable, Result] | Iterable[Result],
    names: str | Iterable[str] | None = None,
    *,
    level: float = 0.95,
) -> Figure:
    """Draw each fit's coefficients, with confidence intervals.

    Args:
        results: One result, or several as `fodcore.compare` takes them.
        names: The coefficients to draw. By default, all but the constant and the time effects.
        level: The intervals' level.
    """
    fits = named_results(results)
    known = list(dict.fromkeys(chain(*(result.params.index for result in fits.values()))))
    if names is None:
        effects = {"const", *chain(*(result.time_effects for result in fits.values()))}
        names = [name for name in known if name not in effects]
    shown = [names] if isinstance(names, str) else list(names)
    if not shown or not set(shown) <= set(known):
        raise ValueError(f"names must be some of {known[:20]}, not {shown}.")
    intervals = [result.conf_int(level).reindex(shown) for result in fits.values()]

    figure, ax = plt.subplots(
        figsize=(6.2, 1.4 + len(shown) * (0.2 + 0.15 * len(fits))), layout="constrained"
    )
    offsets = 0.7 * (np.arange(len(fits)) - (len(fits) - 1) / 2) / len(fits)
    handles: list[Any] = []
    for ends, offset, colour, marker in zip(
        intervals, offsets, cycle(COLOURS), cycle("osD^vP"), strict=False
    ):
        half = (ends["upper"] - ends["lower"]) / 2
        rows = np.arange(len(shown)) + offset
        handles.append(ax.errorbar(ends["lower"] + half, rows, xerr=half, fmt=marker, color=colour))
    ax.axvline(0, **LINES["guide"])
    ax.set_yticks(range(len(shown)), shown, parse_math=False)
    ax.set(xlabel=f"estimate, with its {100 * level:g}% interval", ylim=(len(shown) - 0.5, -0.5))
    if len(fits) > 1:
        legend = figure.legend(handles, ["fit"] * len(fits), loc="outside upper center", ncols=2)
        for text, name in zip(legend.get_texts(), fits, strict=True):
            text.set(text=name, parse_math=False)  # a legend would drop a name that begins with _
    return figure
