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
