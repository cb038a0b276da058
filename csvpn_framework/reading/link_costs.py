"""Which cost each link gets."""

import re
from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.model.geometry import distances
from csvpn_framework.reading.links import Links
from csvpn_framework.sources import Source
from csvpn_framework.text import KILOMETRES, amount, counted, length_unit, quote, some, unknown

_LENGTH = re.compile(r"(?:link)?(?:length|distance|dist|)(?:in)?(km|m|mi|miles|ft|)")
_OTHER_MEASURES = ("metric", "price", "delay", "latency", "value")
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"


def set_costs(graph: nx.Graph, links: Links, source: Source) -> None:
    """The user's choice, else the file's cost or weight, else distance, length or hops."""
    spread_out = len({pos for _, pos in graph.nodes(data="pos") if pos}) > 1
    choice = source.link_cost
    if source.mesh:
        name, choice = None, "distance"
        for data in links.data:
            data.pop("shape", None)
    elif choice is None:
        name = _usual_attribute(graph, links, spread_out)
        choice = "distance" if spread_out and not _is_sketch(graph) else "hops"
    else:
        name = _chosen_attribute(choice, links, spread_out)
    if "link_cost" in graph.graph and name != links.find(graph.graph["link_cost"]):
        graph.graph.pop("length_unit", None)  # It is the unit of the reader's own choice.
    costs: list[float] | None
    if name is not None:
        costs = _values(graph, links, name)
    elif choice == "distance":
        costs = _distances(graph, links, source)
    else:
        graph.graph.pop("length_unit", None)
        costs = [1.0] * len(links.data)
    if costs is not None:
        for data, cost in zip(links.data, costs, strict=True):
            data["cost"] = cost


def _is_sketch(graph: nx.Graph) -> bool:
    return bool(graph.graph.get("drawing")) and graph.graph.get("link_cost") == "hops"


def _usual_attribute(graph: nx.Graph, links: Links, spread_out: bool) -> Any:
    source = links.source
    usual = map(links.find, ("cost", "weight", graph.graph.get("link_cost", "cost")))
    name = next((name for name in usual if name is not None), None)
    measured = spread_out and not graph.graph.get("drawing")
    if name is None:
        name = _lesser_attribute(links, measured)
    if source.quotes:  # The cost is no factor then, so it needs no note and may be missing.
        return name if name is not None and _all_numbers(links, name) else None
    if name is None and not measured and links.data and _all_numbers(links, "label"):
        raise source.error(
            "no link has a cost, but their labels are numbers: "
            "choose with --link-cost label, distance or hops"
        )
    if name is None and links.data and (not spread_out or _is_sketch(graph)):
        lacking = "true position" if spread_out else "position"
        source.note(f"no link has a cost or weight and no node a {lacking}, so each link costs 1")
    elif name is not None and name != links.find("cost"):
        unit = graph.graph.get("length_unit") if name == graph.graph.get("link_cost") else ""
        source.note(f"link costs are the attribute {quote(name)}" + f", in {unit}" * bool(unit))
    if name is None or name != links.find("cost"):
        _point_to_other_costs(links, name)
    return name


def _lesser_attribute(links: Links, measured: bool) -> Any:
    """GML's `value`, or a length where the nodes have no true positions."""
    lengths = [name for name in links.names if _is_length(name) and _all_numbers(links, name)]
    value = links.find("value")
    # Gephi gives every link the value 1.
    if value is not None and any(number_in(x.get(value, 1)) != 1 for x in links.data):
        stated = (number_in(data[value]) for data in links.data if value in data)
        rivals = [value, *lengths] if all(isinstance(x, int | float) for x in stated) else []
    else:
        rivals = []
    rivals = rivals or ([] if measured else lengths)
    if len(rivals) > 1 and not links.source.quotes:
        raise links.source.error(f"{some(rivals)} could each be the cost: choose with --link-cost")
    return next(iter(rivals), None)


def _point_to_other_costs(links: Links, chosen: Any) -> None:
    others = (name for name in links.names if name != chosen and name not in links.used)
    if names := [name for name in others if _is_length(name) or _key(name) in _OTHER_MEASURES]:
        links.used.update(names)
        # With a capital, it is the attribute and not the distance between coordinates.
        shown = ("Distance" if name == "distance" else name for name in names)
        links.source.note(f"--link-cost can pick the links' own {some(shown)}")


def _chosen_attribute(choice: str, links: Links, spread_out: bool) -> Any:
    source, name = links.source, links.find(choice)
    if choice == "hops":
        return None
    if choice == "distance" and spread_out:
        if name is not None:
            links.used.add(name)
            source.note("the links' own distance is not used; --link-cost Distance picks it")
        return None
    if name is None and choice == "distance":
        raise source.error("--link-cost distance needs coordinates, and there are none")
    if name is None and links.data:
        raise source.error(unknown("link attribute", choice, [*links.names, "distance", "hops"]))
    return name


