"""Cables, and the cheapest way to cover a load with whole ones."""

import abc
import heapq
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Curve, Floats, curves
from csvpn_framework.model.costs import CostFunction, Price
from csvpn_framework.text import amount, figure, quote

SNAP = 1 - 1e-12
"""Loads are sums of floats: one that passes a capacity by rounding alone still fits."""
_MOST_STEPS = 200_000
_UNOBTAINABLE = 1e99


def _about(default: Any) -> Any:
    """A field that describes a circuit, and plays no part in the problem."""
    return attrs.field(default=default, kw_only=True, eq=False, repr=False)


@attrs.frozen
class Cable:
    """A circuit that is bought whole. On a link it costs `price` times the link's cost."""

    capacity: float
    price: float
    name: str = ""
    fee: float = 0.0
    """Paid once per circuit, whatever the link's cost, as for its ports."""
    current: bool = attrs.field(default=False, kw_only=True, repr=False)
    """Whether it is a circuit in service, which can be kept, but not bought again."""
    reference: str = attrs.field(default="", kw_only=True, repr=False)
    """That of its quote, or the id of a circuit in service."""
    carrier: str = _about("")
    route: str = _about("")
    delay: float | None = _about(None)
    """One way, in milliseconds."""
    recurring: float | None = _about(None)
    """Its price a month, or as stated if that has no period. None in a catalogue for all links."""
    one_off: float = _about(0.0)
    """It is part of `price` only over a term."""
    place: str = _about("")
    """The file and the row that it comes from."""

    def __attrs_post_init__(self) -> None:
        for field in ("capacity", "price", "fee"):
            object.__setattr__(self, field, amount(getattr(self, field), f"a cable's {field}"))
        if self.capacity == 0:
            raise InputError("a cable's capacity must be above 0")

    def __str__(self) -> str:
        return self.name or figure(self.capacity)


Order = tuple[tuple[Cable, int], ...]
"""The cables on one link, each with its count."""


class Catalogue(Price, Sequence[Cable]):
    """The cables on offer, by rising capacity. A load costs what its cheapest cover does."""

    stepped: ClassVar[bool] = True

    @abc.abstractmethod
    def cover(self, load: float) -> Order:
        """The cheapest cables that cover a load."""

    @property
    def limit(self) -> float:
        """The most that the cables can carry. Beyond it, the price is a penalty."""
        return math.inf


@attrs.frozen(eq=False, slots=False)
class ConcaveCatalogue(Catalogue):
    """The cables `(i, f(i * unit))` for `i = 1..size` of Lemma 4, made on demand.

    One cable is always cheapest, since a concave function is subadditive.
    """

    function: CostFunction
    size: int
    unit: float = 1.0

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        chosen = range(1, self.size + 1)[index]
        if isinstance(chosen, range):
            return [self[capacity - 1] for capacity in chosen]
        return Cable(chosen, max(self.function(chosen * self.unit), 0.0))

    def __contains__(self, cable: object) -> bool:
        if not isinstance(cable, Cable) or not 1 <= cable.capacity <= self.size:
            return False
        return cable == self[int(cable.capacity) - 1]

    def at(self, loads: ArrayLike) -> Floats:
        return self.function.at(self._whole(loads) * self.unit)

    def cover(self, load: float) -> Order:
        return ((self[int(self._whole(load)) - 1], 1),) if load > 0 else ()

    def curve(self, total: float) -> Curve:
        return self.function.curve(total * self.unit)._replace(unit=self.unit)

    @property
    def _sampled(self) -> bool:
        return self.function._sampled

    def _require_non_decreasing(self, total: float, as_stated: bool = False) -> None:
        if as_stated:
            self.function._require_non_decreasing(self.size * self.unit, as_stated)

    def _require_concave_at(self, loads: Floats, total: float) -> None:
        self.function._require_concave_at(self._whole(loads) * self.unit, self.size * self.unit)

    def _whole(self, loads: ArrayLike) -> Floats:
        loads = np.asarray(loads, np.float64)
        return np.minimum(np.maximum(np.ceil(loads * SNAP), np.floor(loads)), self.size)


