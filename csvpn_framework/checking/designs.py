"""A design as a network in service."""

from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.failure import risk_groups
from csvpn_framework.model.problems import VPN
from csvpn_framework.protection.rule import Protection
from csvpn_framework.results.result import Result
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


def design_graph(result: Result, source: Source) -> nx.Graph:
    """The links that a design buys, as a reader would give them."""
    design, problem, network = result.design, result.problem, result.problem.network
    if not isinstance(problem, VPN):
        raise source.error("it is a routing from one root, and a check needs a VPN's design")
    graph = nx.MultiGraph(name=network.name, geographic=network.geographic)
    graph.graph["used_attributes"] = ["installed", "capacity", "cost", "delay", "route"]
    ends = {end for link in design.links.tolist() for end in network.ends(link)}
    for node, label, pos in zip(network.nodes, network.labels, network.positions, strict=True):
        if node in ends or node in problem.bounds:
            graph.add_node(node, label=label, pos=pos, bound=problem.bounds.get(node))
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
        data |= {"shape": network.shapes.get(link)}
        data |= {source.risks: groups[link]} if source.risks and groups else {}
        stated = {key: value for key, value in data.items() if value is not None}
        graph.add_edges_from([(row.source, row.target, stated)])
    return graph
