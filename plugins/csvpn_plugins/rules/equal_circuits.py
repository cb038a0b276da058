"""`--equal-circuits`: the circuits of a link have one size, so that they can form one bundle."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework import (
    Cable,
    Catalogue,
    ConcaveCatalogue,
    Flag,
    InputError,
    Problem,
    Request,
    Rule,
    Solution,
    Solver,
    VerificationError,
)
from csvpn_framework.kernels import Curve, Floats

_SNAP = 1 - 1e-12
"""Loads are sums of floats: one that passes a capacity by rounding alone still fits."""
_MOST_STEPS = 200_000


@attrs.frozen
class EqualCircuits(Rule):
    """Kept circuits count as new ones do. Existing capacity is no circuit, and adds to any size.

    The rule only changes what a load costs, so every stage keeps it without knowing it.
    """

    name = "equal-circuits"
    flag = Flag("", "The circuits of one link have one size.")

    @classmethod
    def stated(cls, value: Any, request: Request) -> Self:
        if value is not True:
            raise ValueError("it is True or False")
        return cls()

    def notes(self, problem: Problem) -> Iterator[str]:
        if not problem.prices.sells_circuits:
            yield "--equal-circuits plays no part, since no capacity comes in circuits"

    def check(self, solution: Solution) -> None:
        for link, row in zip(solution.links.tolist(), solution.purchases, strict=True):
            if len({cable.capacity for cable, _ in row.cables}) > 1:
                name = solution.problem.network.link_name(link)
                raise VerificationError(f"link {name} has {row.circuits}")

    def describe(self, solution: Solution) -> str:
        return "the circuits of each link have one size"

    def relax(self, problem: Problem, solve: Solver) -> None:
        solve(problem.with_offers(_in_one_size))

    def repairs(self, solution: Solution) -> Iterator[Solution]:
        """The same capacities, each from circuits of one size."""
        prices = solution.problem.with_offers(_in_one_size).prices
        if not prices.unobtainable(solution.links, solution.loads).any():
            yield attrs.evolve(
                solution, orders=tuple(prices.orders(solution.links, solution.loads))
            )


def _in_one_size(offer: Any) -> Any:
    is_listed = isinstance(offer, Catalogue) and not isinstance(offer, ConcaveCatalogue)
    return OneSize(offer) if is_listed and len({x.capacity for x in offer}) > 1 else offer


class _Size(NamedTuple):
    """The circuits of one capacity, in the order in which they are taken."""

    capacity: float
    kept: list[Cable]
    """Those in service that cost no more than a new one, the cheapest first."""
    new: Cable | None

    def prices(self, counts: Floats) -> Floats:
        """Infinite for more than there are."""
        kept = np.cumsum([0.0, *(cable.price for cable in self.kept)])
        more = np.maximum(counts - len(self.kept), 0)
        extra = more * self.new.price if self.new else np.where(more > 0, np.inf, 0.0)
        return kept[np.minimum(counts, len(self.kept)).astype(np.int64)] + extra

    def rival_up_to(self, bulk: Cable) -> float:
        """A load beyond which this size costs no less than that with the best price per unit."""
        if self.new is None:
            return self.capacity * len(self.kept)
        dearer = self.new.price / self.capacity - bulk.price / bulk.capacity
        return (bulk.price + len(self.kept) * self.new.price) / dearer if dearer > 0 else math.inf


@attrs.frozen(eq=False, slots=False)
class OneSize(Catalogue):
    """A catalogue whose covers do not mix sizes.

    >>> from csvpn_framework import LinkPrice
    >>> mixed = LinkPrice([(100, 16), (1000, 55)]).offer
    >>> mixed.at([1250]).tolist(), OneSize(mixed).at([1250]).tolist()
    ([103.0], [110.0])
    """

    mixed: Catalogue

    def __len__(self) -> int:
        return len(self.mixed)

    def __getitem__(self, index: Any) -> Any:
        return self.mixed[index]

    @cached_property
    def limit(self) -> float:
        return max(math.inf if x.new else x.capacity * len(x.kept) for x in self._sizes)

    def at(self, loads: ArrayLike) -> Floats:
        prices = self._by_size(np.asarray(loads, np.float64)).min(axis=0)
        if self.limit < math.inf:  # The penalty for what cannot be had.
            prices = np.where(np.isinf(prices), self.mixed.at([2 * self.mixed.limit])[0], prices)
        return prices

    def cover(self, load: float) -> tuple[tuple[Cable, int], ...]:
        if load * _SNAP > self.limit:
            return self.mixed.cover(load)
        size = self._sizes[int(self._by_size(np.array([load])).argmin())]
        count = math.ceil(load * _SNAP / size.capacity)
        new = [(size.new, count - len(size.kept))] if size.new and count > len(size.kept) else []
        return (*((cable, 1) for cable in size.kept[:count]), *new)

    def curve(self, total: float) -> Curve:
        """A step for each count of each size, until one size alone is best, or up to `total`."""
        curve, offered = self.mixed.curve(0.0), [(x, x.new) for x in self._sizes if x.new]
        if offered:
            bulk, cable = min(offered, key=lambda offer: offer[1].price / offer[1].capacity)
            last = max((x.rival_up_to(cable) for x in self._sizes if x is not bulk), default=0.0)
            total = min(
                total, cable.capacity * (np.ceil(last / cable.capacity) + len(bulk.kept) + 1)
            )
            curve = curve._replace(parameter=cable.capacity, period_price=cable.price)
        dearest, ends = self.at([total])[0], [np.array([0.0, total])]
        for size in self._sizes:
            most = len(size.kept) + (dearest / (size.new.price or 1e-300) if size.new else 0)
            if (count := math.ceil(min(total / size.capacity, most))) > _MOST_STEPS:
                raise InputError(f"--equal-circuits: a link may need over {_MOST_STEPS} circuits")
            ends.append(size.capacity * np.arange(1.0, count + 1))
        loads = np.unique(np.concatenate(ends))
        prices = self.at(loads)
        is_last = np.append(prices[1:] > prices[:-1], True) | (loads == 0)
        table = np.column_stack([loads, prices, np.zeros(len(loads))])[is_last]
        return curve._replace(table=table)

    @cached_property
    def _sizes(self) -> list[_Size]:
        """The largest first, so that of two equal prices the fewer circuits win."""
        sizes = []
        ranked = sorted(self.mixed, key=lambda cable: (-cable.capacity, cable.price))
        for capacity, group in groupby(ranked, lambda cable: cable.capacity):
            cables = list(group)
            new = next((cable for cable in cables if not cable.current), None)
            kept = [x for x in cables if x.current and (new is None or x.price <= new.price)]
            sizes.append(_Size(capacity, kept, new))
        return sizes

    def _by_size(self, loads: Floats) -> Floats:
        return np.array([x.prices(np.ceil(loads * _SNAP / x.capacity)) for x in self._sizes])
