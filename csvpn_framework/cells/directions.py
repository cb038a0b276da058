"""The columns or attributes that hold what a site may send, and what it may receive."""

import re
from collections.abc import Iterable
from functools import lru_cache

from csvpn_framework.cells.meanings import RATE_WORD, spaced
from csvpn_framework.errors import InputError
from csvpn_framework.text import some

DIRECTIONS = ("send", "receive")
_PLAIN = "send receive, upload download"
"""These mean a limit even without their partner."""
_PAIRS = (
    f"{_PLAIN}, upstream downstream, uplink downlink, up down, ul dl, egress ingress, "
    "outbound inbound, outgoing incoming, out in, tx rx, sent received"
)
"""As the site sees it."""
_TRAFFIC = "b bound traffic bandwidth bw demand capacity limit max peak speed rate hose"


def directions_among(names: Iterable[object]) -> dict[str, str]:
    """The names for "send" and for "receive", as far as there are any.

    >>> directions_among(["Site", "Download (Mbps)", "Upload in Mbps", "in_degree"])
    {'send': 'Upload in Mbps', 'receive': 'Download (Mbps)'}
    """
    ways = ways_of(names)
    for way in DIRECTIONS:
        if len(own := [name for name in ways if ways[name] == way]) > 1:
            raise InputError(f"{some(own)} could each be the limit to {way}: keep one")
    return {way: name for name, way in ways.items()}


def ways_of(names: Iterable[object]) -> dict[str, str]:
    """The names that state a limit, each with "send" or "receive". Several may have one way."""
    return dict(_ways(tuple(name for name in names if isinstance(name, str))))


def may_be_directions(names: Iterable[str]) -> list[str]:
    """Two names with words such as upload and download, whatever else they say."""
    words = {name: _words(name) for name in names}
    for pair in map(str.split, _PAIRS.split(",")):
        found = [next((x for x in words if word in words[x]), "") for word in pair]
        if all(found) and found[0] != found[1]:
            return found
    return []


@lru_cache(maxsize=1024)
def _ways(names: tuple[str, ...]) -> dict[str, str]:
    said = {name: _direction(name) for name in names}
    alone: dict[str, str] = {}
    for pair in map(str.split, _PAIRS.split(",")):
        ways = zip(DIRECTIONS, pair, strict=True)
        found = {name: way for way, word in ways for name in names if said[name] == word}
        if {*found.values()} == {*DIRECTIONS}:
            return found
        if pair[0] in _PLAIN.split():
            alone |= {name: way for name, way in found.items() if way not in alone.values()}
    return alone


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", RATE_WORD.sub("", spaced(name)).casefold())


def _direction(name: str) -> str:
    """What a name says beside its unit and words such as "traffic"."""
    return " ".join(x for x in _words(name) if x not in _TRAFFIC.split()).removesuffix(" in")
