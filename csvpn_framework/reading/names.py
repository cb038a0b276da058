"""Finding a node by the name that a user wrote."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

import networkx as nx

from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node
from csvpn_framework.sources import Source
from csvpn_framework.text import fold, quote, some, unknown

_SLIP_LENGTHS = range(3, 41)
"""The lengths of the names that are searched for slips. Only notes rest on it."""
_MOST_SLIPS_SHOWN = 3
_MOST_NAMES_COMPARED = 50_000
"""A larger network was not typed, and the search for slips would slow its reading."""


class Names:
    """Looks up ids and labels; first as written, then regardless of case and spaces."""

    def __init__(self, graph: nx.Graph) -> None:
        labels = {node: label for node, label in graph.nodes(data="label") if label is not None}
        self._ids = _Index((node, node) for node in graph)
        aliases = nx.get_node_attributes(graph, "alias")
        self._labels = _Index(labels.items(), aliases.items())
        self._shown = {node: str(labels.get(node, node)) for node in graph}
        self._order = (self._ids, self._labels)
        self._settled = False

    def settle(self, names: Iterable[object], stated: str | None, source: Source) -> None:
        """Choose between ids and labels, where a name is one node's id and another's label.

        `stated` is "id" or "label" if the list says what it holds.
        """
        self._settled = True
        found = [(name, self._ids.all(name), self._labels.all(name)) for name in names]
        if not (cause := next(filter(None, (self._clash(name) for name, *_ in found)), "")):
            return
        fitting = [kind for kind, at in (("id", 1), ("label", 2)) if all(x[at] for x in found)]
        if not stated and len(fitting) != 1:
            raise source.error(f"{cause}: head the column 'label' or 'id' to say which is meant")
        if (kind := stated or fitting[0]) == "label":
            self._order = (self._labels, self._ids)
        source.note(f"the sites are matched by {kind}, since {cause}")

    def has(self, name: object) -> bool:
        """Whether any node has that name."""
        return bool(self._all(name))

    def find(self, name: object, what: str) -> Node:
        """The one node of that name. `id:3` and `label:3` say which is meant."""
        if not self._settled and (cause := self._clash(name)):
            raise InputError(f"{cause}: write label:{name} or id:{name}")
        if not (nodes := self._all(name)):
            raise InputError(unknown(what, name, self._shown.values()))
        if len(nodes) > 1:
            raise InputError(
                f"{len(nodes)} nodes are called {quote(name)}; use an id: {some(nodes)}"
            )
        return nodes[0]

    def _all(self, name: object) -> list[Node]:
        first, second = self._order
        exact = first.exact.get(str(name)) or second.exact.get(str(name))
        if nodes := exact or first.all(name) or second.all(name):
            return nodes
        kind, _, rest = str(name).partition(":")
        index = {"id": self._ids, "label": self._labels}.get(kind)
        return index.all(rest) if index else []

    def _clash(self, name: object) -> str:
        """Why a name may mean two nodes; empty if it does not."""
        by_id, by_label = self._ids.all(name), self._labels.all(name)
        if not by_id or not by_label or set(by_id) & set(by_label):
            return ""
        return (
            f"{quote(name)} is the label of the node with id {quote(by_label[0])}, "
            f"and the id of the node labelled {quote(self._shown[by_id[0]])}"
        )


class _Index:
    def __init__(
        self, named: Iterable[tuple[Node, object]], aliases: Iterable[tuple[Node, object]] = ()
    ) -> None:
        self.exact: dict[str, list[Node]] = defaultdict(list)
        self._folded: dict[str, list[Node]] = defaultdict(list)
        for node, name in named:
            self.exact[str(name)].append(node)
            self._folded[fold(name)].append(node)
        taken = set(self._folded)
        for node, name in aliases:
            if fold(name) not in taken:
                self._folded[fold(name)].append(node)

    def all(self, name: object) -> list[Node]:
        return self.exact.get(str(name)) or self._folded.get(fold(name), [])


def note_slips(graph: nx.Graph, source: Source) -> None:
    """A slip in a site's name makes a node without a bound, which nothing else would show."""
    if len(graph) > _MOST_NAMES_COMPARED:
        return
    nodes = [data for _, data in graph.nodes(data=True)]
    sites = [data["label"] for data in nodes if data["bound"]]
    # A node with a position of its own was meant, unless that is also a site's.
    taken = {None, *(data.get("pos") for data in nodes if data["bound"])}
    others = [data["label"] for data in nodes if not data["bound"] and data.get("pos") in taken]
    if not sites or not others:
        return
    # Two names are one slip apart only if dropping at most a letter from each makes them equal.
    near: dict[str, list[str]] = defaultdict(list)
    for site in sites:
        for shortened in _shortened(site):
            near[shortened].append(site)
    slips = {
        f"{quote(name)} (the site {quote(site)})": None
        for name in others
        for shortened in _shortened(name)
        for site in near.get(shortened, [])[:_MOST_SLIPS_SHOWN]
        if name != site and _one_slip(name, site)
    }
    if slips:
        shown, rest = list(slips)[:_MOST_SLIPS_SHOWN], len(slips) - _MOST_SLIPS_SHOWN
        source.note(
            "read as a node of its own without a bound, but one slip from a site's name: "
            + ", ".join(shown)
            + f" and {rest} more" * (rest > 0)
        )


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", fold(name)))


def _shortened(name: str) -> list[str]:
    letters = _letters(name)
    if len(letters) not in _SLIP_LENGTHS or letters.isdigit():
        return []
    return [letters, *(letters[:at] + letters[at + 1 :] for at in range(len(letters)))]


def _one_slip(name: str, site: str) -> bool:
    """A letter added, lost, changed or swapped. Numbered names and `Hall A`, `Hall B` are none."""
    if re.findall(r"\d+|\b\w$", name) != re.findall(r"\d+|\b\w$", site):
        return False
    short, long = sorted((_letters(name), _letters(site)), key=len)
    if len(short) < len(long):
        return True
    if len(long) == 3:  # Such codes differ in one letter by design.
        return short == long
    wrong = [at for at in range(len(long)) if short[at] != long[at]]
    if len(wrong) == 2:
        at = wrong[0]
        return short[at : at + 2] == long[at : at + 2][::-1]
    return len(wrong) < 2
