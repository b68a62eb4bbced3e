import tracemalloc

import numpy as np
import pytest
from oracles import precise_gmm

from fodcore import RoundingWarning, fast_gmm, fod_gmm, simulate

AWKWARD = {
    "a level of 1e8": lambda rng: simulate(40, 8, rng=rng) + 1e8,
    "huge units": lambda rng: simulate(40, 8, rng=rng) * 1e300,
    "tiny units": lambda rng: simulate(40, 8, rng=rng) * 1e-300,
    "units whose squares are subnormal": lambda rng: simulate(40, 8, rng=rng) * 1e-160,
    "huge effects": lambda rng: simulate(40, 8, sigma_eta=1e8, rng=rng),
    "huge effects that drift": lambda rng: simulate(40, 8, 0.99, sigma_eta=1e5, rng=rng),
    "delta near one": lambda rng: simulate(40, 8, 0.9999, stationary=True, rng=rng),
    "a unit root": lambda rng: simulate(40, 8, 1, rng=rng),
    "explosive growth": lambda rng: simulate(40, 8, 1.2, rng=rng),
    "a steep trend": lambda rng: simulate(40, 8, rng=rng) + 1e4 * np.arange(1, 10),
    "N = T - 1": lambda rng: simulate(11, 12, rng=rng),
    "N = T - 1 at a level": lambda rng: simulate(7, 8, rng=rng) + 1e8,
    "T = 2": lambda rng: simulate(30, 2, rng=rng),
    "one individual": lambda rng: simulate(1, 2, rng=rng),
    "int8": lambda rng: rng.integers(-128, 128, (30, 6), dtype=np.int8),
    "uint16": lambda rng: rng.integers(0, 2**16, (30, 6), dtype=np.uint16),
    "booleans": lambda rng: rng.random((40, 5)) < 0.5,
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_panels_keep_ten_digits(kind):
    for seed in range(5):
        y = AWKWARD[kind](np.random.default_rng(seed))
        assert fast_gmm(y) == pytest.approx(precise_gmm(y + 0), abs=1e-10)


def test_it_warns_when_even_qr_may_lose_the_digits():
    with pytest.warns(RoundingWarning, match="nearly collinear"):
        fast_gmm(simulate(40, 8, 0.99, sigma_eta=1e11, rng=1))


@pytest.mark.parametrize("scale", [1, 1e200], ids=["Cholesky", "QR"])
def test_a_memory_mapped_panel_needs_no_more_memory_as_it_grows(tmp_path, scale):
    peaks = []
    for N in (20_000, 200_000):
        y = simulate(N, 6, stationary=True, rng=1)
        np.save(tmp_path / f"{N}.npy", y * scale)
        tracemalloc.start()
        estimate = fast_gmm(np.load(tmp_path / f"{N}.npy", mmap_mode="r"))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert estimate == pytest.approx(fod_gmm(y), abs=1e-11)
    assert peaks[1] < 1.2 * peaks[0]


def test_a_nan_in_a_later_block_is_located():
    y = np.ones((30_000, 4))
    y[29_000, 2] = np.nan
    with pytest.raises(ValueError, match="row 29000, column 2"):
        fast_gmm(y)
