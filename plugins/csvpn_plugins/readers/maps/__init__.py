"""Maps of lines and points, as GIS programs and Google Earth save them.

A format gives `features`. `drawing` sorts them into lines and places, `joining` finds where those
meet, and `network` cuts the lines there into links.
"""

from collections.abc import Callable, Iterable

from csvpn_framework import Reader, Source
from csvpn_plugins.readers.maps import datasets, geojson, gis, kml, kmz
from csvpn_plugins.readers.maps.features import Layer
from csvpn_plugins.readers.maps.network import network_of, sites_of


def _reader(
    name: str,
    read: Callable[[Source], Layer],
    extensions: Iterable[str],
    recognises: Callable[[str], object] | None = None,
) -> Reader:
    return Reader(
        name,
        lambda source: network_of(read(source), source),
        tuple(extensions),
        recognises=recognises,
        sites=lambda source: sites_of(read(source), source),
    )


READERS = [
    _reader("geojson", geojson.read_geojson, (".geojson", ".json"), geojson.is_geojson),
    _reader("kml", kml.read_kml, (".kml", ".xml"), kml.is_kml),
    _reader("kmz", kmz.read_kmz, (".kmz",)),
    _reader("gis", gis.read_gis, (*datasets.FORMATS, ".zip", ".shz")),
    Reader("shapefile-part", gis.refuse_part, (".shx", ".dbf", ".prj", ".cpg")),
]
