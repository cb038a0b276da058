"""What a solve returns."""

import json
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import attrs

from csvpn_framework.context import OPTIMAL_GAP, relative_gap
from csvpn_framework.model.billing import Billing
from csvpn_framework.model.cables import Catalogue
from csvpn_framework.model.problems import Problem
from csvpn_framework.results.document import document
from csvpn_framework.results.summary import summary, traffic_terms
from csvpn_framework.text import counted, same_currency

Stop = Literal["gap", "finished", "time limit", "work limit", "interrupt"]


class Tried(NamedTuple):
    """How far the sweep over a transform's subproblems came. `total` is None if unknown."""

    transform: str
    tried: int
    total: int | None


class Unprotected(NamedTuple):
    """The cost of the best design found without protection, and the bounds proven for it."""

    cost: float
    lower_bound: float | None
    tree_bound: float | None = None

    @property
    def standing(self) -> str:
        """What that design is proven to be, in words."""
        for bound, words in ((self.lower_bound, "optimum"), (self.tree_bound, "cheapest tree")):
            if (gap := relative_gap(self.cost, bound)) is not None and gap <= OPTIMAL_GAP:
                return f"the {words}"
        return "the best found"


def relabelling(known: str, wanted: str) -> list[str]:
    """A note, if prices in one currency are to be shown in another."""
    if same_currency(known, wanted):
        return []
    return [f"the prices are in {known}; --currency calls them {wanted}, and converts nothing"]


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Result:
    """A verified solution, what is proven about it, and how it was found."""

    design: Any
    """A `Design`, or a `Routing` for a single-source problem."""
    lower_bound: float | None
    seconds: float
    pipeline: str
    seed: int
    stopped: Stop
    subproblems: Tried | None
    notes: tuple[str, ...]
    """Every assumption made in reading and solving."""
    options: Mapping[str, Any]
    versions: Mapping[str, str]
    tree_bound: float | None = None
    """No tree costs less. It is given only where trees need not be optimal."""
    unprotected: Unprotected | None = None
    """For a protected design: what it would cost to do without."""
    proof: Mapping[str, Any] | None = None
    """The content of the proof file, if one was asked for. It is not saved with the result."""
    title: str = ""
    currency: str = ""
    billing: Billing = attrs.Factory(Billing)
    """What the costs stand for, and the circuits in service."""
    growth: float = 1.0
    utilisation: float = 1.0
    """The problem's limits are the stated ones times `growth`, divided by this share."""
    baseline: float | None = None
    """The cost of the best shortest-path tree that was found, if the solve was asked for it."""
    loaded: bool = False
    """Whether it comes from a file. The design and its cost are then verified anew, but
    `unprotected`, `baseline` and the price's label are only as the file has them."""
    bound_checked: bool = True
    """False if `lower_bound`, and so `gap` and `status`, come from a file without its proof."""
    _proof_covers_trees: bool = False

    @property
    def tree_bound_checked(self) -> bool:
        """False if `tree_bound` comes from a file, and no proof of it was given."""
        return not self.loaded or self._proof_covers_trees

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self.design.problem

    @property
    def cost(self) -> float:
        """The design's cost."""
        return self.design.cost

    @property
    def term(self) -> int | None:
        """The months that the cost is for, with one-off charges; None without `--term`."""
        return self.billing.term

    @property
    def cancel(self) -> tuple[str, ...]:
        """The ids of the circuits in service that the design does without."""
        kept = (cable for row in self.design.purchases for cable, _ in row.cables)
        return tuple(circuit.cable.reference for circuit in self.billing.cancelled(kept))

    @property
    def gap(self) -> float | None:
        """`(cost - lower_bound) / cost`; None without a bound."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def tree_gap(self) -> float | None:
        """The same against `tree_bound`."""
        return relative_gap(self.cost, self.tree_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """Optimal only for a proven gap of at most 1e-4."""
        return "optimal" if self.gap is not None and self.gap <= OPTIMAL_GAP else "feasible"

    @property
    def verdict(self) -> str:
        """The status in words that claim nothing unchecked."""
        if self.bound_checked or self.lower_bound is None:
            return self.status
        return "feasible; the saved bound was not checked"

    @property
    def price_label(self) -> str:
        """The prices in words."""
        prices = self.problem.prices
        if (offer := prices.common) is None:
            kind = "circuits priced per link" if prices.sells_circuits else "a price per link"
            return kind + ", with existing capacity" * bool(prices.existing.any())
        if isinstance(offer, Catalogue):
            return counted(len(offer), "cable type")
        return offer.spec + " (the file's label, not checked)" * self.loaded

    @property
    def traffic_label(self) -> str:
        """The traffic terms in words; empty if each site just has its bound."""
        return traffic_terms(self)

    @property
    def rule_lines(self) -> list[tuple[str, str]]:
        """Titles and texts that say what the design's rules ensure."""
        return [line for rule in self.problem.rules for line in rule.lines(self)]

    def to_json(self) -> str:
        """The result with its problem, options and versions, as `load` reads it."""
        return json.dumps(document(self), allow_nan=False)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: cost {self.cost:.10g}, lower bound {self.lower_bound}>"
