"""What plugins offer through the hooks: a name, a function and what the function takes."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, cast

import attrs
import networkx as nx

from csvpn_framework.model.costs import CostFunction
from csvpn_framework.model.problems import SSBB, CsVPN, NdCR, Problem, SingleSource
from csvpn_framework.model.rules import Rule
from csvpn_framework.model.solution import Solution
from csvpn_framework.results.check import CheckResult
from csvpn_framework.results.result import Result
from csvpn_framework.sources import PriceRow, Source, TrafficRow

Kinds = tuple[type[Problem], ...]


@attrs.frozen
class Finding:
    """A solution, a proven lower bound on the optimum, or both."""

    solution: Solution | None = None
    lower_bound: float | None = None
    tree_bound: float | None = attrs.field(default=None, kw_only=True)
    """No tree costs less. It says more than `lower_bound` where trees need not be optimal."""
    evidence: Callable[[], Mapping[str, Any]] | None = attrs.field(default=None, kw_only=True)
    """If `context.proving`: makes the `evidence` of a proof file for `lower_bound`, when asked.
    If the finding has only a `tree_bound`, it makes the `tree_evidence`."""


@attrs.frozen
class Subproblem:
    """A problem that a transform made, and the way back."""

    problem: Problem
    lift: Callable[[Any], Solution] | None = None
    """Turns a solution of `problem` into one of the original; None keeps it as it is."""
    bound_factor: float | None = None
    """Set it if the original's optimum is at least the least, over all subproblems, of this
    factor times their optimum. Lower bounds then carry over."""


Answer = Solution | Finding | float | None


@attrs.frozen
class Plugin:
    """One named thing that a package adds."""

    kind: ClassVar[str]
    name: str = attrs.field(validator=attrs.validators.instance_of(str))


def _names(rules: Any) -> tuple[str, ...]:
    listed: Any = [rules] if isinstance(rules, str | type) else rules
    return tuple(rule if isinstance(rule, str) else rule.name for rule in listed)


@attrs.frozen
class Stage(Plugin):
    """A step of a pipeline. The keyword-only parameters of `run` are its options."""

    run: Callable[..., Any] = attrs.field(validator=attrs.validators.is_callable())
    accepts: Kinds
    keeps: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_names)
    """The rules that it knows, by name. It is handed a problem without any others."""
    keeps_beside: str = attrs.field(default="", kw_only=True)
    """The name of a rule with a plan, without which it keeps none, if there is one."""
    breaks: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_names)
    """An improver or a bound is left out under a rule of these names, unless that has a plan."""

    def __attrs_post_init__(self) -> None:
        if isinstance(given := cast(object, self.accepts), type):
            object.__setattr__(self, "accepts", (given,))

    @property
    def stepwise(self) -> bool:
        """Whether `run` is a generator."""
        return inspect.isgeneratorfunction(self.run)


@attrs.frozen
class Transform(Stage):
    """`run(problem, context)` gives the `Subproblem`s of which the cheapest answers `problem`."""

    kind = "transform"
    run: Callable[..., Iterable[Subproblem]]
    accepts: Kinds = attrs.field(init=False)
    converts: Mapping[type[Problem], type[Problem]]
    """For each class of problem that it accepts, the class that it produces."""

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "accepts", tuple(self.converts))

    def _produces(self, kind: type[Problem]) -> type[Problem]:
        return next(self.converts[base] for base in kind.__mro__ if base in self.converts)


@attrs.frozen
class Oracle(Stage):
    """`run(problem, context)` gives a solution, or a `Finding` with a solution and a bound."""

    kind = "oracle"
    accepts: Kinds = (SSBB,)


@attrs.frozen
class Extractor(Stage):
    """`run(problem, routing, context)` gives a `Design`. It `accepts` the routing's problem."""

    kind = "extractor"
    accepts: Kinds = (SingleSource,)


@attrs.frozen
class Improver(Stage):
    """`run(problem, solution, context)` returns a solution, or yields better ones step by step."""

    kind = "improver"
    run: Callable[..., Answer | Iterator[Answer]]
    accepts: Kinds = (CsVPN, NdCR)


@attrs.frozen
class Bound(Stage):
    """`run(problem, context)` returns a lower bound, or yields higher ones step by step."""

    kind = "bound"
    run: Callable[..., Answer | Iterator[Answer]]
    accepts: Kinds = (CsVPN, NdCR)


@attrs.frozen
class RulePlugin(Plugin):
    """How the core lists a class of rule among the other plugins."""

    kind = "rule"
    rule: type[Rule]

    @classmethod
    def of(cls, rule: Rule | type[Rule]) -> "RulePlugin":
        """For a rule or its class."""
        return cls(rule.name, rule if isinstance(rule, type) else type(rule))


@attrs.frozen
class CostFamily(Plugin):
    """The cost spec `name`, or `name:ARGUMENT` if `argument` says what that is."""

    kind = "cost"
    build: Callable[[str, float | None], CostFunction | Callable[[float], float]]
    """Gets the text after the colon, and the total traffic if it is known."""
    argument: str = ""


@attrs.frozen
class Reader(Plugin):
    """An input format. It is chosen by `scheme:`, else by extension and `recognises`."""

    kind = "reader"
    network: Callable[[Source], nx.Graph]
    extensions: tuple[str, ...] = ()
    scheme: str = attrs.field(default="", kw_only=True)
    recognises: Callable[[str], object] | None = attrs.field(default=None, kw_only=True)
    """Tells the format by the start of a text, where the extension does not."""
    sites: Callable[[Source], nx.Graph] | None = attrs.field(default=None, kw_only=True)
    """Reads `--sites` as a graph without links."""
    prices: Callable[[Source, str], Sequence[PriceRow]] | None = attrs.field(
        default=None, kw_only=True
    )
    """Reads a "tariff" or "cables"."""
    traffic: Callable[[Source], Sequence[TrafficRow]] | None = attrs.field(
        default=None, kw_only=True
    )
    """Reads `--traffic`."""
    names: Callable[[], Iterable[str]] | None = attrs.field(default=None, kw_only=True)
    """Lists what may follow `scheme:`, so that `compare` can take groups and patterns."""


@attrs.frozen
class Writer(Plugin):
    """An output format: `render(result)` gives the file's content."""

    kind = "writer"
    render: Callable[[Result], str | bytes]
    extensions: tuple[str, ...]
    check: Callable[[Problem], None] | None = None
    """Raises `InputError` before the solve if the result could not be written."""
    render_check: Callable[[CheckResult], str | bytes] | None = attrs.field(
        default=None, kw_only=True
    )
    """The same as `render` for the result of `check`, if the format can hold one."""
