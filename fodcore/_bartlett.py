"""Draw the estimate from its exact distribution under the Gaussian design, without a panel.

Each individual's series is linear in T+2 independent standard normal shocks: η, the burn-in's
shocks taken together, and v_1 … v_T. The estimate depends on them only through the triangular
factor of their Gram matrix, and Bartlett's decomposition gives that factor's distribution
(Odell and Feiveson, 1966).
"""

import numpy as np

from fodcore._linalg import deviation_weights
from fodcore._typing import Array
from fodcore.simulation import check_design


def loadings(
    T: int,
    delta: float,
    sigma_eta: float = 1.0,
    sigma_v: float = 1.0,
    burn_in: int = 50,
    stationary: bool = False,
) -> tuple[Array, Array]:
    """Express the deviations of the lag and of the error in T+1 rotated shocks.

    Both results are (T+1) × (T−1). The first t rotated shocks span period t's instruments.
    """
    delta, sigma_eta, sigma_v = check_design(delta, sigma_eta, sigma_v, burn_in, stationary)
    if sigma_v == 0 or (burn_in == 0 and not stationary):
        raise ValueError(
            "With sigma_v = 0 or burn_in = 0 the instruments are collinear or zero, so the "
            "estimator does not exist. Make both positive."
        )
    shocks = np.eye(T + 2)
    with np.errstate(all="ignore"):
        eta, past, v = shocks[0] * (sigma_eta / sigma_v), shocks[1], shocks[2:]
        if stationary:
            level, spread, drift = 1 / (1 - delta), (1 - delta**2) ** -0.5, 0.0
        else:
            powers = delta ** np.arange(burn_in)
            level, spread, drift = powers.sum(), np.sqrt(powers @ powers), powers[-1] * delta
        y_0 = level * eta + spread * past
        dv = np.diff(v, axis=0)
        dy = [drift * eta + (delta - 1) * spread * past + v[0]]
        for change in dv[:-1]:
            dy.append(delta * dy[-1] + change)
        # y_0, η + v_1, Δv_2 … have the nested spans of y_0, y_1, y_2 …, even for explosive δ.
        basis = np.column_stack([y_0, eta + v[0], *dv])
    if np.abs(np.hstack([basis, np.transpose(dy)])).max() < 1e100:  # NaN fails too
        Q, R = np.linalg.qr(basis / np.linalg.norm(basis, axis=0))
        if np.abs(R.diagonal()).min() > 1e-8:
            U, _ = deviation_weights(T)
            return Q.T @ (U @ np.array(dy)).T, Q.T @ (U @ dv).T
    raise ValueError(
        "This design is too extreme to draw accurately. Reduce delta, T, burn_in, or "
        "sigma_eta relative to sigma_v."
    )


def draw(
    N: int, delta: float, lag: Array, error: Array, size: int, rng: np.random.Generator
) -> Array:
    """Draw `size` estimates, one row of the triangular factor at a time."""
    numerator, denominator = np.zeros(size), np.zeros(size)
    for j in range(lag.shape[1]):
        row = np.empty((len(lag) - j, size))
        row[0] = np.sqrt(rng.chisquare(N - j, size))
        rng.standard_normal(out=row[1:])
        Pi, E = lag[j:, j:].T @ row, error[j:, j:].T @ row  # instrument j serves periods t ≥ j
        numerator += np.einsum("tr,tr->r", Pi, E)
        denominator += np.einsum("tr,tr->r", Pi, Pi)
    return delta + numerator / denominator
