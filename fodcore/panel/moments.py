"""The instruments, as an orthonormal basis that is never held whole.

GMM depends only on the span of the instruments. Making them orthonormal drops the redundant
ones, frees the answer from their units, and turns FOD's one-step weight matrix into the
identity. Each period's own columns are rebuilt from the levels when they are needed; the few
columns that all periods share are stored.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from fodcore._checks import Array
from fodcore.panel.spec import Spec

REDUNDANT = 1e-12  # a direction this short, among columns of length one, is rounding error


@dataclass(frozen=True)
class Basis:
    present: Array
    levels: Array  # [column and period, individual], zero where missing
    picks: Sequence[Array]  # for each equation, the rows of `levels` that instrument it
    rotations: Sequence[Array]  # for each equation, from those levels to orthonormal columns
    shared: Array  # [equation, individual, instrument]
    redundant: int
    weakest: float  # the shortest direction that was kept
    thinnest: str  # the period with the fewest individuals, in words

    @property
    def rank(self) -> int:
        return sum(rotation.shape[1] for rotation in self.rotations) + self.shared.shape[2]

    def blocks(self) -> Iterator[tuple[Array, Array, Array]]:
        """Yield each equation's raw instruments, its rotation, and which individuals it has."""
        for pick, rotation, present in zip(self.picks, self.rotations, self.present, strict=True):
            yield self.levels[pick], rotation, present[:, None]

    def moments(self, X: Array) -> list[Array]:
        """Return Z'X, in one piece per equation and a last piece for the shared columns."""
        own = [R.T @ (z @ x) for (z, R, _), x in zip(self.blocks(), X, strict=True)]
        return [*own, np.tensordot(self.shared, X, axes=([0, 1], [0, 1]))]

    def combine(self, pieces: Sequence[Array]) -> Array:
        """Return Z times coefficients that are in pieces like those of `moments`."""
        result = np.tensordot(self.shared, pieces[-1], axes=1)
        for e, (z, R, present) in enumerate(self.blocks()):
            result[e] += z.T @ (R @ pieces[e]) * present
        return result

    def scores(self, u: Array) -> Array:
        """Return every individual's Z_i'u_i, as the rows of an N × m matrix."""
        own = [(z * u_e).T @ R for (z, R, _), u_e in zip(self.blocks(), u, strict=True)]
        return np.hstack([*own, np.einsum("enc,en->nc", self.shared, u)])


def instrument_lags(spec: Spec, periods: int) -> list[range]:
    """Return the lags of each instrumenting column that the panel is long enough to hold."""
    deepest = min(periods - 1, spec.last_lag or periods)
    return [range(first, deepest + 1) for first in spec.first_lags.values()]


def build_basis(
    grids: Mapping[Hashable, Array], present: Array, own: Array, spec: Spec, names: Sequence[str]
) -> Basis:
    """Build the basis from the lagged levels and from the regressors that are their `own`."""
    periods, N = grids[spec.y].shape
    levels = np.nan_to_num(np.concatenate([grids[column] for column in spec.first_lags]))
    lags = [(c, lag) for c, some in enumerate(instrument_lags(spec, periods)) for lag in some]
    column, lag = np.array(lags, dtype=int).reshape(-1, 2).T
    collapsed = np.zeros((periods - 1, N, len(lags) if spec.collapse else 0))
    picks, rotations, weakest = [], [], 1.0
    for e, rows in enumerate(present):
        held = (lag <= e + 1) & rows.any()
        pick = (column * periods + e + 1 - lag)[held]
        if spec.collapse:
            collapsed[e][:, held] = levels[pick].T * rows[:, None]
            pick = pick[:0]
        z = levels[pick] if rows.all() else levels[pick][:, rows]
        rotation, shortest = _orthonormalise(z.T)
        picks.append(pick)
        rotations.append(rotation)
        weakest = min(weakest, shortest)
    counts = np.isfinite(grids[spec.y]).sum(axis=1)
    fewest = int(np.where(counts > 0, counts, N).argmin())
    thinnest = f"{names[fewest]} has {counts[fewest]}"
    basis = Basis(present, levels, picks, rotations, own[..., :0], 0, weakest, thinnest)

    shared = np.concatenate([collapsed, own], axis=2)
    offered = sum(map(len, picks)) + shared.shape[2]
    if shared.size:
        shared /= np.sqrt(np.einsum("enc,enc->c", shared, shared)).clip(1e-300)
        for _ in range(2):  # the second pass removes what rounding left of the first
            shared -= basis.combine(basis.moments(shared))
        rotation, shortest = _by_svd(shared.reshape(-1, shared.shape[2]))
        basis = replace(basis, shared=shared @ rotation, weakest=min(weakest, shortest))
    return replace(basis, redundant=offered - basis.rank)


def _orthonormalise(z: Array) -> tuple[Array, float]:
    """Return R such that zR is an orthonormal basis of z's span, and z's shortest direction."""
    if not z.size:
        return np.zeros((z.shape[1], 0)), 1.0
    gram = z.T @ z
    lengths = np.sqrt(gram.diagonal())
    factor, failed = lapack.dpotrf(gram)
    if not failed:
        inverse, _ = lapack.dtrtri(factor)
        if (longest := np.abs(inverse * lengths[:, None]).max()) < 300:
            return inverse, 1 / longest
    lengths = np.where(lengths > 0, lengths, 1)  # too near collinear for a Gram matrix
    rotation, shortest = _by_svd(z / lengths)
    return rotation / lengths[:, None], shortest


def _by_svd(z: Array) -> tuple[Array, float]:
    _, singular, Vt = np.linalg.svd(np.linalg.qr(z, mode="r"), full_matrices=False)
    keep = singular > REDUNDANT
    return Vt[keep].T / singular[keep], singular[keep].min(initial=1.0)


def solve_first_differences(basis: Basis, pieces: Sequence[Array]) -> list[Array]:
    """Apply the inverse of Σ Z_i'HZ_i, which is block tridiagonal with a border.

    H has 2 on its diagonal and −1 between an individual's equations in adjacent periods. One
    sweep forward and one back solve the tridiagonal part; the border is then a small system.
    """
    k = pieces[0].shape[1]
    H_shared = 2 * basis.shared
    H_shared[1:] -= basis.shared[:-1]
    H_shared[:-1] -= basis.shared[1:]
    *border, corner = basis.moments(H_shared * basis.present[..., None])

    solved: list[Array] = []
    gains: list[Array] = []
    previous, inverse = np.zeros((basis.present.shape[1], 0)), np.zeros((0, 0))
    for e, (z, R, present) in enumerate(basis.blocks()):
        Q = z.T @ R * present
        overlap = previous.T @ Q
        gains.append(inverse @ overlap)
        inverse = np.linalg.inv(2 * np.eye(Q.shape[1]) - overlap.T @ gains[e])
        right = np.hstack([pieces[e], border[e]])
        solved.append(inverse @ (right + overlap.T @ solved[-1] if e else right))
        previous = Q
    for e in range(len(solved) - 1, 0, -1):
        solved[e - 1] += gains[e] @ solved[e]

    correction = np.vstack(border).T @ np.vstack(solved)
    last = np.linalg.solve(corner - correction[:, k:], pieces[-1] - correction[:, :k])
    return [*(piece[:, :k] - piece[:, k:] @ last for piece in solved), last]
