"""The conformance kit: one call checks a plugin on small problems with known optima.

>>> check("greedy", max_ratio=2).worst_ratio < 2
True
"""

import statistics
from collections.abc import Callable, Mapping
from typing import Any, cast

import attrs

from csvpn_framework.errors import CsvpnError, InputError
from csvpn_framework.model.planned import PlannedVPN
from csvpn_framework.model.problems import Problem
from csvpn_framework.model.rules import Rule
from csvpn_framework.protection.rule import ProtectedVPN
from csvpn_framework.registry.discovery import describe, installed
from csvpn_framework.registry.pipeline import Step
from csvpn_framework.stages import Bound, Oracle, RulePlugin, Stage
from csvpn_framework.testing.cases import Case, cases
from csvpn_framework.testing.rules import rule_trial
from csvpn_framework.testing.trials import ENUMERATION, kinds_for, trial
from csvpn_framework.text import some, unknown

__all__ = ["ConformanceError", "Report", "check"]

_PAPERS_FACTOR = 24.92


class ConformanceError(AssertionError):
    """A plugin fails on the small problem that the message shows."""


@attrs.frozen
class Report:
    """Ratios of cost over optimum; for a bound, of optimum over bound."""

    problems: int
    mean_ratio: float
    worst_ratio: float


def check(
    plugin: Stage | Rule | type[Rule] | str | Callable[..., Any],
    *,
    max_ratio: float | None = None,
    options: Mapping[str, Any] | None = None,
    problems: int = 30,
    seed: int = 0,
    rule: Rule | Callable[[Problem], Rule] | None = None,
) -> Report:
    """Check an oracle, transform, extractor, improver, bound or rule, or raise `ConformanceError`.

    `plugin` is the stage, an installed stage's name, or a plain oracle function. It is tried on the
    edge cases and on that many random `problems`, for feasibility, for the same answer from the
    same seed, for bounds above the optimum, and against `max_ratio` (by default 24.92, and none
    for a bound). A tree bound is held against the best tree; with protection, that is the best
    design with a tree for each failure. It may refuse some problems with `InputError`.

    `rule` is put on every problem; a function makes one for each. If `plugin` is a rule or
    its class, that is checked: its saved form, excluded links, repairs and relaxations.
    """
    __tracebackhide__ = True
    of_rule = isinstance(plugin, Rule) or Rule in getattr(plugin, "__mro__", ())
    if (rule := plugin if isinstance(plugin, Rule) else rule) is None and of_rule:
        raise InputError("a class of rule needs rule=, a function that makes one for a problem")
    make = (lambda _: rule) if isinstance(rule, Rule) else rule
    step = Step(ENUMERATION if of_rule else _stage(plugin), options or {})
    keeps = () if step.stage.keeps_beside else step.stage.keeps
    if isinstance(rule, Rule) and keeps and rule.name not in keeps:
        raise ConformanceError(f"{describe(step.stage)} keeps {some(keeps)}, not {rule.name!r}")
    subject = describe(RulePlugin.of(cast(Rule, plugin)) if of_rule else step.stage)
    kinds = [
        kind
        for kind in kinds_for(step.stage)
        if not (make and issubclass(kind, ProtectedVPN | PlannedVPN))
    ]
    if max_ratio is None:
        max_ratio = float("inf") if isinstance(step.stage, Bound) else _PAPERS_FACTOR

    def attempt(case: Case) -> float | Exception | None:
        try:
            if make and of_rule:
                rule_trial(make(plain := case.plain()), plain)
            return trial(step, case, seed, max_ratio)
        except InputError:
            return None
        except CsvpnError as error:
            return error

    ratios = []
    for case in (attrs.evolve(x, rule=make) for x in cases(kinds, problems, seed)):
        outcome = attempt(case)
        if isinstance(outcome, Exception):
            case, error = _shrink(case, outcome, attempt)
            raise ConformanceError(
                f"{subject} does not conform: {error}\n\n"
                f"The problem ({case.about}):\n\n{case.code()}"
                + (f"rule = {make(case.plain())!r}\n" if make else "")
            ) from error
        if outcome is not None:
            ratios.append(outcome)
    if not ratios:
        raise ConformanceError(f"{subject} refuses every problem")
    return Report(len(ratios), statistics.fmean(ratios), max(ratios))


def _stage(plugin: Any) -> Stage:
    if isinstance(plugin, Stage):
        return plugin
    if callable(plugin):
        return Oracle(getattr(plugin, "__name__", "oracle"), plugin)
    named = {stage.name: stage for stage in installed().all(Stage)}
    if plugin not in named:
        raise InputError(unknown("stage", plugin, named))
    return named[plugin]


def _shrink(
    case: Case, error: Exception, attempt: Callable[[Case], object]
) -> tuple[Case, Exception]:
    for smaller in case.smaller():
        if isinstance(outcome := attempt(smaller), Exception):
            return _shrink(smaller, outcome, attempt)
    return case, error
