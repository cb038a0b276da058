"""Writers."""

from csvpn_framework import Writer, hookimpl
from csvpn_plugins.writers import geojson, graphml, links_csv, page, picture, workbook


@hookimpl
def csvpn_writers() -> list[Writer]:
    return [
        Writer("json", lambda result: result.to_json() + "\n", (".json",)),
        Writer("csv", links_csv.links_csv, (".csv",)),
        Writer("graphml", graphml.graphml, (".graphml",)),
        Writer("geojson", geojson.geojson, (".geojson",), geojson.require_earth),
        Writer("png", lambda result: picture.draw(result, "png"), (".png",), picture.require_plot),
        Writer("svg", lambda result: picture.draw(result, "svg"), (".svg",), picture.require_plot),
        Writer("html", page.report, (".html", ".htm")),
        Writer("xlsx", workbook.workbook, (".xlsx",)),
    ]
