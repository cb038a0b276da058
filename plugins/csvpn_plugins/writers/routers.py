"""The metrics of a design, as each router's OSPF configuration in FRR's syntax."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from unicodedata import normalize

from csvpn_framework import InputError, Problem, Purchase, Result, RoutedVPN
from csvpn_framework.text import printable

_LONGEST_TEXT, _LONGEST_HOSTNAME = 80, 56
"""FRR reads what is beyond the end of its buffer as a further line, and so as a command."""
_OPENING = """\
! OSPF metrics from csvpn, with a section for each router.
! Put each section on its router, with your own name for each interface linkN.
! An interface is one link: bundle its circuits. Addresses are yours to add.
! The design holds with exactly these links and costs, all in one area."""


def require_metrics(problem: Problem) -> None:
    """Other designs need pinned paths."""
    if not isinstance(problem, RoutedVPN):
        raise InputError("only a design made with --routing shortest-paths has metrics for routers")


def configuration(result: Result) -> str:
    """A link has the same name and the same cost at both its ends."""
    network, sections = result.problem.network, defaultdict[Hashable, list[str]](list)
    for number, row in enumerate(result.design.purchases, 1):
        for node, other in ((row.source, row.target), (row.target, row.source)):
            sections[node] += _interface(number, row, network.label(other))
    lines, taken = [_OPENING], set[str]()
    for node in filter(sections.__contains__, network.nodes):
        lines += ["!", f"! Router {_text(network.label(node))}"]
        lines += [f"hostname {_hostname(network.label(node), taken)}", *sections[node]]
        lines += ["router ospf", "exit"]
    return "\n".join(lines) + "\n"


def _interface(number: int, row: Purchase, other: str) -> Iterator[str]:
    about = other + f" ({row.route})" * bool(row.route)
    yield f"interface link{number}"
    yield f" description to {_text(about)}"
    yield " ip ospf area 0.0.0.0"
    yield " ip ospf network point-to-point"
    yield f" ip ospf cost {row.metric}"
    yield "exit"


def _text(name: str) -> str:
    """A user's name on one short line. At a router's prompt, a question mark would ask for help."""
    text = " ".join(printable(name).split()).replace("?", "\N{FULLWIDTH QUESTION MARK}")
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def _hostname(name: str, taken: set[str]) -> str:
    """Letters, digits and hyphens, unlike any that is taken."""
    plain = normalize("NFKD", name).encode("ascii", "ignore").decode()
    first = "-".join(re.findall("[A-Za-z0-9]+", plain))[:_LONGEST_HOSTNAME].rstrip("-")
    first = first if first[:1].isalpha() else f"router-{first}".rstrip("-")
    hostname, number = first, 1
    while hostname.lower() in taken:
        hostname = f"{first}-{(number := number + 1)}"
    taken.add(hostname.lower())
    return hostname
