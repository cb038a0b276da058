"""Stating a problem from a graph and the user's arguments."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import networkx as nx

from csvpn_framework.cells import meaning
from csvpn_framework.collector import without_collection
from csvpn_framework.errors import InputError, about
from csvpn_framework.model.billing import Billing
from csvpn_framework.model.demand import Hose
from csvpn_framework.model.network import Network, Node
from csvpn_framework.model.problems import CR, DirectedVPN, Problem
from csvpn_framework.model.rules import Rule
from csvpn_framework.model.shapes import subset_sums
from csvpn_framework.reading.contracts import as_term
from csvpn_framework.reading.current import Listed, current_source, with_current
from csvpn_framework.reading.networks import as_columns
from csvpn_framework.reading.routes import Links, delays_of, route_graph
from csvpn_framework.reading.unused import revised_notes
from csvpn_framework.routing_kinds import routing_for
from csvpn_framework.sources import Source
from csvpn_framework.statement.demand import TRAFFIC_TERMS, StatedDemand
from csvpn_framework.statement.offers import Cables, Cost, PriceList, absorb
from csvpn_framework.statement.request import Request, stated_rules
from csvpn_framework.text import quote

_TERMS = ("quotes", "link_price", "existing", "risks", "term", "current", "columns")


@attrs.frozen
class Statement:
    """A problem, with the files that it came from and the assumptions made in reading them."""

    problem: Problem
    notes: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    currency: str = ""
    billing: Billing = attrs.Factory(Billing)
    growth: float = 1.0
    utilisation: float = 1.0


@without_collection()
def state(
    graph: nx.Graph,
    traffic: Mapping[Node, Any] | None = None,
    cost: Cost | None = None,
    cables: Cables | None = None,
    weight: str | None = "cost",
    root: Node | None = None,
    rules: Sequence[Rule] = (),
    **keywords: object,
) -> Statement:
    """The VPN problem on a graph, or the single-source problem if there is a `root`.

    The `keywords` are those in `_TERMS` and `TRAFFIC_TERMS`, and those of the installed rules.
    `rules` are further ones.
    """
    if not isinstance(graph, nx.Graph):
        remedy = "; csvpn.read gives one" * isinstance(graph, str | os.PathLike)
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}{remedy}")
    if "inputs" in graph.graph and graph.graph.get("unpriced"):
        raise InputError("the graph was read with capacity=, and so has no costs: it is for check")
    terms = _terms(graph, keywords)
    if "matrix" in terms["columns"].values():
        raise InputError("--column: the role 'matrix' is for the --traffic of `csvpn check`")
    if cost is not None and cables is not None:
        raise InputError("give either --cost or --cables, not both")
    if terms["quotes"] and (cost is not None or cables is not None or terms["link_price"]):
        raise InputError("--quotes is in place of --cost, --cables and --link-price: give one")
    inputs, current = _texts(graph, "inputs"), Listed()
    source = _source(graph, terms, inputs)
    if source.current:
        listed = current_source(source.current, source)
        graph, current = with_current(graph, listed, weight, source.risks)
        absorb(source, listed)
        inputs += [listed.name] * (listed.name not in inputs)
    request = Request(graph, terms, source, weight)
    flags = {key: x for key, x in keywords.items() if key not in (*terms, *TRAFFIC_TERMS)}
    rules = stated_rules(request, flags, rules)
    is_routed = any(rule.needs_metrics or rule._sets_paths for rule in rules)
    stated = StatedDemand.of(request, root, traffic, keywords, is_routed)
    if root is None:
        needed, notes = routing_for(rules, stated.beyond_bounds, keywords.get("routing"))
        rules += needed
        source.notes += notes
    separate = any(rule.separates_routes for rule in rules)
    per_link = source.quotes or source.link_price or source.existing or source.current
    links = request._links(separate) if per_link or separate else {}
    graph = route_graph(request.graph, links, weight)
    network, weight = _network(graph, links, source, weight)
    source.notes = revised_notes(source.notes, graph, terms, request.used)
    if not source.quotes and cost is None and cables is None:
        cost, cables = graph.graph.get("default_cost"), graph.graph.get("default_cables")
        if isinstance(note := graph.graph.get("default_note"), str):
            source.notes.append(note)
    files = ", ".join(inputs)
    with about(files):
        demand = stated.on(graph, network, files)
    weights = demand.at(network)
    prices = PriceList(cost, cables, weights.total, source, inputs, may_fall=root is not None)
    if cost is not None or cables is not None:
        _ = prices.usual  # Its faults are its own file's, and no link's.
    if not per_link and (common := prices.common()):
        problem, billing = Problem(network, demand, common[0], rules), common[1]
    else:
        links = links or request._links(separate)
        with about(files):
            network, own, billing = prices.per_link(graph, network, links, current, weight)
            remedy = " over links with an offer; add quotes"
            demand.at(network).require_connected(int(weights.sites[0]), remedy)
            problem = Problem(network, demand, own, rules)
    _require_columns_used(graph, source)
    notes = source.notes + notes_on(problem)
    if (source.quotes and inputs) or source.currency or billing != Billing():
        notes.append(f"money: {billing.describe(source.currency)}")
    factors = stated.growth, stated.utilisation
    return Statement(problem, tuple(notes), tuple(inputs), source.currency, billing, *factors)


def _source(graph: nx.Graph, terms: Mapping[str, Any], inputs: list[str]) -> Source:
    """The network's file as far as `read` got with it; one without a name for a user's graph."""
    given = {**terms, "quotes": bool(terms["quotes"])}
    source = Source(inputs[0] if inputs else "", notes=_texts(graph, "notes"), **given)
    source.length_unit, source.currency = _text(graph, "length_unit"), _text(graph, "currency")
    if inputs:
        source.period, source.one_off = graph.graph.get("period", 0.0), "one_off" in graph.graph
        source.columns_met.update(_texts(graph, "columns_met"))
    return source


def _network(
    graph: nx.Graph, links: Links, source: Source, weight: str | None
) -> tuple[Network, str | None]:
    """The network, and the attribute with its costs. Beside quotes, faulty ones are left out."""
    try:
        network = Network.from_networkx(graph, weight)
    except InputError as error:
        if not source.quotes:
            raise
        if all(weight in data for *_, data in graph.edges(data=True)):
            cause = f"the links' costs play no part beside quotes, and are left out: {error}"
            source.notes.append(cause)
        network = Network.from_networkx(graph, weight := None)
    if graph.is_directed():
        source.notes.append("the graph is directed, and its links are taken as two-way")
    delays = delays_of(links, network)
    return attrs.evolve(network, delays=delays) if delays else network, weight


def _require_columns_used(graph: nx.Graph, source: Source) -> None:
    """Refuse a `--column` that names nothing, and one-off charges that `--term` would miss."""
    unused = graph.graph.get("unused") if source.name else None
    names = [name for listed in unused.values() for name in listed] if unused else []
    for name in source.columns.keys() - source.columns_met:
        raise source.error(f"--column: no price list has a column or a cell {quote(name)}")
    for name in names if source.term and not source.quotes else ():
        if meaning(name).one_off and not (meaning(name).rest or source.column(name) == "ignore"):
            raise source.error(
                f"{quote(name)} holds one-off charges, which count only for whole circuits: give "
                f"--quotes, or --column {quote(f'{name}=ignore')}"
            )


def _terms(graph: nx.Graph, given: Mapping[str, object]) -> dict[str, Any]:
    """The keywords that name the links' attributes: the user's, else what `read` was told."""
    from_read = graph.graph if "inputs" in graph.graph else {}
    terms: dict[str, Any] = {name: given.get(name) or from_read.get(name) for name in _TERMS}
    terms |= {"term": as_term(terms["term"] if given.get("term") is None else given["term"])}
    terms["columns"] = as_columns(from_read.get("columns")) | as_columns(terms["columns"])
    if isinstance(terms["current"], os.PathLike):
        terms["current"] = os.fspath(terms["current"])
    for name, value in ((x, terms[x]) for x in _TERMS if x not in ("term", "columns")):
        kind, what = (bool, "True or False") if name == "quotes" else (str, "text")
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{name} must be {what}, not {quote(value)}")
    return terms


def restate(problem: Problem, rules: Sequence[Rule]) -> Statement:
    """A user's own problem, with further rules and the routing that it needs."""
    rules, notes = [*problem.rules, *rules], list[str]()
    if isinstance(problem.demand, Hose):
        is_directed = isinstance(problem._bare, DirectedVPN)
        needed, notes = routing_for(rules, "unequal limits or spokes" * is_directed)
        rules += needed
    problem = problem if len(rules) == len(problem._applied) else problem.with_rules(rules)
    return Statement(problem, (*notes, *notes_on(problem)))


