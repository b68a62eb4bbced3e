"""Make the instruments orthonormal.

GMM depends only on their span. An orthonormal basis of it drops the redundant ones, frees the
answer from their units, and turns FOD's one-step weight matrix into the identity.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np

from fodcore._linalg import inverse_factor, triangular_factor
from fodcore._typing import Array
from fodcore.panel.algebra.instruments import Columns
from fodcore.panel.algebra.moments import Basis

REDUNDANT = 1e-12  # a direction this short, among columns of length one, is rounding error
CHOLESKY = 1 / 300  # a Gram matrix keeps enough digits if no direction is shorter than this


def build_basis(columns: Columns) -> Basis:
    basis = _own_basis(columns)
    return _with_shared(basis) if columns.n_shared else basis


def _own_basis(columns: Columns) -> Basis:
    rotations, shortest, rounded = [], 1.0, columns.rounding.any()
    for e, present in enumerate(columns.equations.present):
        z = columns.own(e) if columns.equations.full[e] else columns.own(e)[:, present]
        errors = columns.rounding[columns.picks[e]] if rounded else None
        rotation, length = _orthonormalise(z @ z.T, lambda z=z: [z], errors)  # type: ignore[misc]
        rotations.append(rotation)
        shortest = min(shortest, length)
    size = sum(rotation.shape[1] for rotation in rotations)
    return Basis(columns, rotations, np.zeros((size, 0)), np.zeros((0, 0)), shortest)


def _with_shared(basis: Basis) -> Basis:
    """Add what the shared columns have beyond the equations' own."""
    columns = basis.columns
    overlap, gram = basis.own_moments(columns.stored), columns.shared_moments(columns.stored)
    if columns.shares_dummies:
        overlap = np.hstack([overlap, basis.own_times_dummies()])
        gram = np.hstack([gram, columns.shared_times_dummies()])
    basis, lengths = replace(basis, overlap=overlap), np.sqrt(gram.diagonal())
    # Subtraction gives the remainders' Gram matrix without forming them, if enough of it is left.
    found = _by_cholesky(gram - overlap.T @ overlap, lengths, CHOLESKY / basis.shortest)
    if not found or columns.rounded:
        basis = replace(basis, overlap=overlap + basis.own_moments(basis.remainders()))
        gram = reduce(np.add, (left @ left.T for left in basis.remainders()))
        errors = _noise_left(basis) / np.maximum(lengths, 1e-100) if columns.rounded else None
        found = _orthonormalise(gram, basis.remainders, errors, lengths)
    rotation, length = found
    return replace(basis, shared_rotation=rotation, shortest=min(basis.shortest, length))


def _noise_left(basis: Basis) -> Array:
    """Return the rounding error in the remainders: their own, and that of what was taken away."""
    columns = basis.columns
    squares = columns.noise**2
    for e, present in enumerate(columns.equations.present if columns.rounding.any() else []):
        own = np.linalg.norm(columns.own(e) * present, axis=1) * columns.rounding[columns.picks[e]]
        squares = squares + own**2 @ (basis.rotations[e] @ basis.overlap[basis.spans[e]]) ** 2
    return np.sqrt(squares)


def _orthonormalise(
    gram: Array,
    blocks: Callable[[], Iterable[Array]],
    errors: Array | None,
    lengths: Array | None = None,
) -> tuple[Array, float]:
    """Return R such that zR is an orthonormal basis of z's span, and z's shortest direction.

    `gram` is z'z, and `blocks` gives z itself, in case that is too nearly singular. Directions are
    measured against `lengths`, by default those of z's columns. One that is no longer than the
    columns' relative rounding errors, `errors`, is left out.
    """
    if not gram.size:
        return gram, 1.0
    if lengths is None:
        lengths = np.sqrt(gram.diagonal())
    safe = CHOLESKY if errors is None else max(CHOLESKY, len(gram) * errors.max())
    if found := _by_cholesky(gram, lengths, safe):
        return found
    lengths = np.where(lengths > 0, lengths, 1)
    R, scales = triangular_factor(blocks()), lengths
    if errors is not None and errors.any():
        coarse = lengths * np.maximum(errors / REDUNDANT, 1)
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
