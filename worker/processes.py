"""The service's processes: they start quickly, and do not outlive their parent."""

import ctypes
import gc
import os
import signal
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from subprocess import DEVNULL, Popen, TimeoutExpired
from typing import Any

EXIT_STEP_DROPPED = 75
"""A worker's exit status when it left only to be rid of a step that is no longer wanted."""

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def spawn(command: Sequence[str], **options: Any) -> Popen[bytes]:
    """Start a child. On Linux it gets SIGTERM when the calling thread ends, even by SIGKILL."""
    parent = os.getpid()

    def tie_to_parent() -> None:
        if _prctl is not None:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != parent:
            os._exit(0)

    return Popen(command, stdin=DEVNULL, preexec_fn=tie_to_parent, **options)


@contextmanager
def loading() -> Iterator[None]:
    """For imports. What they make lasts as long as the process, so it is not searched for garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def end(process: Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(3)
    except TimeoutExpired:
        process.kill()
        process.wait()


def worker_name(pid: int) -> str:
    """The name under which a worker holds its leases, and under which Celery knows it."""
    return f"worker-{pid}@{socket.gethostname()}"
