"""A digest of all that goes into a kernel's machine code, from whichever file it comes."""

import enum
import hashlib
import numbers
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_COMPILED_BY_NUMBA = {"numba", "numpy", *sys.stdlib_module_names}
"""Numba has its own code for the functions of these packages."""


def fingerprint(kernel: Any) -> str:
    """It changes with any function or constant that the kernel reaches, however indirectly."""
    parts = {_file(str(Path(__file__).with_name(x))) for x in ("compiler.py", "internals.py")}
    waiting, seen = [kernel], {kernel}
    while waiting:
        function = waiting.pop()
        parts.add(_file(function.__code__.co_filename))
        for name, value in _ingredients(function):
            parts.add(f"{function.__name__} {name} {_constant(value)}")
            found = set(_functions(value)) - seen
            waiting += found
            seen |= found
    return hashlib.sha256(ascii(sorted(parts)).encode()).hexdigest()[:12]


def _functions(value: Any) -> Iterator[FunctionType]:
    """The functions that are compiled when a kernel calls `value`."""
    if isinstance(value, FunctionType):
        if (value.__module__ or "").partition(".")[0] not in _COMPILED_BY_NUMBA:
            # Numba calls a plain function through an `overload`, which stands beside it.
            yield value
            for other in list(value.__globals__.values()):
                if isinstance(other, FunctionType) and _may_overload(other, value):
                    yield other
    elif callable(value) and isinstance(source := getattr(value, "py_func", None), FunctionType):
        yield source


def _may_overload(other: FunctionType, stub: FunctionType) -> bool:
    same_module = other.__globals__ is stub.__globals__
    return same_module and other.__code__.co_argcount == stub.__code__.co_argcount


def _ingredients(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """A function's code and what it refers to, also in the form `module.name`."""
    yield "its code", function.__code__
    yield "its defaults", function.__defaults__
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    names = set(_names(function.__code__))
    spaces, seen = [function.__globals__], set()
    while spaces:
        space = spaces.pop()
        for name in names & space.keys():
            if not isinstance(value := space[name], ModuleType):
                yield name, value
            elif value not in seen and value.__name__.partition(".")[0] not in _COMPILED_BY_NUMBA:
                seen.add(value)
                spaces.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _constant(value: Any) -> str:
    """A value that Numba would freeze into the code, as text that is equal in every process."""
    if isinstance(value, CodeType):
        return f"{value.co_code!r} {value.co_names} {_constant(value.co_consts)}"
    if isinstance(value, tuple):
        return f"({' '.join(map(_constant, value))})"
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, numbers.Number | np.generic | str | bytes | enum.Enum):
        return repr(value)
    if isinstance(value, enum.EnumType):
        return _constant(tuple(value))
    if isinstance(value, type):  # A named tuple, or a type of number.
        defaults = tuple(getattr(value, "_field_defaults", {}).values())
        return f"{value.__name__} {getattr(value, '_fields', '')} {_constant(defaults)}"
    return getattr(value, "__name__", "") if callable(value) else ""


@cache
def _file(name: str) -> str:
    path = Path(name)
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
