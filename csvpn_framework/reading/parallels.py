"""Several links between two nodes, from a file or in a user's graph.

What a file lists is a *row*. Rows that describe the same physical link are merged into one *link*.
The links of a pair of nodes are *parallel*, and make one *edge* of the simple graph.
"""

import math
import re
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import combinations, islice, pairwise, zip_longest
from typing import Any, NamedTuple
from unicodedata import normalize

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from csvpn_framework.cells import headers
from csvpn_framework.cells.meanings import LEGAL_FORMS
from csvpn_framework.kernels import Ints
from csvpn_framework.model.network import Node
from csvpn_framework.reading.links import (
    CIRCUIT,
    MARKS,
    PIECE,
    PLACE,
    QUOTED_LINK,
    Attributes,
    LinkList,
)
from csvpn_framework.text import counted, figure

Ends = tuple[Node, Node]

PARALLEL = "parallel"
"""Under this attribute an edge lists its links, if there are several."""
ROWS = "quote_rows"
"""Under this attribute a link lists its rows of quotes, if there are several."""

UNEVEN = "uneven"
"""Under this key a graph has the attributes in which two merged directions differed, and where."""

ONE_OR_TWO = ", and may be one link or two: list it once, or give each a circuit ID of its own"

_NOT_MERGED = MARKS | {"cost", "shape"}
_NOTES = {
    "two-way": "the two directions of {links} are read as one",
    "uneven": "the cost depends on the direction for {links}; the cheaper counts",
    "repeated": "the existing capacity is repeated for {links}, and counts once",
    "added": "the existing capacity of parallel links is added up, for {pairs} of nodes",
}


class _ListedRow(NamedTuple):
    forward: bool
    place: int
    data: Attributes


def edge_of(links: list[Attributes]) -> Attributes:
    """The cheapest of some parallel links, which lists them all."""
    return min(links, key=_cost) | ({PARALLEL: links} if len(links) > 1 else {})


def link_of(rows: list[Attributes], weight: str | None = "cost") -> Attributes:
    """One physical link from all that its rows say. It has the cost and shape of the cheapest."""
    if len(rows) == 1:
        return rows[0]
    link = {key: x for key, x in min(rows, key=_cost).items() if key not in MARKS}
    for row in rows:
        for key, value in row.items():
            if key not in _NOT_MERGED and (key not in link or link[key] is not value):
                link[key] = _both(link.get(key), value, least=key == weight)
    return link | ({ROWS: rows} if "quotes" in link else {})


def parts_of(data: Attributes, key: str) -> list[Attributes]:
    """What is listed under `PARALLEL` or `ROWS`. A user's graph may mean something else by it."""
    parts = data.get(key)
    return parts if isinstance(parts, list) and all(isinstance(x, dict) for x in parts) else []


def links_by_pair(graph: nx.Graph, weight: str | None = "cost") -> dict[Ends, list[Attributes]]:
    """The physical links between each pair of a graph's nodes."""
    pairs = rows_by_link(graph).items()
    return {ends: [link_of(rows, weight) for rows in links] for ends, links in pairs}


def rows_by_link(graph: nx.Graph) -> dict[Ends, list[list[Attributes]]]:
    """The same before each link's rows, such as its two directions, are merged."""
    pairs: dict[Ends, list[_ListedRow]] = defaultdict(list)
    for place, (u, v, data) in enumerate(graph.edges(data=True)):
        if u != v:
            forward, links = (v, u) not in pairs, parts_of(data, PARALLEL) or [data]
            pairs[(u, v) if forward else (v, u)] += (_ListedRow(forward, place, x) for x in links)
    return {
        ends: [[x.data for x in link] for link in _group(rows, graph.is_directed())]
        for ends, rows in pairs.items()
    }


def carriers_differ(*names: str) -> bool:
    """Two spellings must not pass for each other's backup, as "Acme Ltd" and "Acme Networks"."""
    named = (
        [x for x in words if x not in LEGAL_FORMS and not re.fullmatch(r"20\d\d", x)] or words
        for words in (headers.words(normalize("NFKC", name)) for name in names)
    )
    short, long = sorted(named, key=len)
    return short != long[: len(short)] and "".join(short) != "".join(long)


def add_edges(simple: nx.Graph, links: LinkList) -> int:
    """Give each pair of nodes its edge. Returns how many links a cheaper parallel one hides."""
    tails, heads = links.ends.T
    proper = np.flatnonzero(tails != heads)
    if loops := len(tails) - len(proper):
        links.source.note(f"left out {counted(loops, 'link')} from a node to itself")
    pairs = (np.minimum(tails, heads) * len(simple) + np.maximum(tails, heads))[proper]
    order = np.argsort(pairs, kind="stable")
    by_pair, starts = proper[order], np.flatnonzero(np.diff(pairs[order], prepend=-1))
    edges = np.fromiter(links.data, object, len(links.data))
    hidden = _merge_pairs(edges, by_pair, starts, links) if len(starts) < len(by_pair) else 0
    # Quotes that are not read yet may still be asked for in `solve`.
    for mark in MARKS.intersection(links.keys) - (set() if links.source.quotes else {PIECE}):
        for data in (*links.data, *edges):
            data.pop(mark, None)
    simple.graph |= {UNEVEN: links.uneven} if links.uneven else {}
    firsts = np.sort(by_pair[starts])
    _fill(simple, links.ends[firsts], edges[firsts])
    return hidden


