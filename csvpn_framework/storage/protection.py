"""The plan of a saved protected design."""

from typing import Any

import numpy as np

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.design import Design
from csvpn_framework.model.protected_design import ProtectedDesign, Rerouting
from csvpn_framework.model.protection import Failure, ProtectedVPN
from csvpn_framework.storage.values import load_node
from csvpn_framework.text import quote


def with_protection(
    problem: ProtectedVPN, bought: Design, saved: dict[str, Any]
) -> ProtectedDesign:
    """What is bought, with the plan under the key `protection`. Nothing is checked but its form."""
    network = problem.network
    if saved["against"] != problem.against:
        raise VerificationError(
            f"it is said to be protected against {quote(saved['against'])}, "
            f"but the problem asks for {problem.against}"
        )

    def links(pairs: list[Any]) -> tuple[int, ...]:
        return tuple(network.links_along((load_node(u), load_node(v)))[0] for u, v in pairs)

    def nodes(listed: list[Any]) -> tuple[int, ...]:
        return tuple(network.index[load_node(node)] for node in listed)

    named = {failure: failure for failure in problem.failures}
    reroutings = []
    for plan in saved["failures"]:
        failure = Failure(tuple(sorted(links(plan["links"]))), nodes(plan["nodes"]))
        if "risk" in plan and plan["risk"] != named.get(failure, failure).risk:
            raise VerificationError(f"{quote(plan['risk'])} is not the risk group of those links")
        changes = links(plan["drop"]), links(plan["add"]), nodes(plan["cuts_off"])
        reroutings.append(Rerouting(named.get(failure, failure), *changes))
    return ProtectedDesign(
        problem,
        bought.links,
        bought.loads,
        orders=bought.orders,
        working=np.array(links(saved["working"]), np.int64),
        reroutings=tuple(reroutings),
    )
