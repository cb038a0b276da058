"""Opening a saved result and its proof. Every figure of its design is recomputed."""

import math
import os
from typing import Any, get_args

import attrs
import numpy as np

from csvpn_framework import verifier
from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.model.demand import Hose
from csvpn_framework.model.design import Design
from csvpn_framework.model.network import LinkName, Network, node_from_json, position
from csvpn_framework.model.problems import KINDS, VPN, DirectedVPN, Problem, SingleSource, kind_name
from csvpn_framework.model.routing import Routing, pack
from csvpn_framework.model.solution import Solution
from csvpn_framework.registry.discovery import installed
from csvpn_framework.results.billing_document import check_billing, load_billing
from csvpn_framework.results.document import FORMAT
from csvpn_framework.results.price_document import load_cable, load_price
from csvpn_framework.results.result import Result, Stop, Tried
from csvpn_framework.sources import Source
from csvpn_framework.stages import RulePlugin
from csvpn_framework.storage.writing import PathLike
from csvpn_framework.text import amount, length_unit, quote, unknown
from csvpn_framework.verifier.proof import check_proof

MOST_PROOF_BYTES = 256 * 2**20
_LINK_FIGURES = {"cost": "cost"} | {
    key: f"{key} capacity" for key in ("existing", "spare", "working", "installed")
}
"""What is recomputed for each link, with its name in messages. Only the cost is always there."""
_OTHER_OUTPUTS = (".xlsx", ".html", ".png", ".svg")


def load(path: PathLike, proof: PathLike | None = None) -> Result:
    """Open a saved result and verify its design. Only its `proof` checks its lower bound too.

    Raises `InputError` if the file is no result, and `VerificationError` if it is a wrong one.
    """
    source = Source(os.fspath(path))
    if source.name.lower().endswith(_OTHER_OUTPUTS):
        raise source.error("not a csvpn result: give the file that `-o design.json` writes")
    saved = source.json()
    if not isinstance(saved, dict) or "format" not in saved:
        raise source.error("not a csvpn result: it has no 'format'")
    if saved["format"] != FORMAT:
        raise source.error(
            f"format {quote(saved['format'])} is unknown to this csvpn, which reads 1"
        )
    place = "problem"
    try:
        problem = load_problem(saved["problem"])
        place = "links and paths"
        solution = _solution(problem, saved)
        for key, rule_name in (("protection", "protect"), ("routing", "routing")):
            if key in saved and not problem.rule(rule_name):
                raise VerificationError(f"it claims a {key} that its problem does not ask for")
        place = ""
        result = _result(solution, saved)
        for rule in sorted(problem.rules, key=lambda rule: not rule._sets_paths):
            result = rule.load_plan(result, saved)
        verify(result)
        _check_figures(result, saved)
        check_billing(result, saved)
    except VerificationError as error:
        error.args = (f"{source.name}: {error}", *error.args[1:])
        raise
    except KeyError as error:
        raise source.error(f"{quote(error.args[0])} is missing", place) from None
    except InputError as error:
        raise source.error(str(error), place) from None
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise source.error(f"malformed ({error})", place) from None
    covers_trees = proof is not None and _require_proof(result, proof)
    return attrs.evolve(result, bound_checked=proof is not None, proof_covers_trees=covers_trees)


def verify(subject: Solution | Result, proof: PathLike | None = None) -> None:
    """Raise `VerificationError` unless a solution is feasible and costs what it says.

    For a link with too little capacity it is an `OverloadError`, with valid traffic that
    overloads the link. With the path of a `proof`, that must also prove a result's lower bound.
    """
    verifier.verify(subject)
    if proof is not None:
        _require_proof(subject, proof)


