import json
from pathlib import Path

import pytest
from oracles import precise_gmm
from threadpoolctl import threadpool_info

from fodcore import data, simulate, timing
from fodcore.timing import experiment, harness

TINY = {"arrays": [(10, 3), (20, 3)], "loops": [(10, 3)]}


@pytest.mark.parametrize("style", [timing.WHOLE_ARRAYS, timing.ONE_AT_A_TIME])
def test_every_timed_call_computes_the_estimate(style):
    y = simulate(20, 6, rng=1)
    assert [style[name](y)() for name in ("FD", "FOD")] == pytest.approx([precise_gmm(y)] * 2)


def test_formulas_take_turns_on_the_same_samples_on_one_thread(monkeypatch):
    log = []

    def entrant(name):
        return lambda y: (
            lambda: log.append((name, y[0, 0], {p["num_threads"] for p in threadpool_info()}))
        )

    monkeypatch.setattr(harness, "seconds", lambda call: call() or len(log))
    formulas = {name: entrant(name) for name in ("FD", "FOD")}
    run = timing.race([(5, 3)], samples=2, formulas=formulas, rng=1, progress=False)
    names, panels, threads = zip(*log, strict=True)
    assert names == ("FOD", "FD", "FD", "FOD", "FOD", "FD")
    assert panels[::2] == panels[1::2] and len(set(panels)) == 3
    assert set().union(*threads) <= {1}
    assert run.seconds.to_numpy().tolist() == [[3, 4], [6, 5]]  # the warm-up is left out
    assert run.ratio().loc[5, 3] == pytest.approx((3 / 4 + 6 / 5) / 2)


def test_a_short_call_is_repeated_until_it_outlasts_a_coarse_clock(monkeypatch):
    monkeypatch.setattr(harness.timeit, "timeit", lambda _, number: number * 3e-6 // 1e-3 * 1e-3)
    assert harness.seconds(print) == pytest.approx(3e-6, rel=0.1)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [([], "nothing to time"), ([(3, 9)], "N ≥ T−1"), ([(9.5, 3)], "integer"), ([(500, 200)], "GB")],
)
def test_a_bad_race_is_refused(sizes, message):
    with pytest.raises(ValueError, match=message):
        timing.race(sizes, samples=1)


def test_an_interrupted_run_keeps_the_old_one_and_resumes(tmp_path, monkeypatch):
    path = tmp_path / "run.json"
    experiment.run_experiment(path, 1, TINY)
    old = path.read_bytes()

    def interrupted(sizes, formulas, sample, rng):
        if sample == 2:
            raise KeyboardInterrupt
        return [(*row[:4], 99.0) for row in harness.one_round(sizes, formulas, sample, rng)]

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(experiment, "one_round", interrupted)
        experiment.run_experiment(path, 4, TINY)
    assert path.read_bytes() == old

    with monkeypatch.context() as patch, pytest.raises(ValueError, match="another machine"):
        patch.setattr(experiment, "machine", dict)
        experiment.run_experiment(path, 4, TINY)

    experiment.run_experiment(path, 4, TINY)
    assert (timing.load("loops", path).seconds["FD"] == 99).tolist() == [True, True, False, False]
    assert list(tmp_path.iterdir()) == [path]


def test_another_kind_of_file_is_neither_read_nor_replaced(tmp_path):
    (path := tmp_path / "thesis.json").write_text("[1, 2]")
    with pytest.raises(ValueError, match="not a timing run"):
        experiment.run_experiment(path, 1, TINY)
    assert path.read_text() == "[1, 2]"
    path.write_text(json.dumps(json.loads(experiment.STORED.read_text()) | {"format": 2}))
    with pytest.raises(ValueError, match="Upgrade fodcore"):
        timing.load(path=path)


def test_format_1_still_opens():
    run = timing.load("arrays", Path(__file__).parent / "data" / "timings-format-1.json")
    assert (run.ratio().loc[100, 5], run.machine["processor"]) == (0.5, "example")


def test_the_stored_run_covers_the_papers_design():
    counts = timing.load().seconds.groupby(["N", "T"]).count()
    assert list(counts.index) == list(data.paper_table1().stack().index)
    assert (counts == 100).all(axis=None)
    loops = timing.load("loops").ratio()
    assert loops.loc[100].count() == 10 and loops[5].count() == 5
