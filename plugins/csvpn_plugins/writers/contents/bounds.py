"""What a result's bounds show, in words. Bounds are rounded down and gaps up.

A bound that is only a saved file's word is never called proven.
"""

from collections.abc import Iterator

from csvpn_framework import Result, Rule
from csvpn_framework.text import at_most, rounded_up
from csvpn_plugins.writers.contents.units import Kind, Units
from csvpn_plugins.writers.contents.usage import is_protected

NOT_CHECKED = "as saved, not checked"

_ROUNDING = 1e-8
"""The share by which proven bounds are rounded down."""
_OPTIMAL_GAP = 1e-4


def how_near(result: Result, units: Units) -> tuple[str, str]:
    """A headline and the details."""
    protected = is_protected(result.design)
    design = "protected design" if protected else "design"
    ruled = " under these rules" * bool(other_rules(result))
    headline, detail = _among_all(result, units, design + ruled)
    if result.tree_bound is not None and not (result.bound_checked and result.status == "optimal"):
        trees = "tree (a design with one route between any two sites)"
        trees = ("design that routes on a tree after each failure" if protected else trees) + ruled
        if not result.tree_bound_checked:
            detail += f" {_unchecked(trees, result.tree_bound, units)}"
        else:
            detail = f"No {trees} {_at_least(result.tree_bound, result, units)}. {detail}"
            headline = headline if protected else _among_trees(result) or headline
    if protected and (result.lower_bound or result.tree_bound):
        if not getattr(result.problem, "split", False):
            detail += (
                " A bound holds only for one path per pair of sites; split traffic may need less."
            )
        lines = result.problem.rule("protect").lines(result)
        detail += "".join(
            f" Another routing could save {x}." for key, x in lines if key == "Could save"
        )
    return headline, detail


def other_rules(result: Result) -> list[Rule]:
    """The rules besides protection, which the report tells of in its own words."""
    return [rule for rule in result.problem.rules if rule.name != "protect"]


def in_brief(result: Result) -> str:
    """The same in a few words, for the title of a picture; empty if nothing is known."""
    if result.lower_bound is not None and not result.bound_checked:
        return "bound not checked"
    if result.status == "optimal":
        return "proven optimal"
    return (saving := _saving(result.gap)) and f"at most {saving} to save"


def figures(result: Result, units: Units) -> Iterator[tuple[str, Kind, float]]:
    """The bounds and gaps as numbers, rounded to the digits that are shown."""
    for bound, gap, checked, what, among in (
        (result.lower_bound, result.gap, result.bound_checked, "design", ""),
        (result.tree_bound, result.tree_gap, result.tree_bound_checked, "tree", " among trees"),
    ):
        if bound is not None and gap is not None:
            doubt = "" if checked else f", {NOT_CHECKED}"
            yield f"No {what} costs less than{doubt}", "bound", units.finer.rounded_down(bound)
            title = f"Proven gap{among}" if checked else f"Gap{among}{doubt}"
            yield title, "gap", rounded_up(gap)


def _among_all(result: Result, units: Units, design: str) -> tuple[str, str]:
    if result.lower_bound is not None and not result.bound_checked:
        hint = "With its proof file, csvpn report --proof checks it."
        return "Bound not checked", f"{_unchecked(design, result.lower_bound, units)} {hint}"
    if result.status == "optimal":
        return "Proven optimal", f"No {design} {_at_least(result.lower_bound or 0, result, units)}."
    if not result.lower_bound or not (saving := _saving(result.gap)):
        return "Not known", f"No useful bound is known on how little a {design} can cost."
    least = f"can cost less than {units.floor(result.lower_bound)}"
    if result.tree_bound is not None:
        design = design.replace("design", "design of any shape")
        least += f", which would save {saving}"
    return f"At most {saving} to save", f"No {design} {least}."


def _among_trees(result: Result) -> str:
    if result.tree_gap is not None and result.tree_gap <= _OPTIMAL_GAP:
        return "The cheapest tree" if result.design.is_tree else "No tree is cheaper"
    return (saving := _saving(result.tree_gap)) and f"At most {saving} to save among trees"


def _saving(gap: float | None) -> str:
    """Empty for all of the cost, since nothing can be cheaper than free."""
    return "" if gap is None or at_most(gap) == at_most(1) else at_most(gap)


def _unchecked(rivals: str, bound: float, units: Units) -> str:
    claim = f"no {rivals} costs less than {units.floor(bound)}"
    return f"The saved result says that {claim}. That bound was not checked."


def _at_least(bound: float, result: Result, units: Units) -> str:
    """The claim of a bound. One that differs from the cost only by rounding needs no figure."""
    gap = 1 - bound / result.cost if result.cost else 0.0
    if abs(gap) <= _ROUNDING:
        return "costs less"
    rest = ", which is within 0.01%" if 0 < gap <= _OPTIMAL_GAP else ""
    return f"can cost less than {units.floor(bound)}{rest}"