def _fill(simple: nx.Graph, ends: Ints, edges: NDArray[np.object_]) -> None:
    """As `add_edges_from`, but node by node and without copies, which is five times as quick."""
    nodes = np.fromiter(simple, object, len(simple))
    # Sorting each end together with its place is several times as quick as a stable argsort.
    order = np.sort(ends.ravel() * ends.size + np.arange(ends.size)) % max(ends.size, 1)
    others, data = iter(nodes[ends.ravel()[order ^ 1]]), iter(edges[order >> 1])
    degrees = np.bincount(ends.ravel(), minlength=len(nodes)).tolist()
    for (_, neighbours), degree in zip(simple.adjacency(), degrees, strict=True):
        neighbours.update(zip(islice(others, degree), data, strict=False))


def _merge_pairs(edges: NDArray[np.object_], by_pair: Ints, starts: Ints, links: LinkList) -> int:
    """Put each pair's edge in the place of its first row. `starts` divides `by_pair` into pairs."""
    source, sizes = links.source, np.diff(starts, append=len(by_pair))
    ways = np.sign(links.ends[by_pair, 1] - links.ends[by_pair, 0])
    is_own = [QUOTED_LINK not in x for x in edges[by_pair]] if QUOTED_LINK in links.keys else True
    balanced = np.add.reduceat(ways * is_own, starts) == 0
    two_way = links.direction == "directed" or (links.direction == "unstated" and balanced.all())
    tally: Counter[str] = Counter()
    several = sizes > 1
    if two_way and not source.existing:  # Two directions that agree in everything need no work.
        twins = np.flatnonzero(balanced & (sizes == 2))
        with suppress(ValueError):  # Attributes that are arrays do not compare.
            twins = twins[edges[by_pair[starts[twins]]] == edges[by_pair[starts[twins] + 1]]]
            several[twins], tally["two-way"] = False, len(twins)
    chosen = np.repeat(several, sizes)
    places = by_pair[chosen]
    listed = list(map(_ListedRow, (ways[chosen] > 0).tolist(), places.tolist(), edges[places]))
    distinct = not (two_way or source.existing or source.unpriced or MARKS.intersection(links.keys))
    for start, end in pairwise([0, *np.cumsum(sizes[several]).tolist()]):
        if distinct:  # Each row is a link. A table of such pairs is read in two thirds of the time.
            edges[listed[start].place] = edge_of([row.data for row in listed[start:end]])
            tally["hidden"] += end - start - 1
            continue
        named = filter(None, (source.existing, source.capacity, source.metric))
        groups = _group(listed[start:end], bool(two_way), tuple(named))
        if source.unpriced and links.direction == "unstated":
            if two_way:
                groups = _by_carrier(groups, links)
            else:
                _refuse_twins(groups, links)
        if source.existing and links.direction == "unstated" and not two_way:
            groups = _join_repeated_capacity(groups, links)
        tally["hidden"] += len(groups) - 1
        for group in groups:
            if len(group) > 1:
                _check_link(group, links, tally)
        merged = [link_of([row.data for row in group]) for group in groups]
        if source.existing:
            tally["added"] += sum(bool(link.get(source.existing)) for link in merged) > 1
        edges[listed[start].place] = edge_of(merged)
    tally["two-way"] *= links.direction == "unstated"
    tally["uneven"] *= not source.quotes
    for kind, note in _NOTES.items():
        if count := tally[kind]:
            source.note(note.format(links=counted(count, "link"), pairs=counted(count, "pair")))
    return tally["hidden"]


def _group(
    rows: list[_ListedRow], two_way: bool, terms: tuple[str, ...] = ()
) -> list[list[_ListedRow]]:
    """The rows of one pair of nodes by their physical link. Only here are links told apart.

    The two directions of a link are those that agree best in the attributes `terms`.
    """
    own = [row for row in rows if QUOTED_LINK not in row.data]
    if all(CIRCUIT in row.data for row in own):
        circuits: dict[object, list[_ListedRow]] = defaultdict(list)
        for row in own:
            circuits[row.data[CIRCUIT]].append(row)
        groups = list(circuits.values())
    elif two_way:
        own.sort(key=lambda row: ([-row.data.get(x, 0) for x in terms], _cost(row.data)))
        sides = ([x for x in own if (x.forward == rows[0].forward) == way] for way in (True, False))
        groups = [list(filter(None, twins)) for twins in zip_longest(*sides)]
    else:
        groups = [[row] for row in own]
    for row in rows:
        if link := row.data.get(QUOTED_LINK):
            next(group for group in groups for x in group if x.data is link).append(row)
    return groups


