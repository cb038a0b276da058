"""Links, sites, tariffs and cable catalogues from CSV, TSV and xlsx."""

from csvpn_plugins.readers.tables.links import read_network
from csvpn_plugins.readers.tables.prices import read_prices
from csvpn_plugins.readers.tables.sites import read_sites

__all__ = ["read_network", "read_prices", "read_sites"]
