"""Linear GMM. With sums over individuals written as products, and a weight matrix W,

    β = (X'Z W Z'X)⁻¹ X'Z W Z'y

minimises the criterion g'Wg, where g = Z'(y − Xβ). Difference GMM, system GMM, either step and
each test of a subset of the instruments are this formula with their own y, X, Z and W:

    y, X   `equations.py`
    Z      `instruments.py`, with a basis from `orthonormal.py` and its sums in `moments.py`
    W      `weights.py`
"""

from dataclasses import dataclass

import numpy as np

from fodcore._typing import Array
from fodcore.panel.equations import Equations
from fodcore.panel.moments import Basis
from fodcore.panel.testresult import TestResult
from fodcore.panel.weights import Weight

__all__ = ["Estimate", "TestResult", "estimate"]  # TestResult is public under this path


@dataclass(frozen=True)
class Estimate:
    beta: Array
    residuals: Array
    bread: Array  # (X'Z W Z'X)⁻¹
    WZX: Array
    Wg: Array
    criterion: float
    rank: int  # of W


def estimate(equations: Equations, basis: Basis, weight: Weight) -> Estimate:
    Zy, ZX = basis.Zy_ZX
    weighted = weight.times(np.column_stack([Zy, ZX]))
    WZy, WZX = weighted[:, 0], weighted[:, 1:]
    bread = np.linalg.inv(ZX.T @ WZX)
    beta = bread @ (WZX.T @ Zy)
    beta += bread @ (WZX.T @ (Zy - ZX @ beta))  # restores digits lost to nearly collinear X
    g, Wg = Zy - ZX @ beta, WZy - WZX @ beta
    return Estimate(
        beta=beta,
        residuals=equations.residuals(beta),
        bread=bread,
        WZX=WZX,
        Wg=Wg,
        criterion=max(float(g @ Wg), 0.0),
        rank=weight.rank,
    )
