"""The headers and sheet names that planners use, as `header_key` writes them."""

import re
import unicodedata

RATE_WORD = re.compile(
    r"\b(?:kilo|mega|giga|tera|[kmgt])?(?:bps|bits?(?:[/ ]s(?:ec)?| per second)?|b/s)\b", re.I
)
_UNITS = "km|mi|eur|usd|chf"
_FILLER = re.compile(rf"\b(?:in|{_UNITS}|miles|gbp|per(?: (?:km|month|year|unit))?)\b")
UNIT_CELL = re.compile(rf"[(\[]\D*[)\]]|{RATE_WORD.pattern}|{_UNITS}|[€$£°-]", re.I)
"""A cell in a row of units under the header."""


def header_key(cell: object) -> str:
    """A header without case, accents, punctuation and units: `Link_Cost (km)` gives `linkcost`."""
    text = unicodedata.normalize("NFKD", str(cell)[:200]).casefold().replace("_", " ")
    bare = _FILLER.sub("", RATE_WORD.sub("", re.sub(r"[(\[].*?[)\]]", "", text)))
    return re.sub(r"[\W_]", "", bare) or re.sub(r"[\W_]", "", text)


FROM = (
    "from source src fromnode fromsite fromcity fromlocation sourcenode sourcesite sourceid",
    "origin start tail aend enda nodea sitea citya anode asite node1 site1 city1 end1 endpoint1 "
    "endpointa startsite startnode startcity locationa alocation popa a u von de",
)
TO = (
    "to target dst dest destination tonode tosite tocity tolocation destinationsite "
    "destinationnode targetnode targetsite targetid",
    "end head bend zend endb endz nodeb nodez siteb sitez cityb bnode bsite node2 site2 city2 end2 "
    "endpoint2 endpointb endsite endnode endcity locationb locationz blocation zlocation popb "
    "b z v nach vers",
)
LINK_COST = (
    "cost",
    "linkcost unitcost costs kosten cout",
    "weight",
    "price metric preis prix",
    "distance dist length km miles distanz entfernung lange longueur",
)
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
CAPACITY = ("capacity", f"{RATE} size capacite cap")
PRICE = ("price", "cost unitprice monthlyprice monthlycost fee charge mrc tariff preis prix kosten")
CABLE = ("name", "cable circuit", "product type item label", "description")
COORDINATES = {
    "longitude": ("longitude lon long lng",),
    "latitude": ("latitude lat",),
    "x": ("x",),
    "y": ("y",),
}
SHEETS = {
    "links": "links link edges topology network connections",
    "sites": "sites site nodes bounds terminals locations",
    "matrix": "matrix traffic trafficmatrix demands demandmatrix",
    "tariff": "tariff tariffs tarif prices pricelist pricing",
    "cables": "cables cable circuits catalogue catalog cablecatalogue cablecatalog",
}
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")
TOTALS = ("total", "totals", "total:", "sum", "summe", "grandtotal")