def _require_proof(subject: Solution | Result, proof: PathLike) -> bool:
    """Returns whether it covers the bound on trees too."""
    source = Source(os.fspath(proof))
    if not os.path.isfile(source.name):  # noqa: PTH113
        raise source.error("no such file")
    try:
        if os.path.getsize(source.name) > MOST_PROOF_BYTES:  # noqa: PTH202
            raise source.error(f"larger than the limit of {MOST_PROOF_BYTES >> 20} MiB for a proof")
        if isinstance(subject.problem, VPN):  # Else a larger size might undercut the bound.
            for offer in subject.problem.prices.offers:
                offer._require_non_decreasing(subject.problem.total, as_stated=True)
        bound, on_trees = (getattr(subject, key, None) for key in ("lower_bound", "tree_bound"))
        return check_proof(subject.problem, source.json(), bound or 0.0, on_trees)
    except InputError as error:  # What cannot be read proves nothing.
        raise VerificationError(str(error)) from None
    except VerificationError as error:
        raise VerificationError(f"{source.name}: {error}") from None


def _name(link: dict[str, Any]) -> LinkName:
    return node_from_json(link["source"]), node_from_json(link["target"]), link.get("route")


def load_problem(saved: dict[str, Any]) -> Problem:
    """The problem of a saved result."""
    plugins = {plugin.name: plugin for plugin in installed().all(RulePlugin)}
    for name in saved.get("rules", {}).keys() - plugins.keys():
        raise InputError(f"it has the rule {quote(name)}: install the package that brings it")
    rules = (plugin.rule.load(saved) for plugin in plugins.values())
    problem = _without_rules(saved, saved.get("unprotected", saved["kind"]))
    ruled = problem._keeping(rule for rule in rules if rule is not None)
    if kind_name(ruled._saved_as) != saved["kind"]:
        raise InputError(unknown("kind", saved["kind"], KINDS))
    if len(ruled.rules) < len(saved.get("rules", ())) + ("unprotected" in saved):
        raise InputError("a rule is not in its saved form")
    if isinstance(problem, DirectedVPN) and not any(rule._sets_paths for rule in ruled.rules):
        raise InputError("it has limits to send and to receive, but no routing")
    return ruled


def _without_rules(saved: dict[str, Any], name: str) -> Problem:
    if name not in KINDS:
        raise InputError(unknown("kind", name, KINDS))
    kind, nodes, about = KINDS[name], saved["network"]["nodes"], saved["network"]["graph"]
    traffic = {node_from_json(node["id"]): node["bound"] for node in nodes}
    links = saved["network"]["edges"]
    names = list(map(_name, links))
    listed = list(zip(links, names, strict=True))
    network = attrs.evolve(
        Network.from_links(traffic, ((u, v, x["cost"], route) for x, (u, v, route) in listed)),
        labels=tuple(str(node["label"]) for node in nodes),
        positions=tuple(position(node.get("pos")) for node in nodes),
        name=str(about["name"]),
        geographic=bool(about["geographic"]),
        length_unit=length_unit(about.get("length_unit")),
    ).with_shapes((u, v, x["shape"], route) for x, (u, v, route) in listed if "shape" in x)
    if delays := [(x["delay"], network.link_named(*name)) for x, name in listed if "delay" in x]:
        network = attrs.evolve(network, delays={link: amount(x, "a delay") for x, link in delays})
    if len(traffic) < len(nodes):
        raise InputError("two nodes have the same id")
    arguments: list[Any] = [network, traffic]
    if issubclass(kind, SingleSource):
        arguments.insert(1, node_from_json(saved["root"]))
    for field in attrs.fields(kind):
        if field.init and field.name in ("cost", "cables", "prices"):
            arguments.append(load_price(field.name, saved[field.name], names))
    problem = kind(*arguments)
    if not (isinstance(problem, VPN) and any("send" in node for node in nodes)):
        return problem
    named = list(zip(traffic, nodes, strict=True))
    spokes = [site for site, node in named if node.get("spoke")]
    hose = Hose({site: (node["send"], node["receive"]) for site, node in named}, spokes=spokes)
    if not np.array_equal(hose.at(network).weights, problem.weights):
        raise InputError("a site's bound is not the larger of its limits")
    return DirectedVPN(problem, hose)


