"""Make the instruments orthonormal.

GMM depends only on their span. An orthonormal basis of it drops the redundant ones, frees the
answer from their units, and turns FOD's one-step weight matrix into the identity.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from fodcore._linalg import inverse_factor, triangular_factor
from fodcore._typing import Array
from fodcore.panel.instruments import Columns
from fodcore.panel.moments import Basis, SmallBasis

REDUNDANT = 1e-12  # a direction this short, among columns of length one, is rounding error
CHOLESKY = 1 / 300  # a Gram matrix keeps enough digits if no direction is shorter than this
SMALL = 6e6  # multiplications; up to about here, a call for each equation costs more than they do


def build_basis(columns: Columns) -> Basis:
    basis = _all_at_once(columns) or _one_by_one(columns)
    return _with_shared(basis) if columns.n_shared else basis


def _all_at_once(columns: Columns) -> SmallBasis | None:
    """Orthonormalise every equation's own columns together, if they are few and well apart."""
    present, rows = columns.equations.present, np.arange(len(columns.pool))
    picks = [rows[pick] for pick in columns.picks]
    widths = [*map(len, picks)]
    (count, N), m = present.shape, sum(widths)
    variables = len(columns.equations.names) + columns.n_shared + count
    if not m or max(m, 50) * (m + count * variables) * N > SMALL or columns.blurs.any():
        return None
    owner = np.arange(count).repeat(widths)
    z = columns.pool[np.concatenate(picks)] * present[owner]
    gram = z @ z.T * (owner == owner[:, None])
    if not (found := _by_cholesky(gram, np.sqrt(gram.diagonal()), CHOLESKY)):
        return None
    R, shortest = found
    rotations = [R[a:b, a:b] for a, b in pairwise(accumulate(widths, initial=0))]
    unshared = np.zeros((m, 0)), np.zeros((0, 0))
    return SmallBasis(columns, rotations, *unshared, min(shortest, 1.0), Q=R.T @ z, owner=owner)


def _one_by_one(columns: Columns) -> Basis:
    rotations, shortest, blurred = [], 1.0, columns.blurs.any()
    for e, present in enumerate(columns.equations.present):
        z = columns.own(e) if columns.equations.full[e] else columns.own(e)[:, present]
        blurs = columns.blurs[columns.picks[e]] if blurred else None
        rotation, length = _orthonormalise(z @ z.T, lambda z=z: [z], blurs)  # type: ignore[misc]
        rotations.append(rotation)
        shortest = min(shortest, length)
    size = sum(rotation.shape[1] for rotation in rotations)
    return Basis(columns, rotations, np.zeros((size, 0)), np.zeros((0, 0)), shortest)


def _with_shared(basis: Basis) -> Basis:
    """Add what the shared columns have beyond the equations' own."""
    overlap, gram = basis.project_shared()
    basis = replace(basis, overlap=overlap)
    lengths = np.sqrt(gram.diagonal() + np.einsum("mc,mc->c", overlap, overlap))
    blurred = basis.columns.blurs.any() or basis.columns.noise.any()
    blurs = _noise_left(basis) / np.maximum(lengths, 1e-100) if blurred else None
    rotation, length = _orthonormalise(gram, basis.remainders, blurs, lengths)
    return replace(basis, shared_rotation=rotation, shortest=min(basis.shortest, length))


def _noise_left(basis: Basis) -> Array:
    """Return the rounding error in the remainders: their own, and that of what was taken away."""
    columns = basis.columns
    squares = columns.noise**2
    for e, present in enumerate(columns.equations.present if columns.blurs.any() else []):
        own = np.linalg.norm(columns.own(e) * present, axis=1) * columns.blurs[columns.picks[e]]
        squares = squares + own**2 @ (basis.rotations[e] @ basis.overlap[basis.spans[e]]) ** 2
    return np.sqrt(squares)


def _orthonormalise(
    gram: Array,
    blocks: Callable[[], Iterable[Array]],
    blurs: Array | None,
    lengths: Array | None = None,
) -> tuple[Array, float]:
    """Return R such that zR is an orthonormal basis of z's span, and z's shortest direction.

    `gram` is z'z, and `blocks` gives z itself, in case that is too nearly singular. Directions are
    measured against `lengths`, by default those of z's columns. One that is no longer than the
    columns' relative rounding errors, `blurs`, is left out.
    """
    if not gram.size:
        return gram, 1.0
    if lengths is None:
        lengths = np.sqrt(gram.diagonal())
    safe = CHOLESKY if blurs is None else max(CHOLESKY, len(gram) * blurs.max())
    if found := _by_cholesky(gram, lengths, safe):
        return found
    lengths = np.where(lengths > 0, lengths, 1)
    R, scales = triangular_factor(blocks()), lengths
    if blurs is not None and blurs.any():
        coarse = lengths * np.maximum(blurs / REDUNDANT, 1)
        if np.linalg.svd(R / coarse, compute_uv=False).min() <= REDUNDANT:
            scales = coarse  # only when needed, since unequal scales cost some digits
    _, singular, Vt = np.linalg.svd(R / scales, full_matrices=False)
    keep = singular > REDUNDANT
    rotation = Vt[keep].T / singular[keep] / scales[:, None]
    return rotation, 1 / np.linalg.norm(rotation * lengths[:, None], axis=0).max(initial=1.0)


def _by_cholesky(gram: Array, lengths: Array, safe: float) -> tuple[Array, float] | None:
    with suppress(np.linalg.LinAlgError):
        inverse = inverse_factor(gram)
        if (shortest := 1 / np.abs(inverse * lengths[:, None]).max()) > safe:
            return inverse, shortest
    return None
