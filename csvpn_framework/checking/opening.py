"""From a file, a graph or a design to the graph that is checked."""

import os
from functools import partial
from typing import Any

import attrs
import networkx as nx

from csvpn_framework.checking.designs import design_graph, protection_of, saved_design
from csvpn_framework.errors import InputError
from csvpn_framework.reading.networks import (
    Columns,
    as_columns,
    column_names,
    read_source,
    unpriced,
)
from csvpn_framework.reading.readers import load_network
from csvpn_framework.reading.terms import CAPACITY
from csvpn_framework.results.result import Result
from csvpn_framework.routed.design import RoutedDesign
from csvpn_framework.sources import Source
from csvpn_framework.text import amount, quote


@attrs.frozen
class LinkTerms:
    """The keywords that say what the links are, as the user gave them."""

    capacity: str | float | None
    metric: str | None
    risks: str | None
    current: str | os.PathLike[str] | None
    columns: Columns | None

    def source(self, name: str) -> Source:
        """Beside `current`, `capacity` names a column of the circuits."""
        if not isinstance(self.current, str | os.PathLike | None):
            raise InputError(f"current must name a sheet or a file, not {quote(self.current)}")
        named = column_names(metric=self.metric, risks=self.risks)
        source = Source(name, columns=as_columns(self.columns), **named)
        source = unpriced(source, CAPACITY if self.capacity is None else self.capacity)
        if self.current:
            if source.capacity is None:
                raise InputError(
                    "the circuits of --current have their own capacities: give no rate"
                )
            if source.capacity != CAPACITY:
                source.columns = {source.capacity: CAPACITY, **source.columns}
            source.capacity, source.current = None, os.fspath(self.current)
        return source


@attrs.frozen
class Opened:
    """A graph as `read` gives it, or as a user made it."""

    graph: nx.Graph
    terms: LinkTerms
    source: Source
    """It has the notes, and the names of the links' attributes."""
    inputs: list[str]
    design: Result | None = None


def open_network(network: object, terms: LinkTerms, bounds_given: bool, **reading: Any) -> Opened:
    """`reading` has the keywords that only a file can take."""
    if isinstance(network, nx.Graph):
        for keyword in (key for key, x in reading.items() if x is not None and x is not False):
            raise InputError(f"{keyword}= is for a file: give it to `read`, or check the file")
        return _of_graph(network, terms)
    if not isinstance(network, str | os.PathLike | Result):
        raise InputError(f"expected a file, a graph or a result, not {type(network).__name__}")
    name = "" if isinstance(network, Result) else os.fspath(network)
    design = network if isinstance(network, Result) else saved_design(name)
    if design and not terms.current:
        risks = terms.risks or ("risks" if (x := protection_of(design)) and x.risks else None)
        capacity = "installed" if terms.capacity is None else terms.capacity
        metric = terms.metric or ("metric" if isinstance(design.design, RoutedDesign) else None)
        terms = attrs.evolve(terms, capacity=capacity, metric=metric, risks=risks)
    source, snap = terms.source(name), reading.pop("snap")
    source.bounds_given = bounds_given
    source.snap = None if snap is None else amount(snap, "--snap")
    load = partial(design_graph, design) if design else load_network
    return attrs.evolve(_of_graph(read_source(source, **reading, load=load), terms), design=design)


def _of_graph(graph: nx.Graph, terms: LinkTerms) -> Opened:
    """What `read` was told stays with its graph."""
    told = graph.graph if "inputs" in graph.graph else {}
    unstated = (key for key, value in attrs.asdict(terms, recurse=False).items() if value is None)
    terms = attrs.evolve(terms, **{key: told.get(key) for key in unstated})
    inputs = list(told.get("inputs", ()))
    source = terms.source(next(iter(inputs), ""))
    source.notes += told.get("notes", ())
    source.columns_met.update(told.get("columns_met", ()))
    return Opened(graph, terms, source, list(filter(None, inputs)))
