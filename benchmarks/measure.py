"""Time calls in turn, and find a program's peak memory."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence

from fodcore.timing.harness import seconds

POOLS = "OPENBLAS", "OMP", "NUMBA", "RAYON"


def side_by_side(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    """Return each call's median seconds over interleaved rounds, after one to warm up."""
    readings = [[seconds(call) for call in calls] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*readings[1:], strict=True)]


def run_measured(command: Sequence[str]) -> tuple[str, float]:
    """Run a program on one BLAS thread; return its output and its peak resident megabytes."""
    environment = os.environ | {f"{pool}_NUM_THREADS": "1" for pool in POOLS}
    # A child starts with its parent's peak, so a small go-between does the measuring.
    between = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", between, *command], env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-800:]}{done.stderr[-800:]}")
    output, _, peak = done.stdout.rstrip().rpartition("\n")
    return output, int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6
