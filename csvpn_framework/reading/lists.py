"""Lists of links or sites in a flag, whose commas may divide items or be part of a name."""

import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import NoReturn, TypeVar

from csvpn_framework.errors import InputError
from csvpn_framework.text import fold, quote, rate

Item = TypeVar("Item", bound=Hashable)

_MOST_COMMAS = 6
"""In one item. More would slow a long list."""


def read_list(
    text: str,
    meanings: Callable[[str], Iterable[Item]],
    refuse: Callable[[str], NoReturn],
    unambiguous: str,
) -> frozenset[Item]:
    """The one way to divide a text into items that each have a meaning.

    `refuse` gets the first part that has none. `unambiguous` shows how to write an item safely.
    """
    parts = text.strip(", ").split(",")
    readings: dict[int, set[frozenset[Item]]] = {0: {frozenset()}}  # Of the first parts.
    for end in range(1, len(parts) + 1):
        for start in readings.keys() & range(end - 1 - _MOST_COMMAS, end):
            for item in meanings(",".join(parts[start:end])):
                readings.setdefault(end, set()).update(x | {item} for x in readings[start])
        if len(readings.get(end, ())) > 1:
            raise InputError(f"{quote(text)} can be read in two ways: write {unambiguous}")
    if (read := max(readings)) < len(parts):
        refuse(parts[read].strip())
    return readings[read].pop()


def splits(text: str, sign: str) -> list[tuple[str, str]]:
    """What stands before and after each place that has a sign."""
    return [(text[: x.start()].strip(), text[x.end() :].strip()) for x in re.finditer(sign, text)]


def value_key(value: object) -> object:
    """`10G` and 10000.0 are one value, and so are names that differ in case or spaces."""
    if re.match(r"[1-9]|0(\.|$)", text := str(value).strip()):  # But 007 is a name.
        with suppress(InputError):
            return rate(text, "")
    return fold(text)
