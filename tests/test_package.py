import subprocess
import sys

import pytest
from support import copy_project, run

USE = """
import sys, fodcore
assert not {"sympy", "matplotlib", "ipywidgets"} & set(sys.modules)
print(fodcore.__file__)
print(fodcore.fit(fodcore.data.employment(), "n", entity="firm", time="year").nobs)
print(fodcore.timing.load().ratio().shape, fodcore.flops.fd_total().has(fodcore.flops.N))
"""


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_runs_outside_the_checkout(tmp_path, route):
    source = copy_project(tmp_path / "source")
    run(sys.executable, "-m", "venv", tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    if route == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, source)
        (target,) = tmp_path.glob("fodcore-*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "copy"]):
            run("git", *identity, *command, cwd=source)
        target = f"git+{source.as_uri()}"
    run(python, "-m", "pip", "install", "--no-compile", target)
    done = subprocess.run([python, "-I", "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines()[1:] == ["751", "(5, 10) True"], done.stderr
    assert "site-packages" in done.stdout
