"""`solve` and `route`."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, Unpack

import attrs
import networkx as nx

from csvpn_framework.context import Progress
from csvpn_framework.errors import InputError
from csvpn_framework.model.network import Node
from csvpn_framework.model.problems import Problem, as_rules
from csvpn_framework.model.rules import Rule
from csvpn_framework.orchestrator.phases import run_in_phases, with_baseline
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.reading.networks import Columns
from csvpn_framework.registry.files import OracleChoice, load_registry
from csvpn_framework.registry.tuning import StageOptions, choices_of
from csvpn_framework.results.result import Result, relabelling
from csvpn_framework.statement import Statement, restate, state
from csvpn_framework.statement.offers import Cables, Cost
from csvpn_framework.statement.request import rule_keywords
from csvpn_framework.storage.writing import replace_file, require_writable
from csvpn_framework.text import quote, unknown


class Options(TypedDict, total=False):
    """The options of `solve` and `route`, which mirror the command line's."""

    pipeline: str | None
    oracle: OracleChoice | None
    options: StageOptions | None
    registry: str | os.PathLike[str] | None
    time_limit: float | None
    work_limit: float | None
    gap: float
    seed: int
    jobs: int | None
    scheduler: str | None
    progress: Callable[[Progress], None] | None
    proof: str | os.PathLike[str] | None
    title: str | None
    currency: str | None
    baseline: bool
    rules: Iterable[Rule]


def solve(
    graph: nx.Graph | Problem,
    bounds: Mapping[Node, Any] | None = None,
    cost: Cost | None = None,
    *,
    cables: Cables | None = None,
    weight: str | None = "cost",
    quotes: bool = False,
    link_price: str | None = None,
    existing: str | None = None,
    term: int | None = None,
    current: str | os.PathLike[str] | None = None,
    columns: Columns | None = None,
    protect: str | None = None,
    risks: str | None = None,
    spokes: object = None,
    growth: float | str | None = None,
    utilisation: float | str | None = None,
    utilization: float | str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Design the cheapest VPN on a graph, or solve any `Problem`.

    `bounds` maps sites to a bound, or to limits `(send, receive)`; it defaults to the nodes'
    attributes. `cost` is a spec, a tariff file or any concave callable; `cables` buys whole
    circuits instead. The graph is never modified.

    `spokes` names sites that exchange nothing with each other. All limits are multiplied by
    `growth`, and no link is fuller than the share `utilisation`.

    With `quotes`, each link is priced by the circuits in its attribute `quotes`. `link_price` and
    `existing` name the attributes with a link's own cost spec, and with the capacity that it has.
    Over a `term` of months, one-off charges count too. `current` names the file or the sheet of
    the circuits in service, and `columns` says what headers mean that are not understood.
    `protect` is "links" or "nodes", and `risks` names the attribute with a link's risk groups.
    Every other installed rule has a keyword too, such as `routing`, `no_transit` and `keep`.
    """
    terms: dict[str, Any] = {"quotes": quotes, "link_price": link_price, "existing": existing}
    terms |= {"term": term, "current": current, "columns": columns}
    terms |= {"protect": protect, "risks": risks} | _take_rules(options)
    terms |= {"spokes": spokes, "growth": growth}
    terms |= {"utilisation": utilisation, "utilization": utilization}
    rules = as_rules(options.pop("rules", ()) or ())
    if not isinstance(graph, Problem):
        return run(state(graph, bounds, cost, cables, weight, None, rules, **terms), **options)
    if any(argument is not None for argument in (bounds, cost, cables)) or any(terms.values()):
        raise InputError("a Problem has its own bounds, prices and rules: pass none beside it")
    return run(restate(graph, rules), **options)


def route(
    graph: nx.Graph,
    root: Node,
    demands: Mapping[Node, float] | None = None,
    cost: Cost | None = None,
    *,
    cables: Cables | None = None,
    weight: str | None = "cost",
    quotes: bool = False,
    link_price: str | None = None,
    existing: str | None = None,
    term: int | None = None,
    current: str | os.PathLike[str] | None = None,
    columns: Columns | None = None,
    growth: float | str | None = None,
    utilisation: float | str | None = None,
    utilization: float | str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Carry every demand from a root: ndCR, asCR or CR by the shape of `cost`, or SSBB."""
    if root is None:
        raise InputError("the root must be a node, not None")
    terms: dict[str, Any] = {"quotes": quotes, "link_price": link_price, "existing": existing}
    terms |= {"term": term, "current": current, "columns": columns}
    terms |= {"growth": growth, "utilisation": utilisation, "utilization": utilization}
    terms |= _take_rules(options)
    rules = as_rules(options.pop("rules", ()) or ())
    return run(state(graph, demands, cost, cables, weight, root, rules, **terms), **options)


def _take_rules(options: Any) -> dict[str, Any]:
    """Take the keywords of the installed rules out of the options."""
    asked = options.keys() - Options.__annotations__.keys()
    return {key: options.pop(key) for key in asked if key in rule_keywords()}


def run(statement: Statement, **options: Unpack[Options]) -> Result:
    """Solve a stated problem."""
    for name in options:
        if name not in Options.__annotations__:
            raise InputError(unknown("option", name, [*Options.__annotations__, *rule_keywords()]))
    given: dict[str, Any] = dict(options)
    problem, progress = statement.problem, given.pop("progress", None)
    baseline = given.pop("baseline", False)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {quote(progress)}")
    title, currency = (str(given.pop(key, None) or "") for key in ("title", "currency"))
    path, name = given.pop("registry", None), given.pop("pipeline", None)
    registry = load_registry(path)
    choices = choices_of(given.pop("options", None))
    pipeline = registry.choose(type(problem), name, given.pop("oracle", None), choices)
    notes = list(statement.notes)
    if path and not name and pipeline.name != registry.default:
        notes.append(
            f"the default pipeline {quote(registry.default)} does not fit the problem or the "
            f"oracle, so {quote(pipeline.name)} is used"
        )
    notes += relabelling(statement.currency, currency)
    if (proof := given.pop("proof", None)) is not None:
        if not isinstance(proof, str | os.PathLike):
            raise InputError(f"proof must be the path of a file to write, not {quote(proof)}")
        require_writable(proof, [*statement.inputs, path or ""])
    settings = attrs.evolve(Settings.of(**given), proving=proof is not None)
    result = run_in_phases(problem, pipeline, settings, progress)
    result = with_baseline(result, settings) if baseline else result
    recorded = {**result.options, "inputs": list(statement.inputs)}
    if proof is not None and result.proof is not None:
        text = json.dumps(
            result.proof, allow_nan=False, separators=(",", ":"), default=lambda x: x.tolist()
        )  # The evidence may hold arrays.
        replace_file(proof, text.encode() + b"\n")
        recorded["proof"] = os.fspath(proof)
    return attrs.evolve(
        result,
        title=title,
        billing=statement.billing,
        growth=statement.growth,
        utilisation=statement.utilisation,
        currency=currency or statement.currency,
        notes=(*notes, *result.notes),
        options=recorded,
    )
