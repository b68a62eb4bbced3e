import numpy as np
import pytest

from fodcore import deviation_matrix, difference_matrix, instruments, simulate


def test_the_default_is_the_papers_design():
    rng = np.random.default_rng(1)
    eta, y = rng.standard_normal(4), {-50: np.zeros(4)}
    for t in range(-49, 4):
        y[t] = 0.5 * y[t - 1] + eta + rng.standard_normal(4)
    np.testing.assert_array_equal(simulate(4, 3, rng=1).T, [y[t] for t in range(4)])


@pytest.mark.parametrize("delta", [-0.5, 0.5, 0.99])
def test_a_stationary_start_has_the_stationary_covariance(delta):
    y = simulate(200_000, 3, delta, sigma_eta=0.1, sigma_v=2, stationary=True, rng=2)
    apart = abs(np.subtract.outer(range(4), range(4)))
    want = 0.01 / (1 - delta) ** 2 + 4 * delta**apart / (1 - delta**2)
    np.testing.assert_allclose(np.cov(y.T), want, atol=0.012 * want.max())


def test_a_generator_advances_and_a_seed_repeats():
    rng = np.random.default_rng(3)
    first, second = simulate(2, 2, rng=rng), simulate(2, 2, rng=rng)
    assert not np.array_equal(first, second)
    np.testing.assert_array_equal(first, simulate(np.int64(2), 2, rng=3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"N": 10.5}, "N must be an integer"),
        ({"T": "5"}, "T must be an integer"),
        ({"N": True}, "N must be an integer"),
        ({"N": 0}, "N must be at least 1"),
        ({"burn_in": -1}, "burn_in must be at least 0"),
        ({"delta": np.nan}, "delta must be a finite number"),
        ({"sigma_v": -1}, "sigma_v must be at least 0"),
        ({"delta": 1, "stationary": True}, "no stationary distribution"),
        ({"stationary": "no"}, "True or False"),
        ({"delta": 1e10}, "overflows"),
    ],
)
def test_a_bad_design_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"N": 10, "T": 5} | arguments)


def test_the_matrices_are_the_papers():
    np.testing.assert_array_equal(difference_matrix(3), [[-1, 1, 0], [0, -1, 1]])
    want = np.sqrt([[2 / 3], [1 / 2]]) * [[1, -1 / 2, -1 / 2], [0, 1, -1]]
    np.testing.assert_allclose(deviation_matrix(3), want)
    np.testing.assert_array_equal(instruments([[5, 6, 7, 8]]), [[[5, 0, 0], [0, 5, 6]]])


@pytest.mark.parametrize("T", [2, 7, 50])
def test_deviations_are_orthonormal_and_remove_a_constant(T):
    F = deviation_matrix(T)
    np.testing.assert_allclose(F @ F.T, np.eye(T - 1), atol=1e-14)
    np.testing.assert_allclose(F.sum(axis=1), 0, atol=1e-14)
