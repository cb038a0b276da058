"""Several links between two nodes: which are one physical link, and which stand side by side."""

from collections import Counter, defaultdict
from contextlib import suppress
from itertools import pairwise, zip_longest
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.kernels import Ints
from csvpn_framework.reading.links import CIRCUIT, PLACE, Attributes, Links
from csvpn_framework.sources import Source
from csvpn_framework.text import counted, figure


class Link(NamedTuple):
    """A listed link: whether it runs from the earlier node, its place and its attributes."""

    forward: bool
    place: int
    data: Attributes


def merge_pairs(edges: NDArray[np.object_], by_pair: Ints, cuts: Ints, links: Links) -> None:
    """Put in the place of each pair's first link what stands for all of them.

    `by_pair` has the links' places pair by pair, and `cuts` where each pair starts and ends.
    """
    source, sizes = links.source, np.diff(cuts)
    forward = links.ends[by_pair, 0] < links.ends[by_pair, 1]
    balanced = 2 * np.add.reduceat(forward.astype(np.int64), cuts[:-1]) == sizes
    two_way = links.direction == "directed" or (links.direction == "unstated" and balanced.all())
    tally: Counter[str] = Counter()
    several = sizes > 1
    if two_way and not source.existing:  # Two directions that agree in everything need no work.
        twins = np.flatnonzero(balanced & (sizes == 2))
        with suppress(ValueError):  # Attributes that are arrays do not compare.
            twins = twins[edges[by_pair[cuts[twins]]] == edges[by_pair[cuts[twins] + 1]]]
            several[twins], tally["two-way"] = False, len(twins)
    chosen = np.repeat(several, sizes)
    places = by_pair[chosen]
    listed = list(map(Link, forward[chosen].tolist(), places.tolist(), edges[places]))
    distinct = not (two_way or source.existing or CIRCUIT in links.keys)
    for start, end in pairwise([0, *np.cumsum(sizes[several]).tolist()]):
        pair = listed[start:end]
        if distinct:
            merged = [link.data for link in pair]
            tally["parallel"] += len(pair) - 1
        else:
            groups = _physical_links(pair, bool(two_way), links)
            merged = [_merge(group, links) for group in groups]
            _count(groups, source, tally)
        cheapest = min(merged, key=itemgetter("cost"))
        edges[pair[0].place] = cheapest | ({"parallel": merged} if len(merged) > 1 else {})
    _report(tally, links, source)


def _by_direction(pair: list[Link]) -> tuple[list[Link], list[Link]]:
    way = pair[0].forward
    return [x for x in pair if x.forward == way], [x for x in pair if x.forward != way]


def _physical_links(pair: list[Link], two_way: bool, links: Links) -> list[list[Link]]:
    """The listed links of one pair of nodes, grouped by the physical link that they describe."""
    if all(CIRCUIT in data for *_, data in pair):
        circuits: dict[object, list[Link]] = defaultdict(list)
        for link in pair:
            circuits[link.data[CIRCUIT]].append(link)
        return list(circuits.values())
    name = links.source.existing
    forth, back = _by_direction(pair)
    if two_way:
        for side in (forth, back):
            side.sort(key=lambda link: (-link.data[name] if name else 0, link.data["cost"]))
        return [[link for link in twins if link] for twins in zip_longest(forth, back)]
    if name and links.direction == "unstated":
        # The rows of a table of quotes may each repeat what the pair of sites has.
        are_offers = links.source.quotes and PLACE in links.keys
        stated: dict[float, Link] = {}
        for link in pair:
            first = stated.setdefault(capacity := link.data[name], link)
            if capacity and first is not link and (first.forward != link.forward or are_offers):
                raise links.error(
                    f"the existing capacity {figure(capacity)} is also in "
                    f"{first.data.get(PLACE, 'the reverse link')}, and may be one circuit or two: "
                    "state the total once",
                    link.place,
                )
    return [[link] for link in pair]


def _merge(group: list[Link], links: Links) -> Attributes:
    """One physical link from all that is said of it."""
    source = links.source
    cheapest = min(group, key=lambda link: link.data["cost"]).data
    merged = {key: value for key, value in cheapest.items() if key not in (PLACE, CIRCUIT)}
    for link in group:
        for key, value in link.data.items():
            known = merged.get(key)
            is_array = np.ndarray in (type(known), type(value))
            if key in (PLACE, CIRCUIT, "cost", "shape") or is_array or value == known:
                continue
            if not known or not value:
                merged[key] = known or value
            elif key in (source.existing, source.link_price):
                raise links.error(
                    f"its {key} is {_shown(value)} here, but {_shown(known)} where the same "
                    "link is listed again: state it once, for both directions",
                    link.place,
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
