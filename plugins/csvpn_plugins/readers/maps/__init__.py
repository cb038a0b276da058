"""Maps of lines and points, as GIS programs and Google Earth save them.

A format gives `features`. `drawing` sorts them into lines and places, `joining` finds where those
meet, and `network` cuts the lines there into links.
"""

from collections.abc import Callable, Iterable
from functools import partial

from csvpn_framework import Reader, Source
from csvpn_plugins.methods.loading import on_first_use
from csvpn_plugins.readers.maps import datasets, geojson, kml
from csvpn_plugins.readers.maps.features import Layer

_own = partial(on_first_use, __name__)


def _reader(
    name: str,
    read: Callable[[Source], Layer],
    extensions: Iterable[str],
    recognises: Callable[[str], object] | None = None,
) -> Reader:
    return Reader(
        name,
        lambda source: _own("network:network_of")(read(source), source),
        tuple(extensions),
        recognises=recognises,
        sites=lambda source: _own("network:sites_of")(read(source), source),
    )


READERS = [
    _reader("geojson", geojson.read_geojson, (".geojson", ".json"), geojson.is_geojson),
    _reader("kml", kml.read_kml, (".kml", ".xml"), kml.is_kml),
    _reader("kmz", _own("kmz:read_kmz"), (".kmz",)),
    _reader("gis", _own("gis:read_gis"), (*datasets.FORMATS, ".zip", ".shz")),
    Reader("shapefile-part", _own("gis:refuse_part"), (".shx", ".dbf", ".prj", ".cpg")),
]
