"""Which of a design's links carry traffic. A rule may keep one that never does."""

import numpy as np

from csvpn_framework import ProtectedDesign, RoutedDesign, Solution, TunnelDesign
from csvpn_framework.kernels import Ints


def is_protected(design: Solution) -> bool:
    """Whether it has capacity for failures, however it routes."""
    return design.problem.rule("protect") is not None


def working_links(design: Solution) -> Ints:
    """The links that traffic follows while nothing has failed."""
    if (tree := getattr(design, "working", None)) is not None:
        return tree
    return design.links[np.flatnonzero([row.working for row in design.purchases])]


def standby_links(design: Solution) -> set[int]:
    """The links that carry traffic only after a failure."""
    if isinstance(design, RoutedDesign):
        return set(design.links[design.normal == 0].tolist()) if is_protected(design) else set()
    plans = design.reroutings if isinstance(design, ProtectedDesign | TunnelDesign) else ()
    return {link for plan in plans for link in plan.add}


def idle_links(design: Solution) -> set[int]:
    """The links that carry no traffic, whatever fails."""
    return set(design.links.tolist()) - set(working_links(design).tolist()) - standby_links(design)


def pale_meaning(design: Solution) -> str:
    """What a map's legend says of the links without working traffic; empty if there are none."""
    kinds = {
        "only after a failure": standby_links(design),
        "kept, with no traffic": idle_links(design),
    }
    return ", or ".join(words for words, links in kinds.items() if links)
