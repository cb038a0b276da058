"""Reading a network with its sites."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import networkx as nx

from csvpn_framework.cells import headers, meaning
from csvpn_framework.cells.records import is_value
from csvpn_framework.collector import without_collection
from csvpn_framework.errors import InputError
from csvpn_framework.reading import nodes
from csvpn_framework.reading.contracts import as_term
from csvpn_framework.reading.link_costs import set_costs
from csvpn_framework.reading.links import LinkList
from csvpn_framework.reading.mesh import add_mesh, check_mesh, require_links
from csvpn_framework.reading.parallels import add_edges
from csvpn_framework.reading.readers import load_network
from csvpn_framework.reading.site_limits import drop_implied_bound, take_limits_as_used
from csvpn_framework.reading.terms import HOPS, check_terms, common_capacity
from csvpn_framework.reading.unused import LINK_ATTRIBUTE, unused_notes
from csvpn_framework.sources import Source
from csvpn_framework.text import amount, quote, unknown

Columns = Mapping[str, str] | Iterable[str]

_ROLES = (
    *("ignore", "price", "monthly", "annual", "one-off", "added", "charge", "period", "term"),
    *("currency", "carrier", "route", "reference", "capacity", "delay", "name", "matrix", "amount"),
)
_FOR_SITES_TOO = ("notes", "mesh", "unpriced", "bounds_given")
_RECORDED = (
    *("link_price", "existing", "risks", "term", "columns", "current", "quotes"),
    *("currency", "period", "one_off", "capacity", "metric", "unpriced"),
)
"""What the graph keeps of its source."""
_KEPT = (
    "name",
    "geographic",
    "length_unit",
    "apart",
    "default_cost",
    "default_cables",
    "default_note",
)


def read(
    network: str | os.PathLike[str],
    *,
    sites: str | os.PathLike[str] | None = None,
    bound: float | str | None = None,
    link_cost: str | None = None,
    largest_component: bool = False,
    snap: float | None = None,
    mesh: bool = False,
    quotes: bool = False,
    link_price: str | None = None,
    existing: str | None = None,
    risks: str | None = None,
    term: int | None = None,
    current: str | os.PathLike[str] | None = None,
    columns: Columns | None = None,
    capacity: str | float | None = None,
    metric: str | None = None,
) -> nx.Graph:
    """Read a file or `topohub:NAME` as a graph for `solve`, as the command line does.

    Links have `cost` and the file's other attributes. Nodes have theirs, with `label`, perhaps
    `pos`, and `bound` unless their limits to send and to receive differ. Where several links join
    two nodes, the graph has the cheapest, which lists them all under `parallel`. Every assumption
    made is listed in `graph.graph["notes"]`.

    With `capacity`, the graph is for `check` alone: costs and prices are not read.
    """
    source = Source(
        os.fspath(network),
        link_cost,
        snap=None if snap is None else amount(snap, "--snap"),
        mesh=bool(mesh),
        quotes=bool(quotes),
        term=as_term(term),
        columns=as_columns(columns),
        current=None if current is None else os.fspath(current),
        **column_names(link_price=link_price, existing=existing, risks=risks, metric=metric),
    )
    if capacity is None:
        return read_source(source, sites, bound, largest_component)
    if mesh or quotes or link_cost or link_price or existing:
        raise InputError("with capacity=, a network is read as it is: give no prices and no mesh")
    graph = read_source(unpriced(source, capacity), sites, bound, largest_component)
    graph.graph.update(capacity=capacity, metric=metric, risks=risks)
    return graph


def column_names(**given: object) -> dict[str, Any]:
    """The keywords, which must be None or name a column."""
    for keyword, name in given.items():
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise InputError(f"{keyword} must name a column or attribute, not {quote(name)}")
    return given


def unpriced(source: Source, capacity: str | float) -> Source:
    """The source for a check. `capacity` and its `metric` need not name attributes."""
    source.unpriced, source.link_cost = True, "hops"
    source.capacity = None if common_capacity(capacity) else str(capacity)
    source.metric = None if source.metric == HOPS else source.metric
    return source


def read_source(
    source: Source,
    sites: str | os.PathLike[str] | None,
    bound: float | str | None,
    largest_component: bool,
    load: Callable[[Source], nx.Graph] = load_network,
) -> nx.Graph:
    """What `read` does once it has made a source of its keywords."""
    if sites is not None and bound is not None:
        raise InputError("give either --sites or --bound, not both")
    inputs = [source.name] if sites is None else [source.name, os.fspath(sites)]
    if sites is not None:
        alike: dict[str, Any] = {x: getattr(source, x) for x in _FOR_SITES_TOO}
        listed = Source(inputs[1], **alike)
        source.sites = cache(partial(nodes.read_sites, listed))
    if nodes_alone := source.unpriced and bool(source.current):
        if largest_component:
            raise InputError(
                "a check of --current takes all its circuits: drop --largest-component"
            )
        source.capacity = source.metric = source.risks = None  # They are about the circuits.
    source.bounds_given |= sites is not None or bound is not None
    with without_collection():
        graph = load(source)
        links = LinkList.take(graph, source)
        if nodes_alone:
            links.clear()
        if sites is not None:
            nodes.add_sites(graph, source, listed)
        elif bound is not None:
            nodes.set_bounds(graph, bound, source)
        nodes.check(graph, source)
        if sites is None:
            take_limits_as_used(graph, source)
        if source.mesh:
            check_mesh(graph, links, source)
        elif not nodes_alone:
            require_links(graph, links, source)
            if largest_component:
                nodes.keep_largest_component(graph, links, source)
        nodes.complete_positions(graph, links, source, fill=not nodes_alone)
        simple = _simple_graph(graph, links, source)
    source.unused(LINK_ATTRIBUTE, links.unused)
    unused = {kind: list(names) for kind, names in source.leftovers.items()}
    given = {key: getattr(source, key) for key in _RECORDED} | {"unused": unused}
    given["unused_of_sites"] = sites and {kind: list(x) for kind, x in listed.leftovers.items()}
    given["columns_met"] = sorted(source.columns_met)
    simple.graph.update({key: value for key, value in given.items() if value})
    for note in unused_notes(unused, given, simple.graph.get("hidden_links", 0)):
        source.note(note)
    simple.graph.update(notes=source.notes, inputs=inputs)
    return simple


def as_columns(given: Columns | None) -> dict[str, str]:
    """What `--column` says, by the name of a column, or of a cell as `COLUMN:CELL`."""
    listed = [given] if isinstance(given, str) else given or ()
    try:
        pairs = dict(listed if isinstance(listed, Mapping) else (x.rsplit("=", 1) for x in listed))
        columns = {name.strip(): role.strip() for name, role in pairs.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"write --column as NAME=ROLE, not {quote(given)}") from None
    for name, role in columns.items():
        said = meaning(role)
        is_known = (
            said.priced or said.is_basis or said.size or said.band or said.fee or is_value(role)
        )
        if role.lower() in ("ignore", "matrix", "amount"):
            columns[name] = role.lower()
        elif not (is_known or headers.role_of(role)[0] or headers.unit_of_length(role)):
            raise InputError(f"--column {quote(name)}: {unknown('role', role, _ROLES)}")
    return columns


def _simple_graph(graph: nx.Graph, links: LinkList, source: Source) -> nx.Graph:
    converted = check_terms(links, source)
    set_costs(graph, links, source)
    if source.mesh:
        graph.graph.pop("apart", None)
    about = {key: graph.graph[key] for key in _KEPT if graph.graph.get(key) is not None}
    simple = graph
    if links.direction != "unstated":  # Otherwise it is a simple graph without edges already.
        simple = nx.Graph()
        simple.add_nodes_from(graph.nodes(data=True))
    for _, data in simple.nodes(data=True):
        if len(data) > 2:  # It has more than its label and bound.
            drop_implied_bound(data)
            for key in nodes.READERS_OWN:
                data.pop(key, None)
    about |= {"converted": converted} if converted else {}
    simple.graph = about | {"name": str(about.get("name") or Path(source.name).stem)}
    if hidden := add_edges(simple, links):
        simple.graph["hidden_links"] = hidden
    if source.mesh:
        add_mesh(simple)
    return simple
