"""Which columns of a price list hold amounts, and which say what those are for.

A list is *long* if a column gives each row's capacity, and *wide* if the headers of its prices do.
"""

import re
from collections import Counter, defaultdict
from typing import Literal

import attrs

from csvpn_framework.cells import headers
from csvpn_framework.cells.contents import distinct, holds_amounts, holds_lead_times
from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.cells.records import Records
from csvpn_framework.text import fold, quote, some

Kind = Literal["quotes", "current", "catalogue", "link costs"]

NO_CHARGE = re.compile(
    r"\b(?:existing|installed|count|number|ports|lead|latency|days|weeks|date|time(?<!one.time)|"
    r"availab\w+|sla|total|tcv|gross|list|vat|tax|gst|cancel\w*|terminat\w+|cease|upgrade|"
    r"credit|penalty|saving\w*|budget|score|rank|id|ref|no|valid\w*|status|address)\b",
    re.I,
)
"""In the header of figures that are no part of a circuit's price, or that follow from it."""
EXTRA = re.compile(
    r"\b(?:discount|rebate|rabatt|surcharge|uplift|extra|additional|optional|option|maintenance|"
    r"free months|survey|wayleave|"
    r"support|management|access|tail|loop|cross.?connects?|xc|cpe|router|o&m|qty|quantity)\b",
    re.I,
)
"""In the header of figures that may change a price."""
BASES = ("currency", "period", "term", "charge")
"""The roles of columns that say what kind of amount a row has."""

_MAY_TELL = (
    "type item description product service category component element lineitem unit units uom "
    "basis kind priceunit pricebasis name label art position"
)
"""Such a column says what kind of amount a row has, if its cells do."""
_AMOUNT_IN_WORDS = re.compile(r"(?i)\W*\d[\d.,' ]* ?[(\[+*]|.*[€£$]")
_CATALOGUE_NAMES = ("type", "item", "description")
LINKS_SAMPLED = 2000
"""How many rows of a table of link costs are searched for periods and currencies."""


@attrs.define(eq=False)
class PriceLayout:
    """The columns of a price list, by their use."""

    records: Records
    kind: Kind
    prices: dict[int, Meaning] = attrs.field(factory=dict)
    roles: dict[str, int] = attrs.field(factory=dict)
    """By the names in `headers.ROLES`, but for the bases."""
    bases: dict[int, str] = attrs.field(factory=dict)
    """Each with its role in `BASES`, or with none if only its cells tell."""
    unknown: list[int] = attrs.field(factory=list)
    ignored: list[int] = attrs.field(factory=list)

    @property
    def columns(self) -> set[int]:
        """Those that are read. A link's length is its cost too, and so is not among them."""
        roles = (
            c for role, c in self.roles.items() if role != "length" or self.kind == "catalogue"
        )
        return {*self.prices, *roles, *self.bases}

    @property
    def is_long(self) -> bool:
        """Whether a column gives each row's capacity."""
        return "capacity" in self.roles


def find_prices(records: Records, kind: Kind, asked: bool = True) -> PriceLayout | None:
    """The layout of a price list, or None. Unless `asked`, it must leave little doubt."""
    titles = list(map(records.meant, range(len(records.titles))))
    if not asked and not any(
        meaning(x).size or headers.role_of(x)[0] == "capacity" for x in titles
    ):
        return None
    layout = find_roles(records, kind)
    has_charges = {"charge", ""} & {*layout.bases.values()}  # Then several rows are one circuit.
    if records.source.unpriced and layout.is_long and not has_charges:
        return PriceLayout(records, kind, roles=layout.roles)
    amounts = [column for column in layout.unknown if _may_hold_amounts(layout, column)]
    prices = _long_prices(layout, amounts) if layout.is_long else {}
    if not prices and (prices := _wide_prices(layout, amounts, asked)):
        layout.unknown += [layout.roles.pop("capacity")] if layout.is_long else []
    elif not layout.is_long and (sized := _column_with_sizes(layout)) is not None:
        layout.roles["capacity"] = sized
        prices = _long_prices(layout, amounts)
    if not prices and not (kind == "current" and layout.is_long):
        return None
    layout.prices = prices
    layout.unknown = [column for column in layout.unknown if column not in layout.columns]
    return layout


