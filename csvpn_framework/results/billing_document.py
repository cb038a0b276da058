"""A result's term and its circuits in service as JSON, and back."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from csvpn_framework.errors import VerificationError
from csvpn_framework.model.billing import Billing, InService
from csvpn_framework.model.cables import ListedCatalogue
from csvpn_framework.model.network import Node, node_from_json
from csvpn_framework.results.price_document import cable_document, load_cable
from csvpn_framework.text import amount, quote

if TYPE_CHECKING:
    from csvpn_framework.results.result import Result


def billing_document(result: "Result", ids: Mapping[Node, Any]) -> dict[str, Any]:
    """The keys `term`, `billing`, `current` and `cancel`, where they say something."""
    billing, saved = result.billing, dict[str, Any]()
    if billing.term:
        saved["term"] = billing.term
    if billing != Billing():
        saved["billing"] = {key: getattr(billing, key) for key in ("period", "one_off", "recurs")}
    if billing.in_service:
        saved["current"] = [
            {"source": ids[u], "target": ids[v]} | cable_document(cable)
            for u, v, cable in billing.in_service
        ]
        saved["cancel"] = list(result.cancel)
    return saved


def load_billing(saved: Mapping[str, Any]) -> Billing:
    """What `billing_document` saved."""
    about, term = saved.get("billing", {}), saved.get("term")
    return Billing(
        term=None if term is None else int(amount(term, "the term")),
        period=amount(about.get("period", 0), "the period"),
        one_off=bool(about.get("one_off")),
        recurs=bool(about.get("recurs", True)),
        in_service=tuple(
            InService(node_from_json(x["source"]), node_from_json(x["target"]), load_cable(x))
            for x in saved.get("current", ())
        ),
    )


def check_billing(result: "Result", saved: Mapping[str, Any]) -> None:
    """Each circuit must be as the problem offers it, and its charges must add up to its price."""
    billing, design, network = result.billing, result.design, result.problem.network
    in_service = {circuit.cable: circuit for circuit in billing.in_service}
    cables = list(in_service)
    for link, row in zip(design.links.tolist(), design.purchases, strict=True):
        offer = result.problem.prices[link].offer
        for cable, _ in row.cables if isinstance(offer, ListedCatalogue) else ():
            cables.append(cable)
            if cable_document(cable) not in map(cable_document, offer):  # type: ignore[arg-type]
                raise VerificationError(f"link {network.link_name(link)}: {cable} is not as quoted")
            if cable.current and in_service and cable not in in_service:
                raise VerificationError(f"the circuit {quote(cable.reference)} is not in service")
    for cable in cables:
        charges = (cable.recurring or 0) * billing.months + cable.one_off * billing.counts_one_off
        if cable.recurring is not None and not math.isclose(charges, cable.price, rel_tol=1e-9):
            raise VerificationError(
                f"the charges for {cable} come to {charges:.12g}, and not {cable.price:.12g}"
            )
    if any(node not in network.index for circuit in in_service.values() for node in circuit[:2]):
        raise VerificationError("a circuit in service ends at no node")
    if list(saved.get("cancel", ())) != list(result.cancel):
        raise VerificationError(f"the circuits to cancel are {quote(list(result.cancel))}")
