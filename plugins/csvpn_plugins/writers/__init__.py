"""Writers."""

from functools import partial

from csvpn_framework import CheckResult, Result, Writer, hookimpl
from csvpn_plugins.methods.loading import on_first_use

_own = partial(on_first_use, __name__)


def _json(result: Result | CheckResult) -> str:
    return result.to_json() + "\n"


@hookimpl
def csvpn_writers() -> list[Writer]:
    draw, require_plot = _own("picture:draw"), _own("picture:require_plot")
    return [
        Writer("json", _json, (".json",), render_check=_json),
        Writer(
            "csv", _own("links_csv:links_csv"), (".csv",), render_check=_own("checks:links_csv")
        ),
        Writer("graphml", _own("graphml:graphml"), (".graphml",)),
        Writer("geojson", _own("geojson:geojson"), (".geojson",), _own("geojson:require_earth")),
        Writer("frr", _own("routers:configuration"), (".conf",), _own("routers:require_metrics")),
        Writer("png", lambda result: draw(result, "png"), (".png",), require_plot),
        Writer("svg", lambda result: draw(result, "svg"), (".svg",), require_plot),
        Writer("html", _own("page:report"), (".html", ".htm"), render_check=_own("checks:report")),
        Writer("xlsx", _own("workbook:workbook"), (".xlsx",), render_check=_own("checks:workbook")),
    ]
