"""The sums over individuals that GMM needs.

From here on, Z means the orthonormal basis of the instruments that `orthonormal.py` makes: each
equation's own columns in turn, and then the shared ones.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from fodcore._typing import Array
from fodcore.panel.instruments import Columns


@dataclass(frozen=True)
class Basis:
    """Z, of which one equation's part is made at a time."""

    columns: Columns
    rotations: Sequence[Array]  # for each equation, from its own columns to orthonormal ones
    overlap: Array  # the coordinates of the shared columns on all of those
    shared_rotation: Array  # from what is then left of the shared columns to orthonormal ones
    shortest: float  # of the directions that were kept

    @cached_property
    def spans(self) -> list[slice]:
        """Where each equation's own columns lie in the basis."""
        edges = accumulate((rotation.shape[1] for rotation in self.rotations), initial=0)
        return [slice(*pair) for pair in pairwise(edges)]

    @property
    def size(self) -> int:
        return len(self.overlap) + self.shared_rotation.shape[1]

    @cached_property
    def Zy_ZX(self) -> tuple[Array, Array]:
        both = self.moments(self.columns.equations.variables())
        return both[:, 0], both[:, 1:]

    def own(self, e: int) -> Array:
        """Return equation e's own orthonormal columns, as [column, individual]."""
        return self._masked(e, self.rotations[e].T @ self.columns.own(e))

    def moments(self, values: Iterable[Array]) -> Array:
        """Return Z'V, given each equation's V as [variable, individual]."""
        own, shared = [], 0.0
        for e, (R, V) in enumerate(zip(self.rotations, values, strict=True)):
            own.append(R.T @ (self.columns.own(e) @ V.T))
            if self.columns.sharing[e]:
                shared += self.columns.shared(e) @ V.T
        return self._joined(np.concatenate(own), shared)

    def scores(self, u: Array) -> Array:
        """Return every individual's Z_i'u_i, as [instrument, individual]."""
        scores, n = np.empty((self.size, u.shape[1])), len(self.overlap)
        shared = np.zeros((self.columns.n_shared, u.shape[1]))
        for e, (R, span) in enumerate(zip(self.rotations, self.spans, strict=True)):
            np.multiply(R.T @ self.columns.own(e), u[e], out=scores[span])
            if self.columns.sharing[e]:
                shared += self.columns.shared(e) * u[e]
        scores[n:] = self.shared_rotation.T @ (shared - self.overlap.T @ scores[:n])
        return scores

    def weighted_scores(self, A: Array, u: Array) -> Array:
        """Return every A'Z_i'u_i, without a matrix that has a row for each instrument."""
        total = np.zeros((A.shape[1], u.shape[1]))
        for fitted, u_e in zip(self.combine(A), u, strict=True):
            total += fitted * u_e
        return total

    def combine(self, coefficients: Array) -> Iterator[Array]:
        """Yield each equation's part of Z times the coefficients, as [variable, individual]."""
        shared = self.shared_rotation @ coefficients[len(self.overlap) :]
        own = coefficients[: len(self.overlap)] - self.overlap @ shared
        for e, (R, span) in enumerate(zip(self.rotations, self.spans, strict=True)):
            part = self._masked(e, (R @ own[span]).T @ self.columns.own(e))
            yield part + shared.T @ self.columns.shared(e) if self.columns.sharing[e] else part

    def remainders(self) -> Iterable[Array]:
        """Yield each equation's part of the shared columns, less their overlap with its own."""
        for e, (R, span) in enumerate(zip(self.rotations, self.spans, strict=True)):
            left = self.columns.shared(e)
            if self.columns.sharing[e]:
                left = left - self._masked(e, (R @ self.overlap[span]).T @ self.columns.own(e))
            yield left

    def project_shared(self) -> tuple[Array, Array]:
        """Return the shared columns' coordinates on the own ones, and the rest's Gram matrix."""
        columns, n = self.columns, self.columns.n_shared
        overlap, gram = np.zeros((len(self.overlap), n)), np.zeros((n, n))
        for e in np.flatnonzero(columns.sharing).tolist():
            Q, left = self.own(e), columns.shared(e)
            for _ in range(2):  # the second pass removes what rounding left
                more = Q @ left.T
                left = left - more.T @ Q
                overlap[self.spans[e]] += more
            gram += left @ left.T
        return overlap, gram

    def _masked(self, e: int, values: Array) -> Array:
        equations = self.columns.equations
        return values if equations.full[e] else values * equations.present[e]

    def _joined(self, own: Array, shared: Array | float) -> Array:
        if not self.shared_rotation.size:
            return own
        return np.concatenate([own, self.shared_rotation.T @ (shared - self.overlap.T @ own)])


@dataclass(frozen=True)
class SmallBasis(Basis):
    """The same sums for all the equations at once, which spends arithmetic to save calls."""

    Q: Array  # every equation's own orthonormal columns, as [column, individual]
    owner: Array  # the equation of each

    def moments(self, values: Iterable[Array]) -> Array:
        V = stacked(values)
        return self._joined(self.own_moments(V), (self._shared @ V.mT).sum(axis=0))

    def own_moments(self, V: Array) -> Array:
        """Return the rows of Z'V for the own columns of as many equations as V has."""
        n = self.owner.searchsorted(len(V))
        return (V[self.owner[:n]] @ self.Q[:n, :, None])[:, :, 0]

    def scores(self, u: Array) -> Array:
        return self._joined(self.Q * u[self.owner], np.einsum("ecn,en->cn", self._shared, u))

    def weighted_scores(self, A: Array, u: Array) -> Array:
        return A.T @ self.scores(u)

    def remainders(self) -> Iterable[Array]:
        return self._shared - self._own_times(self.overlap)

    def project_shared(self) -> tuple[Array, Array]:
        overlap, left = np.zeros((len(self.Q), self.columns.n_shared)), self._shared
        for _ in range(2):
            more = self.own_moments(left)
            overlap, left = overlap + more, left - self._own_times(more)
        return overlap, (left @ left.mT).sum(axis=0)

    @cached_property
    def _shared(self) -> Array:
        if not self.columns.shares_dummies:
            return self.columns.stored
        return np.array([*map(self.columns.shared, range(len(self.rotations)))])

    def _own_times(self, coefficients: Array) -> Array:
        (m, k), count = coefficients.shape, len(self.rotations)
        spread = np.zeros((count, k, m))
        spread[self.owner, :, np.arange(m)] = coefficients
        return (spread.reshape(-1, m) @ self.Q).reshape(count, k, -1)


def stacked(pieces: Iterable[Array]) -> Array:
    return pieces if isinstance(pieces, np.ndarray) else np.array([*pieces])
