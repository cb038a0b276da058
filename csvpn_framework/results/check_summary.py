"""A check in words, for the terminal."""

from typing import TYPE_CHECKING

from csvpn_framework.model.failure import any_one
from csvpn_framework.results.summary import text_column
from csvpn_framework.text import at_least, counted, figure, fullness, printable, some

if TYPE_CHECKING:
    from csvpn_framework.results.check import CheckResult

_FEWEST_ROWS, _MOST_ROWS = 5, 20
"""All overloaded links are shown, within these counts."""
_MOST_CUTS, _MOST_NAMES, _MOST_PAIRS = 10, 8, 4


def check_summary(result: "CheckResult") -> str:
    """The fullest links, then what was checked, and last the verdict."""
    lines = [*_link_table(result), *(f"{key:<12} {value}" for key, value in _facts(result))]
    return "\n".join(map(printable, lines))


def verdict(result: "CheckResult") -> str:
    """Whether it holds, and why."""
    limit = (
        "overloaded" if result.utilisation == 1 else f"more than {result.utilisation * 100:g}% full"
    )
    if result.holds:
        return f"holds: no link can be {limit}, and no site cut off"
    over = sum(link.overloaded for link in result.links)
    cuts = sum(bool(cut.failure.links or cut.failure.nodes) for cut in result.cuts_off)
    causes = [f"{counted(over, 'link')} can be {limit}"] * bool(over)
    causes += ["some sites have no path to each other"] * (cuts < len(result.cuts_off))
    causes += [f"{counted(cuts, 'failure')} can cut sites off"] * bool(cuts)
    return "does not hold: " + ", and ".join(causes)


def failures_in_words(result: "CheckResult") -> str:
    """Such as "any one link or node"."""
    if result.protect is None:
        return "none"
    return any_one(result.protect, any(failure.risk for failure in result.failures))


def _facts(result: "CheckResult") -> list[tuple[str, str]]:
    network = result.network
    size = [counted(len(network.nodes), "node"), counted(len(result.links), "link")]
    size.append(counted(len(result.limits), "site"))
    hint = "" if result.protect else "; --protect links also checks each link's failure"
    facts = [("Title", result.title)] * bool(result.title) + [
        ("Network", (f"{network.name}: " if network.name else "") + ", ".join(size)),
        ("Traffic", result.traffic_label),
        ("Failures", result.failures_label + hint),
        ("Checked", f"on shortest paths, split evenly at ties, in {result.seconds:.2f} s"),
        *_worst_case(result),
    ]
    for number, cut in enumerate(result.cuts_off[:_MOST_CUTS]):
        cause = f"if {name} fails" if (name := cut.failure.name(network)) else "with nothing failed"
        sites = some(map(network.label, cut.sites), _MOST_NAMES)
        facts.append(("" if number else "Cut off", f"{sites} {cause}"))
    if (rest := len(result.cuts_off) - _MOST_CUTS) > 0:
        facts.append(("", f"and {rest} more; -o report.html lists all"))
    if result.headroom is not None:
        factor = at_least(result.headroom, 3)
        facts.append(("Headroom", f"{factor}, the largest factor on all limits that still fits"))
    return [*facts, ("Verdict", result.verdict)]


def traffic_in_words(result: "CheckResult") -> str:
    """The limits' origin, their growth, and the spokes."""
    words = ["all traffic within the sites' limits"]
    if count := result.matrices:
        words.append("from " + (f"{count} measured matrices" if count > 1 else "a measured matrix"))
    words += [f"grown by a factor of {result.growth:g}"] * (result.growth != 1)
    words += [f"none between {counted(len(result.spokes), 'spoke')}"] * (len(result.spokes) > 1)
    return ", ".join(words)


def _worst_case(result: "CheckResult") -> list[tuple[str, str]]:
    """The traffic that fills the fullest link."""
    if result.headroom is None:
        return []
    link, label = result.links[result.fullest[0]], result.network.label
    largest = link.traffic[:_MOST_PAIRS]
    flows = [f"{figure(x)} from {label(u)} to {label(v)}" for u, v, x in largest]
    rest = len(link.traffic) - len(largest)
    way = " to ".join(map(label, link.direction))
    more = f", and {counted(rest, 'smaller amount')}" * (rest > 0)
    return [
        ("Fullest", f"{figure(link.worst)} from {way}, with this traffic:"),
        ("", ", ".join(flows) + more),
    ]


def _link_table(result: "CheckResult") -> list[str]:
    network, over = result.network, sum(link.overloaded for link in result.links)
    places = result.fullest[: min(max(over, _FEWEST_ROWS), _MOST_ROWS)]
    shown = [result.links[place] for place in places]
    figures = {"Capacity": "capacity", "Metric": "metric"}
    figures |= {"Measured": "measured"} if result.matrices else {}
    figures |= {"Working": "working"} if result.protect else {}
    figures |= {"Measured worst": "measured_worst"} if result.matrices and result.protect else {}
    columns = [text_column("Link", [printable(network.link_name(x)) for x in places], str.ljust)]
    for title, key in (figures | {"Worst": "worst"}).items():
        columns.append(text_column(title, [figure(getattr(x, key)) for x in shown], str.rjust))
    columns.append(
        text_column("Full", [fullness(x.full, result.utilisation) for x in shown], str.rjust)
    )
    if result.protect:
        columns.append(
            ["If this fails", *(x.failure.name(network) if x.failure else "" for x in shown)]
        )
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if rest := len(result.links) - len(shown):
        lines.append(f"and {counted(rest, 'link')} no fuller; -o report.html lists all")
    return [*lines, ""]
