"""The base class of rules. Its methods are all that the core asks of a rule."""

import abc
from collections.abc import Hashable, Iterable, Mapping
from math import isfinite
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node, node_from_json
from csvpn_framework.text import quote

if TYPE_CHECKING:
    from csvpn_framework.model.problems import Problem
    from csvpn_framework.model.solution import Solution
    from csvpn_framework.results.result import Result
    from csvpn_framework.statement.request import Request


@attrs.frozen
class Flag:
    """How a rule is asked for on the command line."""

    metavar: str
    """What it takes, such as `N`. If that is empty, it is a switch, whose value is True."""
    help: str
    repeats: bool = attrs.field(default=False, kw_only=True)
    """Whether it may be given several times. Its value is then a list."""
    implied_by: str = attrs.field(default="", kw_only=True)
    """A keyword of `read` that asks for the rule too. Its value may then be None."""


class Solver(Protocol):
    """Runs the pipeline for `Rule.relax`."""

    def __call__(
        self, problem: "Problem", offset: float = 0.0, share: float = 1.0
    ) -> "Solution | None":
        """The best solution within a `share` of the limits left, or None once the solve is over.

        The problem has the same links and traffic. Its optimum plus `offset` must be at most the
        optimum under the rule, since its bounds count.
        """


class Rule(abc.ABC):
    """A condition on a design, which can only make the optimum dearer.

    A rule is a frozen attrs class with a `name`, a `flag`, `check` and `describe`. A stage that
    does not name it in `keeps` gets the problem without it. That stage's bounds count, and its
    solutions count if they pass `check`. `excluded`, `repairs` and `relax` do better than that.
    """

    name: ClassVar[str]
    """Such as `max-hops`, for the flag `--max-hops` and the keyword `max_hops`."""
    flag: ClassVar[Flag]
    single_source: ClassVar[bool] = False
    """Whether it is a rule for routings from a root too."""
    separates_routes: ClassVar[bool] = False
    """Whether offers on different routes are links of their own. It needs a `solution_class`,
    since other stages know a link by its two nodes."""
    solution_class: ClassVar["type[Solution] | None"] = None
    """Set it if solutions must bring a plan for the rule. `attach` must then give a class of
    problem that only the stages which make such plans accept."""
    needs_metrics: ClassVar[bool] = False
    """Whether only a `RoutedDesign` can keep it. It then turns on `--routing shortest-paths`."""
    knows_tunnels: ClassVar[bool] = False
    """Whether such a rule can check a `TunnelDesign` too, if the user asks for one."""
    _sets_paths: ClassVar[bool] = False
    """Whether its plan gives all paths. Its check is then the one that traffic fits."""

    @classmethod
    def stated(cls, value: Any, request: "Request") -> Self | None:
        """The rule for the text of its flag, or for whatever its keyword was given.

        None if that asks for nothing.
        """
        return cls(value)  # type: ignore[call-arg]

    @abc.abstractmethod
    def check(self, solution: Any) -> None:
        """Raise `VerificationError`, saying where, unless the solution keeps the rule."""

    @abc.abstractmethod
    def describe(self, solution: Any) -> str:
        """What holds for a solution that has passed `check`, in one line."""

    def lines(self, result: "Result") -> list[tuple[str, str]]:
        """Titles and texts for the summary and the report."""
        return [(self.name.replace("-", " ").capitalize(), self.describe(result.design))]

    def excluded(self, problem: "Problem") -> Iterable[int]:
        """The places of links that no solution may use. They leave the network, once."""
        return ()

    def attach(self, problem: "Problem") -> "Problem":
        """Gets the problem that now has the rule. Raise `InputError` if it cannot hold there."""
        return problem

    def notes(self, problem: "Problem") -> Iterable[str]:
        """The assumptions that it makes on a problem, which are printed and saved."""
        return ()

    def repairs(self, solution: Any) -> "Iterable[Solution]":
        """Solutions near one that fails `check`. The cheapest that keeps every rule counts.

        Under protection, only those with a plan for failures can.
        """
        return ()

    def relax(self, problem: "Problem", solve: Solver) -> None:
        """Solve relaxations of the rule. `problem` is without it, and is one of them."""
        solve(problem)

    def save(self, saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        """Add the rule to a saved problem. Its fields may be text, numbers, nodes and tuples."""

        def plain(value: Any) -> Any:
            if isinstance(value, tuple | list):
                return list(map(plain, value))
            if isinstance(value, str | int | None) or (
                isinstance(value, float) and isfinite(value)
            ):
                return value
            if isinstance(value, Hashable) and value in ids:
                return ids[value]
            raise InputError(f"--{self.name} holds {quote(value)}, which a result cannot save")

        fields = attrs.asdict(self, recurse=False)  # type: ignore[arg-type]
        saved.setdefault("rules", {})[self.name] = {key: plain(x) for key, x in fields.items()}

    @classmethod
    def load(cls, saved: Mapping[str, Any]) -> Self | None:
        """The rule of a saved problem, if it has this one."""
        if (fields := saved.get("rules", {}).get(cls.name)) is None:
            return None
        return cls(**{key: node_from_json(value) for key, value in fields.items()})

    def save_plan(self, result: "Result", saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        """With a `solution_class`: add the solution's plan to a saved result."""
        return

    def load_plan(self, result: Any, saved: Mapping[str, Any]) -> Any:
        """The result with the plan that `save_plan` added."""
        return result
