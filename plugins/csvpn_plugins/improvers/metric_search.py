"""Simulated annealing of a design's links and metrics."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from csvpn_framework import Context, RoutedDesign, RoutedVPN, Solution, VerificationError
from csvpn_plugins.improvers.local_search import local_search
from csvpn_plugins.improvers.workers import Patience, run_workers
from csvpn_plugins.methods.starts import quick_tree

_REPORT_STEPS, _TRANSIT_STEPS = 200, 1500
"""Each design that is reported is checked. That takes steps per link and site, and for sites
without transit also per link and failure."""
_TREE_SHARE = 0.2
"""The most of the limits that go to the search for trees, where one need not be optimal."""
_TREE_METRIC = 10
"""A tree has one path per pair, whatever its metrics."""


def metric_search(
    problem: RoutedVPN,
    solution: RoutedDesign,
    context: Context,
    *,
    patience: Patience = None,
) -> Iterator[Solution | None]:
    """Runs of annealing that add and drop links and change metrics, with exact worst loads.

    Without failures and with one bound per site, the search for trees goes first.
    With a `patience`, it ends after so many runs in a row that find nothing cheaper.
    """
    from csvpn_plugins.methods.routed.search.instance import RoutedInstance
    from csvpn_plugins.methods.routed.search.searcher import MetricSearcher, until_feasible

    if not problem.failures and problem.limits.is_symmetric:
        is_free = len(problem.rules) == 1 and problem.prices.concave  # Then some tree is optimal.
        yield from _trees(problem, context, 1.0 if is_free else _TREE_SHARE)
        solution = context.best if isinstance(context.best, RoutedDesign) else solution
    instance = RoutedInstance.of(problem)
    first = MetricSearcher(problem, instance, context.rng)
    for steps in chain(first.load(solution), until_feasible(first)):  # It may break a rule.
        context.spend(steps)
        yield None
    if first.is_feasible:
        yield (solution := first.solution())
        yield from run_workers(
            lambda _, rng: MetricSearcher(problem, instance, rng),
            solution,
            context,
            patience=patience,
            report_steps=lambda best: int(min(_report_steps(best), context.steps_left)),
        )


def _report_steps(design: RoutedDesign) -> int:
    problem, network, links = design.problem, design.problem.network, design.links
    ends = np.append(network.tails[links], network.heads[links])
    is_watched = np.bincount(ends[problem.nodes_of("no-transit")[ends]], minlength=1).max() > 1
    failures = len(design.rerouted) if is_watched else 0
    return len(links) * (_REPORT_STEPS * len(problem.sites) + _TRANSIT_STEPS * failures)


def _trees(problem: RoutedVPN, context: Context, share: float) -> Iterator[RoutedDesign | None]:
    """Those of the local search that keep the rules."""
    plain, own, seen = problem.with_rules(()), context.fork(0, share), None
    own.best = start = quick_tree(plain, own).solution
    assert start is not None
    for tree in chain([start], filter(None, local_search(plain, start, own))):
        own.work_limit -= own.work
        own.best, own.jobs, own.repeatable = tree, context.jobs, context.repeatable
        context.join(own)
        yield None if tree is seen else _with_metrics(problem, seen := tree)
        if own.expired:
            return


def _with_metrics(problem: RoutedVPN, tree: Solution) -> RoutedDesign | None:
    metrics = np.full(len(tree.links), _TREE_METRIC)
    design = RoutedDesign(problem, tree.links, tree.loads, metrics=metrics, normal=tree.loads)
    try:
        for rule in (rule for rule in problem.rules if not rule.solution_class):
            rule.check(design)
    except VerificationError:
        return None
    return design
