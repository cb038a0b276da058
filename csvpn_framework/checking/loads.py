"""Each link's worst load, with the failure and the traffic that give it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from csvpn_framework.checking.installed import InstalledNetwork
from csvpn_framework.kernels import WorstLoads
from csvpn_framework.kernels.load_table import ROUNDING
from csvpn_framework.model.demand import SiteLimits
from csvpn_framework.model.failure import Failure
from csvpn_framework.reading.traffic import Matrix
from csvpn_framework.results.check import CheckedLink, is_over

_MOST_ENTRIES = 25_000_000
"""Links times the failures that are taken at once. More would take over 850 MB."""


def checked_links(
    installed: InstalledNetwork,
    limits: SiteLimits,
    failures: Sequence[Failure],
    matrices: Sequence[Matrix],
    utilisation: float,
    jobs: int,
    report: Callable[[str, float], None],
) -> tuple[tuple[CheckedLink, ...], list[Failure]]:
    """The links, and the failures that take the last path of some pair."""
    network, index = installed.network, installed.network.index
    given = [[(index[u], index[v], x) for (u, v), x in matrix.items()] for matrix in matrices]
    found: list[dict[str, Any]] = [{"worst": -1.0} for _ in installed.capacities]
    measured, parting = np.zeros((2, len(found))), []
    size = max(_MOST_ENTRIES // len(found), 1)
    starts = range(0, max(len(failures), 1), size)
    for number, start in enumerate(starts, 1):
        batch, part = failures[start : start + size], f"part {number} of {len(starts)}, "
        loads = WorstLoads(
            network.adjacency,
            installed.whole_metrics,
            limits.send,
            limits.receive,
            [failure.closes(network) for failure in batch],
            spokes=limits.spokes,
            jobs=jobs,
            progress=partial(_report_part, report, part * (len(starts) > 1)),
        )
        columns = loads.worst.tolist(), loads.failure.tolist(), loads.traffic()
        for link, (worst, failure, (tail, traffic)) in enumerate(zip(*columns, strict=True)):
            if worst > found[link]["worst"] * (1 + ROUNDING):
                ends, nodes = network.ends(link), network.nodes
                largest = sorted(traffic, key=lambda row: -row[2])
                found[link] = {
                    "worst": worst,
                    "failure": None if failure < 0 else batch[failure],
                    "traffic": tuple((nodes[u], nodes[v], x) for u, v, x in largest),
                    "direction": ends if tail == network.tails[link] else ends[::-1],
                }
        parting += [batch[place] for place in np.flatnonzero(loads.parted).tolist()]
        measured = np.maximum(measured, loads.loads_of(given)) if given else measured
        usual = loads.working.tolist()
        del loads  # The next batch needs its memory.
    links = []
    for link, (own, working) in enumerate(zip(found, usual, strict=True)):
        capacity, (source, target) = float(installed.capacities[link]), network.ends(link)
        if given:
            own["measured"], own["measured_worst"] = measured[:, link].tolist()
        links.append(
            CheckedLink(
                source=source,
                target=target,
                capacity=capacity,
                metric=float(installed.metrics[link]),
                working=min(working, own["worst"]),
                overloaded=is_over(own["worst"], utilisation * capacity),
                route=network.routes.get(link, ""),
                circuits=installed.circuits[link],
                **own,
            )
        )
    return tuple(links), parting


def _report_part(report: Callable[[str, float], None], part: str, step: str, done: float) -> None:
    report(part + step, done)
