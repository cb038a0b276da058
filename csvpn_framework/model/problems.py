"""The one problem, `Problem(network, demand, prices, rules)`, and the names of its cases."""

import abc
import copy
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import attrs
import networkx as nx
import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Flags, Floats, Ints
from csvpn_framework.model.cables import Catalogue, as_catalogue
from csvpn_framework.model.costs import LINEAR, CostFunction, Mirrored, as_cost
from csvpn_framework.model.demand import Hose, Rooted, SiteLimits, Traffic
from csvpn_framework.model.failure import Failure
from csvpn_framework.model.link_prices import LinkPrices, as_offer, combined
from csvpn_framework.model.network import Network, Node, Value, as_network, read_only
from csvpn_framework.model.rules import Rule
from csvpn_framework.text import quote, unknown

_LEAST_SHARE = 1e-14


def as_rules(given: Iterable[Rule]) -> tuple[Rule, ...]:
    """Check a user's rules."""
    rules = tuple(given) if isinstance(given, Iterable) else (given,)
    for place, rule in enumerate(rules):
        if not isinstance(rule, Rule) or not isinstance(getattr(rule, "name", None), str):
            raise InputError(f"expected a Rule with a name, not {quote(rule)}")
        if any(rule.name == other.name for other in rules[:place]):
            raise InputError(f"the rule {quote(rule.name)} is given twice")
    return rules


