"""A problem as the arrays that the search works on, and the search's state."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from csvpn_framework import VPN, Failure, kernels
from csvpn_framework.kernels import Adjacency, Dice, Dijkstra, Flags, Floats, Ints, LinkCurves
from csvpn_plugins.methods.prices import typical_load
from csvpn_plugins.methods.reach import open_after, parts
from csvpn_plugins.methods.traffic import most_load

WORKING = 0
"""The scenario in which nothing has failed. Failure `f` of the problem is scenario `f + 1`."""
OUTSIDE, ROOT, FIRST_LINK = range(3)
"""A subtree's entry for a node: one of the first two, or its link to its parent plus the third."""
MOST_LINKS = 2**15 - 1 - FIRST_LINK

Subtrees = NDArray[np.int16]


class TunnelInstance(NamedTuple):
    """Sites are places in `node_of`. Link `e` has the arcs `2e`, from its tail, and `2e + 1`."""

    graph: Adjacency
    tails: Ints
    node_of: Ints
    send: Floats
    """In one layer. All are multiples of one power of two, so that their sums are exact."""
    receive: Floats
    talk: Flags
    barred: Flags
    """The nodes without transit."""
    latency: Floats
    max_delay: float
    is_open: Flags
    """For each scenario and link."""
    part: Ints
    """For each scenario and site, its connected part. A failed site is alone in its own."""
    factors: Floats
    curves: LinkCurves
    top: float
    """No link needs more, whatever is reserved."""
    least: Floats
    """The capacity of each link that must be kept."""
    rates: Floats
    """What a unit of traffic typically costs on each link. It breaks ties."""
    penalty: float
    """Above the cost of any design."""

    @classmethod
    def of(cls, problem: VPN, layers: int = 1) -> Self:
        """The arrays for a problem."""
        network, prices, sites = problem.network, problem.prices, problem.sites
        links, top = np.arange(len(network.costs)), most_load(problem)
        grain = 2.0 ** (math.frexp(problem.total)[1] - 50)
        (send, receive), sends_to = (
            (x[sites] for x in problem.limits[:2]),
            problem.limits.sends_to(sites),
        )
        send, receive = (
            np.maximum(np.floor(x / layers / grain), x > 0) * grain
            for x in (np.minimum(send, sends_to @ receive), np.minimum(receive, send @ sends_to))
        )
        is_open = np.array([open_after(network, x) for x in (Failure(), *problem.failures)])
        delay, usual = problem.rule("max-delay"), min(typical_load(problem), top)
        rates = prices.at(links, prices.existing + usual) / usual
        rates = np.minimum(rates, np.median(rates) if len(rates) else 0.0) + 1e-300
        return cls(
            graph=network.adjacency,
            tails=network.tails.copy(),
            node_of=sites.copy(),
            send=send,
            receive=receive,
            talk=problem.limits.talk(sites),
            barred=problem.nodes_of("no-transit").copy(),
            latency=network.latencies.copy() if delay else np.zeros(len(links)),
            max_delay=delay.limit if delay else math.inf,
            is_open=is_open,
            part=np.array([parts(network, own)[sites] for own in is_open], np.int64),
            factors=prices.factors.copy(),
            curves=prices.curve(problem.total),
            top=top,
            least=kept_capacities(problem),
            rates=rates,
            penalty=2 * float(prices.at(links, top).sum()) + 1,
        )


def kept_capacities(problem: VPN) -> Floats:
    """What `--keep` asks of each link. Of several routes, the cheapest is the one to keep."""
    capacities = np.zeros(len(problem.network.costs))
    if keep := problem.rule("keep"):
        links, least, pairs = keep.least(problem)
        order = np.argsort(problem.prices.at(links, least), kind="stable")
        cheapest = order[np.unique(pairs[order], return_index=True)[1]]
        capacities[links[cheapest]] = least[cheapest]
    return capacities


class Brambles(NamedTuple):
    """The brambles of the working scenario, and of the failures that close one of its links."""

    subtrees: Subtrees
    """For each scenario, layer, site and node."""
    loads: Floats
    """What each scenario reserves on each arc."""
    active: Flags

    @classmethod
    def empty(cls, instance: TunnelInstance, layers: int) -> Self:
        """No site has a subtree."""
        (scenarios, links), nodes = instance.is_open.shape, len(instance.barred)
        subtrees = np.zeros((scenarios, layers, len(instance.node_of), nodes), np.int16)
        return cls(subtrees, np.zeros((scenarios, 2 * links)), np.zeros(scenarios, np.bool_))

    def take(self, other: "Brambles") -> None:
        """Become another plan, whose layers may be fewer by a whole factor."""
        used, copies = other.active, self.subtrees.shape[1] // other.subtrees.shape[1]
        self.subtrees[used] = np.repeat(other.subtrees[used], copies, axis=1)
        self.loads[:], self.active[:] = other.loads, used


class Workspace(NamedTuple):
    """What the moves need beside the plan."""

    free: Floats
    """The capacity of each link that counts as paid for."""
    cap: Floats
    """A load above it is penalised."""
    floor: Floats
    """What each link needs for the scenarios other than the one in hand."""
    paid: Floats
    """What each link costs, with that scenario's load."""
    search: Dijkstra
    delay: Floats
    """From a site to each node that its search has reached."""
    counts: Ints
    children: Ints
    waiting: Ints
    keys: Floats
    trial: Subtrees
    trial_loads: Floats
    undo: Brambles
    touched: Flags
    """The scenarios whose state before the move is in `undo`."""
    pending: Flags
    """The links that a descent has yet to try."""
    steps: Ints
    dice: Dice

    @classmethod
    def of(cls, instance: TunnelInstance, layers: int, rng: np.random.Generator) -> Self:
        """Room for one search."""
        undo = Brambles.empty(instance, layers)
        scenarios, _, sites, nodes = undo.subtrees.shape
        links = len(instance.tails)
        return cls(
            free=np.zeros(links),
            cap=np.full(links, np.inf),
            floor=np.zeros(links),
            paid=np.zeros(links),
            search=kernels.new_dijkstra(instance.graph),
            delay=np.zeros(nodes),
            counts=np.zeros(sites, np.int64),
            children=np.zeros(nodes, np.int64),
            waiting=np.zeros(sites, np.int64),
            keys=np.zeros(sites),
            trial=np.zeros((sites, nodes), np.int16),
            trial_loads=np.zeros(2 * links),
            undo=undo,
            touched=np.zeros(scenarios, np.bool_),
            pending=np.zeros(links, np.bool_),
            steps=np.zeros(1, np.int64),
            dice=kernels.new_dice(rng),
        )
