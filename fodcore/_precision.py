"""Recognise single precision, so that its rounding is not taken for variation."""

import numpy as np

from fodcore._typing import Array

SINGLE = 2.0**-24


def relative_rounding_error(values: Array) -> float:
    """Return a safe bound on the error of values that were rounded to single precision, else zero.

    They were if each is exactly a float32, whatever its type is now, and one of them needs the
    last bit of that format. Whole numbers that it holds exactly do not count.
    """
    for some in (values.flat[:64], values):  # the first few usually settle it
        with np.errstate(over="ignore"):
            single = some.astype(np.float32)
        if ((single != some) & ~np.isnan(some)).any():
            return 0.0
    full = single[single.view(np.uint32) % 2 == 1]
    return 4 * SINGLE if ((full % 1 != 0) | (np.abs(full) > 2**24)).any() else 0.0
