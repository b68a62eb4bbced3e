"""Coarse storage, odd calendars and thin data give the right number, and advice that works."""

import ast
import re
import unicodedata

import numpy as np
import pandas as pd
import pytest
from dense import dense_fit
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import sqrtm

from fodcore import (
    GapWarning,
    GMMStyle,
    LabelWarning,
    LostIndividualsWarning,
    SingularWeightWarning,
    TooManyInstrumentsWarning,
    data,
    difference_matrix,
    fit,
    instruments,
    long_form,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(2)
BASE = long_form({"y": simulate(200, 9, rng=1), "x": RNG.normal(size=(200, 10))})
WHO, WAVE = BASE["id"].to_numpy(), BASE["t"].to_numpy()


def ar1(frame, **options):
    return fit(frame, "y", **{"entity": "id", "time": "t"} | options)


def numbers(result):
    return [result.nobs, result.n_instruments, *result.params, *result.std_errors]


def text(result):
    return " ".join(str(result).split())


SAME = pytest.approx(numbers(ar1(BASE, time_effects=True)), rel=1e-9)
STORAGE = {
    "float32": lambda v: v.astype("float32"),
    "nullable": lambda v: v.astype("Float32"),
    "widened": lambda v: v.astype("float32").astype(float),
    "through text": lambda v: v.astype("float32").astype(str).astype(float),
    "seven digits": lambda v: v.map("{:.7g}".format).astype(float),
    "six decimals": lambda v: v.round(6),
}


def stored(frame, how):
    return frame.assign(**{c: STORAGE[how](frame[c]) for c in frame if frame[c].dtype.kind == "f"})


@pytest.mark.parametrize("how", STORAGE)
@pytest.mark.parametrize("system", [False, True])
def test_a_combination_is_collinear_however_it_was_stored(how, system):
    firms = stored(data.employment().eval("wk = w - k"), how)
    with pytest.raises(ValueError, match="'wk' is collinear with 'w', 'k'"):
        fit(firms, "n", entity="firm", time="year", exog=["w", "k", "wk"], system=system)


def outcome(frame, options):
    try:
        result = ar1(frame, **options)
    except ValueError as refusal:
        return str(refusal), []
    return (result.nobs, result.n_instruments, result.hansen.df), numbers(result)


@given(
    st.integers(0, 999),
    st.sampled_from(list(STORAGE)),
    st.sampled_from(["age", "blend", "sum", "x"]),
    st.fixed_dictionaries(
        {
            "transform": st.sampled_from(["fd", "fod"]),
            "steps": st.integers(1, 2),
            **dict.fromkeys(["system", "collapse", "time_effects"], st.booleans()),
        }
    ),
    st.sampled_from(["exog", "predetermined"]),
)
def test_single_precision_changes_no_count_and_no_refusal(seed, how, extra, options, role):
    rng = np.random.default_rng(seed)
    y, x, ends = simulate(150, 5, rng=rng), rng.normal(size=(150, 6)), rng.normal(size=(2, 150, 1))
    made = {"age": 40 + 9 * ends[0] + np.arange(6), "blend": ends[0] + ends[1] * np.arange(6)}
    frame = long_form({"y": y, "x": x, "sum": 3 * x + ends[0], **made})
    options = options | {role: list({"x": 0, extra: 0})}
    (counts, found), (single_counts, single) = (
        outcome(f, options) for f in (frame, stored(frame, how))
    )
    assert single_counts == counts
    assert single == pytest.approx(found, rel=1e-2, abs=1e-3)


def test_short_numbers_are_exact():
    whole = BASE.assign(y=(10 * BASE["y"]).round() + 2_000_000)
    assert numbers(ar1(whole.astype({"y": "float32"}))) == numbers(ar1(whole))
    assert ar1(whole).n_instruments == 36


def on(year, month, day):
    return pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}))


def nearest_saturday(dates):
    return dates + pd.to_timedelta((8 - dates.dt.day_of_week) % 7 - 3, "D")


