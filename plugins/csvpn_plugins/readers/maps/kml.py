"""KML, with the slips that Google Earth forgives."""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import Floats
from csvpn_framework.text import quote
from csvpn_plugins.readers.maps.features import Feature, Layer, require_degrees
from csvpn_plugins.readers.xml import read_xml

_ROOT = re.compile(r"<(?:[\w.-]{1,40}:)?(kml|Document|Folder|Placemark)(?=[\s>])")
_PREFIX = re.compile(r"[<\s]([A-Za-z][\w.-]{0,39}):[A-Za-z]")
_ROW = re.compile(
    r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.IGNORECASE
)
"""ArcGIS writes a feature's properties as a table in its description."""
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "Track", "Model")
_COLLECTIONS = ("MultiGeometry", "GeometryCollection", "MultiTrack")
_STANDARD = (
    "name description visibility open address phoneNumber Snippet snippet styleUrl ExtendedData"
)
"""The elements of a placemark that hold plain text, but no field of its type."""


def is_kml(head: str) -> object:
    """Whether a text starts like KML."""
    return re.search(r"<(\w+:)?kml\b", head)


def read_kml(source: Source) -> Layer:
    """The placemarks of all folders. Links to other files are named, and never followed."""
    layer, links = parse(source)
    return without_links(layer, links, source)


def parse(source: Source) -> tuple[Layer, list[str]]:
    """The document's own placemarks, and the addresses that its network links lead to."""
    root = _document(source)
    features, hidden = [], 0
    types = {"Placemark", *(x.get("name") for x in root.iter("Schema") if x.get("parent"))}
    for number, (placemark, folder) in enumerate(_placemarks(root, "", types), 1):
        features.append(_feature(placemark, number, folder, source))
        hidden += _text(placemark, "visibility") in ("0", "false")
    require_degrees(features, source)
    if 0 < hidden < len(features):
        source.note(f"hidden placemarks count like the others, and it has {hidden}")
    overlays = root.iter("GroundOverlay")
    source.unused("picture", (_text(x, "name") or _text(x, "Icon/href") for x in overlays))
    name = re.sub(r"(?i)\.km[lz]$", "", _text(root, "*/name"))
    return Layer(features, name), [_text(link, "*/href") for link in root.iter("NetworkLink")]


def without_links(layer: Layer, links: list[str], source: Source) -> Layer:
    """The layer, unless all that it shows in Google Earth comes from other files."""
    if links and not layer.features:
        raise source.error(
            f"it only links to {quote(links[0])}, which is not fetched; "
            "save the linked places themselves as KML"
        )
    source.unused("network link", links)
    return layer


def _document(source: Source) -> Element:
    """Exports often use a prefix such as `xsi:` without declaring it, so that is made up for."""
    start = _ROOT.search(source.text)
    if start is None:
        return read_xml(source, "kml")
    head, rest = source.text[: start.end()], source.text[start.end() :]
    declared = re.findall(r"xmlns:([\w.-]+)", rest.partition(">")[0])
    missing = set(_PREFIX.findall(source.text)) - {"xml", "xmlns", *declared}
    mended = Source(source.name)
    mended.text = head + "".join(f' xmlns:{prefix}="{prefix}"' for prefix in missing) + rest
    return read_xml(mended, start[1])


def _placemarks(
    element: Element, folder: str, types: set[str | None]
) -> Iterator[tuple[Element, str]]:
    """Each placemark, with the name of the folder that holds it.

    In KML 2.0 a `Schema` declares further types of placemark. Copied ones often lack theirs.
    """
    if element.tag in ("kml", "Document", "Folder"):
        name = _text(element, "name") if element.tag == "Folder" else ""
        for child in element:
            yield from _placemarks(child, name or folder, types)
    elif element.tag in types or (
        element.tag != "PhotoOverlay" and any(x.tag in _SHAPES + _COLLECTIONS for x in element)
    ):
        yield element, folder


def _feature(placemark: Element, number: int, folder: str, source: Source) -> Feature:
    name = _text(placemark, "name")
    properties = {"folder": folder} | dict(_properties(placemark))
    if name:
        properties = {key: x for key, x in properties.items() if key.lower() != "name"}
        properties["name"] = name
    feature = Feature(
        f"placemark {number}" + (f" {quote(name)}" if name else ""),
        {key: value for key, value in properties.items() if value not in ("", "<Null>")},
        placemark.get("id"),
    )
    _add_geometry(feature, placemark, source)
    return feature


def _properties(placemark: Element) -> Iterator[tuple[str, str]]:
    for key, value in _ROW.findall(_text(placemark, "description")):
        yield html.unescape(key).strip(), html.unescape(value).strip()
    for element in placemark if placemark.tag != "Placemark" else ():
        if not len(element) and element.tag not in _STANDARD.split():
            yield element.tag, (element.text or "").strip()
    for element in placemark.iterfind("ExtendedData//*"):
        if element.tag == "Data":
            yield element.get("name", ""), _text(element, "value")
        elif element.tag not in ("value", "displayName") and not len(element):
            yield element.get("name", element.tag), (element.text or "").strip()


def _add_geometry(feature: Feature, parent: Element, source: Source) -> None:
    for element in parent:
        if element.tag in _COLLECTIONS:
            _add_geometry(feature, element, source)
            continue
        if element.tag == "Track":
            text = " ".join(",".join((x.text or "").split()) for x in element.iterfind("coord"))
        elif element.tag in ("Point", "LineString", "LinearRing"):
            text = _text(element, "coordinates")
        else:
            continue
        if not len(polyline := _course(text, feature, source)):
            continue
        if element.tag == "Point":
            feature.points.append(polyline[:1])
        else:
            feature.lines.append(polyline)


def _course(text: str, feature: Feature, source: Source) -> Floats:
    """Positions such as `8.5,47.3,0`, parted by spaces. Spaces after a comma part nothing."""
    positions = [word.strip(",").split(",") for word in text.split()]
    if any(len(position) == 1 for position in positions):
        closed_up = ",".join(piece.strip() for piece in text.split(","))
        positions = [word.strip(",").split(",") for word in closed_up.split()]
    rows = []
    for position in positions:
        try:
            x, y, *height = map(float, position)
        except ValueError:
            x, y, height = np.nan, np.nan, []
        if len(height) > 1 or not abs(x + y) < np.inf:
            cause = f"expected longitude,latitude or with a height, not {quote(','.join(position))}"
            raise source.error(cause, feature.place)
        rows.append((x, y))
    return np.array(rows).reshape(-1, 2)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
