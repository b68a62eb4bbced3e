"""The paper's timing experiment: run it live, or read a stored run."""

from fodcore.timing.experiment import load, load_or_run
from fodcore.timing.harness import Run, race
from fodcore.timing.styles import ONE_AT_A_TIME, PLAIN, WHOLE_ARRAYS, stacked

__all__ = [
    "ONE_AT_A_TIME",
    "PLAIN",
    "WHOLE_ARRAYS",
    "Run",
    "load",
    "load_or_run",
    "race",
    "stacked",
]
