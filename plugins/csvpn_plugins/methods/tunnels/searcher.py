"""Iterated local search on the brambles of all scenarios."""

import copy
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from csvpn_framework import VPN, Design, ProtectedDesign, TunnelVPN, kernels
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_plugins.methods.traffic import may_split
from csvpn_plugins.methods.tunnels.bramble import ANYWHERE
from csvpn_plugins.methods.tunnels.designs import design_of
from csvpn_plugins.methods.tunnels.instance import (
    FIRST_LINK,
    MOST_LINKS,
    OUTSIDE,
    WORKING,
    Brambles,
    Subtrees,
    TunnelInstance,
    Workspace,
)
from csvpn_plugins.methods.tunnels.moves import DESCEND, FORCE, LAY, MEND, PRICE, act
from csvpn_plugins.methods.tunnels.paths import Routing, tunnels_of
from csvpn_plugins.methods.work import CALL_STEPS, CHUNK

# These decide how good a design is found in a given time.
_TRIES, _FIT_TRIES = 6, 60
"""For a scenario: in a move, and to fit it into given capacities."""
_KICKS_PER_LINK = 8
"""In the longest rounds. The first has one, and each next a half more."""
_HEAT, _HOT_LINKS = 0.5, 16
"""A round starts at up to this share of a link's mean cost, and cools to nothing. With more links
in use, it starts cooler in proportion."""
_GIFT, _LEAST_GIFT = 0.5, 1e-3
"""The share of the kicks that make more capacity on some link free for a while, and the least
share of the largest load that they give."""
_FOLLOW = 0.5
"""The chance that a round starts from a better incumbent, and not from the search's own best."""
_LAYERS = (1, 2, 4)
"""For split traffic. Each divides the next, and no pair gets more paths than the last."""
MOST_ENTRIES = 30_000_000
"""In a plan. A search holds five, at two bytes an entry."""
_MOST_PAIR_ENTRIES = 4_000_000
"""Sites squared times nodes, where the user has not asked for a path per pair."""
_CALMING_TRIES = 6
"""To derive a failure's subtrees from the working ones."""
_ROUNDING = 1 + 1e-12


_origins: WeakKeyDictionary[Design, Brambles] = WeakKeyDictionary()
"""What designs were made of, so that another search can go on from there."""


def layers_for(problem: VPN) -> list[int]:
    """The numbers of layers to search with in turn, as far as they fit the memory; perhaps none."""
    network, wanted = problem.network, _LAYERS if may_split(problem) else _LAYERS[:1]
    entries = (1 + len(problem.failures)) * len(problem.sites) * len(network.nodes)
    is_small = isinstance(problem, TunnelVPN) or entries * len(problem.sites) <= _MOST_PAIR_ENTRIES
    fits = is_small and len(network.costs) <= MOST_LINKS
    return [x for x in wanted if fits and x * entries <= MOST_ENTRIES]


