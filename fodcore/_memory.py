"""Refuse a job that would need too much memory, before anything is allocated."""

import math
import os
from functools import cache

import numpy as np

MAX_GB = 1.5  # leaves room for Python itself in Binder's 2 GB


class MemoryLimitError(ValueError):
    """A job would need more memory than `max_gb` allows."""


def require_memory(what: str, floats: float, max_gb: float, remedy: str) -> None:
    """Refuse to hold more than `max_gb` of 8-byte numbers."""
    if not (isinstance(max_gb, int | float | np.number) and max_gb > 0):
        raise ValueError(f"max_gb must be a positive number of gigabytes, not {max_gb!r}.")
    if 8 * floats <= 1e9 * min(float(max_gb), machine_gb()):
        return
    needed = 8 * min(floats, 1e300) / 1e9
    size = f"{needed:,.1f}" if 1 <= needed < 1e9 else f"{needed:.2g}"
    limit = f"the limit of {max_gb:g} GB" if needed > max_gb else "all that this machine has"
    if needed <= machine_gb():
        remedy += f"; or raise the limit with max_gb={math.ceil(needed)}"
    raise MemoryLimitError(f"{what} would need about {size} GB of memory, over {limit}. {remedy}.")


@cache
def machine_gb() -> float:
    """Return the physical memory, which is the limit of the functions that take no `max_gb`."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    except (AttributeError, ValueError):  # Windows does not say
        return 1000.0


def require_fd_memory(N: int, T: int, max_gb: float) -> None:
    m = T * (T - 1) // 2
    floats = 2 * N * (T - 1) * m + 4 * m**2 + 3 * N * T  # Z and GZ; A_N while it is inverted
    remedy = "Use fod_gmm or fast_gmm, which give the same estimate"
    require_memory(f"Equation (2) at N = {N}, T = {T}", floats, max_gb, remedy)
