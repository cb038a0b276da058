"""Which cost each link gets."""

import re
from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.model.geometry import distances
from csvpn_framework.sources import Source
from csvpn_framework.text import amount, counted, fold, quote, some, unknown

_LENGTHS = {"length", "distance", "dist", "km", "miles", "metric", "price", "delay", "latency"}


def link_costs(graph: nx.Graph, source: Source) -> list[float]:
    """The user's choice, else the file's cost or weight, else distance, else hops."""
    present = {name for *_, data in graph.edges(data=True) for name in data}
    attributes = {fold(name): name for name in sorted(present, key=str)}
    spread_out = len({pos for _, pos in graph.nodes(data="pos") if pos}) > 1
    choice = source.link_cost
    if choice is None:
        usual = ("cost", "weight", fold(graph.graph.get("link_cost", "cost")))
        choice = next((attributes[name] for name in usual if name in attributes), None)
        if choice is not None and fold(choice) != "cost":
            source.note(f"link costs are the attribute {quote(choice)}")
        elif choice is None and not spread_out:
            source.note("no link has a cost or weight and no node a position, so each link costs 1")
            choice = "hops"
        if choice in (None, "hops") and (lengths := _LENGTHS & attributes.keys()):
            # With a capital, it is the attribute and not the distance between coordinates.
            names = (
                "Distance" if key == "distance" else attributes[key] for key in sorted(lengths)
            )
            source.note(f"--link-cost can pick the links' own {some(names)}")
    elif choice == "distance" and spread_out and "distance" in attributes:
        source.note("the links' own distance is not used; --link-cost Distance picks it")
    if choice == "hops":
        return [1.0] * graph.number_of_edges()
    if choice is None or (choice == "distance" and (spread_out or choice not in attributes)):
        if not spread_out:
            raise source.error("--link-cost distance needs coordinates, and there are none")
        return _distances(graph, source)
    name = choice if choice in present else attributes.get(fold(choice))
    if name is None and graph.number_of_edges():
        known = [*attributes.values(), "distance", "hops"]
        raise source.error(unknown("link attribute", choice, known))
    return [_attribute(graph, link, name, source) for link in graph.edges(data=True)]


def _distances(graph: nx.Graph, source: Source) -> list[float]:
    geographic = graph.graph["geographic"]
    source.note(
        "link costs are great-circle kilometres, reading positions as longitude and latitude"
        if geographic
        else "link costs are straight-line distances in the plane"
    )
    pos = dict(graph.nodes(data="pos"))
    ends = np.array([(pos[u], pos[v]) for u, v in graph.edges()]).reshape(-1, 2, 2)
    lengths = distances(ends[:, 0], ends[:, 1], geographic)
    if free := np.count_nonzero(lengths < 1e-9 * lengths.max(initial=0)) - nx.number_of_selfloops(
        graph
    ):
        source.note(
            f"with both ends at one position, the cost is 0 for {counted(int(free), 'link')}"
        )
    return lengths.tolist()


def _attribute(
    graph: nx.Graph, link: tuple[Any, Any, dict[Any, Any]], name: Any, source: Source
) -> float:
    *ends, data = link
    try:
        if name not in data:
            raise InputError(
                f"it has no {quote(name)}, but other links do; "
                "give it one, or use --link-cost distance or hops"
            )
        return amount(number_in(data[name]), f"its {name}")
    except InputError as error:
        labels = (quote(graph.nodes[node].get("label", node)) for node in ends)
        raise source.error(str(error), "link " + "–".join(labels)) from None


def number_in(value: object) -> object:
    """A number that a file holds as text, as a number; anything else as it is."""
    if isinstance(value, str) and re.fullmatch(
        r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", value
    ):
        return float(value)
    return value