def notes_on(problem: Problem) -> list[str]:
    """Those on its prices, and those of its rules."""
    notes = _require_sound_prices(problem)
    return notes + [note for rule in problem.rules for note in rule.notes(problem)]


def _require_sound_prices(problem: Problem) -> list[str]:
    """Refuse a price with a fault that the problem's own check may miss, or give a note on it.

    A larger size that costs less would be the one to buy, however small the traffic. A callable's
    dent may lie between its samples, at a load that a link can have.
    """
    prices, total = problem.prices, problem.total
    if any(offer._sampled for offer in prices.offers):
        prices._require_concave_at(subset_sums(problem.weights[problem.sites]), total)
    try:
        for offer in prices.offers:
            offer._require_non_decreasing(total, as_stated=True)
    except InputError:
        if not isinstance(problem, CR):
            raise
        return [
            "the price falls at high loads; each link pays for its own load, and no larger size"
        ]
    return []


def _text(graph: nx.Graph, key: str) -> str:
    value = graph.graph.get(key)
    return value if isinstance(value, str) else ""


def _texts(graph: nx.Graph, key: str) -> list[str]:
    """What `read` left on the graph. A user's own graph may use the key for something else."""
    value = graph.graph.get(key)
    return [item for item in value if isinstance(item, str)] if isinstance(value, list) else []
