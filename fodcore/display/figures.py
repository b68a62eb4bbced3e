"""One look for every figure, with a caption and alt text wherever it is shown."""

import base64
import io
from dataclasses import dataclass
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

# Colours that stay apart under the common kinds of colour blindness, and dark enough for labels.
LINES: dict[str, dict[str, Any]] = {
    "FD": {"color": "#c2500a", "linestyle": "-"},
    "FOD": {"color": "#0072b2", "linestyle": "--"},
    "fast": {"color": "#00795a", "linestyle": "-."},
    "guide": {"color": "#5f5f5f", "linestyle": ":", "linewidth": 1.4},
}
COLOURS = "#6a3d9a", "#8a6d00", "#222222", "#b0407a", "#00795a"  # for every other line
DPI = 160


def use_style() -> None:
    """Give later matplotlib figures the book's look."""
    plt.rcParams.update(
        {
            "figure.figsize": (6.2, 3.6),
            "figure.constrained_layout.use": True,
            "font.size": 11,
            "axes.titlesize": 11,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=COLOURS),
            "lines.linewidth": 2,
            "lines.markersize": 5,
            "legend.frameon": False,
        }
    )


def label_lines(ax: Axes) -> None:
    """Write each labelled line's name to the right of the plot, level with the line's end."""
    lines = [line for line in ax.get_lines() if not str(line.get_label()).startswith("_")]
    ax.autoscale_view()
    to_axes = ax.transAxes.inverted()
    ends = [
        float(to_axes.transform(line.get_transform().transform(line.get_xydata()))[-1, 1])
        for line in lines
    ]
    order = np.argsort(ends)
    heights = np.clip(np.sort(ends), 0.03, 0.97)
    for _ in range(100):  # nudge neighbours apart until their labels clear each other
        overlap = np.maximum(0.075 - np.diff(heights), 0) / 2
        heights[1:] += overlap
        heights[:-1] -= overlap
        heights = heights.clip(0.02, 1)
    for k, height in zip(order, heights, strict=True):
        name, colour = str(lines[k].get_label()), lines[k].get_color()
        ax.text(1.01, height, name, color=colour, va="center", transform=ax.transAxes)


def heatmap(ax: Axes, matrix: ArrayLike, title: str) -> None:
    """Draw a matrix: positive entries purple, negative ones orange, and zeros white."""
    values = np.asarray(matrix, dtype=float)
    size = np.abs(values) / np.abs(values).max()
    shade = np.where(size > 1e-12, 0.25 + 0.65 * size, 0) * np.sign(values)
    colours = plt.get_cmap("PuOr").with_extremes(bad="white")
    ax.imshow(np.ma.masked_equal(shade, 0), cmap=colours, vmin=-1, vmax=1, interpolation="nearest")
    ax.set(title=title, xticks=[], yticks=[])
    ax.spines[:].set_visible(True)


@dataclass(frozen=True, repr=False)
class Picture:
    figure: Figure  # from which the book's build draws its other forms
    png: bytes
    caption: str
    alt: str

    def tag(self, hidden: bool = False) -> str:
        width = round(int.from_bytes(self.png[16:20]) * 100 / DPI)  # the header's, in CSS pixels
        return (
            f'<img src="{address(self.png)}" alt="{escape(self.alt)}" '
            f'style="width:{width}px;max-width:100%;height:auto"{" hidden" if hidden else ""}>'
        )

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        html, png = figure_tag(self.tag(), self.caption), base64.b64encode(self.png).decode()
        return {"text/html": html, "image/png": png, "text/plain": self.caption}


def show(figure: Figure, caption: str, alt: str) -> Picture:
    """Close `figure`, and return it as a cell's output with a caption and alt text."""
    picture = Picture(figure, to_png(figure), caption, alt)
    plt.close(figure)
    return picture


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI, facecolor="white")
    return buffer.getvalue()


def address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def figure_tag(body: str, caption: str) -> str:
    return (
        f'<figure class="fodcore-figure">{body}<figcaption>{escape(caption)}</figcaption></figure>'
    )
