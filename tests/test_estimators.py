import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import precise_gmm

from fodcore import RoundingWarning, fast_gmm, fd_gmm, fod_gmm, instruments, simulate
from fodcore.exact import fd_exact, fod_exact

every_estimator = pytest.mark.parametrize("estimator", [fd_gmm, fod_gmm, fast_gmm])
Y = simulate(40, 8, rng=1)

PAPERS_GRID = [(N, T) for N in range(100, 501, 100) for T in range(5, 51, 5)]


@st.composite
def panels(draw):
    T = draw(st.integers(2, 9))
    N, delta = draw(st.integers(T + 5, 60)), draw(st.floats(-0.9, 0.9))
    return simulate(N, T, delta, rng=draw(st.integers(0, 10**6)))


@every_estimator
def test_agrees_with_plm_and_gretl(estimator):
    folder = Path(__file__).parent / "data"
    wide = pd.read_csv(folder / "sim_100x10.csv").pivot(index="id", columns="t", values="y")
    case = pd.read_json(folder / "reference.json", precise_float=True).set_index("id")
    case = case.loc["sim_100x10_ar1_1step"]
    assert case["source"] == "plm and gretl"
    assert estimator(wide) == pytest.approx(case["expected"]["coef"][0], abs=1e-10)


@pytest.mark.parametrize(("N", "T"), PAPERS_GRID)
def test_the_formulas_agree_on_the_papers_grid(N, T):
    y = simulate(N, T, rng=N + T)
    assert [fd_gmm(y), fast_gmm(y)] == pytest.approx([fod_gmm(y)] * 2, abs=1e-10)


@given(panels())
def test_fd_equals_fod(y):
    assert fd_gmm(y) == pytest.approx(fod_gmm(y), rel=1e-9, abs=1e-9)


@every_estimator
@given(y=panels(), power=st.integers(-290, 290), sign=st.sampled_from([-1, 1]))
def test_order_and_scale_do_not_matter(estimator, y, power, sign):
    changed = np.random.default_rng(0).permutation(y) * sign * 10.0**power
    assert estimator(changed) == pytest.approx(estimator(y), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(("N", "T"), [(1, 2), (3, 4), (9, 5)])
def test_the_exact_formulas_give_one_fraction(N, T):
    y = np.random.default_rng(T).integers(1, 99, (N, T + 1))
    assert fd_exact(y) == fod_exact(y)
    assert float(fd_exact(y)) == pytest.approx(precise_gmm(y), rel=1e-15)


@every_estimator
@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        pd.DataFrame,
        lambda y: pd.DataFrame(y).astype("Int64"),
        lambda y: y.astype(np.uint8),
        lambda y: y.astype(np.float32),
        lambda y: np.repeat(y, 2, axis=1)[:, ::2],
    ],
)
def test_other_containers_just_work(estimator, form):
    y = np.random.default_rng(2).integers(0, 256, (20, 5))
    result = estimator(form(y))
    assert type(result) is float
    assert result == pytest.approx(precise_gmm(y), abs=1e-11)


def spoiled(index, value, dtype=float):
    y = Y.astype(dtype)
    y[index] = value
    return y


@every_estimator
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (Y[0], "two-dimensional"),
        (Y[None], "two-dimensional"),
        ([[1, 2, 3], [1, 2]], "differ in length"),
        (Y[:, :2], "three periods"),
        (Y.T, "transposed"),
        (Y[:0], "N = 0"),
        (spoiled((3, 8), np.nan), "NaN in row 3, column 8"),
        (spoiled((5, 0), -np.inf), "infinity in row 5, column 0"),
        (spoiled((2, 1), None, object), "None in row 2, column 1"),
        (spoiled((2, 1), "..", object), "'..' in row 2, column 1"),
        (Y + 1j, "not a real number"),
        (np.ma.masked_greater(Y, 3), "masked"),
        (spoiled((0, 0), 2**60 + 1, np.int64), r"beyond 2\*\*53"),
        (np.zeros((9, 4)), "Column 0 of y is zero"),
        (np.ones((9, 4)), "Column 1 of y is collinear.*constant"),
        (np.ones((9, 3)), "not identified.*constant"),
        (np.outer(Y[:, 0], np.ones(5)), "collinear"),
        (spoiled((slice(None), 4), Y[:, 1] - 3 * Y[:, 2]), "Column 4 of y is collinear"),
        (np.tile(Y[:3], (10, 1)), "Column 3 of y is collinear"),
    ],
)
def test_bad_input_names_its_cause(estimator, y, message):
    with pytest.raises(ValueError, match=message):
        estimator(y)


@pytest.mark.parametrize("estimator", [fd_gmm, fod_gmm])
@pytest.mark.parametrize("level", 10.0 ** np.arange(13))
def test_rounding_never_spoils_an_answer_silently(estimator, level):
    with warnings.catch_warnings(action="error", category=RoundingWarning):
        try:
            estimate = estimator(Y + level)
        except (RoundingWarning, ValueError) as complaint:
            assert level > 100 and "Rounding" in str(complaint) and "fast_gmm" in str(complaint)
        else:
            assert estimate == pytest.approx(precise_gmm(Y + level), abs=2e-8)


def test_a_huge_problem_is_refused_before_anything_is_allocated():
    y = simulate(500, 200, rng=1)
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"about 44\.\d GB.*limit of 1\.5 GB.*fod_gmm"):
        fd_gmm(y)
    with pytest.raises(ValueError, match=r"about 15\.8 GB"):
        instruments(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize("estimator", [fd_gmm, fod_gmm])
def test_the_caller_sets_the_memory_limit(estimator):
    with pytest.raises(ValueError, match="over the limit"):
        estimator(Y, max_gb=1e-6)
    with pytest.raises(ValueError, match="max_gb must be a positive"):
        estimator(Y, max_gb=np.nan)
    assert estimator(Y, max_gb=np.inf) == pytest.approx(precise_gmm(Y), abs=1e-12)