@attrs.frozen(eq=False, slots=False, init=False)
class Problem(Value, abc.ABC):
    """A network, the traffic that must fit, what capacity costs, and conditions on a design.

    `demand` is a `Hose` or a `Rooted`. `prices` is a concave function or a list of cables for all
    links, or maps links to `LinkPrice`s. As a `pathlib.Path` becomes a `PosixPath`, a problem
    becomes the narrowest named case, by which stages say what they accept.

    >>> graph = nx.Graph([("A", "B", {"cost": 3})])
    >>> type(Problem(graph, Hose({"A": 4, "B": 9}), np.sqrt)).__name__
    'CsVPN'
    """

    _name: ClassVar[str] = "any problem"
    _beyond_paper: ClassVar[str] = ""
    """What a stage must know beyond the paper to handle the class."""

    network: Network = attrs.field(converter=as_network)
    rules: tuple[Rule, ...] = attrs.field(default=(), kw_only=True, converter=as_rules)
    _applied: tuple[Rule, ...] = attrs.field(default=(), init=False, repr=False)
    """The rules that have gone through `with_rules`, and not only through a constructor."""

    def __init__(
        self,
        network: Network | nx.Graph,
        demand: Hose | Rooted,
        prices: Any,
        rules: Iterable[Rule] = (),
    ) -> None:
        named = _named_case(as_network(network), demand, prices).with_rules(rules)
        object.__setattr__(self, "__class__", type(named))
        vars(self).update(vars(named))

    @property
    def demand(self) -> Hose | Rooted:
        """The traffic that must fit."""
        raise NotImplementedError

    @property
    def pricing(self) -> Any:
        """The prices as they were given: a `CostFunction`, a `Catalogue` or `LinkPrices`."""
        raise NotImplementedError

    @cached_property
    def prices(self) -> LinkPrices:
        """The price of each link, also where they all share one."""
        if isinstance(self.pricing, LinkPrices):
            return self.pricing
        return LinkPrices.same(self.pricing, self.network.costs)

    @property
    def link_prices(self) -> LinkPrices:
        """Another name for `prices`."""
        return self.prices

    def price(self, load: float) -> float:
        """What a capacity costs on a link of cost 1."""
        if self.prices.common is None:
            raise TypeError("each link has a price of its own: use link_prices.at")
        return float(self.prices.common.at([load])[0])

    @cached_property
    def curve(self) -> Any:
        """For kernels: the price of a tree link with a load below it. A `Curve` or `LinkCurves`."""
        curve = self.pricing.curve(self.total)
        return curve._replace(mirror=self.total) if isinstance(self.demand, Hose) else curve

    @property
    def trees_suffice(self) -> bool:
        """Whether some tree is known to be optimal."""
        return self.prices.concave and not self.rules

    @property
    def graph(self) -> nx.Graph:
        """The network as a frozen NetworkX graph with `cost` on its links."""
        return self.network.graph

    @property
    def weights(self) -> Floats:
        """The bound or demand of every node, in the network's order."""
        return self._traffic.weights

    @property
    def sites(self) -> Ints:
        """The places in the network of the nodes with traffic."""
        return self._traffic.sites

    @property
    def total(self) -> float:
        """B: the sum of all bounds or demands."""
        return self._traffic.total

    @cached_property
    def _traffic(self) -> Traffic:
        return self.demand.at(self.network)

    def rule(self, name: str) -> Any:
        """The problem's rule of that name, or None."""
        return next((rule for rule in self.rules if rule.name == name), None)

    def with_rules(self, rules: Iterable[Rule]) -> "Problem":
        """The problem with these rules in place of its own. Excluded links do not come back."""
        rules, problem = as_rules(rules), self._bare
        new = [rule for rule in rules if not any(rule is known for known in self._applied)]
        for rule in new:
            if isinstance(problem.demand, Rooted) and not rule.single_source:
                raise InputError(f"--{rule.name} goes with `csvpn solve`, not with a single root")
            if links := list(rule.excluded(problem)):
                try:
                    problem = problem._without_links(links)
                except InputError as error:
                    cause = str(error).partition("; add links")[0]
                    raise InputError(f"--{rule.name}: {cause}") from None
        problem = problem._keeping(rules)
        for rule in new:
            problem = problem if rule.solution_class else rule.attach(problem)
        return problem

    def scaled(self, factors: Floats) -> "Problem":
        """The problem in which each link's price is multiplied by its factor.

        Where all links share a price, that changes the network's costs.
        """
        prices = self.prices
        factors = prices.factors * factors
        if prices.common is None:
            changed: Any = {"prices": attrs.evolve(prices, factors=factors)}
        else:
            changed = {"network": attrs.evolve(self.network, costs=factors)}
        return self._bare._changed(**changed)._keeping(self.rules)

    def with_offers(self, change: Callable[[Any], Any]) -> "Problem":
        """The problem in which each function or catalogue is replaced by what `change` gives."""
        prices = attrs.evolve(self.prices, offers=tuple(map(change, self.prices.offers)))
        given = prices if prices.common is None else prices.offers[0]
        return _named_case(self.network, self.demand, given)._keeping(self.rules)

    def _changed(self, **fields: Any) -> "Problem":
        """A problem without rules, with another network or other prices."""
        return attrs.evolve(self, **fields)

    @property
    def _saved_as(self) -> "type[Problem]":
        """The class whose name a result has as the problem's kind."""
        return type(self)

    @property
    def _planning(self) -> list[Rule]:
        """The rules that need a plan. The last one's `solution_class` has them all."""
        return sorted((x for x in self.rules if x.solution_class), key=lambda x: x._sets_paths)

    def _keeping(self, rules: Iterable[Rule]) -> "Problem":
        """The problem with rules that have seen its links already, and so exclude no more."""
        problem = self._bare._holding(tuple(rules))
        for rule in problem._planning:
            problem = rule.attach(problem)
        return problem

    @property
    def _bare(self) -> "Problem":
        """The problem without any rule."""
        return self._holding(())

    def _holding(self, rules: tuple[Rule, ...]) -> "Problem":
        if not rules and not self.rules:
            return self
        twin = copy.copy(self)
        vars(twin).update(vars(self), rules=rules, _applied=rules)
        return twin

    def _without_links(self, links: list[int]) -> "Problem":
        changed: dict[str, Any] = {"network": self.network.without(links)}
        if self.prices.common is None:
            left = np.delete(np.arange(len(self.network.costs)), links)
            # Stated anew, they are the prices of the saved problem, as a proof needs.
            changed["prices"] = {
                (*self.network.ends(x), self.network.routes.get(x)): self.prices[x]
                for x in left.tolist()
            }
        return self._changed(**changed)

    def _merged(self) -> "Problem":
        """The problem with one link for all routes between two nodes, unless a rule parts them."""
        network = self.network
        if not network.routes or any(rule.separates_routes for rule in self.rules):
            return self
        changed: dict[str, Any] = {"network": (merged := network._merged())}
        if self.prices.common is None:
            changed["prices"] = {
                ends: combined([self.prices[x] for x in network.links_between(*ends)])
                for ends in map(merged.ends, range(len(merged.costs)))
            }
        return self._bare._changed(**changed)._keeping(self.rules)


