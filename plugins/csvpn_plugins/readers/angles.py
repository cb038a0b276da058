"""Longitudes and latitudes as people write them: 50°30'15"N, N 50 30.25, 503015N, -0:07:39."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from csvpn_framework.text import quote

_LONGEST = 100
_LOOKALIKES = {"°": "º˚ᵒ", "'": "′’‘´`ʹʼ", '"': "″”“ʺ˝", "-": "−–"}
_SIGNS = str.maketrans({x: sign for sign, others in _LOOKALIKES.items() for x in others})
_WORDS = {
    r"deg(?:rees?)?\.?": "°",
    r"min(?:utes?)?\.?": "'",
    r"sec(?:onds?)?\.?|''": '"',
    **{word: word[0].upper() for word in ("north", "south", "east", "west")},
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_PARTS = re.compile(
    rf"({_NUMBER}) ?[°d*]?(?:(?<=[°d* ]) ?|[:-]|(?!\d))(?:({_NUMBER}) ?['m]?"
    rf"(?:(?<=['m ]) ?|[:-]|(?!\d))(?:({_NUMBER}) ?[\"']?)?)?"
)
_ANGLE = re.compile(r"([NSEW]?) ?([-+]?) ?(.*?)[ -]?([NSEW]?)")
_PACKED = re.compile(r"(\d{2,3}?)(\d\d(?:[.,]\d+)?$|\d\d(?=\d\d(?:[.,]|$)))(\d\d(?:[.,]\d+)?)?")
"""DDMM or DDMMSS, with one more digit for a longitude."""
_CUTS = (r" ?[;/|] ?|, ", r"(?<=[NSEW]),? ?|,? ?(?=[NSEW])", ",", " ")
"""What divides two angles, from the surest on."""
_AXES = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_POSITION = re.compile(
    r"(?:gps|geo|map|site|wgs84)?(?:coord(?:inate)?s?|position|location|koordinaten|coordonnees"
    r"|gps|point|dms|(lat(?:itude)?)(?:and)?l(?:ng|on|ong|ongitude)"
    r"|(l(?:ng|on|ong|ongitude))(?:and)?lat(?:itude)?)(?:gps|dms|wgs84)?"
)


class Angle(NamedTuple):
    """Signed degrees, and the axis if a hemisphere shows it."""

    degrees: float
    axis: str = ""


def degrees(text: str, axis: str) -> float:
    """A "longitude" or a "latitude". Raises `ValueError` with the cause.

    >>> degrees("0°30'W", "longitude"), degrees("N 50 15 36", "latitude")
    (-0.5, 50.26)
    """
    angle = _angle(_plain(text), text)
    if angle.axis not in ("", axis):
        raise ValueError(f"{quote(text)} is a {angle.axis}, where a {axis} belongs")
    return angle.degrees


def pair(text: str, first: str = "latitude") -> tuple[float, float]:
    """Longitude and latitude from one text. `first` counts where no hemisphere tells the order.

    >>> pair("50°30'N 10°15'W"), pair("50.5, -10.25")
    ((-10.25, 50.5), (-10.25, 50.5))
    """
    plain = re.sub(r"(?i)^geo:|^[(\[]|[)\]]$", "", _plain(text)).strip()
    # A kind of cut counts if just one reading results.
    for cut in _CUTS:
        readings = set()
        for found in re.finditer(cut, plain):
            with suppress(ValueError):
                a, b = (_angle(x, text) for x in (plain[: found.start()], plain[found.end() :]))
                if a.axis == b.axis != "" or (bool(a.axis) != bool(b.axis) and cut != _CUTS[0]):
                    continue
                is_turned = b.axis == "longitude" if b.axis else (a.axis or first) == "latitude"
                readings.add((b.degrees, a.degrees) if is_turned else (a.degrees, b.degrees))
        if len(readings) == 1:
            x, y = readings.pop()
            return x, y
    raise ValueError(f"{quote(text)} is no latitude and longitude, such as 50°30'N 10°15'W")


def has_hemispheres(text: object) -> bool:
    """Whether a text is a position that tells its own order."""
    if isinstance(text, str) and re.search(r"\d.*[°.,:' ]|\d{4}", text[:_LONGEST]):
        with suppress(ValueError):
            return pair(text) == pair(text, "longitude") and bool(re.search("[NSns]", text))
    return False


@lru_cache(maxsize=1024)
def first_axis(name: str) -> str | None:
    """For the name of a column or attribute of positions, the axis that it puts first, or "".

    None for any other name.
    """
    if not (found := _POSITION.fullmatch(re.sub(r"[\W_]", "", name.casefold()))):
        return None
    return "latitude" if found[1] else "longitude" if found[2] else ""


def _plain(text: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", text[:_LONGEST].translate(_SIGNS)).split())
    for word, sign in _WORDS.items():
        plain = re.sub(word, sign, plain, flags=re.IGNORECASE)
    # After minutes that are marked so, an `s` is for seconds, and not for the south.
    plain = re.sub(rf"(?i)(m ?{_NUMBER} ?)s", r'\1"', plain)
    return plain.upper().replace("D", "d").replace("M", "m").removeprefix("'")


def _angle(plain: str, text: str) -> Angle:
    found = _ANGLE.fullmatch(plain.strip())
    assert found
    before, sign, body, after = found.groups()
    side = before + after
    if re.fullmatch(r"\d+\.\d\d?\.\d\d?(\.\d+)?", body):
        body = body.replace(".", ":", 2)
    parts = (side and _PACKED.fullmatch(body)) or _PARTS.fullmatch(body)
    if not parts or len(side) > 1 or len(text) > _LONGEST:
        raise ValueError(f"{quote(text)} is not a number, nor an angle such as 50°30'15\"N")
    *whole, last = (float(part.replace(",", ".")) for part in parts.groups() if part)
    if any(x % 1 for x in whole) or any(x > 60 for x in [*whole, last][1:]):
        raise ValueError(f"{quote(text)} has more than 60 minutes or seconds, or a stray fraction")
    if sign == "-" and side in ("N", "E"):
        raise ValueError(f"the sign of {quote(text)} contradicts its hemisphere")
    value = sum(part / 60**place for place, part in enumerate([*whole, last]))
    return Angle(-value if sign == "-" or side in ("S", "W") else value, _AXES.get(side, ""))
