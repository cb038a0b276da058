"""Writers."""

from functools import partial

from csvpn_framework import Writer, hookimpl
from csvpn_plugins.methods.loading import on_first_use

_own = partial(on_first_use, __name__)


@hookimpl
def csvpn_writers() -> list[Writer]:
    draw, require_plot = _own("picture:draw"), _own("picture:require_plot")
    return [
        Writer("json", lambda result: result.to_json() + "\n", (".json",)),
        Writer("csv", _own("links_csv:links_csv"), (".csv",)),
        Writer("graphml", _own("graphml:graphml"), (".graphml",)),
        Writer("geojson", _own("geojson:geojson"), (".geojson",), _own("geojson:require_earth")),
        Writer("png", lambda result: draw(result, "png"), (".png",), require_plot),
        Writer("svg", lambda result: draw(result, "svg"), (".svg",), require_plot),
        Writer("html", _own("page:report"), (".html", ".htm")),
        Writer("xlsx", _own("workbook:workbook"), (".xlsx",)),
    ]