def _solution(problem: Problem, saved: dict[str, Any]) -> Solution:
    rows = saved["links"]
    links = np.array([problem.network.link_named(*_name(row)) for row in rows], np.int64)
    loads = np.array([load_figure(row["capacity"], "a capacity") for row in rows], np.float64)
    orders = None
    if problem.prices.sells_circuits or any("cables" in row for row in rows):
        orders = tuple(
            tuple((load_cable(item), item["count"]) for item in row.get("cables", ()))
            for row in rows
        )
    if isinstance(problem, VPN):
        paths = None
        if saved.get("paths") is not None:
            listed = [tuple(map(node_from_json, path)) for path in saved["paths"]]
            paths = {(path[0], path[-1]): path for path in listed}
            if len({frozenset(pair) for pair in paths}) < len(listed):
                raise VerificationError("a pair of sites has two paths")
        working = None
        if "working" in saved:
            pairs = node_from_json(saved["working"])
            working = np.array([problem.network.links_along(x)[0] for x in pairs], np.int64)
            if paths is not None:
                raise VerificationError("it has both paths and a working tree")
        return Design(problem, links, loads, paths, orders=orders, working=working)
    assert isinstance(problem, SingleSource)
    walks = None
    if saved.get("flows") is not None:
        flows = (
            (list(map(node_from_json, flow["path"])), flow["amount"]) for flow in saved["flows"]
        )
        walks = pack(problem, flows)
    return Routing(problem, links, loads, walks, orders=orders)


def _result(solution: Solution, saved: dict[str, Any]) -> Result:
    if saved["stopped"] not in get_args(Stop):
        raise InputError(unknown("reason to stop", saved["stopped"], get_args(Stop)))
    bound, on_trees, sweep = saved["lower_bound"], saved.get("tree_bound"), saved["subproblems"]
    return Result(
        design=solution,
        lower_bound=None if bound is None else load_figure(bound, "the lower bound"),
        seconds=load_figure(saved["seconds"], "'seconds'"),
        pipeline=str(saved["pipeline"]),
        seed=int(saved["seed"]),
        stopped=saved["stopped"],
        subproblems=None if sweep is None else Tried(**sweep),
        notes=tuple(map(str, saved["notes"])),
        options=dict(saved["options"]),
        versions=dict(saved["versions"]),
        tree_bound=None if on_trees is None else load_figure(on_trees, "the tree bound"),
        baseline=load_figure(saved["baseline"], "the baseline") if "baseline" in saved else None,
        growth=_factor(saved, "growth"),
        utilisation=_factor(saved, "utilisation", most=1.0),
        loaded=True,
        billing=load_billing(saved),
        title=str(saved.get("title", "")),
        currency=str(saved.get("currency", "")),
    )


def _factor(saved: dict[str, Any], key: str, most: float = math.inf) -> float:
    if not 0 < (factor := load_figure(saved.get(key, 1), f"the {key}")) <= most:
        raise InputError(f"the {key} cannot be {factor:g}")
    return factor


def load_figure(value: Any, what: str) -> float:
    """A finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {quote(value)}")
    return float(value)


def _check_figures(result: Result, saved: dict[str, Any]) -> None:
    label = result.problem.network.label
    for stated, row in zip(saved["links"], result.design.purchases, strict=True):
        for key, words in _LINK_FIGURES.items():
            if key == "cost" or key in stated:
                what = f"the {words} of link {label(row.source)}–{label(row.target)}"
                verifier.require_equal(what, load_figure(stated[key], what), getattr(row, key))
    verifier.require_equal("the total cost", load_figure(saved["cost"], "the cost"), result.cost)
    if (result.lower_bound or 0) > result.cost * (1 + 1e-9):
        raise VerificationError(f"the lower bound {result.lower_bound:.12g} is above the cost")
    if result.design._follows_trees and (result.tree_bound or 0) > result.cost * (1 + 1e-9):
        raise VerificationError(f"the tree bound {result.tree_bound:.12g} is above the tree's cost")
    stated_gap = None if saved["gap"] is None else load_figure(saved["gap"], "the gap")
    if (stated_gap is None) != (result.gap is None) or (
        abs((stated_gap or 0) - (result.gap or 0)) > 1e-9
    ):
        raise VerificationError(f"the gap is stated as {stated_gap}, but is {result.gap}")
    if saved["status"] != result.status:
        raise VerificationError(
            f"the status is stated as {quote(saved['status'])}, but is {result.status!r}"
        )