DECEMBER = on(2000 + WAVE, 12, 31)
CALENDARS = {
    "year-ends by firm": (on(2000 + WAVE, 1 + WHO % 12, 28), "1 year"),
    "fiscal years to May": (on(2000 + WAVE + (WHO % 12 < 5), 1 + WHO % 12, 28), "1 year"),
    "52 or 53 weeks": (nearest_saturday(DECEMBER), "1 year"),
    "all three": (nearest_saturday(on(2000 + WAVE, 3 + 3 * (WHO % 4), 30)), "year"),
    "a change of year-end": (
        on(2000 + WAVE, np.where((WAVE > 4) & (WHO < 50), 3, 12), 31),
        "1 year",
    ),
    "days 5 to 14": (on(2000, 1 + WAVE, RNG.integers(5, 15, 2000)), "1 month"),
    "any day": (on(2000, 1 + WAVE, RNG.integers(1, 29, 2000)), "1 month"),
    "winter fieldwork": (DECEMBER + pd.to_timedelta(RNG.integers(-70, 70, 2000), "D"), "1 year"),
    "fractional year-ends": (2000 + WAVE + (WHO % 4) / 4, 1),
    "staggered cohorts": (2 * WAVE + WHO % 2, 2),
    **{
        f"{days} days": (pd.Timestamp("2001-01-01") + pd.to_timedelta(days * WAVE, "D"), None)
        for days in (31, 45, 90, 91, 182, 365)
    },
    "single-precision months": ((2001 + WAVE / 12).astype("float32"), None),
    **{
        spell(0): ([*map(spell, WAVE)], None)
        for spell in [
            lambda t: f"{2001 + t}-01-01T00:00:00Z",
            lambda t: f"2001-{t + 1:02}-01 00:00:00+0{1 + (3 < t < 9)}:00",
            lambda t: f"{2008 + (t + 6) // 12}M{(t + 6) % 12 + 1:02}",
            lambda t: f"2008m{t + 1}",
            lambda t: f"Q{t % 4 + 1} {2001 + t // 4}",
            lambda t: f"{2001 + t // 2}H{t % 2 + 1}",
            lambda t: f"2020-W{t + 40}",
            lambda t: f"{1950 + 5 * t}-{1954 + 5 * t}",
            lambda t: f"{1995 + t}/{(96 + t) % 100:02}",
            lambda t: f"{2005 + t}-{6 + t:02}",
            lambda t: f"31dec{2001 + t}",
            lambda t: f"{pd.Timestamp(2001, t + 1, 1):%B %Y}",
            lambda t: f"FY{2001 + t}",
            lambda t: f"wave {t + 1}",
        ]
    },
}


@pytest.mark.parametrize("name", CALENDARS)
def test_any_calendar_gives_the_same_fit(name):
    times, step = CALENDARS[name]
    frame = BASE.assign(t=times)
    result = ar1(frame, time_step=step, time_effects=True)
    assert numbers(result) == SAME
    assert list(result.resids.loc[7].index) == list(frame.query("id == 7")["t"][2:])


@given(
    st.dates(pd.Timestamp("1900").date(), pd.Timestamp("2050").date()),
    st.sampled_from(["day", "week", "month", "quarter", "year"]),
    st.integers(1, 15),
    st.integers(0, 99),
)
def test_relabelling_the_waves_changes_nothing(first, unit, count, seed):
    holed = BASE.query("id < 60").sample(frac=0.9, random_state=seed)
    size = {"months": 3 * count} if unit == "quarter" else {f"{unit}s": count}
    waves = [
        pd.Timestamp(first) + pd.DateOffset(**{k: t * size[k] for k in size}) for t in range(10)
    ]
    dated = holed.assign(t=pd.DatetimeIndex(waves)[holed["t"]])
    assert numbers(ar1(dated, time_step=f"{count} {unit}s")) == numbers(ar1(holed))


@pytest.mark.parametrize("name", ["year-ends by firm", "days 5 to 14", "staggered cohorts"])
def test_an_unclear_calendar_asks_for_the_step_that_works(name):
    frame = BASE.assign(t=CALENDARS[name][0])
    with pytest.raises(ValueError, match="pass time_step=") as refusal:
        ar1(frame)
    step = ast.literal_eval(re.search(r"time_step=(.*)\.$", str(refusal.value))[1])
    assert numbers(ar1(frame, time_step=step, time_effects=True)) == SAME


def test_annual_firms_are_not_lost_in_silence():
    annual = BASE.assign(t=on(2000 + WAVE, 6 + 6 * (WHO % 2), 30))
    interim = annual.query("id < 20 and id % 2").assign(y=lambda f: f["x"])
    both = pd.concat([annual, interim.assign(t=interim["t"] - pd.DateOffset(months=6))])
    advice = "190 of the 200 .*2 quarters.*keep one row.*time_step='1 year'"
    with pytest.warns(LostIndividualsWarning, match=advice) as caught:
        ar1(both, collapse=True, max_instrument_lag=3)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="id = 1 at 2000-12-30 and at 2000-06-30 fall in one"):
        ar1(both, time_step="1 year")
    assert numbers(ar1(annual, time_step="1 year", time_effects=True)) == SAME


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


@pytest.mark.parametrize(
    "other",
    [
        "Café\N{NO-BREAK SPACE}7",
        "Café  7",
        "\ufeffCafé 7",
        unicodedata.normalize("NFD", "Café 7"),
        "Café 7".encode().decode("cp1252"),
    ],
)
def test_one_id_spelt_two_ways_is_named(other):
    ids = ("Café " + BASE["id"].astype(str)).mask((WHO == 7) & (WAVE > 4), other)
    with pytest.raises(ValueError, match=re.escape(ascii(other))):
        ar1(BASE.assign(id=ids))


