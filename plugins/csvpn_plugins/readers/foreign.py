"""Formats that are recognised but not read. The error says what to export instead."""

from typing import NoReturn

from csvpn_framework import Source

NET2PLAN = r"<network\b(?s:.*)(?:<physicalTopology|<node\b[^>]*\bxCoord=|<layer\b[^>]*UnitsName)"
REPETITA = r"^(?:NODES|DEMANDS)(?: +\d+)? *\n+label[ \t]"
CYTOSCAPE = (
    r'\A\s*[{\[](?s:.*)"(?:target_cytoscapejs_version|CXVersion|numberVerification)"\s*:'
    r"|\A\s*<(?s:.*)www\.cs\.rpi\.edu/XGMML"
)


def refuse_net2plan(source: Source) -> NoReturn:
    """Its layers and demands have no single meaning here."""
    raise source.error(
        "a Net2Plan design, which csvpn does not read: export the tables of links, nodes and "
        "demands to a spreadsheet, with the columns from, to and cost; site and bound"
    )


def refuse_repetita(source: Source) -> NoReturn:
    """Its weights are routing metrics, and its nodes are known by their place in the list."""
    raise source.error(
        "a REPETITA file, which csvpn does not read: export its EDGES as CSV with the columns "
        "from, to and cost, and its DEMANDS with from, to and demand for --sites"
    )


def refuse_cytoscape(source: Source) -> NoReturn:
    """Cytoscape itself exports GraphML."""
    raise source.error(
        "a Cytoscape file, which csvpn does not read: export the network as GraphML, "
        "or its edge table as CSV with the columns source, target and cost"
    )
