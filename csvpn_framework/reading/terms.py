"""What a link may state beside its cost: quotes, a price, capacity, a metric and risk groups.

Each `*_in` function takes a value as a file or a user's graph holds it, and gives it checked.
"""

import os
import re
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import compress
from operator import not_
from pathlib import Path
from typing import Any

from csvpn_framework.cells import headers, numbers
from csvpn_framework.cells.records import rate_in
from csvpn_framework.errors import InputError
from csvpn_framework.reading.links import LinkList, from_json, is_empty, live_rows
from csvpn_framework.reading.measures import number_in, plain_key
from csvpn_framework.reading.prices import read_cost
from csvpn_framework.reading.quotes import read_quotes
from csvpn_framework.sources import Source
from csvpn_framework.text import amount, fold, quote, some, unknown

CAPACITY = "capacity"
"""The attribute that a check takes for the capacity, unless the user names another."""
HOPS = "hops"
"""In place of an attribute, this gives every link the metric 1."""


def check_terms(links: LinkList, source: Source) -> list[str]:
    """Put the terms that the user asked for on the links, under the names that the user gave.

    Gives the attributes whose name has a unit of rate, but which are in Mbit/s by now.
    """
    converted = links.names if links.is_interpreted else links.graph.graph.get("converted", [])
    if source.quotes:
        convert_quotes(links)
    if source.capacity:
        key, live = _key(links, source.capacity), live_rows(links.data, source, notes=False)
        for data in compress(links.data, map(not_, live)):
            data[key] = 0.0
    for name, read in ((source.existing, existing_in), (source.capacity, capacity_in)):
        if name:
            key = _key(links, name)
            unit = "" if key in converted else headers.unit_of_rate(key, links.names)
            if unit:
                source.note(f"{quote(key)} is in {unit}, and is converted to Mbit/s")
            if key not in converted and (own := unit_attribute(key, links.names)):
                links.used.add(own)
                for data in links.data:
                    data[key] = in_own_unit(data.get(key), data.pop(own, None))
            _convert(links, name, partial(read, unit=unit))
            converted = [*converted, name]
    convert_metrics(links)
    if source.risks:
        _convert(links, source.risks, risks_in)
        _note_joined_risks(links, source.risks)
    if source.link_price:
        checked = cache(partial(_checked_spec, source))
        _convert(links, source.link_price, lambda x: None if is_empty(x) else checked(str(x)))
    return [name for name in dict.fromkeys(converted) if headers.unit_of_rate(name, links.names)]


def convert_quotes(links: LinkList) -> None:
    """Give each link its `quotes`."""
    if links.is_interpreted:
        quotes, used = [link.get("quotes", []) for link in links.data], ["quotes"]
    else:
        if (key := links.find("quotes")) not in (None, "quotes"):
            _convert(links, "quotes", lambda value: value)
        pairs = list(map(frozenset, links.ends.tolist()))
        unit = links.graph.graph.get("length_unit", "")
        quotes, used = read_quotes(links.data, pairs, links.place, links.source, unit)
        used.append(key)
    links.used.update(used)
    for link, own in zip(links.data, quotes, strict=True):
        link["quotes"] = own


def convert_metrics(links: LinkList) -> None:
    """Give each link its metric, if the user named one. An absent link needs none."""
    if name := links.source.metric:
        capacity, key = links.source.capacity, _key(links, name)
        for data, is_live in zip(
            links.data, live_rows(links.data, links.source, False), strict=True
        ):
            if not is_live or (capacity and data[capacity] == 0):
                data[key] = 1.0
        _convert(links, name, metric_in)


def unit_attribute(name: object, names: Iterable[Any]) -> Any:
    """The attribute with the unit of another, as `LinkSpeedUnits` for `LinkSpeed`; else None."""
    return next((x for x in names if re.fullmatch(f"{plain_key(name)}units?", plain_key(x))), None)


def in_own_unit(value: object, unit: object) -> object:
    """A plain number as a rate in the unit that its link states, if it states one."""
    return value if is_empty(unit) else numbers.with_unit(value, unit)


def capacity_in(value: object, unit: str = "") -> float:
    """A capacity in Mbit/s, which must be stated. A plain number is in `unit`."""
    if is_empty(value):
        raise InputError("it has no capacity: give one, or 0 if the link is not in service")
    return rate_in(value, "its capacity", unit)


def common_capacity(given: object) -> float | None:
    """The rate that `--capacity` gives all links; None if it names an attribute."""
    if isinstance(given, str):
        if not given.strip():
            raise InputError("--capacity must name a column or attribute, or be a rate")
        if not re.fullmatch(r"\s*-?[\d.]+ ?([kKMGT]\S*)?\s*", given):
            return None
    if not (capacity := rate_in(given, "--capacity")):
        raise InputError("--capacity must be above 0")
    return capacity


def metric_in(value: object) -> float:
    """A routing metric."""
    if is_empty(value):
        raise InputError("it has no metric")
    if not (metric := amount(number_in(value), "its metric")):
        raise InputError("its metric must be above 0, as routers need")
    return metric


def existing_in(value: object, unit: str = "") -> float:
    """A capacity in Mbit/s; 0 if none is stated. A plain number is in `unit`."""
    return 0.0 if is_empty(value) else rate_in(value, "its existing capacity", unit)


def risks_in(value: object) -> tuple[str, ...]:
    """The names of risk groups, from a list or from text that `;`, `|` or `,` divides."""
    listed = from_json(value)
    names: list[str] = []
    for item in listed if isinstance(listed, list | tuple | set | frozenset) else [listed]:
        if isinstance(item, bool) or not isinstance(item, str | int | float | None):
            raise InputError(f"its risk groups must be names, not {quote(value)}")
        if not is_empty(item):
            text = str(int(item) if isinstance(item, float) and item.is_integer() else item)
            names += re.split(r"[;|,\n]", text) if item is listed else [text]
    return tuple(dict.fromkeys(" ".join(name.split()) for name in names if not is_empty(name)))


def _note_joined_risks(links: LinkList, name: str) -> None:
    groups = {group for link in links.data for group in link.get(name, ())}
    parts = {group: {x.strip() for x in re.split(r"[/+& ]", group)} - {group} for group in groups}
    if joined := sorted(group for group in groups if parts[group] & groups):
        links.source.note(f"each of {some(joined)} is one risk group; ';' divides several")


def _key(links: LinkList, name: str) -> str:
    """The attribute that a user named, with or without the unit in its name."""
    alike = [key for key in links.names if headers.header_key(key) == headers.header_key(name)]
    if (key := links.find(name)) is None and len(alike) != 1:
        flag = "--capacity: " * (name == links.source.capacity)
        raise links.source.error(flag + unknown("link attribute", name, links.names))
    return alike[0] if key is None else key


def _convert(links: LinkList, name: str, convert: Callable[[object], object]) -> None:
    links.used |= {key := _key(links, name), name}
    spelling: dict[str, str] = {}
    for link, data in enumerate(links.data):
        try:
            value = convert(data.pop(key, None))
        except InputError as error:
            raise links.error(error, link) from None
        if isinstance(value, tuple):  # Groups match as the names of nodes do.
            value = tuple(dict.fromkeys(spelling.setdefault(fold(x), x) for x in value))
        if value is not None:
            data[name] = value


def _checked_spec(network: Source, spec: str) -> str:
    """A tariff file may lie beside the network's."""
    beside = Path(network.name).parent / (spec := spec.strip())
    name = os.fspath(beside) if os.path.isfile(beside) else spec  # noqa: PTH113
    read_cost(Source(name, columns=network.columns, term=network.term), None)
    return spec
