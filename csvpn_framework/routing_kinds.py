"""`--routing`: its flag, and the rule that each of its kinds stands for."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.network import Node
from csvpn_framework.model.rules import Flag, Rule
from csvpn_framework.model.solution import Solution
from csvpn_framework.routed.rule import FLAG, SHORTEST_PATHS, ShortestPaths
from csvpn_framework.text import unknown
from csvpn_framework.tunnels.rule import Tunnels

if TYPE_CHECKING:
    from csvpn_framework.statement.request import Request

_KINDS = (SHORTEST_PATHS, "trees", "pinned", "split")


@attrs.frozen
class OneTree(Rule):
    """Traffic follows one tree. With protection, a design has trees without this rule."""

    name = "routing"

    def check(self, solution: Solution) -> None:
        if not solution._follows_trees:
            raise VerificationError("its traffic follows no tree")

    def describe(self, solution: Solution) -> str:
        return "traffic follows one tree"

    def save(self, saved: dict[str, Any], ids: Mapping[Node, Any]) -> None:
        saved.setdefault("rules", {})[self.name] = {"trees": True}


@attrs.frozen
class RoutingKind(Rule):
    """What the hook lists for `--routing`. It makes the rule of each kind, and is none itself."""

    name = "routing"
    flag = Flag("KIND", f"What routers do: {SHORTEST_PATHS} (OSPF, IS-IS), trees, pinned or split.")

    @classmethod
    def stated(cls, value: Any, request: "Request") -> Any:
        """None for the kind that a solve gives anyway."""
        if value not in _KINDS:
            raise InputError(unknown("kind of --routing", value, _KINDS))
        if value == ("trees" if request.asks_for("protect") else "pinned"):
            return None
        if value == SHORTEST_PATHS:
            return ShortestPaths()
        return OneTree() if value == "trees" else Tunnels(value == "split")

    @classmethod
    def load(cls, saved: Mapping[str, Any]) -> Any:
        fields = saved.get("rules", {}).get(cls.name)
        if fields == {"trees": True}:
            return OneTree()
        return (Tunnels if fields else ShortestPaths).load(saved)


def routing_for(
    rules: Sequence[Rule], traffic: str, asked: object = None
) -> tuple[list[Rule], list[str]]:
    """The rule to add if others need every path, or some `traffic` does, and a note that says so.

    `asked` is the kind of routing that the user has named.
    """
    causes = [traffic] * bool(traffic) + [f"--{x.name}" for x in rules if x.needs_metrics]
    if not causes or any(rule._sets_paths for rule in rules):
        return [], []
    if asked == "pinned":
        return [Tunnels()], []
    if asked or any(isinstance(rule, OneTree) for rule in rules):
        raise InputError(f"{causes[0]} cannot be had with --routing trees; {FLAG} keeps every rule")
    return [ShortestPaths()], [f"{FLAG} is turned on, for {' and '.join(causes)}"]