@attrs.frozen(eq=False, slots=False)
class VPN(Problem):
    """Choose a path per pair of sites, and capacities for all traffic within the bounds."""

    _name: ClassVar[str] = "VPN"

    bounds: Mapping[Node, float]

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "bounds", self._traffic)
        self._traffic.require_connected(int(self.sites[0]))

    @property
    def demand(self) -> Hose:
        return self._bare.demand if self.rules else Hose(self.bounds)  # type: ignore[return-value]

    @cached_property
    def limits(self) -> SiteLimits:
        """What each node may `send` and `receive`, and which are `spokes`."""
        return self.demand.limits(self.network)

    @property
    def failures(self) -> tuple[Failure, ...]:
        """Those that a design must survive; none without protection."""
        return ()

    def nodes_of(self, rule: str) -> Flags:
        """Which nodes are among the `sites` of a rule; none if the problem lacks it."""
        flags, network = np.zeros(len(self.network.nodes), np.bool_), self.network
        sites = found.sites if (found := self.rule(rule)) else ()
        flags[[network.place(site, f"site for --{rule}") for site in sites]] = True
        return read_only(flags)

    @property
    @abc.abstractmethod
    def pricing(self) -> Any: ...


@attrs.frozen(eq=False, slots=False)
class SingleSource(Problem):
    """Carry every site's demand from the root. The root's own demand counts towards `total`."""

    _name: ClassVar[str] = "routing"

    root: Node
    demands: Mapping[Node, float]

    def __attrs_post_init__(self) -> None:
        if self.root not in self.network.index:
            raise InputError(unknown("root", self.root, self.network.nodes))
        object.__setattr__(self, "demands", self._traffic)
        self._traffic.require_connected(self.source)

    @property
    def demand(self) -> Rooted:
        return Rooted(self.root, self.demands)

    @property
    def source(self) -> int:
        """The root's place in the network."""
        return self.network.index[self.root]

    @property
    @abc.abstractmethod
    def pricing(self) -> Any: ...


def _given_as(field: str) -> Any:
    return property(lambda problem: getattr(problem, field), doc=Problem.pricing.__doc__)


@attrs.frozen(eq=False, slots=False)
class CsVPN(VPN):
    """The VPN problem with a concave, non-decreasing cost function."""

    _name: ClassVar[str] = "csVPN"
    cost: CostFunction = attrs.field(converter=as_cost)
    pricing = _given_as("cost")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self.cost._require_non_decreasing(self.total)


@attrs.frozen(eq=False, slots=False)
class SVPN(CsVPN):
    """The VPN problem with linear costs."""

    _name: ClassVar[str] = "sVPN"
    cost: CostFunction = attrs.field(default=LINEAR, init=False)


@attrs.frozen(eq=False, slots=False)
class CableVPN(VPN):
    """The VPN problem where capacity is bought as whole cables, so the price is a staircase."""

    _name: ClassVar[str] = "cable VPN"
    cables: Catalogue = attrs.field(converter=as_catalogue)
    pricing = _given_as("cables")


