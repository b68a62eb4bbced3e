"""Keep a solution's output folded in a live notebook, where running a cell would unfold it."""

import os
from contextlib import ExitStack
from typing import Any

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display

from fodcore.display.sliders import BUILD_FLAG

_capture = ExitStack()


def fold_solutions() -> None:
    """From now on, put the output of a cell that begins `# Solution` in a closed box."""
    shell = get_ipython()
    if shell and not os.environ.get(BUILD_FLAG):  # the built page folds the whole cell itself
        shell.events.register("pre_run_cell", _before)
        shell.events.register("post_run_cell", _after)


def _before(cell: Any) -> None:
    if cell.raw_cell.startswith("# Solution"):
        output = ipywidgets.Output()
        display(ipywidgets.Accordion([output], titles=["The solution's output"]))
        _capture.enter_context(output)


def _after(result: Any) -> None:
    _capture.close()
