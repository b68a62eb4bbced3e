"""Slow, plain implementations that share no code with fodcore."""

import mpmath
import numpy as np
import pandas as pd


def precise_gmm(y):
    """One-step GMM as pooled two-stage least squares on forward deviations, to 120 digits."""
    with mpmath.workdps(120):
        Y = mpmath.matrix(np.asarray(y).tolist())
        Y /= max(abs(x) for x in Y)
        T, top, bottom = Y.cols - 1, 0, 0
        for t in range(1, T):
            n, z = T - t, Y[:, :t]
            outcome = Y[:, t] - Y[:, t + 1 :] * mpmath.ones(n, 1) / n
            lag = Y[:, t - 1] - Y[:, t:T] * mpmath.ones(n, 1) / n
            fitted = (z * mpmath.lu_solve(z.T * z, z.T * lag)).T * n / (n + 1)
            top, bottom = top + (fitted * outcome)[0], bottom + (fitted * lag)[0]
        return float(top / bottom)


def long_form(y, **others):
    who, when = np.indices(y.shape)
    columns = {name: values.ravel() for name, values in {"y": y, **others}.items()}
    return pd.DataFrame({"id": who.ravel(), "t": when.ravel(), **columns})


def dense_gmm(
    data, transform, steps=1, role=None, lags=1, first=2, last=99, collapse=False, dummies=False
):
    """Difference GMM with every Z_i written out. Returns slopes, errors, rows, rank and J."""
    periods = list(range(data["t"].min(), data["t"].max() + 1))
    sources = {"y": first} | {"predetermined": {"x": first - 1}, "endogenous": {"x": first}}.get(
        role, {}
    )
    people = []
    for _, rows in data.groupby("id"):
        at = rows.set_index("t").reindex(range(periods[0] - lags, periods[-1] + 1))
        table = [at["y"].shift(k) for k in range(lags + 1)] + ([at["x"]] if role else [])
        table = pd.concat(table, axis=1).dropna()
        times, n = list(table.index), len(table)
        M, dates = [], []
        for k in range(n - 1):
            row, later = np.zeros(n), n - 1 - k
            if transform == "fod":
                row[k], row[k + 1 :] = 1, -1 / later
                row *= np.sqrt(later / (later + 1))
            elif times[k + 1] == times[k] + 1:
                row[k : k + 2] = -1, 1
            else:
                continue
            M.append(row)
            dates.append(times[k] + 1)
        if not M:
            continue
        M = np.array(M)
        effects = np.equal.outer(times, periods if dummies else [])
        both = M @ np.hstack([table.to_numpy(), effects])
        own = both[:, lags + (1 if role in (None, "exog") else 2) :]
        cells = [
            {
                (name, lag, 0 if collapse else date): np.nan_to_num(at[name].get(date - lag, 0))
                for name, start in sources.items()
                for lag in range(start, min(last, len(periods)) + 1)
            }
            for date in dates
        ]
        people.append((both[:, 0], both[:, 1:], cells, own, M @ M.T))

    keys = sorted({key for person in people for row in person[2] for key in row})
    Zs = [np.hstack([[[row.get(k, 0) for k in keys] for row in p[2]], p[3]]) for p in people]
    _, singular, Vt = np.linalg.svd(np.vstack(Zs), full_matrices=False)
    keep = singular > 1e-9
    Zs = [Z @ Vt[keep].T / singular[keep] for Z in Zs]
    ZX = sum(Z.T @ p[1] for Z, p in zip(Zs, people, strict=True))
    Zy = sum(Z.T @ p[0] for Z, p in zip(Zs, people, strict=True))

    def estimate(W):
        bread = np.linalg.pinv(ZX.T @ W @ ZX, 1e-11)
        beta = bread @ ZX.T @ W @ Zy
        scores = np.array([Z.T @ (p[0] - p[1] @ beta) for Z, p in zip(Zs, people, strict=True)])
        return beta, bread, scores

    W = np.linalg.inv(sum(Z.T @ p[4] @ Z for Z, p in zip(Zs, people, strict=True)))
    beta, bread, scores = estimate(W)
    cov, J = bread @ ZX.T @ W @ scores.T @ scores @ W @ ZX @ bread, np.nan
    if steps == 2:
        W = np.linalg.inv(scores.T @ scores)
        beta, cov, scores = estimate(W)
        J = scores.sum(axis=0) @ W @ scores.sum(axis=0)
    k = lags + bool(role)
    return beta[:k], np.sqrt(cov.diagonal()[:k]), sum(len(p[0]) for p in people), keep.sum(), J
