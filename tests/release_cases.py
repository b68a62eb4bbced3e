"""Rounded and dated panels, and what a release makes of them.

To record a release, put its copy of fodcore first on PYTHONPATH, and run this file.
"""

import json
import warnings

import numpy as np
import pandas as pd

from fodcore import fit, simulate

N, WAVES, COUNT = 80, 7, 300
WHO, WAVE = (grid.ravel() for grid in np.indices((N, WAVES)))


def panel_and_model(rng):
    y = simulate(N, WAVES - 1, rng=rng).ravel()
    frame = pd.DataFrame({"id": WHO, "t": WAVE, "y": y, "x": rng.normal(size=len(y))})
    model = {"transform": str(rng.choice(["fd", "fod"])), "steps": int(rng.integers(1, 3))}
    model |= {
        "time_effects": bool(rng.integers(2)),
        str(rng.choice(["exog", "predetermined"])): ["x"],
    }
    return frame, rng.random(len(frame)) >= rng.choice([0, 0.1]), model


def rounded(seed):
    """Return a panel of rounded numbers, the same times π, and a model."""
    frame, kept, model = panel_and_model(rng := np.random.default_rng([1, seed]))
    for name in ("y", "x"):
        level, scale = 10.0 ** rng.integers(-1, 4), 10.0 ** rng.integers(-2, 2)
        values = 5 * level + scale * frame[name]
        decimals = int(rng.integers(1, 7) - np.log10(scale))
        frame[name] = values.round(decimals) if rng.random() < 0.8 else values.astype("float32")
    exact = frame.astype({"y": float, "x": float})
    return frame[kept], exact.assign(y=np.pi * exact["y"], x=np.pi * exact["x"])[kept], model


def dated(seed):
    """Return a panel with dates, the same with numbered waves, and a model."""
    frame, kept, model = panel_and_model(rng := np.random.default_rng([2, seed]))
    unit, length = [("day", 1), ("week", 7), ("month", 28), ("year", 365)][rng.integers(4)]
    count = int(rng.choice([1, 1, 2, 3, 6]))
    first = pd.Timestamp("1990-01-01") + pd.Timedelta(days=int(rng.integers(9000)))
    waves = pd.DatetimeIndex(
        [first + pd.DateOffset(**{f"{unit}s": count * t}) for t in range(WAVES)]
    )
    spread = rng.choice([0.05, 0.3, 0.9]) * count * length
    own, each = rng.uniform(0, spread, N)[WHO], rng.uniform(0, spread, len(frame))
    delay = [0 * own, 0 * own, own, each][rng.integers(4)]
    dates = waves[WAVE] + pd.to_timedelta(delay.round(0 if length > 1 else 2), "D")
    step = f"{count} {unit}s" if delay.any() or rng.integers(2) else None
    return frame.assign(t=dates)[kept], frame[kept], model | {"time_step": step}


def numbers(frame, model):
    """Return the counts, and the lag's coefficient and error; or None for a refusal."""
    with warnings.catch_warnings(action="ignore"):
        try:
            result = fit(frame, "y", entity="id", time="t", **model)
        except ValueError:
            return None
    figures = (float(f"{each.iloc[0]:.10g}") for each in (result.params, result.std_errors))
    return [result.nobs, result.n_instruments, *figures]


if __name__ == "__main__":
    cases = {kind.__name__: map(kind, range(COUNT)) for kind in (rounded, dated)}
    print(json.dumps({k: [numbers(f, model) for f, _, model in v] for k, v in cases.items()}))
