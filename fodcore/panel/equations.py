"""The stack of equations y = Xβ + u, made by one transformation or by one above another.

Time dummies are never stored, since they would multiply the memory by the number of periods. They
are the rows of M, and are made for one equation at a time.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import accumulate, pairwise

import numpy as np

from fodcore._typing import Array
from fodcore.panel.design import Design
from fodcore.panel.spec import Term, label
from fodcore.panel.transformations import Differences, Transformation


@dataclass(frozen=True)
class Equations:
    transformations: tuple[Transformation, ...]
    data: Array  # [equation, variable, individual]: y, the terms, and any constant
    terms: tuple[Term, ...]
    effect_periods: Array  # of the time dummies, which are the last regressors
    names: list[str]  # of all the regressors
    noise: Array  # the length of the rounding error in y and in each regressor, if coarsely stored

    @cached_property
    def present(self) -> Array:
        return np.concatenate([M.present for M in self.transformations])

    @cached_property
    def full(self) -> list[bool]:
        """Whether everybody has each equation."""
        return list(map(bool, self.present.sum(axis=1) == self.present.shape[1]))

    @cached_property
    def origins(self) -> list[tuple[Transformation, int]]:
        """Each equation's transformation, and its number there."""
        return [(M, e) for M in self.transformations for e in range(len(M.present))]

    @property
    def n_individuals(self) -> int:
        return int(self.present.any(axis=0).sum())

    @property
    def has_constant(self) -> bool:
        return self.transformations[-1].equation == "levels"

    def negligible(self, residual: float) -> bool:
        """Whether residuals of this typical size are only rounding error."""
        rounding = self.noise[0] / np.sqrt(self.present.sum())
        return bool(residual <= max(1e-10 * np.abs(self.data[:, 0]).mean(), rounding))

    def split(self, values: Array) -> list[Array]:
        """Cut an array with a row for each equation into one piece for each transformation."""
        edges = accumulate((len(M.present) for M in self.transformations), initial=0)
        return [values[start:stop] for start, stop in pairwise(edges)]

    def dummies(self, e: int) -> Array:
        M, number = self.origins[e]
        return M.row(number)[self.effect_periods]

    def variables(self) -> Iterable[Array]:
        """Give each equation's y above all of its X, as [variable, individual]."""
        if not self.effect_periods.size:
            return self.data
        return (np.vstack([stored, self.dummies(e)]) for e, stored in enumerate(self.data))

    def residuals(self, beta: Array) -> Array:
        stored = self.data.shape[1] - 1
        u = self.data[:, 0] - beta[:stored] @ self.data[:, 1:]
        if self.effect_periods.size:
            complete = self.transformations[0].complete
            effects = np.zeros(len(complete))
            effects[self.effect_periods] = beta[stored:]
            u -= _stack(self.transformations, (effects[:, None] * complete)[:, None])[:, 0]
        return u

    def times_X(self, v: Array) -> Array:
        """Return every X_i'v_i, as [regressor, individual]."""
        total = np.zeros((len(self.names), v.shape[1]))
        for variables, v_e in zip(self.variables(), v, strict=True):
            total += variables[1:] * v_e
        return total

    def times_H(self, values: Array, linked: bool) -> Array:
        """Return H times each variable. H is M M', with zero corners unless `linked`."""
        pairs = zip(self.transformations, self.split(values), strict=True)
        levels = [M.transpose(piece) for M, piece in pairs]
        if linked:
            return _stack(self.transformations, reduce(np.add, levels))
        return np.concatenate(
            [M.apply(x) for M, x in zip(self.transformations, levels, strict=True)]
        )


def build_equations(
    design: Design, transformations: Sequence[Transformation], terms: Sequence[Term]
) -> Equations:
    """Transform y and the terms, and add the constant and time effects that the last can bear."""
    spec, axis, last = design.spec, design.frame.axis, transformations[-1]
    constant = last.equation == "levels"
    names = [label(term) for term in terms] + (["const"] if constant else [])
    periods = last.effect_periods() if spec.time_effects else np.zeros(0, dtype=int)
    names += [f"{design.frame.times.name}[{axis.names[p]}]" for p in periods]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Two regressors are both called {repeated[0]!r}. Drop or rename one.")
    data = _stack(transformations, _levels(design, terms, constant))
    noise = np.zeros(1 + len(names))
    noise[: 1 + len(terms)] = [design.noise(term) for term in [(spec.y, 0), *terms]]
    return Equations(tuple(transformations), data, tuple(terms), periods, names, noise)


def in_differences(design: Design, equations: Equations) -> Equations:
    """Return the same model, with the same coefficients, in first differences alone."""
    if equations.transformations[0].chained:  # they are there already
        M = equations.transformations[0]
        return replace(equations, transformations=(M,), data=equations.split(equations.data)[0])
    M = Differences(design.complete)
    data = M.apply(_levels(design, equations.terms, equations.has_constant))
    return replace(equations, transformations=(M,), data=data)


def _levels(design: Design, terms: Sequence[Term], constant: bool) -> Array:
    levels = design.levels((design.spec.y, 0), *terms)
    return np.concatenate([levels, design.complete[:, None]], axis=1) if constant else levels


def _stack(transformations: Sequence[Transformation], levels: Array) -> Array:
    pieces = [M.apply(levels) for M in transformations]
    return np.concatenate(pieces) if pieces[1:] else pieces[0]
