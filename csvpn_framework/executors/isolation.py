"""Running a task in a process of its own, so that a hang or a crash ends only that task.

Each thread keeps one child for task after task. `serve` is that child.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import Any, NamedTuple

_OVERDUE = 124
_ALLOWANCE = 90.0
"""Seconds for starting and compiling, before the parent ends a child that cannot end itself."""

_own = threading.local()
_children: set["subprocess.Popen[bytes]"] = set()


class Failure(NamedTuple):
    """Why a task gave nothing: "failed", "timeout" or "crashed", and the details."""

    status: str
    message: str
    trace: str = ""


def run_isolated(task: tuple[bytes, float]) -> Any:
    """Call a pickled function within a number of seconds. Returns its value or a `Failure`."""
    child: subprocess.Popen[bytes] | None = getattr(_own, "child", None)
    if child is None or child.poll() is not None:
        # In its own session the child does not get the terminal's Ctrl-C; it ends with its input.
        child = _own.child = subprocess.Popen(
            _command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        _children.add(child)
    assert child.stdin
    assert child.stdout
    overdue = threading.Event()

    def end() -> None:
        overdue.set()
        child.kill()

    timer = threading.Timer(min(task[1] + _ALLOWANCE, threading.TIMEOUT_MAX), end)
    timer.daemon = True
    timer.start()
    try:
        pickle.dump(task, child.stdin)
        child.stdin.flush()
        failure, value = pickle.load(child.stdout)
        return Failure("failed", failure, value) if failure else value
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        status = _reap(child)
    finally:
        timer.cancel()
    if overdue.is_set() or status == _OVERDUE:
        return Failure("timeout", f"no answer after {task[1]:g} s")
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return Failure("crashed", f"its process died: {cause}")


def _command() -> list[str]:
    """A child that imports from where this process does, and so not from the current folder."""
    flags = ["-P", *["-E"] * sys.flags.ignore_environment, *["-s"] * sys.flags.no_user_site]
    start = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
    return [sys.executable, *flags, "-c", start, *map(str, sys.path)]


def end_children() -> None:
    """End all children of this process, whatever they are doing."""
    for child in list(_children):
        child.kill()
        _reap(child)


def _reap(child: "subprocess.Popen[bytes]") -> int:
    _children.discard(child)
    with suppress(subprocess.TimeoutExpired):
        child.wait(5)
    child.kill()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            pipe.close()
    return child.wait()


def serve() -> None:
    """Answer the tasks on standard input until it ends."""
    from csvpn_framework.errors import CsvpnError
    from csvpn_framework.kernels.compiler import clock

    # The pipes move out of the way of whatever a plugin prints or reads.
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.Queue[tuple[bytes, float]] = queue.Queue()
    deadline = [float("inf")]

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(tasks))
        os._exit(0)

    def watch() -> None:
        while clock() < deadline[0]:
            time.sleep(0.05)
        os._exit(_OVERDUE)

    for job in (listen, watch):
        threading.Thread(target=job, daemon=True).start()
    while True:
        payload, seconds = inbox.get()
        try:
            function = pickle.loads(payload)
            deadline[0] = clock() + seconds
            answer = "", function()
        except Exception as error:
            known = isinstance(error, CsvpnError)
            cause = str(error) if known else f"{type(error).__name__}: {error}"
            answer = cause, traceback.format_exc()
        deadline[0] = float("inf")
        pickle.dump(answer, answers)
        answers.flush()