def find_roles(records: Records, kind: Kind) -> PriceLayout:
    """The columns that hold no amounts. All others are `unknown`."""
    layout = PriceLayout(records, kind)
    ranked: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for column in (column for column, title in enumerate(records.titles) if title):
        title = layout.records.meant(column)
        role, rank = headers.role_of(title)
        if title == "ignore":
            layout.ignored.append(column)
        elif role in BASES and _is_basis(layout, role, column):
            layout.bases[column] = role
        elif role and role not in BASES:
            ranked[role].append((rank - 10 * (title != records.titles[column]), column))
        elif kind == "catalogue" and headers.header_key(title) in _CATALOGUE_NAMES:
            ranked["name"].append((10 + column, column))
        elif headers.header_key(title) in ("quote", "offer") and not holds_amounts(records, column):
            ranked["reference"].append((10, column))
        else:
            layout.unknown.append(column)
        if headers.header_key(title) in _MAY_TELL.split() and _cells_tell(layout, column):
            layout.bases[column] = ""
    for role, columns in ranked.items():
        layout.roles[role] = _best(layout, role, sorted(columns))
        layout.unknown += (column for _, column in columns if column != layout.roles[role])
    if layout.roles.get("name") in layout.bases and kind != "catalogue":
        del layout.roles["name"]
    layout.unknown = sorted(set(layout.unknown) - layout.bases.keys())
    return layout


def _best(layout: PriceLayout, role: str, ranked: list[tuple[int, int]]) -> int:
    """Two columns for one role are refused, unless one is empty or repeats the other."""
    records = layout.records
    first, *rivals = (column for rank, column in ranked if rank == ranked[0][0])
    for other in rivals:
        ours, theirs = records.cells(first), records.cells(other)
        same = fold(records.titles[first]) == fold(records.titles[other]) and ours == theirs
        if all(cell == "" for cell in ours):
            first = other
        elif role in ("capacity", "carrier") and not same and any(x != "" for x in theirs):
            titles = records.titles[first], records.titles[other]
            raise records.source.error(
                f"the columns {some(titles)} could each be the {role}: leave one out with "
                f"--column {quote(f'{titles[1]}=ignore')}",
                records.place(-1),
            )
    return first


def _is_basis(layout: PriceLayout, role: str, column: int) -> bool:
    """A "charge" may be the amount, and the "frequency" beside a link's cost a radio's."""
    if role == "charge" and holds_amounts(layout.records, column):
        return False
    is_told = layout.records.meant(column) != layout.records.titles[column]
    is_sure = is_told or layout.kind != "link costs" or role in ("currency", "term")
    return is_sure or _cells_tell(layout, column)


def _cells_tell(layout: PriceLayout, column: int) -> bool:
    """Whether any says what kind of amount its row has. A unit of rate is a capacity's."""
    most = LINKS_SAMPLED if layout.kind == "link costs" else None
    said = {text: meaning(text, sized=True) for text in distinct(layout.records, column, most)}
    return any(x.is_basis and (x.per != "rate" or is_per_rate(text)) for text, x in said.items())


def is_per_rate(text: str) -> bool:
    """Whether a unit of rate is that of a price, as in `per Mbps`, and not of a capacity."""
    said = meaning(text, sized=True)
    return bool(said.currency or said.period or re.match(r"(?i)per\b|pro\b|/", text))


def _may_hold_amounts(layout: PriceLayout, column: int) -> bool:
    title = layout.records.meant(column)
    said = meaning(title, sized=layout.is_long)
    if title != layout.records.titles[column]:
        return True
    if NO_CHARGE.search(" ".join(said.rest)) and not _is_only_price(layout, column):
        return False
    if said.one_off and holds_lead_times(layout.records, column):
        return False
    is_plain = (said.size or said.priced) and not (said.rest or said.one_off)
    is_money = said.size or said.priced or said.term or said.band or _plain_size(title)
    # Text in a column that is plainly a price is a fault, which is named when it is read.
    is_plain = is_plain or (said.one_off and not said.rest and _holds_charges(layout, column))
    return bool(is_money) and (bool(is_plain) or holds_amounts(layout.records, column))


def _holds_charges(layout: PriceLayout, column: int) -> bool:
    """Whether text under a header such as `Installation` is about money, and no date or time."""
    is_money = re.search(r"(?i)nrc|otc|one|charge|fee|cost|price", layout.records.meant(column))
    return bool(is_money) or any(map(_AMOUNT_IN_WORDS.match, distinct(layout.records, column)))