def test_ids_that_differ_in_case_warn_only_if_they_could_be_one():
    ids = "firm" + BASE["id"].astype(str)
    with pytest.warns(LabelWarning, match="'FIRM7' and 'firm7'"):
        ar1(BASE.assign(id=ids.mask((WHO == 7) & (WAVE > 4), "FIRM7")))
    assert numbers(ar1(BASE.assign(id=ids.replace("firm8", "FIRM7")), time_effects=True)) == SAME


def test_several_columns_can_name_an_individual():
    towns = BASE.assign(region=WHO // 20, town=(BASE["id"] % 20).astype(str))
    result = ar1(towns, entity=["region", "town"], time_effects=True)
    assert numbers(result) == SAME and "clustered by region and town" in text(result)
    assert result.resids.loc[2, "3", 5] == pytest.approx(ar1(BASE, time_effects=True).resids[43, 5])


def test_the_summary_names_every_absent_period():
    with pytest.warns(GapWarning):
        result = ar1(BASE.assign(t=20011 + 10 * (WAVE // 4) + WAVE % 4).query("t < 20030"))
    assert "nobody has y in 20015, 20016, 20017, 20018, 20019, 20020 Rows" in text(result)


def test_a_result_owns_its_data():
    frame = BASE.copy()
    result, before = ar1(frame, exog="x"), text(ar1(BASE, exog="x"))
    frame.loc[:300, ["y", "x"]] = np.nan
    frame.loc[:, ["id", "t"]] = 0
    assert text(result.summary()) == before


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
    for frame in (exact, stored(exact, "float32")):
        with pytest.raises(ValueError, match="fits perfectly"):
            ar1(frame, lags=0, exog="x", instruments={"y": None, "x": GMMStyle(0, 1)}, steps=2)


def test_one_error_lists_every_redundant_regressor_and_dropping_them_works():
    dummies = pd.get_dummies(BASE["t"], prefix="d").join(pd.get_dummies(WHO % 3, prefix="g"))
    frame, columns = BASE.join(dummies), ["x", *dummies]
    with pytest.raises(ValueError, match="'d_0' varies only on rows that are not used") as refusal:
        ar1(frame, exog=columns)
    drop = ast.literal_eval(re.search(r"Drop all 5: (.*)\.", str(refusal.value))[1])
    kept = ar1(frame, exog=[c for c in columns if c not in drop])
    assert kept.params["x"] == pytest.approx(ar1(BASE, exog="x", time_effects=True).params["x"])


def follow(way, options):
    changes = {name: ast.literal_eval(value) for name, value in re.findall(r"(\w+)=(\w+)", way)}
    if "drop time_effects" in way:
        changes["time_effects"] = False
    if "GMMStyle" in way:
        return options | {"instruments": {"y": GMMStyle(**changes)}}
    return options | changes


@pytest.mark.parametrize(
    ("N", "options", "unsaid"),
    [
        (18, {"collapse": True, "time_effects": True}, "collapse"),
        (18, {"time_effects": True, "endogenous": "x"}, "GMMStyle"),
        (60, {"system": True}, "time_effects"),
        (60, {"instruments": {"y": GMMStyle()}}, "max_instrument_lag"),
    ],
)
def test_every_way_to_fewer_instruments_works(N, options, unsaid):
    frame = long_form({"y": simulate(N, 18, rng=1), "x": simulate(N, 18, rng=2)})
    with pytest.warns(TooManyInstrumentsWarning) as caught:
        ar1(frame, **options)
    ways = str(caught[0].message).partition("few enough, ")[2]
    assert unsaid not in ways
    for way in ways.split("; or "):
        assert ar1(frame, **follow(way, options)).n_instruments <= N


def test_every_way_to_less_memory_works():
    frame, options = long_form(simulate(1500, 40, rng=1)), {"steps": 2, "max_gb": 0.03}
    with pytest.raises(ValueError, match="To need less") as refusal:
        ar1(frame, **options)
    ways = str(refusal.value).partition("To need less, ")[2].split("; or ")
    assert len(ways) >= 2 and all(ar1(frame, **follow(way, options)).nobs for way in ways)


def test_habits_from_other_libraries():
    class DataFrame:
        __module__, to_pandas = "polars.dataframe", None

    with pytest.raises(ValueError, match=r"not a polars\.DataFrame\. Pass data\.to_pandas"):
        ar1(DataFrame())
    frame = BASE.assign(z=BASE["x"] ** 2)
    mixed = ar1(frame, exog=["x", {"z": [0, 1]}])
    assert numbers(mixed) == numbers(ar1(frame, exog={"x": [0], "z": [0, 1]}))
    with pytest.raises(ValueError, match=r"\{'x': \[0, 1\]\}"):
        ar1(frame, exog=["x", "L1.x"])
