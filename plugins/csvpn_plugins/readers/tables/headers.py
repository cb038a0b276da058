"""The headers and sheet names that planners use, as `header_key` writes them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from csvpn_framework.text import currency, length_unit, quote

RATE_WORD = re.compile(
    r"\b(?:kilo|mega|giga|tera|[kmgt])?(?:bps|bits?(?:[/ ]s(?:ec)?| per second)?|b/s)\b", re.I
)
OWNED = re.compile("existing|installed|owned|already|bestand|vorhanden", re.IGNORECASE)
"""In the header of capacity that is already there."""
_SLIP = 0.88
"""How near a header must be to a known one to be suggested: about one letter in nine."""
_FILLERS = {"in", "per", "month", "year"}


def header_key(cell: object) -> str:
    """A header without case, accents, punctuation and units: `Link_Cost (km)` gives `linkcost`."""
    return _key(str(cell)[:200])


@lru_cache(maxsize=4096)
def _key(title: str) -> str:
    text = unicodedata.normalize("NFKD", spaced(title)).casefold()
    bare = RATE_WORD.sub("", re.sub(r"[(\[].*?[)\]]|\bper unit\b", "", text))
    kept = (word for word in re.split(r"[\s/,.:-]+", bare) if not _is_filler(word))
    return re.sub(r"[\W_]", "", "".join(kept)) or re.sub(r"[\W_]", "", text)


def spaced(cell: object) -> str:
    """A header with spaces between its words, also in `length_km` and `LengthInKm`."""
    text = str(cell)[:200].replace("_", " ")
    return re.sub(r"(?<=[a-z]{3})(In|Per)?(Km|KM|M|Miles|Met[er]{2}s|Ft)$", r" \1 \2", text)


def words(cell: object) -> list[str]:
    """The words and currency signs of a header, in lower case."""
    return re.findall(r"[a-z]{0,2}\$|[€£¥₹]|[^\W\d]+|\d+", spaced(cell).casefold())


def _is_filler(word: str) -> bool:
    return word in _FILLERS or bool(length_unit(word) or currency(word))


def is_unit(cell: object) -> bool:
    """Whether a cell could stand in a row of units, as `km`, `Gbps` and `EUR/month` do."""
    text = str(cell)
    if re.fullmatch(r"[(\[]\D*[)\]]|°|deg(rees?)?|ms|%", text):
        return True
    rest = words(RATE_WORD.sub("km", text))
    return bool(rest) and all(map(_is_filler, rest)) and not _FILLERS.issuperset(rest)


def is_header(cells: Iterable[object]) -> bool:
    """Whether a row names at least two known columns. Single letters may as well be nodes."""
    return sum(isinstance(x, str) and header_key(x) in KNOWN for x in cells) >= 2


def role(name: object) -> str:
    """What the name of a sheet or of a stacked table says that it holds; empty if nothing."""
    key = header_key(name).removesuffix("table")
    return next((role for role, names in SHEETS.items() if key in names.split()), "")


FROM = (
    "from source src fromnode fromsite fromcity fromlocation sourcenode sourcesite sourceid "
    "fromnodeid fromid srcnode nodeobjectname",
    "origin start tail aend enda nodea sitea citya anode asite node1 site1 city1 end1 endpoint1 "
    "endpointa startsite startnode startcity locationa alocation popa a u von de sidea aside "
    "terminationa atermination sideasite aendsite aendcity aendlocation pointa aloc loca",
    "devicea adevice sideadevice routera sourcedevice",
)
TO = (
    "to target dst dest destination tonode tosite tocity tolocation destinationsite "
    "destinationnode targetnode targetsite targetid tonodeid toid dstnode destnode "
    "remotenodeobjectname",
    "end head bend zend endb endz nodeb nodez siteb sitez cityb cityz bnode znode bsite zsite "
    "node2 site2 city2 end2 endpoint2 endpointb endpointz endsite endnode endcity locationb "
    "locationz blocation zlocation popb popz b z v nach vers sideb sidez bside zside terminationb "
    "terminationz btermination ztermination sidebsite sidezsite bendsite zendsite bendcity "
    "zendcity bendlocation zendlocation pointb pointz zloc locz",
    "deviceb devicez bdevice zdevice sidebdevice sidezdevice routerb routerz destinationdevice",
)
LENGTH = (
    "distance dist length km miles distanz entfernung lange longueur linklength fibrelength "
    "fiberlength routelength kilometres kilometers metres meters feet"
)
LINK_COST = (
    "cost",
    "linkcost unitcost costs kosten cout",
    "weight",
    "price metric preis prix",
    LENGTH,
)
CIRCUIT_ID = "circuitid cid"
ROW_ID = f"id no nr linkid edgeid index {CIRCUIT_ID}"
ID = "id siteid nodeid code sitecode"
SITE = (
    "site sitename",
    "node nodename terminal standort knoten",
    "name",
    "location city pop office town label ort ville",
    ID,
)
TRAFFIC = "demand demands traffic volume value amount"
RATE = "bandwidth bw capacity rate speed portspeed mbps gbps mbits gbits bandbreite kapazitat debit"
BOUND = ("bound bounds", "limit hose trafficlimit trafficbound maxtraffic", f"{TRAFFIC} {RATE}")
DEMAND = (TRAFFIC, f"bound {RATE}")
CAPACITY = ("capacity", f"{RATE} size capacite cap circuitsize commitrate")
PRICE = (
    "price",
    "cost unitprice monthlyprice monthlycost charge mrc tariff preis prix kosten monthly "
    "monthlycharge monthlyfee monthlyrent monthlyrental annualprice annualcost quote quotedprice",
    "fee",
)
FEE = (
    "portprice portfee portcost portcharge priceport costport feeport portpreis "
    "circuitfee feecircuit fixed fixedfee fixedprice fixedcost fixedcharge basefee baseprice "
    "basecost flatfee accessfee grundpreis",
    "fee pricecircuit costcircuit",
)
CABLE = ("name", "cable circuit", "product type item label", "description")
CARRIER = ("carrier provider", "supplier vendor operator anbieter")
CURRENCY = "currency ccy wahrung devise"
COORDINATES = {
    "longitude": ("longitude lon long lng",),
    "latitude": ("latitude lat",),
    "x": ("x", "xcoord easting"),
    "y": ("y", "ycoord northing"),
}
SHEETS = {
    "links": "links link edges topology network connections interfaces",
    "sites": "sites site nodes bounds terminals locations",
    "matrix": "matrix traffic trafficmatrix demands demandmatrix",
    "tariff": "tariff tariffs tarif prices pricelist pricing",
    "cables": "cables cable circuits catalogue catalog cablecatalogue cablecatalog",
    "quotes": "quotes quote offers quotations bids angebote",
}
NAME_FIELDS = ("from", "to", "site", "name")
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")
TOTALS = ("total", "totals", "total:", "sum", "summe", "grandtotal")

_GROUPS = (*FROM, *TO, *LINK_COST, *SITE, *BOUND, *CAPACITY, *PRICE, *sum(COORDINATES.values(), ()))
KNOWN = frozenset(key for group in _GROUPS for key in group.split() if len(key) > 1)


def slip_in(cells: Iterable[object]) -> str:
    """The end of a message, for the first header that is nearly a known one; else empty."""
    for cell in cells:
        if isinstance(cell, str) and (key := header_key(cell)) not in KNOWN:
            for near in difflib.get_close_matches(key, KNOWN, 1, _SLIP):
                return f"; should {quote(cell)} be {quote(near)}?"
    return ""
