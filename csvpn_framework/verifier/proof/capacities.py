"""The bound that follows from inequalities on the capacities, case by case.

Give each inequality a multiplier that is not negative. Every design meets them all, so

    its cost ≥ Σ multiplier × right-hand side + Σ_links (price - Σ multiplier × g(capacity))

and each link's term is at least its least value over the levels that the case allows.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.problems import VPN
from csvpn_framework.verifier.proof.inequalities import Derivations
from csvpn_framework.verifier.proof.levels import Levels
from csvpn_framework.verifier.proof.prices import numbers
from csvpn_framework.verifier.proof.reductions import places

_LESS, _MORE = 1 - 1e-10, 1 + 1e-10
"""Each term that helps the bound is made smaller, and each that harms it larger."""
_MOST_WORK = 2**33
"""Steps and inequalities, times levels: some minutes of checking."""


def least_over_capacities(problem: VPN, evidence: dict[str, Any], split: bool) -> float:
    """Follow the proof's `steps`. After a question comes its "yes" in full, and then its "no"."""
    levels = Levels.read(problem, evidence, split)
    start, count = levels.start, len(levels.link)
    if (len(evidence["steps"]) + len(evidence["inequalities"])) * count > _MOST_WORK:
        raise VerificationError("the proof is too large to check")
    rows, sides = [sparse.csr_array((0, 2 * count))], []
    for terms, side in map(Derivations(problem, levels, split).row, evidence["inequalities"]):
        rows.append(sparse.csr_array(terms.reshape(1, -1)))
        sides.append(side)
    matrix, right = sparse.vstack(rows, "csr"), np.array(sides)
    waiting, least = [np.ones(count, np.bool_)], math.inf
    for step in evidence["steps"]:
        if not waiting:
            raise VerificationError("the proof goes on after its last case")
        allowed, ((what, which),) = waiting.pop(), step.items()
        if what == "link":  # Is the link's capacity at most that of this level?
            (link,) = places(which[:1], len(start) - 1)
            level = start[link] + places(which[1:], start[link + 1] - start[link] - 1)[0]
            yes, no = allowed.copy(), allowed.copy()
            yes[level + 1 : start[link + 1]] = False
            no[start[link] : level + 1 - levels.sloped[level + 1]] = False
            waiting += [no, yes]
        elif what != "table":
            raise VerificationError("a step is no 'link' or 'table'")
        else:
            table: Any = {"inequalities": [], "multipliers": []}
            if which is not None:
                table = evidence["tables"][places([which], len(evidence["tables"]))[0]]
            used = np.array(places(table["inequalities"], len(right)), np.int64)
            multipliers = numbers(table["multipliers"]).reshape(len(used)).clip(0)
            rewards = (multipliers @ matrix[used]).reshape(2, count).max(axis=0)
            net = np.where(allowed, _LESS * levels.price - _MORE * rewards, np.inf)
            by_link = np.minimum.reduceat(net, start[:-1])
            least = min(least, _LESS * multipliers @ right[used] + math.fsum(by_link))
    if waiting:
        raise VerificationError(f"the proof leaves {len(waiting)} of its cases open")
    return float(least)