class _Staircase(NamedTuple):
    """The bundles of cables that no cheaper bundle matches, by rising capacity, from none."""

    capacities: list[float]
    prices: list[float]
    last_cable: list[int]
    """The place of a cable on offer; or `~n` for the n-th set of circuits in service."""
    rest: list[int]
    """The step that is left when the last cable is taken away."""
    reach: float
    """The largest load that the steps answer for; infinite once they repeat."""


def _cables(items: Iterable[Any]) -> tuple[Cable, ...]:
    try:
        cables = [item if isinstance(item, Cable) else Cable(*item) for item in items]
    except TypeError:
        raise InputError(f"cables must be (capacity, price) pairs, not {quote(items)}") from None
    if not cables:
        raise InputError("the catalogue has no cables")
    return tuple(sorted(cables, key=lambda cable: (cable.capacity, cable.price)))


@attrs.frozen(eq=False, slots=False)
class ListedCatalogue(Catalogue):
    """A price list of whole circuits. Dominated items do no harm.

    >>> catalogue = ListedCatalogue([(100, 16, "FE"), (1000, 55.5, "GE")])
    >>> [(str(cable), count) for cable, count in catalogue.cover(1250)]
    [('GE', 1), ('FE', 3)]
    """

    cables: tuple[Cable, ...] = attrs.field(converter=_cables)
    penalty: Cable = attrs.field(default=Cable(_UNOBTAINABLE, _UNOBTAINABLE), kw_only=True)
    """If all are in service, it prices what they cannot carry, as `NoOffer` does."""

    def __len__(self) -> int:
        return len(self.cables)

    def __getitem__(self, index: Any) -> Any:
        return self.cables[index]

    def at(self, loads: ArrayLike) -> Floats:
        stairs, steps, repeats = self._locate(np.asarray(loads, np.float64))
        return np.asarray(stairs.prices)[steps] + repeats * self._bulk.price

    def cover(self, load: float) -> Order:
        stairs, steps, repeats = self._locate(np.array([load], np.float64))
        counts, step = Counter({self._bulk: int(repeats[0])}), int(steps[0])
        while step:
            last = stairs.last_cable[step]
            counts.update(self._kept[~last] if last < 0 else [self._useful[last]])
            step = stairs.rest[step]
        if self.limit < math.inf:
            del counts[self.penalty]
        return tuple(sorted((+counts).items(), key=lambda item: -item[0].capacity))

    def curve(self, total: float) -> Curve:
        stairs = self._staircase(total)
        table = np.column_stack([stairs.capacities, stairs.prices, np.zeros(len(stairs.prices))])
        return Curve(curves.STEPS, table, self._bulk.capacity, self._bulk.price, unit=SNAP)

    @cached_property
    def limit(self) -> float:
        is_closed = all(cable.current for cable in self.cables)
        return math.fsum(cable.capacity for cable in self.cables) if is_closed else math.inf

    @cached_property
    def _kept(self) -> list[tuple[Cable, ...]]:
        """The sets of circuits in service that no cheaper set matches."""
        sets: list[tuple[float, float, tuple[Cable, ...]]] = [(0.0, 0.0, ())]
        for cable in (cable for cable in self.cables if cable.current):
            larger = [(x + cable.price, y + cable.capacity, (*z, cable)) for x, y, z in sets]
            ranked, sets = sorted(sets + larger, key=lambda x: (x[0], -x[1])), []
            for candidate in ranked:
                sets += [candidate] * (not sets or candidate[1] > sets[-1][1])
            if len(sets) > _MOST_STEPS:
                raise InputError("a link has too many different circuits in service")
        return [cables for *_, cables in sets if cables]

    @cached_property
    def _useful(self) -> list[Cable]:
        """The cables on offer that copies of one other cannot replace."""
        useful: list[Cable] = []
        offered = [cable for cable in self.cables if not cable.current] or [self.penalty]
        for cable in sorted(offered, key=lambda c: (c.price / c.capacity, c.capacity)):
            if all(math.ceil(cable.capacity / c.capacity) * c.price > cable.price for c in useful):
                useful.append(cable)
        return useful

    @property
    def _bulk(self) -> Cable:
        """The cable with the least price per unit, of which large loads take many."""
        return self._useful[0]

    @cached_property
    def _built(self) -> list[_Staircase]:
        return []

    def _locate(self, loads: Floats) -> tuple[_Staircase, Any, Floats]:
        stairs = self._staircase(loads.max(initial=0.0))
        loads = loads * SNAP
        repeats = np.ceil(np.maximum(loads - stairs.capacities[-1], 0) / self._bulk.capacity)
        steps = np.searchsorted(stairs.capacities, loads - repeats * self._bulk.capacity)
        return stairs, np.minimum(steps, len(stairs.prices) - 1), repeats

    def _staircase(self, load: float) -> _Staircase:
        # Threads may append in any order, so the last one need not reach furthest.
        stairs = next((built for built in self._built if built.reach >= load), None)
        if stairs is None:
            self._built.append(stairs := _climb(self._useful, self._kept, load))
        return stairs


