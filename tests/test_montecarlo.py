import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats
from tqdm import tqdm

from fodcore import fod_gmm, monte_carlo, montecarlo, simulate


@pytest.mark.parametrize(
    ("N", "T", "delta", "design"),
    [
        (100, 10, 0.5, {}),
        (5, 6, 0.5, {}),
        (1, 2, 0.3, {"stationary": True}),
        (8, 4, -0.8, {"stationary": True, "sigma_eta": 0}),
        (30, 5, 0.99, {"stationary": True}),
        (30, 5, 0.97, {}),
        (20, 5, 1.0, {}),
        (20, 5, 1.0, {"sigma_eta": 0, "burn_in": 3}),
        (20, 4, 1.2, {}),
        (12, 4, 0.0, {"burn_in": 1}),
        (12, 4, 0.6, {"burn_in": 2, "sigma_eta": 6, "sigma_v": 2}),
    ],
)
def test_exact_draws_are_distributed_like_simulated_panels(N, T, delta, design):
    pool = simulate(6000 * N, T, delta, rng=1, **design).reshape(6000, N, T + 1)
    simulated = [montecarlo.fast_gmm(y) for y in pool]
    drawn = monte_carlo(N, T, delta, reps=100_000, rng=2, **design)
    assert stats.ks_2samp(drawn, simulated).pvalue > 0.002


def test_that_comparison_can_tell_one_more_individual():
    few, more = (monte_carlo(N, 6, reps=reps, rng=N) for N, reps in [(5, 6000), (6, 100_000)])
    assert stats.ks_2samp(few, more).pvalue < 0.002


def test_the_callers_simulator_and_estimator_get_the_design():
    def simulator(N, T, delta, *, rng, shift):
        return np.full((N, T + 1), delta + shift) + rng.integers(2)

    drawn = monte_carlo(2, 9, 0.25, reps=200, rng=1, simulator=simulator, estimator=np.sum, shift=3)
    assert drawn.shape == (200,) and set(drawn) == {65, 85}


def test_another_estimator_sees_the_same_panels():
    run = partial(monte_carlo, 20, 4, reps=70, rng=1, stationary=True)
    np.testing.assert_allclose(run(estimator=fod_gmm), run(simulator=simulate), atol=1e-10)


def test_batches_and_successive_calls_do_not_repeat_draws():
    rng = np.random.default_rng(1)
    drawn = [monte_carlo(50, 4, reps=10_000, rng=rng) for _ in range(2)]
    assert len(np.unique(drawn)) == 20_000


def same_draws_under(executor):
    for options in ({"reps": 10_000}, {"reps": 150, "estimator": fod_gmm}):
        run = partial(monte_carlo, 30, 6, rng=5, **options)
        np.testing.assert_array_equal(run(executor=executor), run())


def test_threads_and_processes_give_the_same_draws():
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, mp_context=spawn)):
        with executor:
            same_draws_under(executor)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_draws():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        same_draws_under(client.get_executor())


def test_memory_beyond_the_result_is_bounded():
    tracemalloc.start()
    drawn = monte_carlo(100, 10, reps=500_000, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - drawn.nbytes < 4e6


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_its_progress(monkeypatch, capsys, progress):
    monkeypatch.setattr(montecarlo, "tqdm", lambda **options: tqdm(**options | {"delay": 0}))
    monte_carlo(10, 3, reps=5000, progress=progress)
    assert ("100%" in capsys.readouterr().err) == progress


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reps": 1e6}, "reps must be an integer"),
        ({"N": 3}, "N ≥ T−1"),
        ({"delta": 1, "stationary": True}, "no stationary distribution"),
        ({"burn_in": 0}, "does not exist"),
        ({"sigma_v": 0}, "does not exist"),
        ({"delta": 1e6}, "too extreme"),
        ({"sigma_eta": 1e12}, "too extreme"),
        ({"estimator": lambda y: y[0]}, "one real number"),
    ],
)
def test_what_cannot_be_drawn_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        monte_carlo(**{"N": 20, "T": 5, "reps": 10} | arguments)


def test_a_misspelt_argument_is_named():
    with pytest.raises(TypeError, match="'stationery'"):
        monte_carlo(20, 5, reps=10, stationery=True)
