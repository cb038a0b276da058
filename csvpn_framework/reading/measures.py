"""Link attributes as numbers, with their units of length."""

import re
from typing import Any

import numpy as np

from csvpn_framework.cells import costs_as_money, meaning, numbers
from csvpn_framework.cells.records import AttributeRecords
from csvpn_framework.errors import InputError
from csvpn_framework.reading.links import MARKS, LinkList
from csvpn_framework.text import KILOMETRES, amount, length_unit, quote

_LENGTH = re.compile(r"(?:link)?(?:length|distance|dist|)(?:in)?(km|m|mi|miles|ft|)")
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"


def attribute_costs(links: LinkList, name: Any, known_unit: str) -> tuple[list[float], str]:
    """An attribute of every link, and its unit if it is a length. Several units become km."""
    links.used.add(name)
    values: list[Any] = [data.get(name) for data in links.data]
    own = f"({plain_key(name)})" + "?" * is_length(name)
    unit_name = next((x for x in links.names if re.fullmatch(f"{own}units?", plain_key(x))), None)
    stated = _LENGTH.fullmatch(plain_key(name))
    usual = known_unit or (length_unit(stated[1]) if stated else "")
    if unit_name is None and not (usual or links.is_interpreted) and (money := _money(links, name)):
        return money, ""
    if unit_name is None and _are_amounts(values):
        return values, usual
    costs, units = [], []
    for link, data in enumerate(links.data):
        if name not in data:
            remedy = "give it one, or use --link-cost distance or hops"
            raise links.error(f"it has no {quote(name)}, but other links do; {remedy}", link)
        number, unit = _measure(data[name])
        try:
            costs.append(amount(number, f"its {name}"))
        except InputError as error:
            raise links.error(error, link) from None
        units.append(unit or length_unit(word := data.get(unit_name) or usual) or str(word))
    if not KILOMETRES.keys() & set(units):
        return costs, usual
    links.used.add(unit_name)
    for link, unit in enumerate(units):
        if unit not in KILOMETRES:
            raise links.error(f"its {name} needs a unit, as others have: km, m, mi or ft", link)
    if len(set(units)) == 1:
        return costs, units[0]
    links.source.note(f"lengths in {', '.join(sorted(set(units)))} are converted to km")
    return [cost * KILOMETRES[unit] for cost, unit in zip(costs, units, strict=True)], "km"


def _money(links: LinkList, name: Any) -> list[float]:
    """The costs, if their name or a value says that they are money; else nothing."""
    texts = (value for data in links.data if isinstance(value := data.get(name), str))
    units = {x.unit for x in numbers.among(texts).values()}
    is_money = meaning(str(name)).priced or any(meaning(unit).currency for unit in units)
    if not is_money or links.source.quotes or any(map(length_unit, units)):
        return []
    if not all(name in data and (units - {""} or _is_amount(data[name])) for data in links.data):
        return []  # The fault is named as for any cost.
    records = AttributeRecords(links.source, links.data, links.place, {"shape", *MARKS})
    column = next(column for column, keys in enumerate(records.keys) if name in keys)
    costs, bases = costs_as_money(records, column, *records.figures(column, ()))
    links.used.update(key for other in bases for key in records.keys[other])
    if min(costs, default=0) < 0:
        raise records.error("it must not be negative", column, costs.index(min(costs)))
    return costs


def _is_amount(value: object) -> bool:
    number = number_in(value)
    return type(number) in (int, float) and (number == 0 or 1e-100 <= number <= 1e100)  # type: ignore[operator]


def _are_amounts(values: list[Any]) -> bool:
    """The check of `amount`, for many floats at once."""
    if set(map(type, values)) != {float}:
        return False
    array = np.array(values)
    return bool(((array == 0) | ((array >= 1e-100) & (array <= 1e100))).all())


def _measure(value: object) -> tuple[object, str]:
    """A value as a number, with its unit if it is a length such as `800 m`."""
    found = re.fullmatch(rf"{_NUMBER}([A-Za-z]+)\s*", value) if isinstance(value, str) else None
    if found and found[2] != "M" and (unit := length_unit(found[2])):
        return float(found[1]), unit
    return number_in(value), ""


def plain_key(name: object) -> str:
    """An attribute's name without case and punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def is_length(name: object) -> bool:
    """Whether an attribute is called a length, as `dist` and `length_km` are."""
    return len(key := plain_key(name)) > 1 and bool(_LENGTH.fullmatch(key)) and key != "link"


def all_numbers(links: LinkList, name: object) -> bool:
    """Whether every link has a number or a length under that name."""
    return all(isinstance(_measure(data.get(name))[0], int | float) for data in links.data)


def number_in(value: object) -> object:
    """A number that a file holds as text, as a number; anything else as it is."""
    return float(value) if isinstance(value, str) and re.fullmatch(_NUMBER, value) else value
