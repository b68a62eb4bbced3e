import matplotlib.pyplot as plt
import pandas as pd
import pytest

from fodcore.display import show, slider, table
from fodcore.display.figures import BUILD_FLAG

plt.switch_backend("agg")


@pytest.mark.parametrize(("building", "frames"), [("", [2]), ("1", [2, 1, 3])])
def test_only_the_build_draws_every_frame(monkeypatch, building, frames):
    monkeypatch.setenv(BUILD_FLAG, building)
    drawn = []

    def draw(k):
        drawn.append(k)
        return plt.figure(figsize=(1, 1))

    bundle = slider(draw, "k", [1, 2, 3], start=2, caption="c", alt="a")._repr_mimebundle_()
    assert drawn == frames and "image/png" in bundle
    assert ("application/vnd.jupyter.widget-view+json" in bundle) != bool(building)
    assert not plt.get_fignums()


def test_text_stays_text():
    html = show(plt.figure(), "<b>", '"><i>')._repr_mimebundle_()["text/html"]
    assert "<b>" not in html and "<i>" not in html
    frame = pd.DataFrame({"a|b": [-1.5], "n": [1000]}, pd.Index(["<x>"], name="k"))
    assert table(frame, ".1f").data.splitlines()[::2] == [
        r"| k | a\|b | n |",
        r"| \<x\> | −1.5 | 1,000 |",
    ]


def test_a_slider_keeps_its_names_and_shows_its_error():
    names = {"plt": plt, "T": 2}
    exec("def draw(k): return plt.figure(figsize=(sum([T]), 1 / k))", names)
    shown = slider(names["draw"], "k", [1, 2, 0], start=1, caption="c", alt="a")
    control, picture = shown._widget(shown._frame(0)).children
    names.update(T="mine", sum=0)
    control.index = 1
    assert "width:200px" in picture.value and "k = 2" in picture.value
    control.index = 2
    assert "ZeroDivisionError" in picture.value and "<img" not in picture.value
    assert (names["T"], names["sum"]) == ("mine", 0)


def test_the_build_lays_a_figure_out_for_phones_and_warns_if_it_is_cut_off(monkeypatch):
    monkeypatch.setenv(BUILD_FLAG, "1")
    figure = plt.figure(figsize=(6.2, 3))
    figure.text(0, 0.5, "m" * 38, fontsize=11)
    with pytest.warns(UserWarning, match="At 4.3 inches") as caught:
        html = show(figure, "c", "a")._repr_mimebundle_()["text/html"]
    assert len(caught) == 1 and "<source media" in html
