"""Run a submission's code and the master's checks in a kernel, within limits.

`nbgrader autograde` can only interrupt a cell, which code can ignore, and loses the rest of a
notebook when its kernel dies. Here the kernel is replaced, and the run resumes without that cell.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from coursework.masters import ProblemSet
from coursework.submissions import Cell

OUTPUT_MB = 5
MAX_STOPS = 12

_SET_LIMITS = """\
def _limit():
    try:
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**8, 10**8))
        resource.setrlimit(resource.RLIMIT_AS, ({0}, {0}))
    except (ImportError, ValueError, OSError):
        pass  # only Linux offers the memory limit
_limit()
"""
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}


@dataclass(frozen=True)
class Limits:
    seconds: float = 30
    gb: float = 2


@dataclass(frozen=True)
class Outcome:
    failures: dict[str, str]  # for each coding question, why it failed, or ""
    notes: tuple[str, ...]


class _Stopped(Exception):
    """A cell broke a limit, and the kernel can no longer be trusted."""


def run(problem_set: ProblemSet, work: dict[str, list[Cell]], limits: Limits) -> Outcome:
    answers = {q.answer_id: q.name for q in problem_set.questions}
    checks = {q.check_id: q.name for q in problem_set.questions}
    steps: list[tuple[str, str]] = []  # the master's check or answer that this is, and its code
    for cell in problem_set.master.cells:
        if cell.cell_type == "code" and cell.id not in answers:
            steps.append((cell.id, cell.source))
        owner = cell.id if cell.id in answers else ""
        steps += [(owner, own.source) for own in work.get(cell.id, []) if own.is_code]

    failures: dict[str, str] = {}
    errors: dict[str, str] = {}
    notes, skip = list[str](), set[int]()
    while len(notes) < MAX_STOPS:
        with _kernel(limits) as (manager, client):
            for k, (cell_id, code) in enumerate(steps):
                if k in skip:
                    continue
                name, stopped = checks.get(cell_id) or answers.get(cell_id, ""), False
                try:
                    error = _execute(manager, client, code, limits)
                except _Stopped as stop:
                    error, stopped = str(stop), True
                    notes.append(f"{name or 'A cell outside the answers'}: {error}.")
                if cell_id in checks:
                    failures[name] = error and errors.get(name, error)
                elif error:
                    errors[name] = f"the answer cell failed: {error}"
                if stopped or cell_id in checks:
                    skip.add(k)
                if stopped:
                    break
            else:
                return Outcome(failures, tuple(notes))
    gave_up = f"not run, after {MAX_STOPS} cells had been stopped"
    unrun = {q.name: gave_up for q in problem_set.questions if not q.written}
    return Outcome(unrun | failures, (*notes, f"The rest was {gave_up}."))


@contextmanager
def _kernel(limits: Limits) -> Iterator[tuple[KernelManager, BlockingKernelClient]]:
    """Start this environment's Python, whatever kernel the notebook names, in an empty folder."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # sockets in the folder cannot clash with another kernel's ports
            manager.transport, manager.ip = "ipc", os.path.join(folder, ".kernel")
        manager.start_kernel(
            cwd=folder,
            env=os.environ | _ENVIRONMENT | {"IPYTHONDIR": os.path.join(folder, ".ipython")},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        client = manager.blocking_client()
        try:
            client.start_channels()
            client.wait_for_ready(timeout=120)
            _execute(manager, client, _SET_LIMITS.format(int(limits.gb * 1e9)), Limits())
            yield manager, client
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def _execute(
    manager: KernelManager, client: BlockingKernelClient, code: str, limits: Limits
) -> str:
    """Return the cell's error message, or "" if it ran cleanly."""
    printed = 0

    def count(message: dict[str, Any]) -> None:
        nonlocal printed
        printed += len(str(message["content"]))
        if printed > OUTPUT_MB * 1e6:
            raise _Stopped(f"stopped at the output limit of {OUTPUT_MB} MB")

    try:
        reply = client.execute_interactive(
            code, allow_stdin=False, stop_on_error=False, timeout=limits.seconds, output_hook=count
        )["content"]
    except TimeoutError:
        if manager.is_alive():
            raise _Stopped(f"stopped at the time limit of {limits.seconds:g} seconds") from None
        raise _Stopped("Python crashed or quit, perhaps for lack of memory") from None
    if any(item.get("source") == "ask_exit" for item in reply.get("payload", [])):
        raise _Stopped("the cell told Python to quit")
    if reply["status"] == "ok":
        return ""
    kind, message = reply.get("ename", "Error"), reply.get("evalue", "")[:400]
    if "MemoryError" in kind:
        raise _Stopped(f"stopped at the memory limit of {limits.gb:g} GB")
    return message if kind == "AssertionError" and message else f"{kind}: {message}".strip(": ")
