"""Several links between two nodes: which are one physical link, and which stand side by side."""

from collections import Counter, defaultdict
from itertools import zip_longest
from typing import Any

import networkx as nx

from csvpn_framework.model.network import Node
from csvpn_framework.reading.links import CIRCUIT, PLACE, Attributes, Link, Links
from csvpn_framework.sources import Source
from csvpn_framework.text import counted, figure


def add_links(simple: nx.Graph, links: Links, source: Source) -> None:
    """Give each pair of nodes its cheapest link, with all its physical links under `parallel`."""
    pairs, loops = _place_first_links(simple, links.items)
    if loops:
        source.note(f"left out {counted(loops, 'link')} from a node to itself")
    two_way = links.direction == "directed" or (
        links.direction == "unstated"
        and sum(map(len, pairs)) == len(links.items) - loops
        and all(2 * len(_by_direction(pair)[0]) == len(pair) for pair in pairs)
    )
    tally: Counter[str] = Counter()
    for pair in pairs:
        groups = _physical_links(pair, two_way, links)
        merged = [_merge(group, links) for group in groups]
        _count(groups, source, tally)
        edge = pair[0][2]
        cheapest = dict(min(merged, key=lambda data: data["cost"]))
        edge.clear()
        edge.update(cheapest | ({"parallel": merged} if len(merged) > 1 else {}))
    for *_, data in links.items:
        if len(data) > 1:
            data.pop(PLACE, None)
            data.pop(CIRCUIT, None)
    _report(tally, links, source)


def _place_first_links(simple: nx.Graph, items: list[Link]) -> tuple[list[list[Link]], int]:
    """Add each pair's first link. Gives the links of the pairs with several, and counts loops."""
    # The graph's own dictionaries, since `add_edge` takes five times as long and copies.
    neighbours: dict[Node, dict[Node, Attributes]] = dict(simple.adjacency())
    further: dict[int, list[Link]] = defaultdict(list)
    loops = 0
    for link in items:
        u, v, data = link
        if u == v:
            loops += 1
        elif (first := neighbours[u].setdefault(v, data)) is data:
            neighbours[v][u] = data
        else:
            further[id(first)].append(link)
    return [[link, *further[id(link[2])]] for link in items if id(link[2]) in further], loops


def _by_direction(pair: list[Link]) -> tuple[list[Link], list[Link]]:
    tail = pair[0][0]
    return [x for x in pair if x[0] == tail], [x for x in pair if x[0] != tail]


def _physical_links(pair: list[Link], two_way: bool, links: Links) -> list[list[Link]]:
    """The listed links of one pair of nodes, grouped by the physical link that they describe."""
    if all(CIRCUIT in data for *_, data in pair):
        circuits: dict[object, list[Link]] = defaultdict(list)
        for link in pair:
            circuits[link[2][CIRCUIT]].append(link)
        return list(circuits.values())
    name = links.source.existing
    forth, back = _by_direction(pair)
    if two_way:
        for side in (forth, back):
            side.sort(key=lambda link: (-link[2][name] if name else 0, link[2]["cost"]))
        return [[link for link in twins if link] for twins in zip_longest(forth, back)]
    if name and links.direction == "unstated":
        # Rows of quotes are offers, which may each repeat what the pair of sites has.
        stated: dict[float, Link] = {}
        for link in pair:
            first = stated.setdefault(capacity := link[2][name], link)
            if capacity and first is not link and (first[0] != link[0] or links.source.quotes):
                raise links.error(
                    f"the existing capacity {figure(capacity)} is also in "
                    f"{first[2].get(PLACE, 'another row')}, and may be one circuit or two: "
                    "state the total in one of the rows",
                    link,
                )
    return [[link] for link in pair]


def _merge(group: list[Link], links: Links) -> Attributes:
    """One physical link from all that is said of it."""
    source = links.source
    cheapest = min(group, key=lambda link: link[2]["cost"])[2]
    merged = {key: value for key, value in cheapest.items() if key not in (PLACE, CIRCUIT)}
    for link in group:
        for key, value in link[2].items():
            if key in (PLACE, CIRCUIT, "cost", "shape") or value == (known := merged.get(key)):
                continue
            if not known or not value:
                merged[key] = known or value
            elif key in (source.existing, source.link_price):
                raise links.error(
                    f"its {key} is {_shown(value)} here, but {_shown(known)} where the same "
                    "link is listed again: state it once, for both directions",
                    link,
                )
            else:
                merged[key] = _both(known, value)
    return merged


def _both(known: Any, value: Any) -> Any:
    """Lists are united. Other values become text that is no number, so neither wins unseen."""
    if isinstance(known, list | tuple) and isinstance(value, list | tuple):
        return type(known)([*known, *(item for item in value if item not in known)])
    return known if str(value) in str(known).split(" | ") else f"{known} | {value}"


def _shown(value: object) -> str:
    return figure(value) if isinstance(value, float) else str(value)


def _count(groups: list[list[Link]], source: Source, tally: Counter[str]) -> None:
    tally["parallel"] += len(groups) - 1
    owned = 0
    for group in groups:
        forth, back = ([data["cost"] for *_, data in side] for side in _by_direction(group))
        tally["parallel"] += max(len(forth), len(back)) - 1
        tally["two-way"] += bool(back)
        tally["uneven"] += bool(back) and min(forth) != min(back)
        if source.existing:
            stated = sum(data[source.existing] > 0 for *_, data in group)
            tally["repeated"] += stated > 1
            owned += stated > 0
    tally["added"] += owned > 1


def _report(tally: Counter[str], links: Links, source: Source) -> None:
    if tally["two-way"] and links.direction == "unstated":
        source.note(f"the two directions of {counted(tally['two-way'], 'link')} are read as one")
    if tally["uneven"] and not source.quotes:
        count = counted(tally["uneven"], "link")
        source.note(f"the cost depends on the direction for {count}; the cheaper counts")
    if tally["parallel"] and not (source.quotes or source.link_price):
        source.note(f"left out {counted(tally['parallel'], 'parallel link')}; the cheapest counts")
    if tally["repeated"]:
        count = counted(tally["repeated"], "link")
        source.note(f"the existing capacity is repeated for {count}, and counts once")
    if tally["added"]:
        count = counted(tally["added"], "pair")
        source.note(f"the existing capacity of parallel links is added up, for {count} of nodes")