def _climb(cables: list[Cable], kept: list[tuple[Cable, ...]], load: float) -> _Staircase:
    """List the best bundles by rising price, until they cover `load` or repeat with `cables[0]`.

    Once every step over a stretch as long as the largest cable is an earlier step plus
    `cables[0]`, so is every later one. A bundle may start from one of the `kept` sets.
    """
    stairs = _Staircase([0.0], [0.0], [-1], [0], math.inf)
    capacities, prices = stairs.capacities, stairs.prices
    bulk, largest = cables[0], max(cable.capacity for cable in cables)
    starts = [*enumerate(zip(cables)), *((~index, own) for index, own in enumerate(kept))]
    offers = sorted(
        (math.fsum(x.price for x in own), -math.fsum(x.capacity for x in own), index, 0)
        for index, own in starts
    )
    last_novelty = max((-offer[1] for offer in offers if offer[2] < 0), default=0.0)
    while capacities[-1] <= last_novelty + largest:
        if capacities[-1] >= load and len(prices) > 1:
            return stairs._replace(reach=capacities[-1])
        price, less_capacity, index, rest = heapq.heappop(offers)
        if (capacity := -less_capacity) * SNAP <= capacities[-1]:
            continue
        if len(prices) > _MOST_STEPS:
            raise InputError(
                f"the catalogue's price has more than {_MOST_STEPS} steps below capacity "
                f"{load:g}: drop its smallest cables, or give it as a tariff with --cost"
            )
        below = bisect_left(capacities, capacity * SNAP - bulk.capacity)
        if below == len(prices) or (prices[below] + bulk.price) * SNAP > price:
            last_novelty = max(last_novelty, capacity)
        capacities.append(capacity)
        prices.append(price)
        stairs.last_cable.append(index)
        stairs.rest.append(rest)
        for index, cable in enumerate(cables):
            offer = (price + cable.price, -(capacity + cable.capacity), index, len(prices) - 1)
            heapq.heappush(offers, offer)
    return stairs


def as_catalogue(value: Iterable[Any]) -> Catalogue:
    """Let problems take a plain list of cables or of (capacity, price) pairs, for all links."""
    catalogue = as_own_catalogue(value)
    if isinstance(catalogue, ListedCatalogue) and any(cable.current for cable in catalogue):
        raise InputError("a circuit in service is one link's: put it in that link's LinkPrice")
    return catalogue


def as_own_catalogue(value: Iterable[Any]) -> Catalogue:
    """The same for one link."""
    catalogue = value if isinstance(value, Catalogue) else ListedCatalogue(value)
    if isinstance(catalogue, ListedCatalogue) and any(cable.fee for cable in catalogue):
        raise InputError(
            "a fee per circuit gives each link a price of its own: "
            "pass such cables to solve or route with a graph"
        )
    return catalogue