def _is_only_price(layout: PriceLayout, column: int) -> bool:
    """A list price or a total is the price where the table has no other."""
    said = meaning(layout.records.meant(column))
    if {word.lower() for word in said.rest} - {"list", "total"} or not said.priced:
        return False
    others = (meaning(layout.records.meant(other)) for other in layout.unknown if other != column)
    return not any((x.priced or x.size) and x.one_off == said.one_off for x in others)


def _said(layout: PriceLayout, column: int, sized: bool) -> Meaning:
    """What `--column` says replaces a header's words, but not its size, scale or currency."""
    title, own = layout.records.meant(column), layout.records.titles[column]
    said = meaning(own, sized)
    if title == own:
        return said
    told = attrs.evolve(meaning(title, sized), priced=True)
    return told.over(
        attrs.evolve(said, fee=False, per="" if said.per == "m or month" else said.per)
    )


def _long_prices(layout: PriceLayout, amounts: list[int]) -> dict[int, Meaning]:
    said = {column: _said(layout, column, sized=True) for column in amounts}
    said = {c: x for c, x in said.items() if not x.size and (x.priced or x.term or x.band)}
    said = {c: x for c, x in said.items() if x.one_off or not EXTRA.search(" ".join(x.rest))}
    told = {c for c in said if layout.records.meant(c) != layout.records.titles[c]}
    main = {c for c, x in said.items() if not (x.is_extra or x.per == "rate")}
    plain = {c for c in main if not said[c].rest or c in told}
    if len(plain) > 1 and layout.kind != "catalogue":  # Beside a price, this is the link's cost.
        plain -= {c for c in plain if fold(layout.records.meant(c)) == "cost"}
    main = plain or main
    if len(main) > 1 and not plain:
        titles = [layout.records.titles[column] for column in sorted(main)]
        raise layout.records.source.error(
            f"the columns {some(titles)} could each be the price: say what each is, as with "
            f"--column {quote(f'{titles[0]}=price')}. Add a carrier's name if it is that one's "
            "price, and write 'added' for a further charge, or 'ignore'",
            layout.records.place(-1),
        )
    beside = {c for c, x in said.items() if x.one_off or (x.fee and (c in told or not x.rest))}
    per_rate = set() if main else {c for c, x in said.items() if x.per == "rate"}
    return {
        column: said[column] if column in told else attrs.evolve(said[column], rest=())
        for column in sorted(main | beside | per_rate)
    }


def _wide_prices(layout: PriceLayout, amounts: list[int], asked: bool) -> dict[int, Meaning]:
    said = {column: _said(layout, column, sized=False) for column in amounts}
    if asked and not any(x.size for x in said.values()):
        sizes = {column: _plain_size(layout.records.meant(column)) for column in amounts}
        said |= {column: Meaning(size=size) for column, size in sizes.items() if size}
    # A header that is there several times, such as "NRC", is about the size before it.
    repeats, size = Counter(map(layout.records.meant, amounts)), ""
    for column, x in said.items():
        size = x.size or size
        if not x.size and repeats[layout.records.meant(column)] > 1:
            said[column] = attrs.evolve(x, size=size)
    said = {c: x for c, x in said.items() if x.one_off or not EXTRA.search(" ".join(x.rest))}
    # Further words name a carrier, unless a column without them has the prices of that size.
    plain = {x.size for x in said.values() if not (x.rest or x.is_extra)}
    sized = {c: x for c, x in said.items() if x.size and not (x.rest and x.size in plain)}
    if not sized:
        return {}
    carriers = {x.rest for x in sized.values() if not x.one_off}
    for column, x in said.items():
        if x.one_off or (x.fee and not x.size and not x.rest and x.priced):
            sized[column] = x if x.rest in carriers else attrs.evolve(x, rest=())
    return dict(sorted(sized.items()))


def _plain_size(title: str) -> str:
    found = re.fullmatch(r"(?:(?:price|cost) )?(\d+)", headers.spaced(title), re.I)
    return found[1] if found else ""


def _column_with_sizes(layout: PriceLayout) -> int | None:
    """Without a column of capacities, the products may be named after theirs."""
    for column, title in enumerate(layout.records.titles):
        if headers.header_key(title) in (*_MAY_TELL.split(), "circuit", "cable"):
            texts = list(distinct(layout.records, column))
            if texts and all(meaning(text).size for text in texts):
                return column
    return None
