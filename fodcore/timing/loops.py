"""Equations (2) and (3) again, with each sum over individuals written as a loop.

The sums are kept in the inputs' own type of number. NumPy can invert only ordinary floats.
"""

from collections.abc import Sequence

import numpy as np

from fodcore._typing import Array


def fd_loop(D: Array, y: Array, y_lag: Array, Z: Array) -> float:
    m = Z.shape[2]
    G = D @ D.T
    s, s_lag = np.zeros((2, m), y.dtype)
    A_N = np.zeros((m, m), y.dtype)
    for y_i, y_lag_i, Z_i in zip(y, y_lag, Z, strict=True):
        s += Z_i.T @ (D @ y_i)
        s_lag += Z_i.T @ (D @ y_lag_i)
        A_N += Z_i.T @ (G @ Z_i)
    a = s_lag @ np.linalg.inv(np.asarray(A_N, float))
    return float((a @ s) / (a @ s_lag))


def fod_loop(F: Array, y: Array, y_lag: Array, z: Sequence[Array]) -> float:
    Fy = [F @ y_i for y_i in y]
    Fy_lag = [F @ y_lag_i for y_lag_i in y_lag]
    numerator = denominator = 0.0
    for t, z_t in enumerate(z, start=1):
        s, s_lag = np.zeros((2, t), y.dtype)
        S_t = np.zeros((t, t), y.dtype)
        for z_it, Fy_i, Fy_lag_i in zip(z_t, Fy, Fy_lag, strict=True):
            s += z_it * Fy_i[t - 1]
            s_lag += z_it * Fy_lag_i[t - 1]
            S_t += np.outer(z_it, z_it)
        a = s_lag @ np.linalg.inv(np.asarray(S_t, float))
        numerator += a @ s
        denominator += a @ s_lag
    return float(numerator / denominator)
