"""Print fodcore's speed ratios and peak memory, all on one BLAS thread."""

import os
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.measure import run_measured, side_by_side
from benchmarks.peers import PROGRAMS, installed, time_peer
from fodcore import TooManyInstrumentsWarning, fast_gmm, fit, fod_gmm, monte_carlo, simulate
from fodcore.formulas import fod_formula, fod_inputs
from fodcore.timing.harness import machine

PLM_GB = 12  # plm needs about 9 GB at N = 500, T = 50


def long_panel(N: int, T: int) -> pd.DataFrame:
    y = simulate(N, T, rng=1)
    who, when = np.indices(y.shape)
    return pd.DataFrame({"id": who.ravel(), "t": when.ravel(), "y": y.ravel()})


def fit_with_errors(data: pd.DataFrame, transform: Any) -> tuple[float, float]:
    result = fit(data, "y", entity="id", time="t", transform=transform)
    return result.params.iloc[0], result.std_errors.iloc[0]


def report(what: str, ratio: float, least: float = 0, most: float = 0) -> None:
    goal = f"at least {least:g}" if least else f"at most {most:g}" if most else ""
    missed = ratio < least or (most and ratio > most)
    print(f"  {what:<58}{ratio:>9,.2f}  {goal}{'  MISSED' if missed else ''}", flush=True)


def estimators() -> None:
    print("fast_gmm")
    for N, T, goal in [(500, 50, 15), (1000, 200, 30)]:
        y = simulate(N, T, rng=1)
        calls = partial(fast_gmm, y), partial(fod_gmm, y), partial(fod_formula, *fod_inputs(y))
        fast, checked, bare = side_by_side(*calls)
        report(f"fod_gmm / fast_gmm at {N, T}", checked / fast, least=goal)
        report("    the same, against the bare equation (3)", bare / fast)
    y = simulate(100_000, 50, rng=1)
    fast, gram = side_by_side(partial(fast_gmm, y), lambda: y.T @ y)
    report("fast_gmm / y.T @ y at (100000, 50)", fast / gram, most=1.5)


def draws() -> None:
    print("monte_carlo, per draw")
    rng, reps = np.random.default_rng(1), 8192
    for N, T, goal in [(100, 10, 100), (500, 50, 40)]:
        panel = partial(simulate, N, T, rng=rng)
        exact, checked, bare = side_by_side(
            partial(monte_carlo, N, T, reps=reps, rng=rng, progress=False),
            partial(lambda panel: fod_gmm(panel()), panel),
            partial(lambda panel: fod_formula(*fod_inputs(panel())), panel),
        )
        report(f"simulate + fod_gmm / monte_carlo at {N, T}", checked * reps / exact, least=goal)
        report("    the same, against the bare equation (3)", bare * reps / exact)


def real_panels() -> None:
    print("fit: one-step AR(1) with robust errors")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    for N, T in [(100, 10), (500, 50)]:
        data, small = long_panel(N, T), T == 10
        calls = {name: partial(fit_with_errors, data, name) for name in ("fod", "fd")}
        for name in PROGRAMS:
            if not installed(name) or (name == "plm" and not small and memory < PLM_GB):
                print(f"  {name} at {N, T}: left out (not installed, or too little memory)")
                continue
            with tempfile.TemporaryDirectory() as folder:
                data.to_csv(csv := Path(folder, "panel.csv"), index=False)
                peer = time_peer(name, csv, 15 if small else 3 if name == "gretl" else 1)
            print(f"  {name} at {N, T}: {peer.seconds:.4f} s, {peer.megabytes:,.0f} MB")
            for (transform, call), ours in zip(
                calls.items(), side_by_side(*calls.values()), strict=True
            ):
                if abs(call()[0] - peer.estimate) > 1e-6:
                    sys.exit(f"{name} gives {peer.estimate}, but fit gives {call()[0]}.")
                if small and name == "gretl":
                    report(f"    fit by {transform} / gretl", ours / peer.seconds, most=2)
                else:
                    goal = {"fod": 150, "fd": 50}[transform] if name == "gretl" else 0
                    report(f"    {name} / fit by {transform}", peer.seconds / ours, least=goal)
    for transform in ("fod", "fd"):
        sized = [partial(fit_with_errors, long_panel(N, 20), transform) for N in (5_000, 20_000)]
        fewer, more = side_by_side(*sized, rounds=5)
        report(f"N = 20,000 / N = 5,000 at T = 20, by {transform} (linear is 4)", more / fewer)


def memory() -> None:
    print("Peak megabytes of a fresh process, its imports and data included")
    for what, code, most in [
        ("imports alone", "pass", 0),
        ("fd_gmm at (500, 50)", "fd_gmm(simulate(500, 50))", 0),
        ("fod_gmm at (500, 50)", "fod_gmm(simulate(500, 50))", 0),
        ("monte_carlo, a million draws at (100, 10)", "monte_carlo(100, 10, reps=10**6)", 0),
        ("fit by fod at (2000, 200)", "fit_with_errors(long_panel(2000, 200), 'fod')", 1000),
    ]:
        script = f"from fodcore import *; from benchmarks.__main__ import *; {code}"
        report(what, run_measured([sys.executable, "-W", "ignore", "-c", script])[1], most=most)
    print("Megabytes that fast_gmm allocates for a memory-mapped panel with T = 50")
    with tempfile.TemporaryDirectory() as folder:
        for N in (20_000, 400_000):
            np.save(file := Path(folder, f"{N}.npy"), simulate(N, 50, rng=1))
            tracemalloc.start()
            fast_gmm(np.load(file, mmap_mode="r"))
            report(f"N = {N:,}", tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()


if __name__ == "__main__":
    warnings.simplefilter("ignore", TooManyInstrumentsWarning)
    print(", ".join(f"{key}: {value}" for key, value in machine().items()))
    with threadpool_limits(1):
        for part in (estimators, draws, real_panels, memory):
            part()
