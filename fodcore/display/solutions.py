"""Keep a solution's output folded in a live notebook, where running a cell would unfold it."""

import os
from typing import Any

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from IPython.utils.capture import capture_output

from fodcore.display.sliders import BUILD_FLAG


def fold_solutions() -> None:
    """From now on, put the output of a cell that begins `# Solution` in a closed box."""
    shell: Any = get_ipython()
    if shell and not os.environ.get(BUILD_FLAG):  # the built page folds the whole cell itself
        shell.register_magic_function(_folded, "cell", "folded")
        if _mark not in shell.input_transformers_cleanup:
            shell.input_transformers_cleanup.append(_mark)


def _mark(lines: list[str]) -> list[str]:
    return ["%%folded\n", *lines[1:]] if lines[:1] == ["# Solution\n"] else lines


def _folded(line: str, cell: str) -> None:
    """Capture in the kernel: `with Output():` needs the front end's help, and can hang nbclient."""
    shell: Any = get_ipython()
    with capture_output(stderr=False) as captured:
        result = shell.run_cell(cell)
    result.raise_error()
    outputs: list[Any] = [{"output_type": "stream", "name": "stdout", "text": captured.stdout}]
    outputs += [
        {"output_type": "display_data", "data": shown.data, "metadata": shown.metadata}
        for shown in captured.outputs
    ]
    box = ipywidgets.Output(outputs=outputs)
    display(ipywidgets.Accordion([box], titles=["The solution's output"]))
