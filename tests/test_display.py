import matplotlib.pyplot as plt
import pandas as pd
import pytest
from page_pictures import picture_bundle, slider_bundle

from fodcore.display import show, slider, table
from fodcore.display.paper import beside_table_1, draw_figure_1

plt.switch_backend("agg")


@pytest.mark.parametrize(("building", "frames"), [(False, [2]), (True, [1, 2, 3])])
def test_only_the_build_draws_every_frame(building, frames):
    drawn = []

    def draw(k):
        drawn.append(k)
        return plt.figure(figsize=(1, 1))

    shown = slider(draw, "k", [1, 2, 3], start=2, caption="c", alt="a")
    bundle = slider_bundle(shown) if building else shown._repr_mimebundle_()
    assert drawn == frames and "image/png" in bundle
    assert ("application/vnd.jupyter.widget-view+json" in bundle) != building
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
    control, picture = shown._widget(shown.frame(0)).children
    names.update(T="mine", sum=0)
    control.index = 1
    assert "width:200px" in picture.value and "k = 2" in picture.value
    control.index = 2
    assert "ZeroDivisionError" in picture.value and "<img" not in picture.value
    assert (names["T"], names["sum"]) == ("mine", 0)


def test_the_build_lays_a_figure_out_for_phones_and_warns_if_it_is_cut_off():
    figure = plt.figure(figsize=(6.2, 3))
    figure.text(0, 0.5, "m" * 38, fontsize=11)
    with pytest.warns(UserWarning, match="At 4.3 inches") as caught:
        html = picture_bundle(show(figure, "c", "a"))["text/html"]
    assert len(caught) == 1 and "<source media" in html


def test_a_slider_may_print_another_stop_than_it_opens_at():
    words = {"caption": "c", "alt": "a"}
    shown = slider(lambda k: plt.figure(figsize=(1, 1)), "k", [1, 2], start=1, in_print=2, **words)
    bundle = slider_bundle(shown)
    assert bundle["text/plain"].endswith("k = 2.") and ">1</output>" in bundle["text/html"]


def test_the_papers_exhibits_take_any_grid_and_claim_no_source():
    ours = pd.DataFrame([[1.0, 2], [3, 4]], [50, 100], [5, 7])
    caption, _, _, _, *rows = beside_table_1(ours).data.splitlines()
    assert "stored" not in caption and "from my run." in beside_table_1(ours, "my run").data
    assert rows == [
        "| 50 ours | 1.00 | 2.00 |",
        "| 100 paper | 0.47 | – |",
        "| 100 ours | 3.00 | 4.00 |",
    ]
    (ax,) = draw_figure_1({"": ours.set_axis(["FD", "FOD"], axis=1)}).axes
    assert ax.get_ylabel().endswith("N = 50") and list(ax.lines[2].get_ydata()) == [1, 2]
    plt.close("all")