class TunnelSearcher:
    """Its methods yield the steps that they spend."""

    def __init__(self, problem: VPN, layers: Sequence[int], rng: np.random.Generator) -> None:
        """It goes on to the next number of `layers` after a round without gain."""
        self.problem, self._layers, self._rng = problem, list(layers), rng
        self._set_up(self._layers.pop(0))
        self._followed: Design | None = None
        self._length = 1.0

    def _set_up(self, layers: int) -> None:
        self.instance = instance = TunnelInstance.of(self.problem, layers)
        plans = (Brambles.empty(instance, layers) for _ in range(4))
        self.plan, self._accepted, self._best, self._calmed = plans
        self._room = Workspace.of(instance, layers, self._rng)
        self._now = self.cost = math.inf

    def solution(self) -> Design:
        """The best design so far."""
        design = design_of(self.problem, self.routings(self._best))
        if self._best.subtrees.shape[1] == 1:
            _origins[design] = copy.deepcopy(self._best)
        return design

    def routings(self, plan: Brambles, within: Floats | None = None) -> dict[int, Routing]:
        """The tunnels of each scenario, or of those that fit `within` some capacities."""
        instance, room, own = self.instance, self._room, self._calmed
        own.take(plan)
        free, room.free[:] = room.free.copy(), 0.0 if within is None else within
        if within is not None:
            own.active[self._over(own, within)] = False
        cost = act(instance, room, own, PRICE, 0, ANYWHERE, 0)
        room.free[:], scenarios = room.floor, np.flatnonzero(own.active).tolist()
        for scenario in filter(WORKING.__ne__, scenarios):
            self._calm(scenario, cost)
        room.free[:] = free
        return {scenario: tunnels_of(instance, own, scenario) for scenario in scenarios}

    def _calm(self, scenario: int, cost: float) -> None:
        """Derive a failure's subtrees anew from the working ones, if then fewer differ."""
        own = self._calmed

        def changed(subtrees: Subtrees) -> int:
            return int((subtrees != own.subtrees[WORKING]).any(axis=2).sum())

        kept = own.subtrees[scenario].copy(), own.loads[scenario].copy()
        for _ in range(_CALMING_TRIES):
            now = act(self.instance, self._room, own, MEND, scenario, ANYWHERE, _FIT_TRIES // 3)
            if now <= cost * _ROUNDING and changed(own.subtrees[scenario]) < changed(kept[0]):
                kept = own.subtrees[scenario].copy(), own.loads[scenario].copy()
        own.subtrees[scenario], own.loads[scenario] = kept

    def _over(self, plan: Brambles, capacities: Floats) -> Flags:
        needs = plan.loads.reshape(len(plan.active), -1, 2).max(axis=2).clip(0, self.instance.top)
        return plan.active & (needs > capacities * _ROUNDING).any(axis=1)

    def fit(self, capacities: Floats) -> Generator[int, None, Flags]:
        """Start anew, and pay only for what some capacities lack. Returns the scenarios that do."""
        room, plan = self._room, self.plan
        room.free[:], plan.active[:] = capacities, False
        yield from self._act(LAY, WORKING, self._centre(capacities), _FIT_TRIES)
        for scenario in self._rng.permutation(self._hit()).tolist():
            yield from self._act(MEND, scenario, ANYWHERE, _FIT_TRIES if capacities.any() else 0)
        room.free[:] = 0.0
        yield from self._record()
        return self._over(plan, capacities)

    def load(self, design: Design) -> Iterator[int]:
        """Start from a design: from its trees if it has them, or else within its capacities."""
        network, failures, self._followed = self.problem.network, self.problem.failures, design
        if not isinstance(design, ProtectedDesign) and (failures or not design.is_tree):
            capacities = np.zeros(len(network.costs))
            capacities[design.links] = [row.installed for row in design.purchases]
            yield from self.fit(capacities)
            return
        self.plan.subtrees[:], self.plan.loads[:], self.plan.active[:] = OUTSIDE, 0.0, False
        yield from self._lay_on(WORKING, design.links if design.working is None else design.working)
        plans = {plan.failure: plan for plan in getattr(design, "reroutings", ())}
        for scenario in self._hit().tolist():
            assert isinstance(design, ProtectedDesign)
            if plan := plans.get(failures[scenario - 1]):
                yield from self._lay_on(scenario, design.after(plan)[0])
            else:
                yield from self._act(MEND, scenario)
        yield from self._record()

    def _lay_on(self, scenario: int, tree: Ints) -> Iterator[int]:
        """All sites go to a tree's centroid, and the other links are capped."""
        network, room, weights = self.problem.network, self._room, self.problem.weights
        start = int(network.tails[tree[0]] if len(tree) else self.problem.sites[0])
        hub = int(kernels.from_centroid(network.adjacency, tree, start, weights).order[0])
        room.cap[:], room.cap[tree] = 0.0, np.inf
        yield from self._act(LAY, scenario, hub, 0)
        room.cap[:] = np.inf

    def _adopt(self, other: Brambles) -> None:
        """Go on from a plan that may have another number of layers."""
        self.plan.take(other)
        # The loads are set anew, since each layer's share of a limit is rounded.
        self.plan.loads[:] = _reserved_loads(self.instance, self.plan)

    def _refine(self) -> Iterator[int]:
        coarser = self._best
        self._set_up(self._layers.pop(0))
        self._adopt(coarser)
        self._best.take(self.plan)
        self.cost = act(self.instance, self._room, self.plan, PRICE, 0, ANYWHERE, 0)
        yield self.plan.subtrees.size

    def descend(self) -> Iterator[int]:
        """Lower any link where that gains."""
        self._room.pending[:] = True
        yield from self._settle()
        yield from self._record()

    def round(self, incumbent: Callable[[], Design]) -> Iterator[int]:
        """Kicks and descents, which are accepted as in simulated annealing."""
        rng, best = self._rng, incumbent()
        is_better = best.cost * _ROUNDING < self.cost and best is not self._followed
        if is_better and (known := _origins.get(best)):
            self._followed = best
            self._adopt(known)
        elif is_better and (self.cost == math.inf or rng.random() < _FOLLOW):
            yield from self.load(best)
        else:
            self.plan.take(self._best)
        yield from self.descend()
        used = int(np.count_nonzero(self._room.floor))
        kicks, self._length = int(self._length * used), min(1.5 * self._length, _KICKS_PER_LINK)
        heat = _HEAT * rng.random() * self._now * _HOT_LINKS / max(used, _HOT_LINKS) ** 2
        self._accepted.take(self.plan)
        accepted, before = self._now, self.cost
        for kick in range(kicks):
            yield from self._kick()
            if self._now <= accepted + heat * (1 - kick / kicks) * rng.exponential():
                self._accepted.take(self.plan)
                accepted = self._now
            else:
                self.plan.take(self._accepted)
        if self._layers and self._length > 2 and self.cost * _ROUNDING >= before:
            yield from self._refine()

    def _kick(self) -> Iterator[int]:
        room, rng, instance = self._room, self._rng, self.instance
        yield from self._act(PRICE)
        if not len(used := np.flatnonzero(room.floor)):
            return
        link = int(rng.choice(used))
        if rng.random() < _GIFT:
            other = self._near(link) if rng.random() < 0.5 else int(rng.integers(len(room.free)))
            least = np.max([room.floor[other], instance.send.mean(), _LEAST_GIFT * instance.top])
            room.free[other] = least * (instance.top / least) ** rng.random()
            room.pending[[self._near(other) for _ in range(4)]] = True
        yield from self._act(FORCE, link)
        if room.free.any():
            yield from self._settle()
            room.pending[room.free > 0], room.free[:] = True, 0.0
        yield from self._settle()
        yield from self._record()

    def _near(self, link: int) -> int:
        """A link at one of its ends."""
        graph, tail = self.instance.graph, self.instance.tails[link]
        node = tail if self._rng.random() < 0.5 else graph.ends[link] - tail
        return int(graph.link[self._rng.integers(graph.start[node], graph.start[node + 1])])

    def _settle(self) -> Iterator[int]:
        while self._room.pending.any():
            yield from self._act(DESCEND, CHUNK)
            self._keep_if_best()

    def _record(self) -> Iterator[int]:
        yield from self._act(PRICE)
        self._keep_if_best()

    def _keep_if_best(self) -> None:
        """With capacity for free, the cost is too high, and so does no harm."""
        if self._now < self.cost:
            self._best.take(self.plan)
            self.cost = self._now

    def _act(
        self, action: int, subject: int = 0, hub: int = ANYWHERE, tries: int = _TRIES
    ) -> Iterator[int]:
        self._room.steps[0] = 0
        self._now = act(self.instance, self._room, self.plan, action, subject, hub, tries)
        yield int(self._room.steps[0]) + CALL_STEPS

    def _hit(self) -> Ints:
        """The failures that close a working link."""
        in_use = self.plan.loads[WORKING].reshape(-1, 2).any(axis=1)
        return np.flatnonzero(~self.instance.is_open[:, in_use].all(axis=1))

    def _centre(self, capacities: Floats) -> int:
        """The node with the most capacity around it; without any, the heaviest site."""
        network = self.problem.network
        ends = np.append(network.tails, network.heads)
        around = np.bincount(ends, np.tile(capacities, 2), len(network.nodes))
        return int(((around + self.problem.weights) * ~self.instance.barred).argmax())


def _reserved_loads(instance: TunnelInstance, plan: Brambles) -> Floats:
    """What each scenario's subtrees reserve on each arc."""
    loads = np.zeros_like(plan.loads)
    scenario, _, site, node = where = np.nonzero(plan.subtrees >= FIRST_LINK)
    link = plan.subtrees[where].astype(np.int64) - FIRST_LINK
    outward = 2 * link + (instance.tails[link] == node)
    np.add.at(loads, (scenario, outward), instance.send[site])
    np.add.at(loads, (scenario, outward ^ 1), instance.receive[site])
    return loads
