"""The model's variables in levels, each in a unit that brings it near one."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fodcore._linalg import to_unit_scale, unit_for
from fodcore._precision import relative_rounding_error
from fodcore._typing import Array
from fodcore.panel.reading.frame import Frame
from fodcore.panel.spec import Spec, Term


@dataclass(frozen=True)
class Design:
    spec: Spec
    frame: Frame
    grids: Mapping[Hashable, Array]  # [period, individual], NaN where missing
    units: Mapping[Hashable, float]  # powers of two, so that scaling rounds nothing
    rounding: Mapping[Hashable, float]  # the relative error of a column in single precision, else 0
    complete: Array  # the sample's rows that have everything in `spec.needed`

    @cached_property
    def means(self) -> dict[Hashable, float]:
        return {column: float(grid[~np.isnan(grid)].mean()) for column, grid in self.grids.items()}

    def levels(self, *terms: Term, centred: bool = False) -> Array:
        """Return the terms side by side, with zeros on the incomplete rows."""
        periods, N = self.frame.shape
        levels = np.zeros((periods, len(terms), N))
        for k, (column, lag) in enumerate(terms):
            values = self.grids[column][: periods - lag]
            if centred:
                np.subtract(values, self.means[column], levels[lag:, k], where=self.complete[lag:])
            else:
                np.copyto(levels[lag:, k], values, where=self.complete[lag:])
        return levels

    def noise(self, term: Term) -> float:
        """Bound the length of the rounding error in a term, in levels or transformed."""
        relative = self.rounding[term[0]]
        return 2 * relative * float(np.linalg.norm(self.levels(term))) if relative else 0.0


def build_design(frame: Frame, spec: Spec) -> Design:
    grids, units, rounding = {}, {}, {}
    for column, values in frame.values.items():
        largest = np.fmax.reduce(np.abs(values))
        if np.isnan(largest):
            raise ValueError(f"{column!r} is missing on every row. Check how the file was read.")
        grid = frame.grid(values)
        grids[column], units[column] = to_unit_scale(grid, largest), unit_for(largest)
        rounding[column] = relative_rounding_error(values)
    complete = np.ones(frame.shape, dtype=bool) if frame.in_sample.all() else frame.sample
    for column, lag in spec.needed:
        complete[:lag] = False
        complete[lag:] &= ~np.isnan(grids[column][: max(len(complete) - lag, 0)])
    return Design(spec, frame, grids, units, rounding, complete)
