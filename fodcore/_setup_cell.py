"""The first cell of each downloaded chapter and hand-out, which installs fodcore if it is absent.

The cell never asks for the package by its bare name, which on PyPI is not ours.
"""

import json

_DEFINITION = """\
# Set-up. This installs the book's library, unless it is already here.
def _set_up(repository):
    import importlib.util
    import subprocess
    import sys
    from pathlib import Path

    needed = ["fodcore", "ipywidgets", "matplotlib"]
    if all(s and s.origin for s in map(importlib.util.find_spec, needed)):
        return
    wheels = sorted(Path.cwd().glob("fodcore-*-any.whl"))
    if not (source := wheels[-1].as_uri() if wheels else repository):
        raise ImportError(
            "Download the library's .whl file from the book's page 'Running "
            f"the code', put it in {Path.cwd()}, and run this cell again."
        )
    print(f"Installing from {source}, which can take a few minutes.")
    pip = [sys.executable, "-m", "pip", "install", f"fodcore[book] @ {source}"]
    if (done := subprocess.run(pip, capture_output=True)).returncode:
        raise ImportError(done.stderr.decode(errors="replace"))
    importlib.invalidate_caches()
    print("Installed.")


"""


def setup_source(repository: str = "") -> str:
    """Return the cell. A wheel beside the notebook comes before `repository`, a URL for pip."""
    return f"{_DEFINITION}_set_up({json.dumps(repository)})"


def is_setup(source: str) -> bool:
    """Whether this is the cell, with any repository and nothing added."""
    definition, _, call = source.strip().rpartition("_set_up(")
    return definition == _DEFINITION and "\n" not in call
