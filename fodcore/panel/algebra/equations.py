"""The stack of equations y = Xβ + u, made by one transformation or by one above another.

Time dummies are never stored, since they would multiply the memory by the number of periods. They
are the columns of M, so their products are taken by the transformations.

With a constant, the variables are centred, which changes only that coefficient and saves digits.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import accumulate, pairwise, starmap

import numpy as np

from fodcore._typing import Array
from fodcore.panel.algebra.transformations import Differences, Transformation
from fodcore.panel.reading.clusters import Clusters
from fodcore.panel.reading.design import Design
from fodcore.panel.spec import Term, label


@dataclass(frozen=True)
class Parameters:
    """What each coefficient belongs to: the terms, then any constant, then the time effects."""

    terms: tuple[Term, ...]
    has_constant: bool
    effect_periods: Array
    names: list[str]

    def in_levels(self, design: Design, beta: Array, cov: Array) -> tuple[Array, Array]:
        """Turn the coefficients of centred variables, and their covariance, into the model's."""
        if not self.has_constant:
            return beta, cov
        A, k = np.eye(len(beta)), len(self.terms)
        A[k, :k] = [-design.means[column] for column, _ in self.terms]
        return A @ beta + design.means[design.spec.y] * np.eye(len(beta))[k], A @ cov @ A.T


def name_parameters(
    design: Design, terms: Sequence[Term], constant: bool, periods: Array
) -> Parameters:
    names = [label(term) for term in terms] + (["const"] if constant else [])
    names += [f"{design.frame.times.name}[{design.frame.axis.names[p]}]" for p in periods]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Two regressors are both called {repeated[0]!r}. Drop or rename one.")
    return Parameters(tuple(terms), constant, periods, names)


@dataclass(frozen=True)
class Equations(Parameters):
    transformations: tuple[Transformation, ...]
    data: Array  # [equation, variable, individual]: y, the terms, and any constant
    clusters: Clusters
    noise: Array  # the length of the rounding error in y and each regressor, if in single precision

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
    def used(self) -> Array:
        """Which individuals have any equation."""
        return np.asarray(self.present.any(axis=0))

    @property
    def n_clusters(self) -> int:
        return self.clusters.count(self.used)

    def explaining(self, k: int) -> "Equations":
        """Return the equations with regressor k as the outcome, and the others as regressors."""
        order = [k + 1, *(j for j in range(1, len(self.noise)) if j != k + 1)]
        return replace(
            self,
            terms=self.terms[:k] + self.terms[k + 1 :],
            names=self.names[:k] + self.names[k + 1 :],
            data=self.data[:, order[: self.data.shape[1] - 1]],
            noise=self.noise[order],
        )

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

    def times_dummies(self, e: int, values: Array) -> Array:
        """Return the products of equation e's time dummies with values [variable, individual]."""
        M, number = self.origins[e]
        return M.times_row(number, values)[:, self.effect_periods]

    def dummy_moments(self, values: Iterable[Array]) -> Array:
        """Return the dummies' products with values [equation, variable, individual]."""
        return reduce(np.add, starmap(self.times_dummies, enumerate(values))).T

    def dummy_scores(self, v: Array) -> Array:
        """Return each individual's products of the dummies with v, which is zero where absent."""
        return reduce(np.add, self._transposed(v[:, None]))[self.effect_periods, 0]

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
        stored = np.einsum("ekn,en->kn", self.data[:, 1:], v)
        if not self.effect_periods.size:
            return stored
        return np.vstack([stored, self.dummy_scores(v)])

    def times_H(self, values: Array, linked: bool) -> Array:
        """Return H times each variable. H is M M', with zero corners unless `linked`."""
        levels = self._transposed(values)
        if linked:
            return _stack(self.transformations, reduce(np.add, levels))
        return np.concatenate(
            [M.apply(x) for M, x in zip(self.transformations, levels, strict=True)]
        )

    def _transposed(self, values: Array) -> list[Array]:
        pairs = zip(self.transformations, self.split(values), strict=True)
        return [M.transpose(piece) for M, piece in pairs]


def build_equations(design: Design, transformations: Sequence[Transformation]) -> Equations:
    """Transform y and the terms, and add the constant and time effects that the last can bear."""
    spec = design.spec
    periods = transformations[-1].effect_periods() if spec.time_effects else np.zeros(0, dtype=int)
    parameters = name_parameters(design, spec.terms, spec.system, periods)
    noise = np.zeros(1 + len(parameters.names))
    noise[: 1 + len(spec.terms)] = [design.noise(term) for term in [(spec.y, 0), *spec.terms]]
    data = _stack(transformations, _levels(design))
    return Equations(
        **vars(parameters),
        transformations=(*transformations,),
        data=data,
        clusters=design.frame.clusters,
        noise=noise,
    )


def in_differences(design: Design, equations: Equations) -> Equations:
    """Return the same model, with the same coefficients, in first differences alone."""
    if equations.transformations[0].chained:  # they are there already
        M = equations.transformations[0]
        return replace(equations, transformations=(M,), data=equations.split(equations.data)[0])
    M = Differences(design.complete)
    data = M.apply(_levels(design))
    return replace(equations, transformations=(M,), data=data)


def _levels(design: Design) -> Array:
    spec = design.spec
    levels = design.levels((spec.y, 0), *spec.terms, centred=spec.system)
    return np.concatenate([levels, design.complete[:, None]], axis=1) if spec.system else levels


def _stack(transformations: Sequence[Transformation], levels: Array) -> Array:
    pieces = [M.apply(levels) for M in transformations]
    return np.concatenate(pieces) if pieces[1:] else pieces[0]
