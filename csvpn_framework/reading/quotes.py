"""The quotes of links with attributes, from a graph file, a map or a user's graph.

A link lists them under `quotes`. Or its own attributes are a row of a price list, as in a table.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import attrs

from csvpn_framework.cells import Quote, charges_in, find_prices, headers, meaning, offers_of
from csvpn_framework.cells.records import AttributeRecords
from csvpn_framework.errors import InputError
from csvpn_framework.model.cables import Cable
from csvpn_framework.reading.links import MARKS, PIECE, Attributes, from_json, is_empty
from csvpn_framework.sources import Source
from csvpn_framework.text import KILOMETRES, fold, quote

_INHERITED = ("carrier", "route", "delay", "currency", "period", "term")
"""The roles in which a link speaks for its quotes."""
_NO_PART = ("shape", "name", "label", "id", "key", "parallel", "quote_rows", *MARKS)
_LENGTH = "length (km)"


def listed_quotes(value: object) -> list[dict[Any, Any]]:
    """What a link holds under `quotes`, as a dictionary for each."""
    if is_empty(value):
        return []
    listed = from_json(value)
    if isinstance(listed, Mapping):
        listed = [listed]
    if not isinstance(listed, Sequence) or isinstance(listed, str):
        raise InputError(f"its quotes must be a list of capacity and price, not {quote(value)}")
    return list(map(_fields, listed))


def read_quotes(
    links: Sequence[Attributes],
    pairs: Sequence[Hashable],
    place: Callable[[int], str],
    source: Source,
    length_unit: str = "",
) -> tuple[list[list[Quote]], list[Any]]:
    """Each link's quotes, and the attributes that they come from.

    `pairs` tells which links join the same nodes. If `cost` is a length, it is in `length_unit`.
    """
    quotes: list[list[Quote]] = [[] for _ in links]
    are_listed = any("quotes" in link for link in links)
    rows, owners = [], []
    for number, link in enumerate(links):
        link = link | piece_of(link)[1] if PIECE in link else link
        try:
            own = listed_quotes(link.get("quotes")) if are_listed else [link]
        except InputError as error:
            raise source.error(str(error), place(number)) from None
        for fields in own:
            if isinstance(fields, Quote) and fields.is_read:
                quotes[number].append(fields)
                continue
            row = _inherited(link, fields) | fields if are_listed else dict(fields)
            if length_unit in KILOMETRES and isinstance(cost := link.get("cost"), int | float):
                row[_LENGTH] = cost * KILOMETRES[length_unit]
            rows.append(row)
            owners.append(number)
    if not rows:
        return quotes, ["quotes"]
    named = (*source.named_columns, "cost" * bool(length_unit))
    without = () if are_listed else (*_NO_PART, *named)
    records = AttributeRecords(source, rows, lambda row: place(owners[row]), without)
    layout = find_prices(records, "current" if source.in_service else "quotes")
    if layout is None and not are_listed:
        raise source.error(
            "--quotes needs links with 'quotes', each a capacity and a price; or with attributes "
            "such as '10G', or 'capacity' and 'price'"
        )
    for position, row in enumerate(rows if are_listed else ()):
        priced = [records.keys[column] for column in layout.prices] if layout else []
        if not any(key in row for keys in priced for key in keys):
            stated = {key: value for key, value in row.items() if key != _LENGTH}
            cause = f"a quote needs a capacity and a price, but is {quote(stated)}"
            raise source.error(cause, records.place(position))
    assert layout is not None
    others = [key for column in layout.unknown for key in records.keys[column] if key != _LENGTH]
    for charge, offer in offers_of(charges_in(layout, [pairs[number] for number in owners])):
        row, owner = rows[charge.position], owners[charge.position]
        if (share := piece_of(links[owner])[0]) != 1:
            offer = attrs.evolve(
                offer,
                fee=share * offer.fee,
                one_off_fee=share * offer.one_off_fee,
                delay=offer.delay and share * offer.delay,
            )
            source.note("the pieces of a cut line share its quoted prices by their lengths")
        quotes[owner].append(own_quote := Quote.of(offer))
        own_quote.update({fold(key): row[key] for key in others if are_listed and key in row})
    if are_listed:
        source.unused("quote field", map(fold, others))
    read = (key for column in (*layout.columns, *layout.ignored) for key in records.keys[column])
    return quotes, ["quotes", *read]


def piece_of(link: Attributes) -> tuple[float, Attributes]:
    """A link's share of the line that it was cut from, and what that whole line states."""
    match link.get(PIECE):
        case {"share": float(share), "whole": dict(whole)} if 0 <= share <= 1:
            return share, whole
    return 1.0, {}


def _fields(stated: object) -> dict[Any, Any]:
    if isinstance(stated, Cable):
        if stated.current:
            raise InputError(
                f"the circuit {stated} is in service, and no quote: give it as current"
            )
        names = ("capacity", "price", "name", "fee", "carrier", "reference")
        about = {
            name: x for name in ("route", "delay") if (x := getattr(stated, name)) not in ("", None)
        }
        return {name: getattr(stated, name) for name in names} | about
    if isinstance(stated, list | tuple) and len(stated) == 2:
        return dict(zip(("capacity", "price"), stated, strict=True))
    if not isinstance(stated, Mapping):
        raise InputError(f"a quote needs a capacity and a price, but is {quote(stated)}")
    return stated if isinstance(stated, dict) else dict(stated)


def _inherited(link: Attributes, fields: Mapping[Any, Any]) -> Attributes:
    """What a link says for a quote that does not say it itself."""
    roles = {_role(key) for key in fields}
    return {key: link[key] for key in link if (role := _role(key)) and role not in roles}


def _role(key: object) -> str:
    said = meaning(str(key))
    role = "one-off" if said.one_off and not said.rest else headers.role_of(str(key))[0]
    return role if role in (*_INHERITED, "one-off") else ""
