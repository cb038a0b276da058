"""`check`: whether a network that exists carries all allowed traffic on plain routers."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from csvpn_framework.checking.designs import protection_of, terms_of
from csvpn_framework.checking.installed import installed_network
from csvpn_framework.checking.loads import checked_links
from csvpn_framework.checking.opening import LinkTerms, Opened, open_network
from csvpn_framework.context import Progress
from csvpn_framework.errors import InputError, about
from csvpn_framework.kernels import clock
from csvpn_framework.model.failure import Against, require_kind_of_failure, single_failures
from csvpn_framework.model.network import Node
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.reading.networks import Columns
from csvpn_framework.reading.site_selection import select_sites
from csvpn_framework.reading.traffic import Measured, as_listed, read_traffic
from csvpn_framework.reading.unused import revised_notes
from csvpn_framework.results.check import CheckResult
from csvpn_framework.results.result import Result
from csvpn_framework.routed.cut_offs import cut_offs
from csvpn_framework.statement.limits import as_growth, as_utilisation, site_limits
from csvpn_framework.text import counted, quote

_NONE = "none"


def check(
    network: str | os.PathLike[str] | nx.Graph | Result,
    bounds: Mapping[Node, Any] | None = None,
    *,
    capacity: str | float | None = None,
    metric: str | None = None,
    protect: str | None = None,
    risks: str | None = None,
    current: str | os.PathLike[str] | None = None,
    avoid: object = None,
    sites: str | os.PathLike[str] | None = None,
    bound: float | str | None = None,
    traffic: Measured | Iterable[Measured] | None = None,
    spokes: object = None,
    single_homed: object = None,
    growth: float | str | None = None,
    utilisation: float | str | None = None,
    utilization: float | str | None = None,
    largest_component: bool = False,
    snap: float | None = None,
    columns: Columns | None = None,
    title: str | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> CheckResult:
    """Find each link's worst load, over all traffic within the sites' limits and any one failure.

    Traffic follows the shortest paths by the links' attribute `metric`, and splits evenly among
    equal next hops, as with OSPF and IS-IS. `network` is a file, a graph, or a design, saved or
    not. `bounds` maps sites to a bound, or to limits `(send, receive)`; it defaults to the nodes'
    attributes. `traffic` is files, or mappings from pairs of sites to amounts. The other keywords
    mirror the command line's.

    >>> ring = nx.cycle_graph("ABCD")
    >>> result = check(ring, {"A": 80, "C": 60}, capacity=50, protect="links")
    >>> result.holds, result.links[0].working, result.links[0].worst
    (False, 30.0, 60.0)
    """
    share = as_utilisation(utilisation, utilization)
    factor, measured, cores = as_growth(growth), as_listed(traffic), Settings.of(jobs=jobs).jobs
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {quote(progress)}")
    if measured and (bounds is not None or bound is not None):
        raise InputError("--traffic gives the limits: give no bounds beside it")
    if risks and protect == _NONE:
        raise InputError("--risks names failures: give it without --protect none")
    opened = open_network(
        network,
        LinkTerms(capacity, metric, risks, current, columns),
        bounds_given=bool(measured) or bounds is not None,
        sites=sites,
        bound=bound,
        largest_component=largest_component,
        snap=snap,
    )
    source, installed = opened.source, installed_network(opened, avoid)
    graph, plain = installed.graph, installed.network
    made_for = terms_of(opened.design, graph, source)
    factor = made_for.growth if growth is None else factor
    share = made_for.utilisation if utilisation is utilization is None else share
    picked = select_sites(graph, made_for.spokes if spokes is None else spokes, "--spokes")
    exposed = made_for.single_homed if single_homed is None else single_homed
    excused = select_sites(graph, exposed, "--single-homed")
    matrices = read_traffic(measured, graph, picked.nodes, source)
    with about(", ".join(opened.inputs)):
        limits = site_limits(graph, bounds, matrices, picked.nodes, factor)
    against = _against(protect, opened)
    failures = single_failures(plain, against, installed.risks) if against else ()
    notes = _notes(opened, [*installed.used, *picked.columns, *excused.columns])
    notes += (*picked.notes, *excused.notes)
    if excused.nodes:
        count = counted(len(excused.nodes), "single-homed site")
        notes.append(f"{count} may be cut off by a failure, which does not count")
    started = clock()

    def report(step: str, done: float) -> None:
        if progress:
            progress(Progress(clock() - started, None, None, f"{step}: {done:.0%}"))

    checked, parting = checked_links(installed, limits, failures, matrices, share, cores, report)
    pairs = zip(limits.send.tolist(), limits.receive.tolist(), strict=True)
    by_site = {node: pair for node, pair in zip(plain.nodes, pairs, strict=True) if any(pair)}
    files = (os.fspath(item) for item in measured if not isinstance(item, Mapping))
    return CheckResult(
        network=plain,
        links=checked,
        cuts_off=cut_offs(plain, limits, parting, np.array([x in excused.nodes for x in graph])),
        limits=by_site,
        spokes=picked.nodes.intersection(by_site),
        growth=factor,
        utilisation=share,
        protect=against,
        failures=failures,
        matrices=len(matrices),
        seconds=clock() - started,
        notes=tuple(notes),
        inputs=(*opened.inputs, *installed.inputs, *files),
        title=str(title or (opened.design.title if opened.design else "")),
    )


def _against(protect: Any, opened: Opened) -> Against | None:
    """What may fail: the user's choice, else the design's. Risk groups imply single links."""
    if protect == _NONE:
        return None
    if protect is not None:
        require_kind_of_failure(protect)
        return protect
    if rule := protection_of(opened.design):
        flags = f"--protect {rule.against}" + " and --risks" * bool(rule.risks)
        opened.source.note(f"it was made with {flags}, and is checked in the same way")
        return rule.against
    return "links" if opened.terms.risks else None


def _notes(opened: Opened, used: list[str]) -> list[str]:
    """Those of reading, without the columns that have since been used."""
    source = opened.source
    for name in source.columns.keys() - source.columns_met:
        raise source.error(f"--column: no circuits and no traffic have a column {quote(name)}")
    terms = {key: getattr(source, key) for key in ("capacity", "metric", "risks", "unpriced")}
    return revised_notes(source.notes, opened.graph, terms, used)
