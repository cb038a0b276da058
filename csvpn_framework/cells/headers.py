"""The roles and units that the name of a column or an attribute states."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from csvpn_framework.cells.meanings import RATE_WORD, meaning, spaced
from csvpn_framework.text import currency, length_unit

__all__ = ["RATE_WORD", "spaced"]

RATE = "bandwidth bw capacity rate speed portspeed mbps gbps mbits gbits bandbreite kapazitat debit"
CAPACITY = ("capacity", "commitrate", f"{RATE} size capacite cap circuitsize cir linerate")
LENGTH = (
    "distance dist length km miles distanz entfernung lange longueur linklength fibrelength "
    "fiberlength routelength kilometres kilometers metres meters feet"
)
CIRCUIT_ID = "circuitid cid"

ROLES = {
    "capacity": CAPACITY,
    "carrier": ("carrier provider", "supplier vendor operator anbieter carriername providername"),
    "route": ("route routeid routename routeno routeref path pathid pathname trasse",),
    "reference": (
        f"{CIRCUIT_ID} circuitref circuitreference circuitno circuitnumber serviceid",
        "reference quoteref quotereference quoteid quoteno quotenumber offerid offerref offerno "
        "offernumber quotationref quotationno angebotsnummer angebotsnr referenz carrierref",
        "ref refno",
    ),
    "delay": ("delay latency onewaydelay onewaylatency delayms latencyms latenz", "rtt rtd rttms"),
    "name": ("name", "cable circuit", "product", "label"),
    "length": (LENGTH,),
    "band": ("band distanceband zone distancerange range mileageband",),
    "from km": ("fromkm",),
    "to km": ("tokm",),
    "currency": ("currency ccy cur curr wahrung devise moneda currencycode",),
    "period": (
        "period billing billingperiod billingcycle billingfrequency billinginterval billed per "
        "frequency recurrence interval periodicity chargeperiod chargefrequency priceperiod "
        "abrechnung abrechnungszeitraum periodicite",
    ),
    "term": (
        "term contractterm termmonths contractlength contractduration contractperiod commitment "
        "minterm minimumterm minimumperiod initialterm termyears contractmonths contractyears "
        "contracttermmonths contracttermyears termlength laufzeit vertragslaufzeit "
        "mindestlaufzeit engagement duree",
    ),
    "charge": ("charge chargetype chargekind feetype costtype pricetype kostenart preisart",),
}
"""The headers of each role as `header_key` writes them, in groups. An earlier group wins."""

_FILLERS = {"in", "per", "month", "year"}
_BAND_LIMITS = {"from": "from min over above lower von ab", "to": "to max upto upper under bis"}
_NETBOX_RATES = ("commitrate", "portspeed", "upstreamspeed")


def header_key(cell: object) -> str:
    """A header without case, accents, punctuation and units: `Link_Cost (km)` gives `linkcost`."""
    return _key(str(cell)[:200])


@lru_cache(maxsize=4096)
def _key(title: str) -> str:
    text = unicodedata.normalize("NFKD", spaced(title)).casefold()
    bare = RATE_WORD.sub("", re.sub(r"[(\[].*?[)\]]|\bper unit\b", "", text))
    kept = (word for word in re.split(r"[\s/,.:-]+", bare) if not _is_filler(word))
    key = re.sub(r"[\W_]", "", "".join(kept)) or re.sub(r"[\W_]", "", text)
    limit = re.sub("distance|length|band", "", key)
    if limit != key or unit_of_length(title) in ("km", "mi"):  # "from km" is no end of a link.
        return next((f"{x}km" for x, keys in _BAND_LIMITS.items() if limit in keys.split()), key)
    return key


def words(cell: object) -> list[str]:
    """The words and currency signs of a header, in lower case."""
    return re.findall(r"[a-z]{0,2}\$|[€£¥₹]|[^\W\d]+|\d+", spaced(cell).casefold())


def _is_filler(word: str) -> bool:
    is_money = currency(word) or (word[:1] in "km" and currency(word[1:]))
    return word in _FILLERS or bool(length_unit(word) or is_money)


def is_unit(cell: object) -> bool:
    """Whether a cell could stand in a row of units, as `km`, `Gbps` and `k€/month` do."""
    text = str(cell)
    if re.fullmatch(r"[(\[]\D*[)\]]|°|deg(rees?)?|ms|%|months", text):
        return True
    rest = words(RATE_WORD.sub("km", text))
    if rest and all(map(_is_filler, rest)) and not _FILLERS.issuperset(rest):
        return True
    said = meaning(text)
    return bool(said.currency) and not (said.rest or said.size or said.term or said.one_off)


def role_of(title: str) -> tuple[str, int]:
    """A header's role, if it has one, and the number of its group of headers."""
    key, said = header_key(title), meaning(title)
    for role, groups in ROLES.items():
        for rank, group in enumerate(groups):
            if key not in group.split():
                continue
            if role == "route" and unit_of_length(title):
                return "length", 1
            is_money = said.currency or said.period or said.per not in ("", "rate")
            return (
                ("", 0) if is_money and role in ("capacity", "length", "charge") else (role, rank)
            )
    return "", 0


def unit_of_length(title: object) -> str:
    """The last unit of length in a header; empty if there is none."""
    return next(filter(None, map(length_unit, reversed(words(title)))), "")


def unit_of_rate(title: object, others: Iterable[object] = ()) -> str:
    """The unit of rate in a header; empty if there is none. NetBox's rates are in kbit/s.

    >>> unit_of_rate("capacity_gbps"), unit_of_rate("Commit rate", ["Circuit ID", "Side A"])
    ('gbps', 'kbit/s')
    """
    if found := RATE_WORD.search(spaced(title)):
        return re.sub(" s$", "/s", found[0])
    if header_key(title) not in _NETBOX_RATES:
        return ""
    keys = set(map(header_key, others))
    has_sides = not keys.isdisjoint(("sidea", "terminationa", "atermination", "tenant"))
    is_netbox = "cid" in keys or ("circuitid" in keys and has_sides) or title == "commit_rate"
    return "kbit/s" if is_netbox else ""
