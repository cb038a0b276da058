"""Which cost each link gets."""

from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework.model.geometry import distances
from csvpn_framework.reading.links import LinkList
from csvpn_framework.reading.measures import (
    all_numbers,
    attribute_costs,
    is_length,
    number_in,
    plain_key,
)
from csvpn_framework.reading.nodes import POSITION_FAULT
from csvpn_framework.sources import Source
from csvpn_framework.text import counted, quote, some, unknown

_OTHER_MEASURES = ("metric", "price", "delay", "latency", "value")


def set_costs(graph: nx.Graph, links: LinkList, source: Source) -> None:
    """The user's choice, else the file's cost or weight, else distance, length or hops."""
    if source.unpriced:
        for data in links.data if "cost" not in (source.capacity, source.metric) else ():
            data["cost"] = 1.0
        return
    positions = {data["pos"] for _, data in graph.nodes(data=True) if "pos" in data}
    spread_out = len(positions) > 1 or POSITION_FAULT in graph.graph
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
    costs, unit = [1.0] * len(links.data), ""
    with source.optional("the links' lengths or costs", needed=not source.quotes):
        if name is not None:
            is_readers = name == links.find(graph.graph.get("link_cost", name))
            known = graph.graph.get("length_unit", "") if is_readers else ""
            costs, unit = attribute_costs(links, name, known)
        elif choice == "distance":
            unit = graph.graph.get("distance_unit", "km" if graph.graph["geographic"] else "")
            costs = _distances(graph, links, unit, source)
    graph.graph["length_unit"] = unit or None
    for data, cost in zip(links.data, costs, strict=True):
        data["cost"] = cost


def _is_sketch(graph: nx.Graph) -> bool:
    return bool(graph.graph.get("drawing")) and graph.graph.get("link_cost") == "hops"


def _usual_attribute(graph: nx.Graph, links: LinkList, spread_out: bool) -> Any:
    source = links.source
    usual = map(links.find, ("cost", "weight", graph.graph.get("link_cost", "cost")))
    name = next((name for name in usual if name is not None), None)
    measured = spread_out and not graph.graph.get("drawing")
    if name is None:
        name = _lesser_attribute(links, measured)
    if source.quotes:  # The cost is no factor then, so the choice needs no note.
        return name
    if name is None and not measured and links.data and all_numbers(links, "label"):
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


def _lesser_attribute(links: LinkList, measured: bool) -> Any:
    """GML's `value`, or a length where the nodes have no true positions."""
    lengths = [name for name in links.names if is_length(name) and all_numbers(links, name)]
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


def _point_to_other_costs(links: LinkList, chosen: Any) -> None:
    others = (name for name in links.names if name != chosen and name not in links.used)
    if names := [name for name in others if is_length(name) or plain_key(name) in _OTHER_MEASURES]:
        links.used.update(names)
        # With a capital, it is the attribute and not the distance between coordinates.
        shown = ("Distance" if name == "distance" else name for name in names)
        links.source.note(f"--link-cost can pick the links' own {some(shown)}")


def _chosen_attribute(choice: str, links: LinkList, spread_out: bool) -> Any:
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


def _distances(graph: nx.Graph, links: LinkList, unit: str, source: Source) -> list[float]:
    """A reader's `grid` has the metres in a plane for each position, which measure best."""
    geographic, grid = graph.graph["geographic"], graph.graph.get("grid", {})
    positions = [pos for _, pos in graph.nodes(data="pos")]
    if None in positions:
        lacking = source.error("link costs need coordinates, and too few nodes have them")
        raise graph.graph.get(POSITION_FAULT, lacking)
    if not source.mesh and all(pos in grid for pos in positions):
        positions, geographic = [grid[pos] for pos in positions], False
    points, ends = np.array(positions), links.ends
    lengths = distances(points[ends[:, 0]], points[ends[:, 1]], geographic, unit)
    if source.quotes:
        return lengths.tolist()
    source.note(
        f"link costs are great-circle {'metres' if unit == 'm' else 'kilometres'}, "
        "reading positions as longitude and latitude"
        if geographic
        else "link costs are straight-line distances in the "
        + ("drawing" if graph.graph.get("drawing") else "plane")
        + f", in {unit}" * bool(unit)
    )
    in_range = (np.abs(points) <= (180, 90)).all() and (points % 1).any()
    if in_range and not (geographic or graph.graph.get("drawing") or unit):
        source.note("if x and y are degrees, call them longitude and latitude")
    free = (lengths < 1e-9 * lengths.max(initial=0)) & (ends[:, 0] != ends[:, 1])
    if count := int(free.sum()):
        source.note(f"with both ends at one position, the cost is 0 for {counted(count, 'link')}")
    return lengths.tolist()
