"""A Python kernel whose cells are held to limits that do not depend on the machine's load.

A cell is charged its processor time, and the time for which it sleeps or waits. Time in the queue
for a busy processor is free.
"""

import os
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil
from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop

OUTPUT_MB = 5
INTERRUPTED = threading.Event()  # once set, every running cell raises KeyboardInterrupt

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
_THREADS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_ENVIRONMENT = dict.fromkeys(_THREADS, "1") | {"MALLOC_ARENA_MAX": "2", "PYTHONHASHSEED": "0"}
_PRIVATE = "SECRET", "ROSTER", "MASTERS", "SUBMISSIONS", "OUT", "MAKEFLAGS", "MAKEOVERRIDES"


@dataclass(frozen=True)
class Limits:
    seconds: float = 30
    gb: float = 2


class Stopped(Exception):
    """A cell broke a limit, and the kernel can no longer be trusted."""


@dataclass(frozen=True)
class Kernel:
    client: BlockingKernelClient
    process: psutil.Process
    limits: Limits

    def execute(self, code: str) -> tuple[str, str]:
        """Return the kind and the message of the cell's error, or two empty strings."""
        request = self.client.execute(code, allow_stdin=False, stop_on_error=False)
        printed, watch = 0, self._watch()
        for receive, last in [
            (self.client.get_iopub_msg, "idle"),
            (self.client.get_shell_msg, "execute_reply"),
        ]:
            while True:
                next(watch)
                with suppress(queue.Empty):
                    message = receive(timeout=0.1)
                    if message["msg_type"] != "execute_input":
                        printed += len(str(message["content"]))
                    if printed > OUTPUT_MB * 1e6:
                        raise Stopped(f"stopped at the output limit of {OUTPUT_MB} MB")
                    state = message["content"].get("execution_state", message["msg_type"])
                    if message["parent_header"].get("msg_id") == request and state == last:
                        break
        reply = message["content"]
        if any(item.get("source") == "ask_exit" for item in reply.get("payload", [])):
            raise Stopped("the cell told Python to quit")
        if reply["status"] == "ok":
            return "", ""
        if "MemoryError" in (kind := reply.get("ename", "Error")):
            raise Stopped(f"stopped at the memory limit of {self.limits.gb:g} GB")
        return kind, reply.get("evalue", "")[:400]

    def _watch(self) -> Iterator[None]:
        then, (before, _), charged = time.monotonic(), self._usage(), 0.0
        while True:
            if INTERRUPTED.is_set():
                raise KeyboardInterrupt
            if (now := time.monotonic()) - then >= 0.1:
                used, asleep = self._usage()
                # A longer gap means that this watcher was itself kept waiting.
                charged += max(used - before, min(now - then, 0.2) * asleep)
                then, before = now, used
            if charged > self.limits.seconds:
                raise Stopped(f"stopped at the time limit of {self.limits.seconds:g} seconds")
            yield

    def _usage(self) -> tuple[float, bool]:
        """Return the processor seconds of the kernel and its children, and if all are waiting."""
        used, states = 0.0, []
        with suppress(psutil.Error):
            for process in [self.process, *self.process.children(recursive=True)]:
                with suppress(psutil.Error):
                    used += sum(process.cpu_times()[:4])
                    states.append(process.status())
        if not states or states[0] == psutil.STATUS_ZOMBIE:
            raise Stopped("Python crashed or quit, perhaps for lack of memory")
        return used, not {psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP} & set(states)


@contextmanager
def start(limits: Limits) -> Iterator[Kernel]:
    """Start this environment's Python, whatever kernel the notebook names, in an empty folder."""
    short = "/tmp" if len(tempfile.gettempdir()) > 60 else None  # a socket's path has 104 bytes
    with tempfile.TemporaryDirectory(dir=short, ignore_cleanup_errors=True) as folder:
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # sockets in the folder cannot clash with another kernel's ports
            manager.transport, manager.ip = "ipc", os.path.join(folder, ".kernel")
        inherited = {name: value for name, value in os.environ.items() if name not in _PRIVATE}
        manager.start_kernel(
            cwd=folder,
            env=inherited | _ENVIRONMENT | {"IPYTHONDIR": os.path.join(folder, ".ipython")},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        client = manager.blocking_client()
        try:
            client.start_channels()
            client.wait_for_ready(timeout=300)
            process = psutil.Process(getattr(manager.provisioner, "pid"))  # noqa: B009
            Kernel(client, process, Limits()).execute(_SET_LIMITS.format(int(limits.gb * 1e9)))
            yield Kernel(client, process, limits)
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)
            if threading.current_thread() is not threading.main_thread():
                ensure_event_loop().close()  # Jupyter makes one in each thread, and leaves it open
