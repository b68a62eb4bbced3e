"""Keep a solution's output folded in a live notebook, where running a cell would unfold it."""

from functools import partial
from typing import Any

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from IPython.utils.capture import capture_output

from fodcore.display.names import Names, keep

MARK = "# The book's solution"


def fold_solutions() -> None:
    """From now on, put the output of a cell that begins `# The book's solution` in a closed box.

    Such a cell sees the notebook's names as they are at this call, so that a reader's later answers
    cannot break it. Nor does it overwrite their names.
    """
    shell: Any = get_ipython()
    if shell:
        shell.register_magic_function(partial(_folded, keep(shell.user_ns)), "cell", "folded")
        if _mark not in shell.input_transformers_cleanup:
            shell.input_transformers_cleanup.append(_mark)


def _mark(lines: list[str]) -> list[str]:
    return ["%%folded\n", *lines[1:]] if lines[:1] == [f"{MARK}\n"] else lines


def _folded(names: Names, line: str, cell: str) -> None:
    """Capture in the kernel: `with Output():` needs the front end's help, and can hang nbclient."""
    shell: Any = get_ipython()
    with names.restored(), capture_output(stderr=False) as captured:
        result = shell.run_cell(cell)
    result.raise_error()
    outputs: list[Any] = [{"output_type": "stream", "name": "stdout", "text": captured.stdout}]
    outputs += [
        {"output_type": "display_data", "data": shown.data, "metadata": shown.metadata}
        for shown in captured.outputs
    ]
    box = ipywidgets.Accordion([ipywidgets.Output(outputs=outputs)])
    box.selected_index = None  # ipywidgets 7 would open it
    box.set_title(0, "The solution's output")
    display(box)
