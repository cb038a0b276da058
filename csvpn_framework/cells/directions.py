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
    return dict(_directions(tuple(name for name in names if isinstance(name, str))))


def may_be_directions(names: Iterable[str]) -> list[str]:
    """Two names with words such as upload and download, whatever else they say."""
    words = {name: _words(name) for name in names}
    for pair in map(str.split, _PAIRS.split(",")):
        found = [next((x for x in words if word in words[x]), "") for word in pair]
        if all(found) and found[0] != found[1]:
            return found
    return []


@lru_cache(maxsize=1024)
def _directions(names: tuple[str, ...]) -> dict[str, str]:
    said = {name: _direction(name) for name in names}
    alone: dict[str, str] = {}
    for pair in map(str.split, _PAIRS.split(",")):
        found = [[name for name in names if said[name] == word] for word in pair]
        named = {way: own[0] for way, own in zip(DIRECTIONS, found, strict=True) if own}
        if not (all(found) or pair[0] in _PLAIN.split()):
            continue
        for way, own in zip(DIRECTIONS, found, strict=True):
            if len(own) > 1:
                raise InputError(f"{some(own)} could each be the limit to {way}: keep one")
        if all(found):
            return named
        alone = named | alone
    return alone


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", RATE_WORD.sub("", spaced(name)).casefold())


def _direction(name: str) -> str:
    """What a name says beside its unit and words such as "traffic"."""
    return " ".join(x for x in _words(name) if x not in _TRAFFIC.split()).removesuffix(" in")
