"""`csvpn check`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import attrs
import typer

import csvpn_framework as csvpn
from csvpn_framework.cli import options
from csvpn_framework.cli.groups import Group
from csvpn_framework.cli.options import Number, Text, Texts, option
from csvpn_framework.cli.saved import check_outputs, write_outputs
from csvpn_framework.cli.terminal import live_line, say

_NETWORK = "A network's file, topohub:NAME, or a saved design."
_OUTPUTS = "Write .html, .xlsx, .json or .csv; may be repeated."


@attrs.frozen
class LinkOptions(Group):
    """What the links are, and what may fail."""

    capacity: Annotated[
        Text, option("NAME", "The column with a link's capacity, or one rate for all, as 10G.")
    ] = None
    metric: Annotated[
        Text, option("NAME", "The column with its metric, or 'hops' (default: 1 / capacity).")
    ] = None
    current: Annotated[Text, option("TABLE", "Take the links from these circuits in service.")] = (
        None
    )
    protect: Annotated[Text, option("links|nodes|none", "Also check the failure of any one.")] = (
        None
    )
    risks: options.Risks = None
    avoid: Annotated[
        Texts, option("LINKS", "Leave out links, as A:B,C:D or COLUMN=VALUE; may be repeated.")
    ] = None
    largest_component: options.LargestComponent = False
    snap: options.Snap = None
    columns: Annotated[
        Texts, option("NAME=ROLE", "Say what a column is, or 'ignore'.", "--column")
    ] = None


@attrs.frozen
class TrafficOptions(Group):
    """The traffic that must fit."""

    sites: Annotated[Text, option("FILE", "Sites and their bounds, or send and receive.")] = None
    bound: options.EveryBound = None
    traffic: Annotated[
        Texts, option("FILE", "Take the limits from measured matrices; may be repeated.")
    ] = None
    single_homed: Annotated[
        Texts, option("SITES", "A failure may cut these off; may be repeated.")
    ] = None


@attrs.frozen
class PriceOptions(Group):
    """The flags of prices are let through, so that one command line serves `solve` and `check`."""

    quotes: Annotated[bool, typer.Option("--quotes", hidden=True)] = False
    term: Annotated[Number, option("MONTHS", "", hidden=True)] = None
    link_cost: Annotated[Text, option("NAME", "", hidden=True)] = None


def check(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help=_NETWORK)],
    *,
    links: LinkOptions,
    terms: TrafficOptions,
    more: options.TrafficTerms,
    prices: PriceOptions,
    jobs: options.Jobs = None,
    title: options.Title = None,
    outputs: Annotated[Texts, option("FILE", _OUTPUTS, "-o", "--output")] = None,
    as_json: options.AsJson = False,
    debug: options.Debug = False,
) -> None:
    """Check whether any allowed traffic can overload a network under OSPF or IS-IS.

    The exit status is 0 if it holds, 1 if a link can be overloaded or a site cut off, and 2 for bad
    input.
    """
    inputs = [network, links.current or "", terms.sites or "", *(terms.traffic or ())]
    check_outputs(outputs or [], None, inputs)
    for flag in (key for key, value in prices.keywords().items() if value):
        say(f"note: --{flag.replace('_', '-')} plays no part in a check")
    # Whatever a plugin prints must not mix with the result.
    with redirect_stdout(sys.stderr), live_line("checking", with_cost=False) as progress:
        given = links.keywords() | terms.keywords() | more.keywords()
        result = csvpn.check(network, title=title, jobs=jobs, progress=progress, **given)
    for note in result.notes:
        say(f"note: {note}")
    try:
        write_outputs(result, outputs or [])
    finally:
        print(result.to_json() if as_json else result)
    raise typer.Exit(0 if result.holds else 1)
