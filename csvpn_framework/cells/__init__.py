"""The step that gives cells their meaning: role, unit, currency and period.

A reader hands over its rows as `Records`. `find_prices` says which column holds what, `charges_in`
reads each amount, and `offers_of` puts together the charges for one circuit. Tables, graphs and
maps all go this way, so they agree.
"""

from csvpn_framework.cells import headers, numbers
from csvpn_framework.cells.charges import Charge, charges_in
from csvpn_framework.cells.directions import directions_among, may_be_directions
from csvpn_framework.cells.layout import PriceLayout, find_prices
from csvpn_framework.cells.link_costs import costs_as_money
from csvpn_framework.cells.meanings import Meaning, meaning
from csvpn_framework.cells.offers import offers_of
from csvpn_framework.cells.quotes import Quote
from csvpn_framework.cells.records import Records
from csvpn_framework.cells.remarks import said_around
from csvpn_framework.cells.statuses import statuses_in

__all__ = [
    "Charge",
    "Meaning",
    "PriceLayout",
    "Quote",
    "Records",
    "charges_in",
    "costs_as_money",
    "directions_among",
    "find_prices",
    "headers",
    "may_be_directions",
    "meaning",
    "numbers",
    "offers_of",
    "said_around",
    "statuses_in",
]
