"""Writers."""

from csvpn_framework import Writer, hookimpl
from csvpn_plugins.writers import exchange, page, picture


@hookimpl
def csvpn_writers() -> list[Writer]:
    return [
        Writer("json", lambda result: result.to_json() + "\n", (".json",)),
        Writer("csv", exchange.links_csv, (".csv",)),
        Writer("graphml", exchange.graphml, (".graphml",)),
        Writer("geojson", exchange.geojson, (".geojson",), exchange.require_earth),
        Writer("png", lambda result: picture.draw(result, "png"), (".png",), picture.require_plot),
        Writer("svg", lambda result: picture.draw(result, "svg"), (".svg",), picture.require_plot),
        Writer("html", page.report, (".html", ".htm")),
    ]
