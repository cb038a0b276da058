"""How kernels are compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numba

from csvpn_framework.kernels import internals
from csvpn_framework.kernels.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = _compile(function)

    # This waits for the first call, when all that the kernel refers to has been defined.
    @cache
    def open_cache() -> None:
        # Numba's cache misses changes in other files. Its file names come from `__qualname__`,
        # so a fingerprint there keeps stale code from loading.
        function.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
        with suppress(RuntimeError):  # No cache folder is writable.
            compiled.enable_caching()
            internals.load_without_compiler(compiled)

    if compiled is not function:
        internals.before_compiling(compiled, open_cache)
    return compiled


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A `helper` for a hot loop, where a call would copy all the arrays of a large tuple.

    It makes the searches about a sixth quicker. For all helpers, compiling would take 8% longer.
    """
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Callable[..., Any], **extra: bool) -> Any:
    # Without the runtime (`_nrt`) a kernel cannot allocate, so its caller brings the arrays. In
    # return it counts no references, which threads that share an array would otherwise fight over.
    known = internals.known_options(_nrt=False, no_cfunc_wrapper=True, **extra)
    pipeline = internals.quick_pipeline(is_helper="no_cpython_wrapper" in known)
    compiled = numba.njit(**_OPTIONS, **known, **pipeline)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it plain.
        compiled.of_csvpn = True
        internals.ignore_literals(compiled)
    return compiled
