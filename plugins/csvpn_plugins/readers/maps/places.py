"""The points of a map, with their names and bounds."""

import attrs

from csvpn_framework import InputError, Source
from csvpn_framework.text import amount, rate
from csvpn_plugins.readers.building import bound_among, other_attributes
from csvpn_plugins.readers.maps.drawing import Place
from csvpn_plugins.readers.maps.features import Feature, key_of, text_of


def drawn_places(features: list[Feature], source: Source) -> list[Place]:
    """A place for each point. Its `bound` property is its bound."""
    places: list[Place] = []
    for feature in features:
        if not feature.points:
            continue
        name, by_key = feature.name, {key_of(key): x for key, x in feature.properties.items()}
        bound, bound_name = stated_bound(feature, source), bound_among(feature.properties)[0]
        others = {
            key: value
            for key, value in feature.properties.items()
            if key_of(key) not in ("id", "bound") and key != bound_name
        }
        own = Place(None, name, text_of(by_key.get("id")), feature, bound)
        own.attributes = other_attributes(others)
        if (bound or own.has_limits) and len(feature.points) > 1:
            raise source.error("several points share one bound; give each its own", feature.place)
        places += (attrs.evolve(own, position=tuple(x[0].tolist())) for x in feature.points)
        unused = (
            key
            for key, value in others.items()
            if key_of(key) not in ("folder", "layer") and text_of(value) != (name or "")
        )
        source.unused("point attribute", unused)
    return places


def stated_bound(feature: Feature, source: Source) -> float | None:
    """A point's own bound, unless the user gives the bounds."""
    _, stated = bound_among(feature.properties)
    if stated is None or source.bounds_given:
        return None
    try:
        return rate(stated, "its bound") if isinstance(stated, str) else amount(stated, "its bound")
    except InputError as error:
        raise source.error(str(error), feature.place) from None
