"""A protected design's plan as JSON."""

from collections.abc import Iterable
from typing import Any

from csvpn_framework.model.network import Node
from csvpn_framework.model.protected_design import ProtectedDesign
from csvpn_framework.results.record import Record


def protection_document(result: Record, ids: dict[Node, Any]) -> dict[str, Any]:
    """The working tree, each rerouting, and the cost without protection."""
    design: ProtectedDesign = result.design
    network = design.problem.network

    def links(places: Iterable[int]) -> list[list[Any]]:
        return [[ids[node] for node in network.ends(link)] for link in places]

    def nodes(places: Iterable[int]) -> list[Any]:
        return [ids[network.nodes[node]] for node in places]

    failures = [
        {
            "links": links(plan.failure.links),
            "nodes": nodes(plan.failure.nodes),
            "drop": links(plan.drop),
            "add": links(plan.add),
            "cuts_off": nodes(plan.cuts_off),
        }
        | ({"risk": plan.failure.risk} if plan.failure.risk else {})
        for plan in design.reroutings
    ]
    saved = {
        "against": design.problem.against,
        "working": links(design.working),
        "failures": failures,
    }
    return saved | ({"unprotected": result.unprotected._asdict()} if result.unprotected else {})
