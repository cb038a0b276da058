"""Functions whose modules load on first use, so that a run pays only for its own formats."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any


def on_first_use(package: str, name: str) -> Callable[..., Any]:
    """The function `module:function` of a package.

    >>> on_first_use("os", "path:basename")("a/b")
    'b'
    """
    return lambda *arguments: resolve_name(f"{package}.{name}")(*arguments)
