"""A slider that moves a picture."""

import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from fodcore.display.figures import Picture, figure_tag, show
from fodcore.display.names import Names, keep

_WIDGET = "application/vnd.jupyter.widget-view+json"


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

    def frame(self, k: int) -> Picture:
        at = f"Shown at {self.label} = {self.values[k]}."
        with self.names.restored():
            return show(self.draw(self.values[k]), f"{self.caption} {at}", f"{self.alt} {at}")

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        first = self.frame(self.start)
        bundle = first._repr_mimebundle_()
        del bundle["text/html"]  # JupyterLab would prefer it to the widget
        view = {"version_major": 2, "version_minor": 0, "model_id": self._widget(first).model_id}
        return {_WIDGET: view} | bundle  # ipywidgets 7 has no method that gives this

    def _widget(self, first: Picture) -> Any:
        control = ipywidgets.SelectionSlider(
            options=[(str(value), k) for k, value in enumerate(self.values)],
            value=self.start,
            description=self.label,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "28em", "max_width": "100%"},
        )
        picture = ipywidgets.HTML(figure_tag(first.tag(), self.caption))

        def redraw(change: Any) -> None:
            try:
                shown = self.frame(change.new).tag()
            except Exception:  # a widget would send it to a log, and leave the old picture up
                failure = f"No picture for {self.label} = {self.values[change.new]}.\n\n"
                shown = f'<pre role="alert">{escape(failure + traceback.format_exc())}</pre>'
            picture.value = figure_tag(shown, self.caption)

        control.observe(redraw, "value")
        return ipywidgets.VBox([control, picture])
