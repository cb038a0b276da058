"""Flows on paths, as arrays."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from csvpn_framework.kernels import Curves, Flags, Floats, Ints, kernel, link_price


class Walks(NamedTuple):
    """Flows as arrays: flow `i` leaves `sites[i]` along `links[start[i]:start[i + 1]]`."""

    sites: Ints
    amounts: Floats
    start: Ints
    links: Ints

    @classmethod
    def of(cls, sites: Iterable[int], amounts: Iterable[float], links: Sequence[Ints]) -> Self:
        """Pack one array of links per flow."""
        return cls(
            np.fromiter(sites, np.int64),
            np.fromiter(amounts, np.float64),
            np.cumsum([0, *map(len, links)]),
            np.concatenate([np.empty(0, np.int64), *links]),
        )

    def along(self, flow: int) -> Ints:
        """The links of one flow, from its site to the root."""
        return self.links[self.start[flow] : self.start[flow + 1]]

    def link_loads(self, link_count: int) -> Floats:
        """The total on every link of the network, both directions added."""
        amounts = np.repeat(self.amounts, np.diff(self.start))
        return np.bincount(self.links, amounts, link_count).astype(np.float64)


def one_per_site(walks: Walks, demands: Floats, costs: Floats, curve: Curves) -> Walks:
    """Site by site, put the whole demand on the cheapest of the site's paths."""
    walks = Walks._make(map(np.array, walks))
    by_site = np.argsort(walks.sites, kind="stable")
    first = np.append(np.unique(walks.sites[by_site], return_index=True)[1], len(by_site))
    loads, users = walks.link_loads(len(costs)), np.bincount(walks.links, minlength=len(costs))
    kept = np.zeros(len(by_site), np.bool_)
    _choose(walks, by_site, first, costs.copy(), curve, loads, users, kept)
    lengths, sites = np.diff(walks.start), walks.sites[kept]
    start = np.concatenate([[0], np.cumsum(lengths[kept])])
    return Walks(sites, demands[sites], start, walks.links[np.repeat(kept, lengths)])


@kernel
def _choose(
    walks: Walks,
    by_site: Ints,
    first: Ints,
    costs: Floats,
    curve: Curves,
    loads: Floats,
    users: Ints,
    kept: Flags,
) -> None:
    start = walks.start
    for site in range(len(first) - 1):
        flows = by_site[first[site] : first[site + 1]]
        demand = 0.0
        for flow in flows:
            demand += walks.amounts[flow]
            for link in walks.links[start[flow] : start[flow + 1]]:
                users[link] -= 1
                # Counting users keeps a rounding residue from passing for a load.
                loads[link] = loads[link] - walks.amounts[flow] if users[link] else 0.0
        best, least = flows[0], np.inf
        for flow in flows:
            extra = 0.0
            for link in walks.links[start[flow] : start[flow + 1]]:
                load = loads[link]
                extra += costs[link] * (
                    link_price(curve, link, load + demand) - link_price(curve, link, load)
                )
            if extra < least:
                best, least = flow, extra
        kept[best] = True
        for link in walks.links[start[best] : start[best + 1]]:
            users[link] += 1
            loads[link] += demand
