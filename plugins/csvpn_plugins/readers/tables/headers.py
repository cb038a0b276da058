"""The headers and sheet names that planners use, as `header_key` writes them."""

import difflib
import re
from collections.abc import Iterable

from csvpn_framework.cells import meaning
from csvpn_framework.cells.headers import (
    CAPACITY,
    CIRCUIT_ID,
    LENGTH,
    RATE,
    RATE_WORD,
    header_key,
    is_unit,
    spaced,
    words,
)
from csvpn_framework.text import quote

__all__ = [
    "CAPACITY",
    "CIRCUIT_ID",
    "LENGTH",
    "RATE",
    "RATE_WORD",
    "header_key",
    "is_unit",
    "spaced",
    "words",
]

OWNED = re.compile("existing|installed|owned|already|bestand|vorhanden", re.IGNORECASE)
"""In the header of capacity that is already there."""
_SLIP = 0.88
"""How near a header must be to a known one to be suggested: about one letter in nine."""


def is_header(cells: Iterable[object]) -> bool:
    """Whether a row names at least two known columns. Single letters may as well be nodes."""
    return sum(isinstance(x, str) and header_key(x) in KNOWN for x in cells) >= 2


def is_title(cell: object) -> bool:
    """Whether a cell names a known column, or a kind of price."""
    said = meaning(str(cell), sized=True)
    return header_key(cell) in KNOWN or (bool(said.priced or said.term) and not said.rest)


def role(name: object) -> str:
    """What the name of a sheet or of a stacked table says that it holds; empty if nothing."""
    key = header_key(re.sub(r"(?i)\bin service", "inservice", str(name))).removesuffix("table")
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
LINK_COST = (
    "cost",
    "linkcost unitcost costs kosten cout",
    "weight",
    "price metric preis prix",
    LENGTH,
)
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
BOUND = ("bound bounds", "limit hose trafficlimit trafficbound maxtraffic", f"{TRAFFIC} {RATE}")
DEMAND = (TRAFFIC, f"bound {RATE}", "bps kbps tbps kbits")
_PRICES = "price cost unitprice monthlyprice monthlycost charge mrc nrc tariff fee quote"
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
    "current": "current currentcircuits existingcircuits inservice circuitsinservice "
    "inventory circuitinventory livecircuits currentcontracts currentlinks currentestate bestand",
}
NAME_FIELDS = ("from", "to", "site", "name")
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")
TOTALS = ("total", "totals", "total:", "sum", "summe", "grandtotal")

_GROUPS = (
    *FROM,
    *TO,
    *LINK_COST,
    *SITE,
    *BOUND,
    *CAPACITY,
    _PRICES,
    *sum(COORDINATES.values(), ()),
)
KNOWN = frozenset(key for group in _GROUPS for key in group.split() if len(key) > 1)


def slip_in(cells: Iterable[object]) -> str:
    """The end of a message, for the first header that is nearly a known one; else empty."""
    for cell in cells:
        if isinstance(cell, str) and (key := header_key(cell)) not in KNOWN:
            for near in difflib.get_close_matches(key, KNOWN, 1, _SLIP):
                return f"; should {quote(cell)} be {quote(near)}?"
    return ""