def _distances(graph: nx.Graph, links: Links, source: Source) -> list[float]:
    geographic = graph.graph["geographic"]
    graph.graph["length_unit"] = "km" if geographic else graph.graph.get("plane_unit", "")
    positions = [pos for _, pos in graph.nodes(data="pos")]
    if None in positions:
        raise source.error("link costs need coordinates, and too few nodes have them")
    points, ends = np.array(positions), links.ends
    lengths = distances(points[ends[:, 0]], points[ends[:, 1]], geographic)
    if source.quotes:
        return lengths.tolist()
    source.note(
        "link costs are great-circle kilometres, reading positions as longitude and latitude"
        if geographic
        else "link costs are straight-line distances in the "
        + ("drawing" if graph.graph.get("drawing") else "plane")
    )
    in_range = (np.abs(points) <= (180, 90)).all() and (points % 1).any()
    if in_range and not (geographic or graph.graph.get("drawing") or "plane_unit" in graph.graph):
        source.note("if x and y are degrees, call them longitude and latitude")
    free = (lengths < 1e-9 * lengths.max(initial=0)) & (ends[:, 0] != ends[:, 1])
    if count := int(free.sum()):
        source.note(f"with both ends at one position, the cost is 0 for {counted(count, 'link')}")
    return lengths.tolist()


def _values(graph: nx.Graph, links: Links, name: Any) -> list[float] | None:
    """An attribute of every link, or None if it is `cost` as it stands.

    Lengths in several units become kilometres.
    """
    links.used.add(name)
    values: list[Any] = [data.get(name) for data in links.data]
    keys = (f"{_key(name)}unit", f"{_key(name)}units", *("unit", "units") * _is_length(name))
    unit_name = next((other for other in links.names if _key(other) in keys), None)
    stated = _LENGTH.fullmatch(_key(name))
    usual = length_unit(stated[1]) if stated else ""
    if usual:
        graph.graph["length_unit"] = usual
    if unit_name is None and _are_amounts(values):
        return None if name == "cost" else values
    costs, units = [], []
    for link, data in enumerate(links.data):
        cost, unit = _value(link, name, links)
        costs.append(cost)
        units.append(unit or length_unit(word := data.get(unit_name) or usual) or str(word))
    if not KILOMETRES.keys() & set(units):
        return costs
    links.used.add(unit_name)
    for link, unit in enumerate(units):
        if unit not in KILOMETRES:
            raise links.error(f"its {name} needs a unit, as others have: km, m, mi or ft", link)
    if len(set(units)) == 1:
        graph.graph["length_unit"] = units[0]
        return costs
    graph.graph["length_unit"] = "km"
    links.source.note(f"lengths in {', '.join(sorted(set(units)))} are converted to km")
    return [cost * KILOMETRES[unit] for cost, unit in zip(costs, units, strict=True)]


def _are_amounts(values: list[Any]) -> bool:
    """The check of `amount`, for many floats at once."""
    if set(map(type, values)) != {float}:
        return False
    array = np.array(values)
    return bool(((array == 0) | ((array >= 1e-100) & (array <= 1e100))).all())


def _value(link: int, name: Any, links: Links) -> tuple[float, str]:
    try:
        if name not in links.data[link]:
            raise InputError(
                f"it has no {quote(name)}, but other links do; "
                "give it one, or use --link-cost distance or hops"
            )
        number, unit = _measure(links.data[link][name])
        return amount(number, f"its {name}"), unit
    except InputError as error:
        raise links.error(error, link) from None


def _measure(value: object) -> tuple[object, str]:
    """A value as a number, with its unit if it is a length such as `800 m`."""
    found = re.fullmatch(rf"{_NUMBER}([A-Za-z]+)\s*", value) if isinstance(value, str) else None
    if found and found[2] != "M" and (unit := length_unit(found[2])):
        return float(found[1]), unit
    return number_in(value), ""


def _key(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).casefold())


def _is_length(name: object) -> bool:
    return len(key := _key(name)) > 1 and bool(_LENGTH.fullmatch(key)) and key != "link"


def _all_numbers(links: Links, name: object) -> bool:
    return all(isinstance(_measure(data.get(name))[0], int | float) for data in links.data)


def number_in(value: object) -> object:
    """A number that a file holds as text, as a number; anything else as it is."""
    return float(value) if isinstance(value, str) and re.fullmatch(_NUMBER, value) else value
