"""The options that several commands share. A new one is a new field of its group."""

import re
from typing import Annotated, Any

import attrs
import typer

from csvpn_framework.cli.groups import Group

_FLAG = r"-o|--[a-z]+(-[a-z]+)*"


def option(metavar: str, text: str, *names: str, hidden: bool = False) -> Any:
    """An option that takes a value."""

    def not_a_flag(parameter: typer.CallbackParam, value: Any) -> Any:
        """Without its value, an option would swallow the next one."""
        for word in value if isinstance(value, list | tuple) else [value]:
            if isinstance(word, str) and metavar != "TEXT" and re.fullmatch(_FLAG, word):
                raise typer.BadParameter(f"it needs {metavar} before {word}")
        return value or () if parameter.multiple else value  # Typer 0.18 cannot take None there.

    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, callback=not_a_flag, hidden=hidden
    )


def switch(name: str, text: str) -> Any:
    """An option that takes no value."""
    return typer.Option(name, help=text)


Text = str | None
Texts = list[str] | None
Number = float | None

Registry = Annotated[Text, option("FILE", "Add or override pipelines.")]
Proof = Annotated[Text, option("FILE", "Check the saved lower bound by this proof.")]
Scheduler = Annotated[Text, option("ADDRESS", "Use the workers of a Dask scheduler.")]
Outputs = Annotated[
    Texts,
    option(
        "FILE",
        "Write .html, .xlsx, .json, .csv, .conf, .graphml, .geojson, .png or .svg; repeatable.",
        "-o",
        "--output",
    ),
]
Debug = Annotated[bool, switch("--debug", "Show tracebacks with errors.")]
AsJson = Annotated[bool, switch("--json", "Print the result as JSON.")]
EveryBound = Annotated[Text, option("X", "Give every node this bound, as 5 or 10G.")]
LargestComponent = Annotated[
    bool, switch("--largest-component", "Leave out nodes off the largest component.")
]
Risks = Annotated[Text, option("NAME", "The column with a link's risk groups.")]
Snap = Annotated[Number, option("METRES", "In a map, join what lies this near.")]
Jobs = Annotated[int | None, option("N", "Cores to use (default all).")]
Title = Annotated[Text, option("TEXT", "A title for the summary and the report.")]


@attrs.frozen
class Reading(Group):
    """How the network is read: the keywords of `csvpn.read`."""

    sites: Annotated[Text, option("FILE", "Sites and their bounds, or a traffic matrix.")] = None
    bound: EveryBound = None
    link_cost: Annotated[Text, option("NAME", "A link attribute, 'distance' or 'hops'.")] = None
    largest_component: LargestComponent = False
    mesh: Annotated[bool, switch("--mesh", "Offer a link between any two nodes.")] = False
    quotes: Annotated[bool, switch("--quotes", "Price each link by its own circuits.")] = False
    link_price: Annotated[Text, option("NAME", "The column with a link's own cost spec.")] = None
    existing: Annotated[Text, option("NAME", "The column with capacity that is there.")] = None
    risks: Risks = None
    term: Annotated[
        int | None, option("MONTHS", "Count recurring prices over this time, and one-off charges.")
    ] = None
    current: Annotated[Text, option("TABLE", "The sheet or file of the circuits in service.")] = (
        None
    )
    columns: Annotated[
        Texts, option("NAME=ROLE", "Say what a column of prices is, or 'ignore'.", "--column")
    ] = None
    snap: Snap = None


@attrs.frozen
class TrafficTerms(Group):
    """What the sites' limits stand for."""

    spokes: Annotated[
        Texts, option("SITES", "These exchange nothing: A,B or COLUMN=VALUE; may be repeated.")
    ] = None
    growth: Annotated[Text, option("FACTOR", "Multiply all limits by this.")] = None
    utilisation: Annotated[
        Text,
        option("SHARE", "No link may be fuller, such as 80%.", "--utilisation", "--utilization"),
    ] = None


@attrs.frozen
class Rules(Group):
    """Stands for the flags of the installed rules, which `rule_flags` gives."""


def rule_flags(single_source: bool) -> type[Group]:
    """The group with a field for each installed rule."""
    from csvpn_framework.statement.request import rule_keywords

    fields = {}
    for keyword, plugin in rule_keywords().items():
        flag = plugin.rule.flag
        text = flag.help + " May be repeated." * flag.repeats
        # Where it has no meaning, it is refused with the reason.
        hidden = single_source and not plugin.rule.single_source
        parameter = option(flag.metavar, text, hidden=hidden)
        kind: Any = Annotated[Texts if flag.repeats else Text, parameter]
        if not flag.metavar:
            kind = Annotated[
                bool | None, typer.Option(f"--{plugin.name}", help=text, hidden=hidden)
            ]
        fields[keyword] = attrs.field(default=None, type=kind)
    return attrs.make_class("RuleFlags", fields, (Group,), frozen=True)


@attrs.frozen
class Limits(Group):
    """When a solve stops."""

    time_limit: Annotated[Number, option("SECONDS", "Limit on the solve (default 10).")] = None
    work_limit: Annotated[
        Number, option("UNITS", "A limit that repeats exactly; a unit is about a core-second.")
    ] = None
    gap: Annotated[float, option("G", "Stop at this proven relative gap (default 1e-4).")] = 1e-4


@attrs.frozen
class Solving(Group):
    """How and where one problem is solved."""

    pipeline: Annotated[Text, option("NAME", "See `csvpn pipelines`.")] = None
    oracle: Annotated[Text, option("NAME", "Replace the pipeline's oracle.")] = None
    options: Annotated[
        Texts, option("STAGE.NAME=VALUE", "Set a stage's option; may be repeated.", "--option")
    ] = None
    registry: Registry = None
    seed: Annotated[int, option("N", "Seed of the random choices (default 0).")] = 0
    jobs: Jobs = None
    scheduler: Scheduler = None


@attrs.frozen
class Wording(Group):
    """What the summary, the report and the workbook call things."""

    title: Title = None
    currency: Annotated[Text, option("TEXT", "The currency of the prices, such as EUR.")] = None
