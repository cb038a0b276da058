"""A design as a network in service."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.failure import risk_groups
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import VPN
from csvpn_framework.protection.rule import Protection
from csvpn_framework.results.result import Result
from csvpn_framework.routed.single_homed import SingleHomed
from csvpn_framework.sources import Source
from csvpn_framework.storage.loading import load
from csvpn_framework.text import some


def saved_design(name: str) -> Result | None:
    """The result in a file, if that is what it holds."""
    if Path(name).suffix.lower() != ".json" or '"problem"' not in (source := Source(name)).text:
        return None
    if not (isinstance(saved := source.json(), dict) and saved.keys() >= {"format", "problem"}):
        return None
    try:
        return load(name)
    except VerificationError as error:  # It is bad input here, and no verdict on a network.
        raise InputError(str(error)) from None


def protection_of(result: Result | None) -> Protection | None:
    """What a design was made to survive."""
    rule = result and result.problem.rule(Protection.name)
    return rule if isinstance(rule, Protection) else None


class DesignTerms(NamedTuple):
    """What a design was made for, and a check assumes unless it is told otherwise."""

    growth: float = 1.0
    utilisation: float = 1.0
    spokes: tuple[Node, ...] = ()
    single_homed: tuple[Node, ...] = ()


def terms_of(result: Result | None, graph: nx.Graph, source: Source) -> DesignTerms:
    """Those of a design, as far as its nodes are in the graph."""
    if result is None:
        return DesignTerms()
    if result.traffic_label:
        source.note(f"its traffic terms count unless others are given: {result.traffic_label}")
    rule, problem = result.problem.rule(SingleHomed.name), result.problem
    spokes = problem.demand.spokes if isinstance(problem, VPN) else ()
    named = (tuple(filter(graph.has_node, x)) for x in (spokes, rule.sites if rule else ()))
    return DesignTerms(result.growth, result.utilisation, *named)


def design_graph(result: Result, source: Source) -> nx.Graph:
    """The links that a design buys, as a reader would give them."""
    design, problem, network = result.design, result.problem, result.problem.network
    if not isinstance(problem, VPN):
        raise source.error("it is a routing from one root, and a check needs a VPN's design")
    graph = nx.MultiGraph(name=network.name, geographic=network.geographic)
    graph.graph["used_attributes"] = ["installed", "capacity", "cost", "delay", "route", "metric"]
    stated = np.array(problem.limits[:2]) * (result.utilisation / result.growth)
    ends = {end for link in design.links.tolist() for end in network.ends(link)}
    for place, (node, (send, receive)) in enumerate(
        zip(network.nodes, stated.T.tolist(), strict=True)
    ):
        if node in ends or node in problem.bounds:
            limits = (
                {"bound": send or None} if send == receive else {"send": send, "receive": receive}
            )
            graph.add_node(
                node, label=network.labels[place], pos=network.positions[place], **limits
            )
    rule, groups = protection_of(result), defaultdict[int, list[str]](list)
    for group in risk_groups(network, rule.risks) if rule else ():
        for link in group.links:
            groups[link].append(group.risk)
    idle = np.setdiff1d(np.flatnonzero(problem.prices.existing), design.links).tolist()
    if idle:
        names = some(map(network.link_name, idle))
        source.note(f"the design does not use the existing {names}; they count as shut down")
    bought = zip(design.links.tolist(), design.purchases, design.delays, strict=True)
    for link, row, delay in bought:
        data = {"installed": row.installed, "capacity": row.capacity, "delay": delay}
        data |= {"cost": float(network.costs[link]), "route": row.route or None}
        data |= {"shape": network.shapes.get(link), "metric": row.metric}
        data |= {source.risks: groups[link]} if source.risks and groups else {}
        known = {key: value for key, value in data.items() if value is not None}
        graph.add_edges_from([(row.source, row.target, known)])
    return graph
