"""The columns of Z, made from the sets of instruments. A missing instrument is a zero.

Z is never held whole. An equation's own instruments are picked from one pool of lagged values when
they are needed, and only the few that equations share are stored.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fodcore._typing import Array
from fodcore.panel.design import Design
from fodcore.panel.equations import Equations
from fodcore.panel.spec import InstrumentSet
from fodcore.panel.styles import GMMStyle, IVStyle


@dataclass(frozen=True)
class Columns:
    equations: Equations
    pool: Array  # [source and period, individual]; the last row is ones
    picks: Sequence[slice | Array]  # for each equation, the rows of the pool that are its own
    stored: Array  # the shared columns, as [equation, column, individual]
    shares_dummies: bool  # whether the time dummies follow the stored columns
    counts: Mapping[InstrumentSet, int]  # how many columns each set gave
    blurs: Array  # the relative rounding error of each row of the pool
    noise: Array  # the length of the rounding error in each shared column

    @property
    def n_shared(self) -> int:
        return self.stored.shape[1] + self.shares_dummies * len(self.equations.effect_periods)

    @property
    def n_effects(self) -> int:
        """The number of columns for the constant and the time effects."""
        return len(self.equations.names) - len(self.equations.terms)

    @cached_property
    def sharing(self) -> list[bool]:
        """Whether each equation has anything but zeros in the shared columns."""
        return (np.count_nonzero(self.stored, axis=(1, 2)) + self.shares_dummies > 0).tolist()

    def own(self, e: int) -> Array:
        """Return equation e's own columns, including individuals who lack that equation."""
        return self.pool[self.picks[e]]

    def shared(self, e: int) -> Array:
        if self.shares_dummies:
            return np.vstack([self.stored[e], self.equations.dummies(e)])
        return self.stored[e]


def build_columns(design: Design, equations: Equations, sets: Sequence[InstrumentSet]) -> Columns:
    periods, N = design.frame.shape
    pool: list[Array] = []
    picks: list[list[int]] = [[] for _ in equations.origins]
    shared, counts = [np.zeros((len(picks), 0, N))], {}
    blurs, noise = [], []
    for each in sets:
        if isinstance(each.style, IVStyle):
            shared.append(_iv_style(design, equations, each, each.style))
            noise.append(design.noise((each.column, each.style.lag)))
            counts[each] = 1
            continue
        source, lags, earliest = _gmm_source(design.grids[each.column], each.style)
        held = list(_periods_held(equations, each.style.equation, lags, range(earliest, periods)))
        if each.style.collapse:
            shared.append(_collapsed(equations, source, lags, held))
            noise += [design.noise((each.column, 0))] * len(lags)
            counts[each] = len(lags)
        else:
            offset = periods * len(pool)
            for e, _, some in held:
                picks[e] += range(offset + some.start, offset + some.stop)
            pool.append(source)
            blurs.append(_blurs(design, each, source))
            counts[each] = sum(len(some) for _, _, some in held)

    # The constant and the time effects instrument the last transformation's equations. Where the
    # dummies are the same for everyone, they span one constant for each equation.
    last, dummies = equations.transformations[-1], design.spec.time_effects
    if dummies and last.same_for_all:
        for e, _ in _occupied(equations, last.equation):
            picks[e].append(periods * len(pool))
    elif equations.has_constant:
        in_levels = np.array([M is last for M, _ in equations.origins])
        shared.append((equations.present & in_levels[:, None])[:, None])
    stored, shares_dummies = np.concatenate(shared, axis=1), dummies and not last.same_for_all
    exact = stored.shape[1] + shares_dummies * len(equations.effect_periods) - len(noise)
    return Columns(
        equations=equations,
        pool=np.concatenate([*pool, np.ones((1, N))]),
        picks=[_as_index(pick) for pick in picks],
        stored=stored,
        shares_dummies=shares_dummies,
        counts=counts,
        blurs=np.concatenate([*blurs, [0.0]]),
        noise=np.array(noise + [0.0] * exact),
    )


def gmm_lags(style: GMMStyle, periods: int) -> range:
    """Return the lags that a set uses, of those that the panel is long enough to hold."""
    if style.equation == "levels":
        return range(style.first - 1, min(style.first, periods - 1))
    return range(style.first, periods if style.last is None else min(periods, style.last + 1))


def _gmm_source(grid: Array, style: GMMStyle) -> tuple[Array, range, int]:
    """Return the values whose lags instrument, those lags, and the values' first period."""
    earliest = 0
    if style.equation == "levels":
        grid, earliest = np.concatenate([np.zeros_like(grid[:1]), grid[1:] - grid[:-1]]), 1
    return np.where(np.isnan(grid), 0.0, grid), gmm_lags(style, len(grid)), earliest


def _blurs(design: Design, each: InstrumentSet, source: Array) -> Array:
    """A change keeps the rounding error of its levels, which is a larger share of it."""
    relative = np.full(len(source), design.blurs[each.column])
    if relative[0] and each.style.equation == "levels":
        levels = np.sqrt(np.nansum(design.grids[each.column] ** 2, axis=1))
        relative *= 2 * levels / np.maximum(np.linalg.norm(source, axis=1), 1e-100)
    return relative


def _occupied(equations: Equations, equation: str) -> Iterator[tuple[int, int]]:
    """Yield the number and the date of each equation of this kind that somebody has."""
    for e in np.flatnonzero(equations.present.any(axis=1)).tolist():
        M, number = equations.origins[e]
        if M.equation == equation:
            yield e, number + M.first_date


def _periods_held(
    equations: Equations, equation: str, lags: range, periods: range
) -> Iterator[tuple[int, int, range]]:
    """Yield each equation's number, its date, and the periods that its lags reach."""
    for e, date in _occupied(equations, equation):
        start, stop = date - lags.stop + 1, date - lags.start + 1
        yield e, date, range(max(start, periods.start), min(stop, periods.stop))


def _collapsed(
    equations: Equations, source: Array, lags: range, held: Sequence[tuple[int, int, range]]
) -> Array:
    columns = np.zeros((len(equations.present), len(lags), source.shape[1]))
    for e, date, some in held:
        periods = np.array(some, dtype=int)
        columns[e, date - periods - lags.start] = source[periods] * equations.present[e]
    return columns


def _iv_style(design: Design, equations: Equations, each: InstrumentSet, style: IVStyle) -> Array:
    levels = design.levels((each.column, style.lag))
    used = ("transformed", "levels") if style.equation == "both" else (style.equation,)
    return np.concatenate(
        [M.apply(levels) * (M.equation in used) for M in equations.transformations]
    )


def _as_index(pick: list[int]) -> slice | Array:
    """Prefer a slice, which copies nothing."""
    if pick and pick[-1] - pick[0] == len(pick) - 1:
        return slice(pick[0], pick[-1] + 1)
    return np.array(pick, dtype=int)
