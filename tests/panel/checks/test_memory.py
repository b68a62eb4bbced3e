"""`max_gb` holds: a limit just under what a fit was seen to allocate is refused."""

import tracemalloc

import numpy as np
import pytest
from base_panel import ar1

from fodcore import long_form, simulate

NAMES = [f"x{k}" for k in range(20)]
REGRESSORS = dict(zip(NAMES, np.random.default_rng(1).normal(size=(20, 700, 41)), strict=True))
WIDE = long_form({"y": simulate(700, 40, rng=2), **REGRESSORS})


@pytest.mark.parametrize("system", [False, True])
@pytest.mark.parametrize("transform", ["fd", "fod"])
def test_the_limit_covers_fitting_and_printing_many_regressors(transform, system):
    options = {"exog": NAMES, "max_instrument_lag": 2, "collapse": not system, "steps": 2}
    options |= {"transform": transform, "system": system}
    tracemalloc.start()
    try:
        str(ar1(WIDE, **options))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    with pytest.raises(ValueError, match="GB of memory"):
        ar1(WIDE, **options, max_gb=peak / 1e9)
