"""What the book's prose says of the stored timing run in words, where it cannot compute them.

If a new run fails here, reread chapters 6 and 7, `paper.md` and problem set 4's last answer.
"""

import numpy as np
import pytest
import sympy as sp
from support import ROOT

from fodcore import data, flops, timing

PAPER = data.paper_table1()


def means(style):
    return timing.load(style).seconds.groupby(["N", "T"]).mean()


def first_row(style):
    return means(style).loc[100, "FD"] / means(style).loc[100, "FOD"]


def test_the_machine_was_quiet():
    run = timing.load()
    assert (run.quantile(0.75) / run.quantile()).max(axis=None) < 1.2


@pytest.mark.parametrize(("style", "loops"), [("arrays", False), ("loops", True), ("plain", True)])
def test_figure_1_appears_just_where_the_code_loops(style, loops):
    growth = means(style).loc[500, 5] / means(style).loc[100, 5]
    assert list(abs(growth / 5 - 1) < 0.15) == [loops, loops]
    assert loops or growth["FOD"] < growth["FD"]


def test_with_whole_arrays_the_ratio_depends_on_n_and_blocks_keep_pace_with_fod():
    ratio = (means("arrays")["FD"] / means("arrays")["FOD"]).unstack()
    assert (ratio.loc[500] > 1.5 * ratio.loc[100]).all()
    assert first_row("blocks").between(0.5, 2).all()


def test_the_plain_style_has_the_papers_table_within_a_factor_of_two():
    ratio = (means("plain")["FD"] / means("plain")["FOD"]).unstack()
    assert (abs(np.log2(ratio / PAPER)) < 1).all(axis=None)
    assert (ratio[5] < 1).all() and (ratio.loc[:, 10:] > 1).all(axis=None)
    stray = abs(ratio / ratio.median() - 1).stack() > 0.15  # the kink that paper.md explains
    assert list(stray.index[stray]) == [(400, 35)]
    assert len(timing.load("plain").seconds.loc[400, 35]) == 1


def test_stacking_moves_the_left_of_table_1_and_stalls_at_the_right():
    loops, stacked = first_row("loops"), first_row("stacked")
    assert loops[15] < 1 < stacked[15] and stacked[5] > 2 * loops[5]
    assert loops[50] < stacked[50] < PAPER.loc[100, 50] / 2


def test_problem_set_4s_marking_scheme_has_this_runs_figures():
    median = timing.load().quantile()
    small = median.query("N <= 200 and T <= 25")
    N, T = (small.index.get_level_values(name).to_numpy(float) for name in ("N", "T"))
    found = []
    for name, total, calls in [("FD", flops.fd_total(), 0), ("FOD", flops.fod_total(), 1)]:
        count = sp.lambdify((flops.N, flops.T), total)
        X = np.column_stack([(T - 1) ** calls, count(N, T)]) / small[[name]].to_numpy()
        call, flop = np.linalg.lstsq(X, np.ones(len(X)))[0]
        predicted = call * 49**calls + flop * count(500.0, 50.0)
        found += [1e6 * call, 1e9 * flop, 100 * (predicted / median.loc[(500, 50), name] - 1)]
    wording = (
        "FD costs {:.0f} µs a call and {:.3f} ns a flop, and is predicted {:+.0f}% off; "
        "FOD costs {:.0f} µs a pass and {:.3f} ns a flop, and is predicted {:+.0f}% off"
    )
    assert wording.format(*found) in (ROOT / "coursework/masters/4-timing.md").read_text("utf-8")
