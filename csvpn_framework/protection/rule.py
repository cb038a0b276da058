"""`--protect`: its flag, its check, its lines and its saved form, and the problem that has it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.failure import (
    Against,
    Failure,
    Rerouting,
    Risks,
    any_one,
    require_kind_of_failure,
    risk_groups,
    single_failures,
)
from csvpn_framework.model.network import LinkName, Network, Node, node_from_json
from csvpn_framework.model.problems import VPN, Problem, kind_name
from csvpn_framework.model.rules import Flag, Rule
from csvpn_framework.protection.design import ProtectedDesign
from csvpn_framework.protection.verification import check_protection
from csvpn_framework.reading.terms import risks_in
from csvpn_framework.results.result import Result, Unprotected
from csvpn_framework.routed.design import RoutedDesign
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.statement.request import Request
from csvpn_framework.storage.loading import load_figure
from csvpn_framework.text import at_most, counted, figure, quote, some
from csvpn_framework.tunnels.design import TunnelDesign
from csvpn_framework.tunnels.document import load_tunnels, tunnels_document
from csvpn_framework.tunnels.problem import TunnelVPN

_MOST_LINES, _MOST_NAMES = 60, 12
_PINNED = (
    "a tree for each failure, which holds only where paths are pinned, as by MPLS; "
    "bounds assume one path per pair"
)


def _groups(risks: Risks) -> Risks:
    return {str(name): tuple(links) for name, links in dict(risks).items()}


@attrs.frozen(eq=False)
class Protection(Rule):
    """One set of capacities carries all traffic after any one failure.

    The routing may change with the failure. A failed site's traffic is gone, and where the network
    itself falls apart, each part carries its own.
    """

    name = "protect"
    flag = Flag("links|nodes", "Survive the failure of any one.", implied_by="risks")
    solution_class = ProtectedDesign
    separates_routes = True

    against: Against = "links"
    """Any one link may fail; with "nodes", any one node too."""
    risks: Risks = attrs.field(factory=dict, converter=_groups)
    """Groups of links that may also fail together, by name. Two nodes mean all their routes."""

    def __attrs_post_init__(self) -> None:
        require_kind_of_failure(self.against)

    @classmethod
    def stated(cls, value: Any, request: Request) -> Self:
        """Risk groups alone imply single links too."""
        groups = defaultdict(list)
        if column := request.terms["risks"]:
            for ends, listed in request.column(column, risks_in, by_route=True).items():
                for name in dict.fromkeys(name for names in listed for name in names):
                    groups[name].append(ends)
        return cls(value or "links", groups)

    def attach(self, problem: Problem) -> "ProtectedVPN":
        """A link that is avoided, or has no offer, cannot fail."""
        network = problem.network

        def is_gone(link: LinkName) -> bool:
            return network.index.keys() >= set(link[:2]) and not network.links_between(*link)

        left = {name: [x for x in links if not is_gone(x)] for name, links in self.risks.items()}
        others: Any = problem._holding(tuple(x for x in problem.rules if x is not self))
        return ProtectedVPN(others, self.against, {k: links for k, links in left.items() if links})

    def check(self, solution: Any) -> None:
        if isinstance(solution, RoutedDesign) and isinstance(solution.problem, RoutedVPN):
            from csvpn_framework.routed.verification import check_survival  # SciPy loads slowly.

            check_survival(solution)
        elif isinstance(solution, TunnelDesign) and isinstance(solution.problem, TunnelVPN):
            from csvpn_framework.tunnels.verification import check_reroutings

            check_reroutings(solution)
        elif isinstance(solution, ProtectedDesign):
            check_protection(solution)
        else:
            raise VerificationError("it has no plan for failures")

    def describe(self, solution: ProtectedDesign | RoutedDesign | TunnelDesign) -> str:
        weak = len(solution.weak_points)
        cut = f"; {weak} of them cut sites off, with no way round" if weak else ""
        failures = solution.failures if isinstance(solution, RoutedDesign) else solution.reroutings
        return f"the rerouting for {counted(len(failures), 'failure')}{cut}"

    def lines(self, result: Result) -> list[tuple[str, str]]:
        """What the design survives, what it cannot, and what that costs."""
        design, network = result.design, result.problem.network
        weak, is_routed = design.weak_points, isinstance(design, RoutedDesign)
        against = any_one(self.against, bool(self.risks))
        verdict = f"survives the failure of {against}"
        if weak:
            but = counted(len(weak), "failure")
            verdict = f"partial: against {against}, but for {but} with no way round"
        if weak and not design._has_detours:
            verdict = "none: no failure of a working link has a way round"
        lines = [("Protection", verdict)]
        for plan in weak[:_MOST_LINES]:
            sites = plan.sites if is_routed else (network.nodes[site] for site in plan.cuts_off)
            behind = some(map(network.label, sites), _MOST_NAMES)
            lines.append(("", f"{plan.failure.name(network)} cuts off {behind}"))
        if len(weak) > _MOST_LINES:
            lines.append(("", f"and {len(weak) - _MOST_LINES} more; -o report.html lists all"))
        if isinstance(design, ProtectedDesign):
            lines += [("Routing", _PINNED), ("Plain OSPF", design.on_plain_routers)]
        if saving := _other_routings(result):
            lines.append(("Could save", saving))
        if plain := result.unprotected:
            standing = "as saved, not checked" if result.loaded else plain.standing
            extra = f"; protection adds {result.cost / plain.cost - 1:.1%}" if plain.cost else ""
            lines.append(("Unprotected", f"{figure(plain.cost)}, {standing}{extra}"))
        return lines

    def save(self, saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        groups = self.risks.items()
        risks = {name: [(ids[u], ids[v]) for u, v, *_ in links] for name, links in groups}
        routes = {name: ["".join(link[2:]) for link in links] for name, links in groups}
        kinds = {"kind": kind_name(ProtectedVPN), "unprotected": saved["kind"]}
        saved |= kinds | {"against": self.against, "risks": risks}
        saved |= {"risk_routes": routes} if any(map(any, routes.values())) else {}

    @classmethod
    def load(cls, saved: Mapping[str, Any]) -> Self | None:
        if saved["kind"] != kind_name(ProtectedVPN):
            return None
        risks, routes = saved["risks"], saved.get("risk_routes", {})
        return cls(saved["against"], {k: _with_routes(x, routes.get(k)) for k, x in risks.items()})

    def save_plan(self, result: Result, saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        """The working tree, each rerouting, and the cost without protection."""
        design, network = result.design, result.problem.network
        if isinstance(design, RoutedDesign):
            return  # Its metrics are its plan.

        def links(**lists: Iterable[int]) -> dict[str, Any]:
            """Each list as pairs of nodes, and beside them their routes if any has one."""
            pairs = {k: [[ids[x] for x in network.ends(y)] for y in z] for k, z in lists.items()}
            routes = {k: [network.routes.get(y, "") for y in z] for k, z in lists.items()}
            return pairs | ({"routes": routes} if any(map(any, routes.values())) else {})

        def nodes(places: Iterable[int]) -> list[Any]:
            return [ids[network.nodes[node]] for node in places]

        has_tunnels = isinstance(design, TunnelDesign)
        failures = [
            links(links=plan.failure.links, drop=plan.drop, add=plan.add)
            | {"nodes": nodes(plan.failure.nodes), "cuts_off": nodes(plan.cuts_off)}
            | ({"risk": plan.failure.risk} if plan.failure.risk else {})
            | (tunnels_document(design.problem, plan.tunnels, ids) if has_tunnels else {})
            for plan in design.reroutings
        ]
        plan = {"against": self.against, **links(working=design.working), "failures": failures}
        plain = {"unprotected": result.unprotected._asdict()} if result.unprotected else {}
        saved["protection"] = plan | plain
        if not has_tunnels and design._saves_verdict:
            saved["protection"]["plain_routers"] = design.on_plain_routers

    def load_plan(self, result: Any, saved: Mapping[str, Any]) -> Any:
        """Nothing of the plan is checked here but its form."""
        if isinstance(result.design, RoutedDesign):
            return result
        bought, network, saved = result.design, result.problem.network, saved["protection"]
        has_tunnels = isinstance(bought, TunnelDesign)
        if not has_tunnels and (bought.paths is not None or bought.working is not None):
            raise VerificationError("a protected design routes by its plan, and has no paths")
        if saved["against"] != self.against:
            raise VerificationError(
                f"it is said to be protected against {quote(saved['against'])}, "
                f"but the problem asks for {self.against}"
            )

        def links(plan: Mapping[str, Any], key: str) -> tuple[int, ...]:
            named = _with_routes(plan[key], plan.get("routes", {}).get(key))
            return tuple(network.link_named(*link) for link in named)

        def nodes(listed: list[Any]) -> tuple[int, ...]:
            return tuple(network.index[node] for node in node_from_json(listed))

        named = {failure: failure for failure in result.problem.failures}
        reroutings = []
        for plan in saved["failures"]:
            failure = Failure(tuple(sorted(links(plan, "links"))), nodes(plan["nodes"]))
            if "risk" in plan and plan["risk"] != named.get(failure, failure).risk:
                raise VerificationError(
                    f"{quote(plan['risk'])} is not the risk group of those links"
                )
            changes = links(plan, "drop"), links(plan, "add"), nodes(plan["cuts_off"])
            moved = load_tunnels(bought.problem, plan) if has_tunnels else {}
            reroutings.append(Rerouting(named.get(failure, failure), *changes, tunnels=moved))
        working = np.array(links(saved, "working"), np.int64)
        if has_tunnels:
            design = attrs.evolve(bought, working=np.sort(working), reroutings=tuple(reroutings))
        else:
            design = ProtectedDesign(
                bought.problem,
                bought.links,
                bought.loads,
                orders=bought.orders,
                working=working,
                reroutings=tuple(reroutings),
                saves_verdict="plain_routers" in saved,
            )
        return attrs.evolve(result, design=design, unprotected=_unprotected(saved, design.cost))


def _other_routings(result: Result) -> str:
    """What a freer routing may save. Every bound but that of `split` holds for pinned paths."""
    problem = result.problem
    if isinstance(problem, TunnelVPN):
        return (
            ""
            if problem.split
            else "perhaps some with --routing split, for which the bound does not hold"
        )
    is_own = any(rule.needs_metrics and not rule.knows_tunnels for rule in problem.rules)
    if is_own or result.status == "optimal" or not (result.lower_bound and result.bound_checked):
        return ""
    assert result.gap is not None
    return f"up to {at_most(result.gap)} with --routing pinned, and perhaps more with split"


def _with_routes(pairs: list[Any], routes: list[str] | None) -> list[LinkName]:
    named = zip(node_from_json(pairs), routes or [""] * len(pairs), strict=True)
    return [(u, v, route) if route else (u, v) for (u, v), route in named]


def _unprotected(saved: Mapping[str, Any], protected_cost: float) -> Unprotected | None:
    if (plain := saved.get("unprotected")) is None:
        return None
    stated = plain["lower_bound"], plain.get("tree_bound")
    bounds = [x if x is None else load_figure(x, "a bound without protection") for x in stated]
    cost = load_figure(plain["cost"], "the unprotected cost")
    if not 0 <= max(bound or 0 for bound in bounds) <= min(cost, protected_cost) * (1 + 1e-9):
        raise VerificationError("a bound without protection is above a cost")
    return Unprotected(cost, *bounds)


@attrs.frozen(eq=False, slots=False)
class ProtectedVPN(VPN):
    """The name for a VPN problem with the rule `Protection`. Stages that keep it accept this."""

    _name: ClassVar[str] = "protected VPN"
    _beyond_paper: ClassVar[str] = "protection"

    network: Network = attrs.field(init=False)
    rules: tuple[Rule, ...] = attrs.field(init=False)
    bounds: Mapping[Node, float] = attrs.field(init=False)
    unprotected: VPN
    """The same problem without this rule."""
    against: Against = "links"
    risks: Risks = attrs.field(factory=dict, converter=_groups)

    def __attrs_post_init__(self) -> None:
        if not isinstance(plain := self.unprotected, VPN) or plain.rule(Protection.name):
            raise InputError(f"expected a VPN problem to protect, not {quote(plain)}")
        rules = (*plain.rules, Protection(self.against, self.risks))
        vars(self).update(network=plain.network, bounds=plain.bounds, rules=rules)
        vars(self).update(_applied=(*plain._applied, rules[-1]))
        risk_groups(self.network, self.risks)  # Their faults are named at once.

    @property
    def pricing(self) -> Any:
        return self.unprotected.pricing

    @property
    def _bare(self) -> Problem:
        return self.unprotected._bare

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        """Each link in the network's order, then each node if they count, then the risk groups."""
        return single_failures(self.network, self.against, self.risks)
