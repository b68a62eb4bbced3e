"""Each refusal and warning names its cause, and its advice works."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from base_panel import BASE, WAVE, WHO, ar1

from fodcore import (
    IVStyle,
    LostIndividualsWarning,
    TooManyInstrumentsWarning,
    long_form,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (BASE.query("id < 100 or t < 2"), "100 have fewer than the 3 rows"),
        (BASE.query("id < 100 or t % 3 < 2"), "100 have enough rows.*not real gaps"),
        (BASE.assign(x=BASE["x"].where(WHO < 100)), "100 are lost to missing values.* in 'x'"),
    ],
)
def test_other_losses_name_their_cause(frame, cause):
    with pytest.warns(LostIndividualsWarning, match=cause):
        assert ar1(frame, exog="x").n_entities == 100


def test_a_system_needs_one_row_fewer():
    with pytest.warns(LostIndividualsWarning, match="100 have fewer than the 2 rows"):
        ar1(BASE.query("id < 100 or t < 1"), system=True)
    assert ar1(BASE.query("id < 100 or t < 2"), system=True).n_entities == 200


def test_one_error_lists_every_redundant_regressor_and_dropping_them_works():
    dummies = pd.get_dummies(BASE["t"], prefix="d").join(pd.get_dummies(WHO % 3, prefix="g"))
    frame, columns = BASE.join(dummies), ["x", *dummies]
    with pytest.raises(ValueError, match="'d_0' varies only on rows that are not used") as refusal:
        ar1(frame, exog=columns)
    drop = ast.literal_eval(re.search(r"Drop all 5: (.*)\.", str(refusal.value))[1])
    kept = ar1(frame, exog=[c for c in columns if c not in drop])
    assert kept.params["x"] == pytest.approx(ar1(BASE, exog="x", time_effects=True).params["x"])


def settings_in(advice):
    return {name: ast.literal_eval(value) for name, value in re.findall(r"(\w+)=(\w+)", advice)}


@pytest.mark.parametrize(
    ("N", "options", "named"),
    [
        (18, {"collapse": True, "time_effects": True}, {"max_instrument_lag"}),
        (18, {"max_instrument_lag": 3, "endogenous": "x"}, {"collapse"}),
        (60, {"system": True}, {"collapse", "max_instrument_lag"}),
    ],
)
def test_each_way_to_fewer_instruments_applies_and_keeps_the_model(N, options, named):
    frame = long_form({"y": simulate(N, 18, rng=1), "x": simulate(N, 18, rng=2)})
    with pytest.warns(TooManyInstrumentsWarning) as caught:
        before = ar1(frame, **options).n_instruments
    ways = settings_in(advice := str(caught[0].message))
    assert ways.keys() == named and "time_effects" not in advice
    with warnings.catch_warnings(action="ignore"):
        assert all(ar1(frame, **options | {k: v}).n_instruments < before for k, v in ways.items())


def test_each_way_to_less_memory_works():
    frame, options = (
        long_form(simulate(900, 40, rng=1)),
        {"steps": 2, "max_gb": 0.035, "transform": "fod"},
    )
    with pytest.raises(ValueError, match="For fewer instruments") as refusal:
        ar1(frame, **options)
    ways = settings_in(str(refusal.value))
    assert len(ways) == 3 and all(ar1(frame, **options | {k: v}).nobs for k, v in ways.items())


def test_one_step_fod_is_judged_by_its_count_in_each_period():
    frame = long_form(simulate(60, 50, rng=1))
    assert ar1(frame, transform="fod", max_instrument_lag=3).n_instruments > 60
    with pytest.warns(TooManyInstrumentsWarning, match="25 in an average period"):
        ar1(frame, transform="fod")
    with pytest.warns(TooManyInstrumentsWarning, match="97 instruments for 60"):
        ar1(frame, max_instrument_lag=3)


@pytest.mark.parametrize("transform", ["fd", "fod"])
@pytest.mark.parametrize(("z", "dummies"), [(WHO / 7, False), (np.cos(WAVE), True)])
def test_an_outside_instrument_that_does_nothing_is_named(transform, z, dummies):
    frame = BASE.assign(z=z).query("t < 9 - id % 3")
    chosen = {"z": IVStyle(), "x": IVStyle()}
    with pytest.warns(UserWarning, match="'z' does nothing") as caught:
        ar1(frame, instruments=chosen, transform=transform, time_effects=dummies)
    assert len(caught) == 1
