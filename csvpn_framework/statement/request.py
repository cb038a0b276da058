"""From the flags of rules to the rules."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.network import LinkName, Node
from csvpn_framework.model.rules import Rule
from csvpn_framework.reading.parallels import links_by_pair
from csvpn_framework.reading.routes import Links, offered_links
from csvpn_framework.reading.selection import Selection, select_links
from csvpn_framework.reading.site_selection import select_sites
from csvpn_framework.registry.discovery import blaming, installed
from csvpn_framework.sources import Source
from csvpn_framework.stages import RulePlugin
from csvpn_framework.statement.offers import naming, require_attribute
from csvpn_framework.text import quote, unknown

Cell = TypeVar("Cell")


@attrs.define
class Request:
    """What a rule can see of the user's input, before the problem is made of it."""

    graph: nx.Graph
    """Never change it. To take offers away, put another graph in its place."""
    terms: Mapping[str, Any]
    """The keywords `quotes`, `link_price`, `existing`, `risks`, `term`, `current` and `columns`."""
    _source: Source
    _weight: str | None = "cost"
    _asked: Collection[str] = ()
    used: list[str] = attrs.field(factory=list, init=False)
    """The columns that rules have read."""

    def note(self, text: str) -> None:
        """Record an assumption. It is printed, and saved in the result."""
        self._source.notes.append(text)

    def links(self, given: object, flag: str) -> Selection:
        """The links that `A:B,C:D`, `COLUMN=VALUE`, pairs of nodes or a list of these name."""
        selection = select_links(self.graph, given, flag, self.terms)
        self.used += selection.columns
        return selection

    def sites(self, given: object, flag: str) -> tuple[Node, ...]:
        """The nodes that `A,B`, `COLUMN=VALUE`, a node or a list of these name."""
        selection = select_sites(self.graph, given, flag)
        self.used += selection.columns
        self._source.notes += selection.notes
        return tuple(node for node in self.graph if node in selection.nodes)

    def asks_for(self, rule: str) -> bool:
        """Whether the user has asked for the rule of that name."""
        return rule in self._asked

    def column(
        self, name: str, read: Callable[[Any], Cell], by_route: bool = False
    ) -> dict[LinkName, list[Cell]]:
        """For each pair of nodes, what `read` makes of a column on each link between them.

        `by_route`, each of a pair's separate routes has a key `(u, v, route)` of its own.
        """
        links, cells = self._links(separate=True) if by_route else links_by_pair(self.graph), {}
        require_attribute(links, name)
        self.used.append(name)
        for link, listed in links.items():
            with naming(self.graph, link):
                cells[link] = [read(data.get(name)) for data in listed]
        return cells

    def _links(self, separate: bool) -> Links:
        links, used = offered_links(self.graph, self._source, self._weight, separate)
        self.used += used
        return links


def rule_keywords() -> dict[str, RulePlugin]:
    """The installed rules, by their keywords."""
    return {plugin.name.replace("-", "_"): plugin for plugin in installed().all(RulePlugin)}


def stated_rules(request: Request, given: Mapping[str, Any], further: Sequence[Rule]) -> list[Rule]:
    """The rules that the keywords ask for, and then the `further` ones.

    Neither None nor an empty list asks for a rule.
    """
    known, asked = rule_keywords(), {}
    for keyword in given.keys() - known.keys():
        raise InputError(unknown("option", keyword, known))
    # A route's name rests on its neighbours, so it is given once no rule takes offers away.
    for keyword, plugin in sorted(known.items(), key=lambda item: item[1].rule.separates_routes):
        value = given.get(keyword)
        value = None if value is False or (isinstance(value, list | tuple) and not value) else value
        if value is not None or request.terms.get(plugin.rule.flag.implied_by):
            asked[plugin] = value
    request._asked = {plugin.name for plugin in asked} | {rule.name for rule in further}
    rules = []
    for plugin, value in asked.items():
        with blaming(plugin):
            try:
                rules.append(plugin.rule.stated(value, request))
            except InputError:
                raise
            except (ValueError, TypeError) as error:
                raise InputError(f"--{plugin.name} cannot be {quote(value)}: {error}") from None
    return [*(rule for rule in rules if rule is not None), *further]
