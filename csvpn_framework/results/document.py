"""A result as a JSON document. `loading` reads it back."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

from csvpn_framework.kernels import Floats
from csvpn_framework.model.design import Design
from csvpn_framework.model.link_prices import LinkPrices
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import Problem, SingleSource, kind_name
from csvpn_framework.model.protected_design import ProtectedDesign
from csvpn_framework.model.protection import ProtectedVPN
from csvpn_framework.model.solution import Purchase
from csvpn_framework.results.price_document import cable_document, price_document
from csvpn_framework.results.protection_document import protection_document
from csvpn_framework.results.record import Record

FORMAT = 1


def document(result: Record) -> dict[str, Any]:
    """Everything that is needed to verify or redraw a result."""
    design = result.design
    ids = _ids(result.problem.network.nodes)
    in_full = isinstance(result.problem.pricing, LinkPrices) or result.tree_bound is not None
    saved: dict[str, Any] = {
        "format": FORMAT,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "seconds": result.seconds,
        "pipeline": result.pipeline,
        "seed": result.seed,
        "stopped": result.stopped,
        "subproblems": result.subproblems._asdict() if result.subproblems else None,
        "notes": list(result.notes),
        "links": [_link(row, ids, in_full) for row in design.purchases],
    }
    optional = {"tree_bound": result.tree_bound, "title": result.title, "currency": result.currency}
    saved |= {key: value for key, value in optional.items() if value not in (None, "")}
    if isinstance(design, ProtectedDesign):
        saved["protection"] = protection_document(result, ids)
        for link, row in zip(saved["links"], design.purchases, strict=True):
            link |= {"working": _number(row.working), "spare": _number(row.spare)}
    elif isinstance(design, Design):
        if design.paths is not None:
            saved["paths"] = [[ids[node] for node in path] for path in design.paths.values()]
    elif design.walks is not None:
        saved["flows"] = [
            {"path": [ids[node] for node in path], "amount": _number(amount)}
            for path, amount in design.flows
        ]
    return saved | {
        "problem": problem_document(result.problem, design.loads, "proof" in result.options),
        "options": dict(result.options),
        "versions": dict(result.versions),
    }


def _number(value: float) -> float:
    return int(value) if float(value).is_integer() and value < 2**53 else float(value)


def _ids(nodes: Sequence[Node]) -> dict[Node, Any]:
    """Text, numbers and tuples of them stay as they are; any other node becomes unique text."""

    def plain(node: Node) -> Any:
        if isinstance(node, str | bool):
            return node
        if isinstance(node, numbers.Integral):
            return int(node)
        if isinstance(node, float) and math.isfinite(node):
            return node
        return tuple(map(plain, node)) if isinstance(node, tuple) else str(node)

    ids = {node: plain(node) for node in nodes}
    taken = {saved for node, saved in ids.items() if saved == node}
    for place, (node, saved) in enumerate(ids.items()):
        if saved != node:
            while saved in taken:
                saved = f"{saved} #{place}"
            taken.add(saved)
            ids[node] = saved
    return ids


def _link(row: Purchase, ids: dict[Node, Any], in_full: bool) -> dict[str, Any]:
    link = {
        "source": ids[row.source],
        "target": ids[row.target],
        "capacity": _number(row.capacity),
        "cost": row.cost,
    }
    if in_full:
        link |= {"existing": _number(row.existing), "spare": _number(row.spare)}
    if row.cables:
        link["cables"] = [cable_document(cable) | {"count": count} for cable, count in row.cables]
    return link


def problem_document(problem: Problem, loads: Floats, finely: bool = False) -> dict[str, Any]:
    """A problem in full. A price without a formula is kept exactly at `loads`.

    `finely` keeps it at all the loads where the solver sampled it too, as a proof needs.
    """
    ids = _ids(problem.network.nodes)
    network = problem.network
    names = list(ids.values())
    nodes = zip(names, network.labels, problem.weights.tolist(), network.positions, strict=True)
    links = zip(network.tails.tolist(), network.heads.tolist(), network.costs.tolist(), strict=True)
    saved: dict[str, Any] = {"kind": kind_name(type(problem))}
    if isinstance(problem, SingleSource):
        saved["root"] = ids[problem.root]
    if isinstance(problem, ProtectedVPN):
        risks = {name: [(ids[u], ids[v]) for u, v in x] for name, x in problem.risks.items()}
        plain = kind_name(type(problem.unprotected))
        saved |= {"unprotected": plain, "against": problem.against, "risks": risks}
    saved |= price_document(problem, loads, finely)
    edges = [{"source": names[u], "target": names[v], "cost": cost} for u, v, cost in links]
    for link, points in network.shapes.items():
        edges[link]["shape"] = points.tolist()
    saved["network"] = {
        "directed": False,
        "multigraph": False,
        "graph": {"name": network.name, "geographic": network.geographic}
        | ({"length_unit": network.length_unit} if network.length_unit else {}),
        "nodes": [
            {"id": name, "label": label, "bound": _number(bound)} | ({"pos": pos} if pos else {})
            for name, label, bound, pos in nodes
        ],
        "edges": edges,
    }
    return saved
