"""The problems of a comparison: from files, folders and patterns, under each price and root."""

import fnmatch
import glob
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import attrs

from csvpn_framework.errors import InputError, about
from csvpn_framework.model.problems import Problem
from csvpn_framework.reading.names import Names
from csvpn_framework.reading.networks import read
from csvpn_framework.registry.discovery import blaming, installed
from csvpn_framework.stages import Reader
from csvpn_framework.statement import state


@attrs.frozen
class Instance:
    """A problem under the names that the user gave its network, its price and its root."""

    network: str
    price: str
    root: str
    problem: Problem


@attrs.define(kw_only=True)
class Collection:
    """States problems alike for each network, and keeps what was read and assumed on the way."""

    costs: Sequence[str]
    cables: Sequence[str]
    roots: Sequence[str]
    reading: Mapping[str, Any]
    """The keywords of `read`."""
    terms: Mapping[str, Any]
    """Further keywords of `state`."""
    others: Sequence[str]
    """The command's other files, which are no networks even if they lie among them."""
    instances: list[Instance] = attrs.field(factory=list)
    inputs: list[str] = attrs.field(factory=list)
    notes: dict[str, None] = attrs.field(factory=dict)

    def add(self, argument: str) -> None:
        """Take in a network, or those of a folder or pattern that can be used."""
        if (members := _members(argument)) is None:
            self._add(argument)
            return
        named = (
            *self.others,
            *self.costs,
            *self.cables,
            *map(self.reading.get, ("sites", "current")),
        )
        taken = {Path(name).resolve() for name in named if name}
        members = [name for name in members if Path(name).resolve() not in taken]
        refused = []
        for name in members:
            try:
                self._add(name, in_group=True)
            except InputError as error:
                refused.append(str(error) if name in str(error) else f"{name}: {error}")
        if len(refused) == len(members):
            raise InputError(refused[0] if refused else f"{argument}: no network is found there")
        self.notes |= dict.fromkeys(f"left out {reason}" for reason in refused)

    def _add(self, network: str, in_group: bool = False) -> None:
        graph = read(network, **self.reading)
        prices = [*((spec, None) for spec in self.costs), *((None, path) for path in self.cables)]
        roots: list[tuple[str, Any]] = [("", None)]
        if self.roots:
            names = Names(graph)
            # Each network of a group takes those of the roots that it has.
            own = [root for root in self.roots if in_group and names.has(root)] or self.roots
            with about(network):
                roots = [(root, names.find(root, "root")) for root in own]
        instances = []
        for (cost, cables), (root, source) in product(prices or [(None, None)], roots):
            statement = state(graph, cost=cost, cables=cables, root=source, **self.terms)
            price = ", ".join(self._price_name(cost or cables, statement.problem))
            instances.append(Instance(network, price, root, statement.problem))
            self.inputs += statement.inputs
            self.notes |= dict.fromkeys(statement.notes)
        self.instances += instances

    def _price_name(self, given: str | None, problem: Problem) -> Iterator[str]:
        """The price, and each flag that makes another problem of it."""
        flags = {**self.reading, **self.terms}
        if flags.get("quotes"):
            yield "quotes"
        elif given or not flags.get("link_price"):
            shared = problem.prices.offers[0] if problem.prices.offers else None
            yield given or getattr(shared, "spec", "cables")
        for flag in ("link_price", "existing", "term", "current", *self.terms, "risks"):
            if value := flags.get(flag):
                words = [str(value)] if isinstance(value, str | int) else list(value)
                yield " ".join([flag.replace("_", "-"), *(words * (value is not True))])
        if flags.get("mesh"):
            yield "mesh"


def _members(argument: str) -> list[str] | None:
    """The names in a folder, a pattern or a reader's group; None if it names one network."""
    is_pattern = bool(re.search(r"[*?[]", argument))
    scheme, colon, name = argument.partition(":")
    for reader in installed().all(Reader):
        if colon and reader.scheme and reader.scheme == scheme:
            with blaming(reader):
                known = list(reader.names()) if reader.names else []
            pattern = name if is_pattern else f"{name.rstrip('/')}/*"
            found = [f"{scheme}:{x}" for x in known if fnmatch.fnmatchcase(x, pattern)]
            return _in_order(found) if found or (is_pattern and known) else None
    path = Path(argument)
    if argument and path.is_dir():
        files = (str(file) for file in path.glob("*") if not file.name.startswith("."))
    elif is_pattern and not path.exists():
        files = glob.iglob(argument, recursive=True)  # type: ignore[assignment]  # noqa: PTH207
    else:
        return None
    return _in_order(file for file in files if Path(file).is_file())


def _in_order(names: Iterable[str]) -> list[str]:
    """Sorted, with 25 before 100."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))