@attrs.frozen(eq=False, slots=False)
class CR(SingleSource):
    """Concave routing: simple paths, priced by any concave function of each link's total load."""

    _name: ClassVar[str] = "CR"
    cost: CostFunction = attrs.field(converter=as_cost)
    pricing = _given_as("cost")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        least = self.sites[self.weights[self.sites].argmin()]
        falls = self.cost.shape(self.total).falls_at is not None
        if falls and self.weights[least] < _LEAST_SHARE * self.total:
            raise InputError(
                f"the demand of {quote(self.network.labels[least])} is below {_LEAST_SHARE:g} of "
                "the total; with a price that falls, its cost would be lost in rounding"
            )

    @property
    def trees_suffice(self) -> bool:
        return isinstance(self, NdCR | AsCR) and not self.rules


@attrs.frozen(eq=False, slots=False)
class NdCR(CR):
    """Concave routing with a non-decreasing function."""

    _name: ClassVar[str] = "ndCR"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self.cost._require_non_decreasing(self.total)


@attrs.frozen(eq=False, slots=False)
class AsCR(CR):
    """Concave routing with a symmetric function: `g(x) = g(B - x)`."""

    _name: ClassVar[str] = "asCR"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.cost.shape(self.total).symmetric and self.cost(self.total / 2) > 0:
            raise InputError(
                f"the cost function {self.cost.spec} is not symmetric about {self.total / 2:g}"
            )


@attrs.frozen(eq=False, slots=False)
class PR(AsCR):
    """Pyramidal routing: `g(x) = min(x, B - x)`."""

    _name: ClassVar[str] = "PR"
    cost: CostFunction = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "cost", Mirrored(LINEAR, self.total, spec="pyramidal"))
        super().__attrs_post_init__()


@attrs.frozen(eq=False, slots=False)
class SSBB(SingleSource):
    """Single-source buy-at-bulk: a flow that may split, and whole cables that cover it."""

    _name: ClassVar[str] = "SSBB"
    cables: Catalogue = attrs.field(converter=as_catalogue)
    pricing = _given_as("cables")


@attrs.frozen(eq=False, slots=False)
class PricedVPN(VPN):
    """The VPN problem with a price per link: quotes, fees, existing capacity or own functions.

    `prices` maps links `(u, v)` to `LinkPrice`s. The network's own costs are no factor.
    """

    _name: ClassVar[str] = "priced VPN"
    _beyond_paper: ClassVar[str] = "a price per link"
    prices: LinkPrices
    pricing = _given_as("prices")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _settle_prices(self)


@attrs.frozen(eq=False, slots=False)
class PricedCsVPN(PricedVPN):
    """A priced VPN whose prices are all concave. Theorem 12 holds link by link: trees suffice."""

    _name: ClassVar[str] = "priced csVPN"


@attrs.frozen(eq=False, slots=False)
class PricedSSBB(SingleSource):
    """A flow from the root that may split, with a price per link as in `PricedVPN`."""

    _name: ClassVar[str] = "priced SSBB"
    _beyond_paper: ClassVar[str] = "a price per link"
    prices: LinkPrices
    pricing = _given_as("prices")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _settle_prices(self)


@attrs.frozen(eq=False, slots=False)
class PricedNdCR(PricedSSBB):
    """A priced SSBB whose prices are all concave, so that trees suffice."""

    _name: ClassVar[str] = "priced ndCR"


