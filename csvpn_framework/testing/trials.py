"""Trying one stage on one problem."""

import math
import random
from typing import Any, NamedTuple

import networkx as nx

from csvpn_framework.context import Context
from csvpn_framework.errors import InputError, PluginError
from csvpn_framework.model.costs import Mirrored
from csvpn_framework.model.demand import Hose
from csvpn_framework.model.design import Design
from csvpn_framework.model.problems import (
    CR,
    KINDS,
    VPN,
    NdCR,
    PricedSSBB,
    PricedVPN,
    Problem,
    SingleSource,
    is_among,
)
from csvpn_framework.model.routing import Routing
from csvpn_framework.model.solution import Solution
from csvpn_framework.orchestrator.incumbent import check, require_solution
from csvpn_framework.orchestrator.running import run
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.protection.rule import ProtectedVPN
from csvpn_framework.registry.discovery import blaming
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.routed.problem import RoutedVPN
from csvpn_framework.stages import (
    Bound,
    Extractor,
    Finding,
    Improver,
    Oracle,
    Stage,
    Transform,
)
from csvpn_framework.testing.cases import Case
from csvpn_framework.testing.optimum import best_tree, dear_solution, enumerate_best
from csvpn_framework.tunnels.problem import TunnelVPN

_ROUNDING = 1 + 1e-7
_WORK = 0.02
_KINDS: list[type[Problem]] = [
    *(KINDS[name] for name in ("csVPN", "ndCR", "SSBB", "asCR", "CR", "cable VPN")),
    *(KINDS[f"priced {name}"] for name in ("csVPN", "ndCR", "VPN", "SSBB")),
    ProtectedVPN,
    RoutedVPN,
    TunnelVPN,
]


class _Answer(NamedTuple):
    solution: Solution
    bound: float | None = None
    tree_bound: float | None = None


def kinds_for(stage: Stage) -> list[type[Problem]]:
    """The classes of problem to try a stage on."""
    kinds = [kind for kind in _KINDS if is_among(kind, stage.accepts)]
    return kinds or list(stage.accepts)


def trial(step: Step[Any], case: Case, seed: int, max_ratio: float) -> float:
    """Run a stage twice and judge its answer. Returns its ratio to the optimum."""
    (solution, bound, tree_bound), again = (_answer(step, case.problem(), seed) for _ in range(2))
    if (solution.purchases, bound, tree_bound) != (again.solution.purchases, *again[1:]):
        raise PluginError("one seed gave two answers; draw only from context.rng")
    best, is_optimal = enumerate_best(solution.problem)
    if bound is not None and bound > best.cost * _ROUNDING:
        raise PluginError(f"the bound {bound:.10g} is above a solution of cost {best.cost:.10g}")
    tree = best
    if tree_bound is not None:
        tree = best_tree(solution.problem) if isinstance(solution.problem, CR) else best
        if tree_bound > tree.cost * _ROUNDING:
            raise PluginError(
                f"the tree bound {tree_bound:.10g} is above a tree of cost {tree.cost:.10g}"
            )
    if isinstance(step.stage, Bound) and tree_bound is not None:
        above, below, what = tree.cost, tree_bound, "the best tree over the tree bound"
        is_optimal = True
    elif isinstance(step.stage, Bound):
        if bound is None:
            for_stairs = {PricedVPN, PricedSSBB} & set(step.stage.accepts)
            if for_stairs and solution.problem.trees_suffice:
                raise InputError("a bound for staircases need not speak of concave prices")
            raise PluginError("it gave no bound")
        above, below, what = best.cost, bound, "the optimum over the bound"
    else:
        above, below, what = solution.cost, best.cost, "the cost over the optimum"
    if isinstance(step.stage, Improver) and above and not below:
        raise InputError("no ratio can be asked of an improver where the optimum is free")
    ratio = above / below if below else math.inf if above else 1.0
    if ratio > max_ratio * _ROUNDING and (is_optimal or not isinstance(step.stage, Bound)):
        raise PluginError(f"{what} is {above:.6g} / {below:.6g}, above {max_ratio:g}")
    return ratio


def _answer(step: Step[Any], problem: Problem, seed: int) -> _Answer:
    """The stage runs in the real orchestrator, between stages that are known to be right."""
    stage = step.stage
    if isinstance(stage, Extractor):
        assert isinstance(problem, SingleSource)
        return _Answer(_extract(step, problem, seed))
    stages: dict[str, Any] = {"oracle": step}
    if isinstance(stage, Transform):
        stages = {
            "transforms": (step,),
            "oracle": Step(ENUMERATION),
            "extractor": Step(Extractor("tree", _on_routings_tree, (SingleSource, PricedSSBB))),
        }
    elif not isinstance(stage, Oracle):
        # From a dear solution, so that a bound cannot hide behind the best one's cost.
        start = Step(Oracle("longest-tree", lambda own, _: dear_solution(own), (type(problem),)))
        stages = {
            "oracle": start,
            "improvers" if isinstance(stage, Improver) else "bounds": (step,),
        }
    work = _WORK if isinstance(stage, Improver) else 10.0
    settings = Settings.of(work_limit=work, gap=0, seed=seed, jobs=1)
    result = run(problem, Pipeline(name="check", **stages), settings)
    return _Answer(result.design, result.lower_bound, result.tree_bound)


def _extract(step: Step[Extractor], problem: SingleSource, seed: int) -> Solution:
    """A design may not cost more than its routing, be that the best tree or tangled paths."""
    price = problem.prices.common
    if isinstance(problem, CR) and not isinstance(problem, NdCR):
        if not isinstance(price, Mirrored):
            raise InputError("no VPN problem is routed like this")
        price = price.function
    vpn = Problem(
        problem.network, Hose(problem.demands), problem.prices if price is None else price
    )
    rng, graph = random.Random(seed), problem.graph
    sites = (site for site in problem.demands if site != problem.root)
    tangled = {
        site: rng.choice(list(nx.all_simple_paths(graph, problem.root, site))) for site in sites
    }
    for routing in (Routing.from_paths(problem, tangled), enumerate_best(problem).solution):
        with blaming(step.stage):
            design = require_solution(step(vpn, routing, Context(seed=seed)), vpn, step.stage)
        check(design, step.stage)
        # With a staircase, no extractor can promise this for paths that are no tree.
        if design.cost > routing.cost * _ROUNDING and (routing.is_tree or problem.trees_suffice):
            raise PluginError(
                f"the design costs {design.cost:.6g}, but its routing only {routing.cost:.6g}"
            )
    return design


def _optimum(problem: Problem, context: Context) -> Finding:
    best, is_optimal = enumerate_best(problem)
    return Finding(best, best.cost if is_optimal else None)


ENUMERATION = Oracle("enumeration", _optimum, tuple(KINDS.values()))


def _on_routings_tree(problem: VPN, routing: Routing, context: Context) -> Design:
    return Design.from_tree(problem, routing.links)
