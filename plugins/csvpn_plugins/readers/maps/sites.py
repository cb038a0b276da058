"""Sites from another file or sheet, which a map knows only by their position."""

import re

import networkx as nx
import numpy as np

from csvpn_framework import Source
from csvpn_framework.kernels import metres
from csvpn_framework.text import counted, fold, quote, some
from csvpn_plugins.readers.crs import CoordinateSystem, are_degrees, pairs_in
from csvpn_plugins.readers.maps.drawing import NEAR, Place
from csvpn_plugins.readers.maps.features import Feature


def site_places(
    sites: nx.Graph, places: list[Place], system: CoordinateSystem, source: Source
) -> list[Place]:
    """A new place for each site that has a position, and whose name is none of the `places`."""
    known = {fold(x) for place in places for x in (place.name, place.id) if x}
    strangers = [name for name in sites if not _is_known(str(name), known)]
    if strangers or (system.crs and system.crs.is_projected):
        system.adopt(sites)
    if not strangers:
        return []
    stated = pairs_in(dict(sites.nodes(data="pos")))
    points = np.array(list(stated.values())).reshape(-1, 2)
    geographic = sites.graph.get("geographic", are_degrees(points).all())
    fits = geographic == system.on_earth
    if fits and system.on_earth:
        points = system.from_degrees(points)
    positions = pairs_in(dict(zip(stated, points, strict=True))) if fits else {}
    if _ids_fit(sites, positions, places, system.geographic):
        return []
    if "position_fault" in sites.graph:
        raise sites.graph["position_fault"]
    if stated and not fits:
        lacking = "the map's" if geographic else "their"
        raise source.error(
            f"the sites {some(strangers)} are not named on the map, and cannot be placed on it, "
            f"since {lacking} coordinates have no known crs: export them with one, or in degrees"
        )
    if placed := [name for name in strangers if name in positions]:
        source.note(f"joined to the lines by position: {counted(len(placed), 'site')}")
    return [
        Place(positions[name], str(name), feature=Feature(f"the site {quote(name)}", {}))
        for name in placed
    ]


def _is_known(name: str, known: set[str]) -> bool:
    """Also `id:3`, `Manhole #2` and `Trunk, km 4`, as nodes are called once the map is cut."""
    plain = re.sub(r"^(id|label):| #\d+$", "", name)
    return fold(name) in known or fold(plain) in known or bool(re.search(r", km [\d.]+$", name))


def _ids_fit(
    sites: nx.Graph,
    positions: dict[str, tuple[float, float]],
    places: list[Place],
    geographic: bool,
) -> bool:
    """Whether the map uses the sites' ids. Two layers may as well each count their own rows."""
    by_id = {fold(x): place for place in places for x in (place.name, place.id) if x}
    for name, number in sites.nodes(data="id"):
        if not number or (place := by_id.get(fold(number))) is None:
            return False
        if name in positions and not place.stated and str(number).isdigit():
            first, second = np.array([[place.position], [positions[name]]])
            if metres(first, second, geographic)[0] > NEAR:
                return False
    return True
