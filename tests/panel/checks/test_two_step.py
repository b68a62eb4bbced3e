"""Thin data give a generalised inverse and a warning, or no second step."""

import numpy as np
import pytest
from base_panel import BASE, WAVE, WHO, ar1, numbers, text
from dense import dense_fit
from scipy.linalg import sqrtm

from fodcore import (
    GMMStyle,
    SingularWeightWarning,
    difference_matrix,
    instruments,
    long_form,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("error")
LONG = simulate(300, 9, rng=3)
THIN = long_form(LONG).query("t < 7 or id < 6")


def test_a_thin_tail_gets_the_generalised_inverse_of_the_definition():
    lengths = np.where(np.arange(300) < 6, 8, 5)[:, None] > np.arange(8)
    Z, D = instruments(LONG) * lengths[..., None], difference_matrix(9)
    values, vectors = np.linalg.eigh(np.tensordot(Z, D @ D.T @ Z, ([0, 1], [0, 1])))
    Z = Z @ vectors[:, values > 1e-8] @ np.linalg.inv(sqrtm(np.diag(values[values > 1e-8])))
    s, lag = (np.einsum("itm,it->im", Z, part @ D.T) for part in (LONG[:, 1:], LONG[:, :-1]))
    g = s - lag * (lag.sum(0) @ s.sum(0)) / (lag.sum(0) @ lag.sum(0))
    W = np.linalg.pinv(g.T @ g, 1e-13)
    delta = (lag.sum(0) @ W @ s.sum(0)) / (lag.sum(0) @ W @ lag.sum(0))
    left, rank = (s - delta * lag).sum(0), np.linalg.matrix_rank(g, 1e-8)
    for unit in (1, 1e6 / 7):
        with pytest.warns(SingularWeightWarning, match=r"only 6 individual.* in 7, 8, 9\."):
            result = ar1(THIN.assign(y=THIN["y"] * unit), steps=2)
        assert [result.params.iloc[0], result.hansen.stat] == pytest.approx(
            [delta, left @ W @ left]
        )
        assert result.hansen.df == rank - 1 < result.n_instruments - 1
        assert f"generalised inverse, of rank {rank}" in text(result)


@pytest.mark.parametrize("system", [False, True])
def test_fd_still_equals_fod_with_a_generalised_inverse(system):
    with pytest.warns(SingularWeightWarning):
        fd, fod = (
            ar1(BASE.query("t > 2 or id < 2"), steps=2, transform=t, system=system)
            for t in ("fd", "fod")
        )
    assert numbers(fod) == pytest.approx(numbers(fd), rel=1e-7)


def test_a_dummy_for_one_row_takes_that_row_out():
    frame = BASE.assign(d=(WHO == 3) & (WAVE == 9))
    with pytest.warns(SingularWeightWarning, match="'d' is non-zero for only 1 individual"):
        plain, shocked = (
            ar1(f, exog="d", steps=2, transform="fod")
            for f in (frame, frame.assign(y=frame["y"] + 50 * frame["d"]))
        )
    assert list(shocked.params - plain.params) == pytest.approx([0, 50], abs=1e-8)
    want = dense_fit(frame[~frame["d"]], [("y", 1)], [("y", 2, 99, False, "both")], [], "fod", 2)
    assert plain.params["L1.y"] == pytest.approx(want.params[0], abs=0.1 * want.errors[0])
    assert plain.hansen.df == 35


@pytest.mark.parametrize("transform", ["fd", "fod"])
def test_a_rare_predetermined_dummy_is_named_and_its_units_do_not_matter(transform):
    frame = BASE.assign(strike=(WHO < 5) & (WAVE == 2 + WHO))
    options = {"predetermined": "strike", "steps": 2, "transform": transform}
    with pytest.warns(SingularWeightWarning, match="because 'strike' is non-zero for only 5"):
        one, other = (ar1(frame.assign(strike=frame["strike"] * u), **options) for u in (1, 300))
    assert list(other.params * [1, 300]) == pytest.approx(list(one.params), rel=1e-7)


def test_a_perfect_fit_has_no_second_step():
    exact = BASE.assign(y=2 * BASE["x"] + WHO / 7)
    for frame in (exact, exact.astype({"y": "float32", "x": "float32"})):
        with pytest.raises(ValueError, match="fits perfectly"):
            ar1(frame, lags=0, exog="x", instruments={"y": None, "x": GMMStyle(0, 1)}, steps=2)
