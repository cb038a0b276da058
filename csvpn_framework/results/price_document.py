"""A problem's prices as JSON, and back. Code is never saved: a callable becomes a table."""

from typing import Any

import numpy as np

from csvpn_framework.errors import InputError
from csvpn_framework.kernels import Floats
from csvpn_framework.model import costs, shapes
from csvpn_framework.model.cables import Cable, Catalogue, ConcaveCatalogue, ListedCatalogue
from csvpn_framework.model.link_prices import LinkPrice, Offer
from csvpn_framework.model.network import LinkName
from csvpn_framework.model.problems import Problem
from csvpn_framework.text import amount, quote

_TEXTS, _AMOUNTS = ("carrier", "reference", "route", "place"), ("recurring", "one_off", "delay")
_OF_AN_ORDER = ("carrier", "reference", "recurring", "one_off", "current")


def price_document(problem: Problem, loads: Floats, finely: bool) -> dict[str, Any]:
    """The key `cost`, `cables` or `prices`. A price without a formula is exact at `loads`."""
    prices, total = problem.prices, problem.total
    if prices.common is None and not all(offer.stepped for offer in prices.offers):
        loads = np.subtract.outer(loads, np.unique(prices.existing)).clip(0).ravel()
    offers = [_offer(offer, total, loads, finely) for offer in prices.offers]
    if prices.common is not None:
        return offers[0]
    columns = {"offer": prices.choice, "factor": prices.factors, "existing": prices.existing}
    return {"prices": {"offers": offers} | {key: x.tolist() for key, x in columns.items()}}


def load_price(key: str, saved: Any, links: list[LinkName]) -> Any:
    """What a problem keeps under `cost`, `cables` or `prices`, for its links as listed."""
    if key != "prices":
        return _load_offer({key: saved})
    offers = dict(enumerate(map(_load_offer, saved["offers"])))
    columns = zip(links, saved["offer"], saved["factor"], saved["existing"], strict=True)
    return {ends: LinkPrice(offers[place], *numbers) for ends, place, *numbers in columns}


def _offer(offer: Offer, total: float, loads: Floats, finely: bool) -> dict[str, Any]:
    if not offer.on_offer:
        return {}
    if isinstance(offer, ConcaveCatalogue):
        bought = np.concatenate([np.floor(loads), np.ceil(loads)]) * offer.unit
        function = _function(offer.function, offer.size * offer.unit, bought)
        return {"cables": {"function": function, "size": offer.size, "unit": offer.unit}}
    if isinstance(offer, Catalogue):
        return {"cables": [cable_document(cable) for cable in offer]}
    if finely and isinstance(offer, costs.Sampled):
        loads = np.union1d(loads, offer.samples(total)[0])
    return {"cost": _function(offer, total, loads)}


def _load_offer(saved: dict[str, Any]) -> Offer | None:
    if "cables" not in saved:
        return _load_function(saved["cost"]) if saved else None
    if isinstance(cables := saved["cables"], list):
        return ListedCatalogue(map(load_cable, cables))
    function = _load_function(cables["function"])
    return ConcaveCatalogue(function, int(cables["size"]), float(cables["unit"]))


def cable_document(cable: Cable) -> dict[str, Any]:
    """A circuit. Its fee, if it had one, is by now part of its price on a link."""
    saved = {"capacity": cable.capacity, "price": cable.price, "name": cable.name}
    stated = {key: getattr(cable, key) for key in (*_TEXTS, "delay")}
    if cable.recurring is not None:  # A circuit on one link has all the keys of an order.
        saved |= {key: getattr(cable, key) for key in _OF_AN_ORDER}
    return saved | {key: value for key, value in stated.items() if value not in ("", None)}


def load_cable(saved: dict[str, Any]) -> Cable:
    """A circuit of a catalogue or of an order."""
    about: dict[str, Any] = {key: str(saved[key]) for key in _TEXTS if key in saved}
    about |= {key: amount(saved[key], f"a cable's {key}") for key in _AMOUNTS if key in saved}
    current = saved.get("current") is True
    return Cable(saved["capacity"], saved["price"], str(saved["name"]), current=current, **about)


def _function(function: costs.CostFunction, total: float, loads: Floats) -> dict[str, Any]:
    saved: dict[str, Any] = {"spec": function.spec}
    if isinstance(function, costs.Power):
        return saved | {"form": "power", "exponent": function.exponent}
    if isinstance(function, costs.Logarithm):
        return saved | {"form": "log"}
    if isinstance(function, costs.Tabulated):
        saved["jitter"] = function.jitter
    if isinstance(function, costs.PiecewiseLinear):
        return saved | {"form": "points", "points": function.points, "jump": function.jump}
    if isinstance(function, costs.Mirrored):
        inner = _function(function.function, total, np.minimum(loads, total - loads))
        return saved | {"form": "mirrored", "function": inner, "total": function.total}
    if isinstance(function, costs.Cheapest):
        parts = [
            {"factor": factor, "function": _function(f, total, loads)}
            for factor, f in function.parts
        ]
        return saved | {"form": "cheapest", "parts": parts}
    at = np.union1d(shapes.grid(total), loads)
    if function.shape(total).symmetric:
        at = np.union1d(at, np.concatenate([total - at, total - (total - at)]))
    at = at[at >= 1e-100]
    points = np.column_stack([at, function.at(at).clip(0)]).tolist()
    if jitter := function.shape(total).jitter:
        saved["jitter"] = jitter
    return saved | {"form": "points", "points": points, "jump": 0.0}


def _load_function(saved: dict[str, Any]) -> costs.CostFunction:
    spec = str(saved["spec"])
    match saved["form"]:
        case "power":
            return costs.Power(amount(saved["exponent"], "the exponent"), spec=spec)
        case "log":
            return costs.Logarithm(spec=spec)
        case "points" if "jitter" in saved:
            jitter = amount(saved["jitter"], "jitter")
            return costs.Tabulated(saved["points"], spec=spec, jitter=jitter)
        case "points":
            return costs.PiecewiseLinear(saved["points"], amount(saved["jump"], "jump"), spec=spec)
        case "mirrored":
            return costs.Mirrored(
                _load_function(saved["function"]), float(saved["total"]), spec=spec
            )
        case "cheapest":
            parts = [
                (amount(p["factor"], "a factor"), _load_function(p["function"]))
                for p in saved["parts"]
            ]
            return costs.Cheapest(tuple(parts), spec=spec)
    raise InputError(f"unknown form of cost function {quote(saved['form'])}")
