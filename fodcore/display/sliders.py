"""A slider that moves a picture: a widget under a kernel, and plain HTML in the built book."""

import json
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from fodcore.display.figures import Drawing, Picture, building, drawn, figure_tag
from fodcore.display.names import Names, keep

_WIDGET = "application/vnd.jupyter.widget-view+json"
_ON_INPUT = (
    "const figure = this.closest('figure'), text = JSON.parse(this.dataset.values)[this.value];"
    "figure.querySelectorAll('img').forEach((img, k) => { img.hidden = k != this.value; });"
    "figure.querySelector('output').textContent = text;"
    "this.setAttribute('aria-valuetext', text);"
)


def slider(
    draw: Callable[[Any], Figure],
    label: str,
    values: Iterable[Any],
    *,
    start: Any,
    caption: str,
    alt: str,
    in_print: Any = None,
) -> "Slider":
    """Return a cell output that shows ``draw(value)`` for the value that the reader picks.

    `draw` goes on seeing the notebook's names as they are at this call. If it fails, its error
    takes the picture's place.

    Args:
        draw: Takes one of `values` and returns a matplotlib figure.
        label: The name of the quantity that moves.
        values: The slider's stops.
        start: The stop shown first.
        caption: What to see in the picture.
        alt: A description for readers who cannot see it.
        in_print: The stop shown in the book's PDF, if not `start`.
    """
    stops, printed = tuple(values), start if in_print is None else in_print
    for name, stop in [("start", start), ("in_print", printed)]:
        if stop not in stops:
            raise ValueError(f"{name} must be one of the slider's values {stops}, not {stop!r}.")
    names = keep(getattr(draw, "__globals__", {}))
    return Slider(draw, label, stops, stops.index(start), stops.index(printed), caption, alt, names)


@dataclass(frozen=True, repr=False)
class Slider:
    draw: Callable[[Any], Figure]
    label: str
    values: tuple[Any, ...]
    start: int
    in_print: int
    caption: str
    alt: str
    names: Names

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        if building():
            frames = [self._frame(k) for k in range(len(self.values))]
            still = self._still(self.in_print, frames[self.in_print])
            return still | {"text/html": self._html(frames)}
        first = self._frame(self.start)
        bundle = self._still(self.start, first)
        del bundle["text/html"]  # JupyterLab would prefer it to the widget
        view = {"version_major": 2, "version_minor": 0, "model_id": self._widget(first).model_id}
        return {_WIDGET: view} | bundle  # ipywidgets 7 has no method that gives this

    def _still(self, k: int, frame: Drawing) -> dict[str, Any]:
        caption = f"{self.caption} Shown at {self.label} = {self.values[k]}."
        return Picture(frame, caption, self.alt)._repr_mimebundle_()

    def _frame(self, k: int) -> Drawing:
        with self.names.restored():
            return drawn(self.draw(self.values[k]), vector=k == self.in_print)

    def _image(self, k: int, frame: Drawing, hidden: bool = False) -> str:
        return frame.tag(f"{self.alt} Shown at {self.label} = {self.values[k]}.", hidden)

    def _html(self, frames: list[Drawing]) -> str:
        stops = [str(value) for value in self.values]
        images = [self._image(k, frame, hidden=k != self.start) for k, frame in enumerate(frames)]
        shown = escape(stops[self.start])
        control = (
            f'<div class="fodcore-slider"><label>{escape(self.label)} '
            f'<input type="range" min="0" max="{len(stops) - 1}" value="{self.start}" '
            f'autocomplete="off" aria-valuetext="{shown}" '
            f'data-values="{escape(json.dumps(stops))}" '
            f'oninput="{escape(_ON_INPUT)}"></label>'
            f'<output style="min-width:{max(map(len, stops)) + 1}ch">{shown}</output></div>'
            "<noscript><style>.fodcore-slider input{display:none}</style></noscript>"
        )
        return figure_tag(control + "".join(images), self.caption)

    def _widget(self, first: Drawing) -> Any:
        control = ipywidgets.SelectionSlider(
            options=[(str(value), k) for k, value in enumerate(self.values)],
            value=self.start,
            description=self.label,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "28em", "max_width": "100%"},
        )
        picture = ipywidgets.HTML(figure_tag(self._image(self.start, first), self.caption))

        def redraw(change: Any) -> None:
            try:
                shown = self._image(change.new, self._frame(change.new))
            except Exception:  # a widget would send it to a log, and leave the old picture up
                failure = f"No picture for {self.label} = {self.values[change.new]}.\n\n"
                shown = f'<pre role="alert">{escape(failure + traceback.format_exc())}</pre>'
            picture.value = figure_tag(shown, self.caption)

        control.observe(redraw, "value")
        return ipywidgets.VBox([control, picture])
