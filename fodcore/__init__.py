"""Dynamic panel GMM by first differences and by forward orthogonal deviations."""

import importlib
from types import ModuleType

from fodcore._checks import RoundingWarning
from fodcore.estimators import fd_gmm, fod_gmm
from fodcore.fast import fast_gmm
from fodcore.montecarlo import monte_carlo
from fodcore.panel.model import GapWarning, TooManyInstrumentsWarning, fit
from fodcore.simulation import simulate
from fodcore.transforms import deviation_matrix, difference_matrix, instruments

__version__ = "0.1.0"

__all__ = [
    "GapWarning",
    "RoundingWarning",
    "TooManyInstrumentsWarning",
    "deviation_matrix",
    "difference_matrix",
    "fast_gmm",
    "fd_gmm",
    "fit",
    "fod_gmm",
    "instruments",
    "monte_carlo",
    "simulate",
]


def __getattr__(name: str) -> ModuleType:
    """Load a submodule on first use, so that `import fodcore` does not pay for sympy."""
    if name in {"data", "exact", "flops", "timing"}:
        return importlib.import_module(f"fodcore.{name}")
    raise AttributeError(f"module 'fodcore' has no attribute {name!r}")
