"""How kernels are compiled and cached, and a clock that stands still meanwhile."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event, types

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (`_nrt`) a kernel cannot allocate, so its caller brings the arrays. In return
# it counts no references, which threads that share an array would otherwise fight over.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    try:
        return _compile(function, cache=True)
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return _compile(function)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache misses changes to a callee in another file. Its file names come from
    # `__qualname__`, so a digest of the callees' sources there keeps stale code from loading.
    sources = {function.__code__.co_filename}
    for value in list(function.__globals__.values()):
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            sources |= getattr(value, "sources", set())
    digest = hashlib.sha256(b"".join(sorted(map(_digest, sources)))).hexdigest()[:8]
    function.__qualname__ = f"{function.__name__}_{digest}"
    compiled = numba.njit(**_OPTIONS, **options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it plain.
        compiled.sources = sources
        _ignore_literals(compiled)
    return compiled


def _ignore_literals(compiled: Any) -> None:
    """Compile a callee once for integers, rather than again for every constant passed to it."""
    template = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: template(
        tuple(map(types.unliteral, arguments)), keywords
    )


@cache
def _digest(source: str) -> bytes:
    path = Path(source)
    return hashlib.sha256(path.read_bytes()).digest() if path.is_file() else b""


class _Clock(event.Listener):  # type: ignore[misc]
    """Monotonic time, less the time spent compiling kernels or loading them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._paused = 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.monotonic()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._paused += time.monotonic() - self._since

    def __call__(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.monotonic()) - self._paused


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, the first time that a kernel is not in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and hasattr(started.data["dispatcher"], "sources"):
            self.announced = True
            logging.getLogger("csvpn").warning(
                "Compiling kernels for this machine. This takes up to 30 s and is cached."
            )

    def on_end(self, _: object) -> None:
        """Only the start is of interest."""


clock = _Clock()
event.register("numba:compiler_lock", clock)
event.register("numba:compile", _Announcer())
