"""A result as a JSON document. `loading` reads it back."""

import math
import numbers
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

from csvpn_framework.kernels import Floats
from csvpn_framework.model.design import Design
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import DirectedVPN, Problem, SingleSource, kind_name
from csvpn_framework.model.solution import Purchase
from csvpn_framework.results.billing_document import billing_document
from csvpn_framework.results.price_document import cable_document, price_document

if TYPE_CHECKING:
    from csvpn_framework.results.result import Result

FORMAT = 1
_MOST_SITES = 200
"""Up to this many, a tree with idle links beside it is saved as the `paths` of its pairs."""


def document(result: "Result") -> dict[str, Any]:
    """Everything that is needed to verify or redraw a result."""
    design = result.design
    ids = saved_ids(result.problem.network.nodes)
    in_full = result.problem.prices.common is None or result.tree_bound is not None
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
    optional["baseline"] = result.baseline
    saved |= {key: value for key, value in optional.items() if value not in (None, "")}
    saved |= {key: x for key in ("growth", "utilisation") if (x := getattr(result, key)) != 1}
    saved |= billing_document(result, ids)
    for link, row, delay in zip(saved["links"], design.purchases, design.delays, strict=True):
        link |= {"installed": saved_number(row.installed)} | (
            {} if delay is None else {"delay": delay}
        )
    for rule in (planned := result.problem._planning):
        rule.save_plan(result, saved, ids)
    if planned or any(row.reserve for row in design.purchases):
        for link, row in zip(saved["links"], design.purchases, strict=True):
            link |= {"working": saved_number(row.working), "spare": saved_number(row.spare)}
    if isinstance(design, Design):
        saved |= {} if planned else _routes(design, ids)
    elif design.walks is not None:
        saved["flows"] = [
            {"path": [ids[node] for node in path], "amount": saved_number(amount)}
            for path, amount in design.flows
        ]
    return saved | {
        "problem": problem_document(result.problem, design.loads, "proof" in result.options),
        "options": dict(result.options),
        "versions": dict(result.versions),
    }


def _routes(design: Design, ids: dict[Node, Any]) -> dict[str, Any]:
    """Nothing, if the links are the tree that traffic follows."""
    if design.paths is None and design.working is None:
        return {}
    if design.paths is None and len(design.problem.sites) > _MOST_SITES:
        return {
            "working": [[ids[x] for x in design.problem.network.ends(y)] for y in design.working]
        }
    pairs = design.paths or combinations(design.problem.bounds, 2)
    return {"paths": [[ids[node] for node in design.path(u, v)] for u, v in pairs]}


def saved_number(value: float) -> float:
    """A whole number is written without a fraction."""
    return int(value) if float(value).is_integer() and value < 2**53 else float(value)


def saved_ids(nodes: Sequence[Node]) -> dict[Node, Any]:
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
        "capacity": saved_number(row.capacity),
        "cost": row.cost,
    }
    if row.route:
        link["route"] = row.route
    if in_full:
        link |= {"existing": saved_number(row.existing), "spare": saved_number(row.spare)}
    if row.cables:
        link["cables"] = [cable_document(cable) | {"count": count} for cable, count in row.cables]
    return link


def problem_document(problem: Problem, loads: Floats, finely: bool = False) -> dict[str, Any]:
    """A problem in full. A price without a formula is kept exactly at `loads`.

    `finely` keeps it at all the loads where the solver sampled it too, as a proof needs.
    """
    ids = saved_ids(problem.network.nodes)
    network = problem.network
    names = list(ids.values())
    nodes = zip(names, network.labels, problem.weights.tolist(), network.positions, strict=True)
    links = zip(network.tails.tolist(), network.heads.tolist(), network.costs.tolist(), strict=True)
    saved: dict[str, Any] = {"kind": kind_name(problem._bare._saved_as)}
    if isinstance(problem, SingleSource):
        saved["root"] = ids[problem.root]
    saved |= price_document(problem, loads, finely)
    edges = [{"source": names[u], "target": names[v], "cost": cost} for u, v, cost in links]
    for link, points in network.shapes.items():
        edges[link]["shape"] = points.tolist()
    for key, known in (("route", network.routes), ("delay", network.delays)):
        for link, value in known.items():
            edges[link][key] = value
    saved["network"] = {
        "directed": False,
        "multigraph": bool(network.routes),
        "graph": {"name": network.name, "geographic": network.geographic}
        | ({"length_unit": network.length_unit} if network.length_unit else {}),
        "nodes": [
            {"id": name, "label": label, "bound": saved_number(bound)}
            | ({"pos": pos} if pos else {})
            for name, label, bound, pos in nodes
        ],
        "edges": edges,
    }
    if isinstance(bare := problem._bare, DirectedVPN):
        for node, send, receive, spoke in zip(saved["network"]["nodes"], *bare.limits, strict=True):
            node |= {"send": saved_number(send), "receive": saved_number(receive)}
            node |= {"spoke": True} if spoke else {}
    for rule in problem.rules:
        rule.save(saved, ids)
    return saved