@attrs.frozen(eq=False, slots=False)
class DirectedVPN(VPN):
    """A VPN problem with limits to send and to receive, or with spokes. Trees do not suffice.

    Links are full duplex, and need the capacity of their busier direction.
    """

    _name: ClassVar[str] = "directed VPN"
    _beyond_paper: ClassVar[str] = "unequal limits or spokes"

    network: Network = attrs.field(init=False)
    bounds: Mapping[Node, float] = attrs.field(init=False)
    symmetric: VPN
    """The problem in which all sites talk, within their larger limits. It is no relaxation."""
    hose: Hose

    def __attrs_post_init__(self) -> None:
        vars(self).update(network=self.symmetric.network, bounds=self.symmetric.bounds)
        send, receive, spokes = self.limits
        senders, receivers = send > 0, receive > 0
        for site in self.sites.tolist():
            others = ~(spokes & spokes[site]) & (np.arange(len(spokes)) != site)
            if not (others & (senders & receivers[site] | receivers & senders[site])).any():
                cause = "all are --spokes" if spokes[self.sites].all() else "it has no partner"
                raise InputError(
                    f"the site {quote(self.network.labels[site])} can exchange no traffic: {cause}"
                )

    @property
    def demand(self) -> Hose:
        return self.hose

    @property
    def pricing(self) -> Any:
        return self.symmetric.pricing

    @property
    def trees_suffice(self) -> bool:
        return False

    @property
    def _saved_as(self) -> type[Problem]:
        return type(self.symmetric)

    def _changed(self, **fields: Any) -> Problem:
        return attrs.evolve(self, symmetric=attrs.evolve(self.symmetric, **fields))


def _settle_prices(problem: Problem) -> None:
    """Replace the `prices` that a problem was given by their checked arrays."""
    prices = LinkPrices.of(problem.network, problem.prices, problem.total)
    for offer in prices.offers:
        offer._require_non_decreasing(problem.total)
    if isinstance(problem, PricedCsVPN | PricedNdCR) and not prices.concave:
        raise InputError(
            "circuits, existing capacity and links without an offer are not concave: "
            "state a PricedVPN or a PricedSSBB"
        )
    object.__setattr__(problem, "prices", prices)


def _named_case(network: Network, demand: Hose | Rooted, prices: Any) -> Problem:
    """The narrowest class for a kind of demand and a kind of price."""
    if not isinstance(demand, Hose | Rooted):
        raise InputError(f"the demand must be a Hose or a Rooted, not {quote(demand)}")
    traffic = demand.at(network)
    if isinstance(prices, LinkPrices) and prices.common is not None:
        prices = prices.common if np.array_equal(prices.factors, network.costs) else prices
    kinds: tuple[Any, Any]
    if isinstance(prices, Mapping | LinkPrices):
        prices = LinkPrices.of(network, prices, traffic.total)
        kinds = (PricedCsVPN, PricedNdCR) if prices.concave else (PricedVPN, PricedSSBB)
    elif isinstance(prices := as_offer(prices), Catalogue):
        kinds = CableVPN, SSBB
    else:
        shape = prices.shape(traffic.total)
        kinds = CsVPN, NdCR if shape.falls_at is None else AsCR if shape.symmetric else CR
    if isinstance(demand, Hose):
        plain = kinds[0](network, traffic, prices)
        return plain if demand.limits(network).is_symmetric else DirectedVPN(plain, demand)
    return kinds[1](network, demand.root, traffic, prices)


def kind_name(kind: type[Problem]) -> str:
    """The paper's name for a class of problems, or ours."""
    return kind._name


KINDS: dict[str, type[Problem]] = {
    kind_name(kind): kind
    for kind in (
        *(CsVPN, SVPN, CableVPN, CR, NdCR, AsCR, PR, SSBB),
        *(PricedVPN, PricedCsVPN, PricedSSBB, PricedNdCR),
    )
}
"""The named cases without rules, by the name that results and messages use."""


def is_among(kind: type[Problem], accepted: Iterable[type[Problem]]) -> bool:
    """Whether a stage that accepts some classes can be handed this one.

    A class beyond the paper has to be asked for: whoever accepts any `VPN` may not know it.
    """
    return any(issubclass(kind, x) and x._beyond_paper == kind._beyond_paper for x in accepted)
