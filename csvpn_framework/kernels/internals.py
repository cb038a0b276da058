"""Every use of Numba's private parts.

Each only saves time. If Numba has changed, it is left out, and kernels give the same results.
"""

import importlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba

_READ_UP_TO = (0, 68)
"""The last Numba whose source was read for the symbols that cached code may link to. A missing
symbol is a crash and no exception, so later versions load their whole compiler first."""


@contextmanager
def _optional(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        logging.getLogger("csvpn").debug(f"with this Numba, csvpn cannot {what}: {error!r}")


def known_options(**wanted: bool) -> dict[str, bool]:
    """Those of some undocumented compiler options that this Numba has."""
    with _optional("set its private compiler options"):
        known = numba.core.registry.CPUDispatcher.targetdescr.options
        return {name: value for name, value in wanted.items() if hasattr(known, name)}
    return {}


def before_compiling(compiled: Any, prepare: Callable[[], None]) -> None:
    """Call `prepare` whenever a function is about to be compiled, or loaded from the cache."""
    with _optional("cache kernels"):
        compile_, lock = compiled.compile, numba.core.compiler_lock.global_compiler_lock

        def prepared(*arguments: Any, **keywords: Any) -> Any:
            with lock:
                with _optional("cache kernels"):
                    prepare()
                return compile_(*arguments, **keywords)

        compiled.compile = prepared


def ignore_literals(compiled: Any) -> None:
    """Compile a callee once for integers, rather than again for every constant passed to it."""
    with _optional("compile a helper only once"):
        template, plain = compiled.get_call_template, numba.types.unliteral
        compiled.get_call_template = lambda arguments, *rest, **keywords: template(
            tuple(map(plain, arguments)), *rest, **keywords
        )


def load_without_compiler(compiled: Any) -> None:
    """Load cached code without Numba's typing tables and SciPy, which only compiling needs."""
    with _optional("load kernels quickly"):
        if numba.version_info.short > _READ_UP_TO:
            return
        load = compiled._cache.load_overload

        def load_quickly(*arguments: Any) -> Any:
            with _optional("load kernels quickly"):
                signature, context = arguments
                # These two define the symbols that importing Numba has not defined yet.
                importlib.import_module("numba.core.runtime").rtsys.initialize(context)
                importlib.import_module("numba.cpython.hashing")
                return compiled._cache._load_overload(signature, context)
            return load(*arguments)

        compiled._cache.load_overload = load_quickly


def listen(event: str, start: Callable[[Any], None], end: Callable[[], None]) -> None:
    """Call `start` with the data of each of Numba's events of one kind, and `end` after it."""
    with _optional(f"follow {event}"):
        events = numba.core.event

        class Listener(events.Listener):  # type: ignore[misc, name-defined]
            def on_start(self, started: Any) -> None:
                with _optional(f"follow {event}"):
                    start(getattr(started, "data", None))

            def on_end(self, _: object) -> None:
                end()

        events.register(event, Listener())
