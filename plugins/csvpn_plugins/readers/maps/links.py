"""The links, with what each takes over from the feature that it is a piece of."""

import contextlib
from collections import Counter, defaultdict
from typing import Any

import networkx as nx

from csvpn_framework import Source
from csvpn_framework.cells import headers, meaning, numbers
from csvpn_framework.text import fold, quote, some
from csvpn_plugins.readers.maps.drawing import Place
from csvpn_plugins.readers.maps.features import Feature
from csvpn_plugins.readers.maps.pieces import LinePiece

_STYLE = {"color", "opacity", "dashArray", "lineCap", "lineJoin", "styleUrl", "styleHash", "stroke"}
_STYLE |= {"stroke-width", "stroke-opacity", "tessellate", "extrude", "visibility", "altitudeMode"}
"""Properties that only say how a line is drawn."""
_STEPS_PER_PIECE = 8
"""Finer shares follow the lengths better, and need larger whole metrics."""
_PLAIN_QUOTE = {"capacity", "price", "name", "carrier", "currency"}


def add_links(
    graph: nx.Graph, pieces: list[LinePiece], nodes: dict[Place, str], source: Source
) -> None:
    """Each has its feature's properties, a `shape` and a cost. Pieces share a price by length."""
    whole: dict[Feature, float] = {}
    for piece in pieces:
        whole[piece.line.feature] = whole.get(piece.line.feature, 0.0) + piece.metres
    counts = Counter(piece.line.feature for piece in pieces if piece.polyline is not None)
    properties = {feature: _without_style(feature.properties) for feature in whole}
    cost = _cost_property(properties, source)
    if by_length := cost is None and source.link_cost in (None, "distance"):
        graph.graph["length_unit"] = "km"
        if not (source.quotes or source.mesh):
            source.note("link costs are kilometres along the lines")
        source.unused("link attribute", {"cost" for x in properties.values() if "cost" in x})
        source.link_cost = "cost"  # To the core, a distance is the straight line.
    if source.unpriced and (split := [x.name or x.place for x, n in counts.items() if n > 1]):
        source.note(
            f"each piece of the cut lines {some(split)} is a link with a part of its metric"
        )
    parts = _exact_shares(pieces, whole) if source.unpriced else {}
    for piece in pieces:
        feature = piece.line.feature
        link = properties[feature] | {"@place": feature.place}
        if by_length:
            link["cost"] = whole[feature] / 1000
        if piece.polyline is None or counts[feature] > 1:
            share = piece.metres / (whole[feature] or 1.0)
            shared = [key for key in link if key == cost or headers.role_of(key)[0] == "delay"]
            shared = [key for key in shared if fold(key) != fold(source.metric)]
            _share_quotes(link, [*shared, *["cost"] * by_length], share, source)
            for key in shared:
                _share(link, key, share, source)
        if id(piece) in parts:
            link["@piece"] = {"share": parts[id(piece)], "whole": {}}
        if by_length:
            link["cost"] = piece.metres / 1000
        if piece.polyline is not None:
            link["shape"] = piece.polyline
        graph.add_edges_from([(nodes[piece.tail], nodes[piece.head], link)])


def _exact_shares(pieces: list[LinePiece], whole: dict[Feature, float]) -> dict[int, float]:
    """By `id`, each piece's share of its line, in binary fractions that add up to exactly 1.

    A point on a line then neither makes nor breaks a tie between paths.
    """
    by_line, shares = defaultdict[Feature, list[LinePiece]](list), dict[int, float]()
    for piece in pieces:
        by_line[piece.line.feature].append(piece)
    for feature, own in by_line.items():
        steps = 2 ** (_STEPS_PER_PIECE * len(own)).bit_length()
        spare = (steps - len(own)) / (whole[feature] or 1.0)
        counts = [1 + int(piece.metres * spare) for piece in own[1:]]
        parts = zip(own, [steps - sum(counts), *counts], strict=True)
        shares |= {id(piece): count / steps for piece, count in parts if len(own) > 1}
    return shares


def _without_style(properties: dict[str, Any]) -> dict[str, Any]:
    """Beside a colour or an opacity, `weight` is the width of the pen."""
    hidden = {"shape", "@link", "@piece"} | (
        {"weight"} if properties.keys() & {"color", "opacity"} else set()
    )
    return {key: x for key, x in properties.items() if key not in _STYLE and key not in hidden}


def _cost_property(properties: dict[Feature, dict[str, Any]], source: Source) -> str | None:
    """The property that will be the links' cost, if any. All lines must have it."""
    names = {fold(key): key for key in {key: None for x in properties.values() for key in x}}
    if source.link_cost is not None:
        return (
            None if source.link_cost in ("distance", "hops") else names.get(fold(source.link_cost))
        )
    name = names.get("cost") or names.get("weight")
    lacking = next((feature for feature, x in properties.items() if name not in x), None)
    if name and lacking and not (source.quotes or source.mesh):
        raise source.error(
            f"it has no {quote(name)}, but other lines do; "
            "give it one, or use the lengths with --link-cost distance",
            lacking.place,
        )
    return None if lacking else name


def _share_quotes(link: dict[str, Any], shared: list[str], share: float, source: Source) -> None:
    """Only the core can tell which amounts to share, unless each quote has one plain price.

    It then needs the whole of the properties that are `shared` here.
    """
    quotes = link.get("quotes")
    said = [meaning(key) for key in link if key not in (*shared, "quotes")]
    if isinstance(quotes, list) and all(map(_is_plain, quotes)) and not any(x.priced for x in said):
        link["quotes"] = [x.copy() for x in quotes]
        for own in link["quotes"]:
            _share(own, "price", share, source)
    elif source.quotes or quotes or any(x.priced or x.size for x in said):
        link["@piece"] = {"share": share, "whole": {key: link[key] for key in shared}}


def _is_plain(fields: object) -> bool:
    if not isinstance(fields, dict):
        return False
    return fields.keys() <= _PLAIN_QUOTE and type(fields.get("price")) in (int, float)


def _share(holder: dict[Any, Any], key: str, share: float, source: Source) -> None:
    """Text keeps its unit. What is no number is left for the core to refuse."""
    value, unit = holder[key], ""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if isinstance(value, str):
            number = numbers.parse(value)
            if number.ambiguous and "," in value:
                return
            value, unit = number.readings.get(".", number.readings.get(",")), number.unit
        if (whole := float(value)) > 0:
            holder[key] = f"{share * whole!r} {unit}" if unit else share * whole
            source.note(f"the pieces of a cut line share its {quote(key)} by their lengths")