def _join_repeated_capacity(
    groups: list[list[_ListedRow]], links: LinkList
) -> list[list[_ListedRow]]:
    """Rows of quotes may each repeat what the pair of sites has. Other repeats are in doubt."""
    name, are_offers = links.source.existing, links.source.quotes and PLACE in links.keys
    stated: dict[float, tuple[_ListedRow, list[_ListedRow]]] = {}
    for group in groups:
        row = max(group, key=lambda row: row.data[name])
        first, others = stated.setdefault(row.data[name], (row, group))
        have_ids = first.data.get(CIRCUIT) and row.data.get(CIRCUIT)
        if first is row or not row.data[name] or have_ids:
            continue
        if are_offers and row.data["quotes"]:
            others += group
            group.clear()
        elif are_offers or first.forward != row.forward:
            raise links.error(
                f"the existing capacity {figure(row.data[name])} is also in "
                f"{first.data.get(PLACE, 'the reverse link')}, and may be one circuit or two: "
                "state the total once",
                row.place,
            )
    return list(filter(None, groups))


def _with_role(links: LinkList, *roles: str) -> list[Any]:
    return [name for name in links.names if headers.role_of(str(name))[0] in roles]


def _of_two_carriers(first: _ListedRow, second: _ListedRow, names: list[Any]) -> bool:
    return any(carriers_differ(*(str(x.data.get(y) or "") for x in (first, second))) for y in names)


def _by_carrier(groups: list[list[_ListedRow]], links: LinkList) -> list[list[_ListedRow]]:
    """Two rows that name different carriers are not the two directions of one link."""
    names, parts = _with_role(links, "carrier"), []
    for group in groups:
        others = [row for row in group if _of_two_carriers(group[0], row, names)]
        parts += [[row for row in group if all(row is not x for x in others)], others]
    return list(filter(None, parts))


def _refuse_twins(groups: list[list[_ListedRow]], links: LinkList) -> None:
    """A link that is listed from both ends would count twice, and seem to have room."""
    carriers, names = _with_role(links, "carrier"), _with_role(links, "route", "reference")

    def identity(row: _ListedRow) -> list[list[str]]:
        return [sorted(headers.words(row.data.get(name, ""))) for name in (*names, CIRCUIT)]

    in_service = (x for x, *_ in groups if x.data.get(links.source.capacity) != 0)
    for first, row in combinations(in_service, 2):
        are_alike = identity(first) == identity(row) and not _of_two_carriers(first, row, carriers)
        if first.forward != row.forward and are_alike:
            place = first.data.get(PLACE, "the file")
            raise links.error(f"it is also in {place} from its other end{ONE_OR_TWO}", row.place)


def _check_link(rows: list[_ListedRow], links: LinkList, tally: Counter[str]) -> None:
    """Refuse rows of one link that state different terms, and count what the notes tell."""
    source = links.source
    for name in filter(None, (source.existing, source.link_price, source.capacity, source.metric)):
        stating = [row for row in rows if row.data.get(name) or name == source.capacity]
        tally["repeated"] += name == source.existing and len(stating) > 1
        for first, row in pairwise(stating):
            if (known := first.data[name]) != (value := row.data[name]):
                known, value = (x if isinstance(x, str) else figure(x) for x in (known, value))
                raise links.error(
                    f"its {name} is {value} here, but {known} where the same link is listed again"
                    f" ({first.data.get(PLACE, 'its reverse')}): state it once",
                    row.place,
                )
    own = [row for row in rows if QUOTED_LINK not in row.data]
    forth, back = ([x.data["cost"] for x in own if x.forward == way] for way in (True, False))
    tally["hidden"] += max(len(forth), len(back)) - 1
    if forth and back:
        tally["two-way"] += 1
        tally["uneven"] += min(forth) != min(back)
        for name in () if source.unpriced else links.keys:
            is_open = name not in _NOT_MERGED and name not in links.uneven
            if is_open and len({str(row.data.get(name)) for row in own}) > 1:
                links.uneven[name] = links.place(own[0].place)


def _cost(data: Attributes) -> float:
    cost = data.get("cost")
    return cost if isinstance(cost, int | float) else math.inf


def _both(known: Any, value: Any, least: bool) -> Any:
    """Lists are united. Other values become text that is no number, so neither wins unseen."""
    if isinstance(known, np.ndarray) or isinstance(value, np.ndarray):
        return known
    if known is not None and least:
        return min(known, value)
    if not known or not value or known == value:
        return known or value
    if isinstance(known, list | tuple) and isinstance(value, list | tuple):
        return type(known)([*known, *(item for item in value if item not in known)])
    return known if str(value) in str(known).split(" | ") else f"{known} | {value}"
