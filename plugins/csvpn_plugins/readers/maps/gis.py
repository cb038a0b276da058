"""Shapefile, GeoPackage and other GIS formats, by pyogrio, which is the extra `gis`."""

import re
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from csvpn_framework import InputError, Source
from csvpn_framework.text import missing_extra, quote
from csvpn_plugins.readers import wkt
from csvpn_plugins.readers.maps.archives import part_of
from csvpn_plugins.readers.maps.datasets import Dataset, datasets
from csvpn_plugins.readers.maps.features import Feature, Layer, name_in
from csvpn_plugins.readers.maps.layers import combined, layer_of

_HARMLESS = re.compile(r"Measured \(M\)|non conformant file extension|Non-conformant content")
"""Warnings of GDAL that change nothing in what is read."""
_MOST_WARNINGS = 3


def read_gis(source: Source) -> Layer:
    """All layers with a geometry. Lines from several have the property `layer`."""
    found = datasets(source)
    try:
        import pyogrio  # noqa: F401
    except ImportError:
        raise source.error(missing_extra("this format", "gis")) from None
    layers: list[Layer] = []
    for dataset in found:
        with tempfile.TemporaryDirectory() as folder, _gdal(dataset, folder):
            layers += _layers(dataset, str(dataset.copy_to(Path(folder))))
    with_lines = sum(any(feature.lines for feature in layer.features) for layer in layers)
    for layer in layers if len(layers) > 1 else ():
        for feature in layer.features:
            feature.place = f"layer {quote(layer.name)}, {feature.place}"
            if feature.lines and with_lines > 1:
                feature.properties.setdefault("layer", layer.name)
    return combined(layers, "", source)


def refuse_part(source: Source) -> NoReturn:
    """One of a Shapefile's further files."""
    main = Path(source.name).with_suffix(".shp").name
    raise source.error(f"this is one part of a Shapefile: give {quote(main)}")


@contextmanager
def _gdal(dataset: Dataset, folder: str) -> Iterator[None]:
    """GDAL's errors become those of the input, and its warnings notes."""
    import pyogrio
    from pyogrio import errors

    def in_words(message: object) -> str:
        text = str(message).replace(str(Path(folder, "layer")), dataset.name)
        return " ".join(text.partition("; It might help")[0].split())[:200]

    # A Shapefile's index can be made anew, here in the copy.
    options = {"SHAPE_RESTORE_SHX": dataset.ending == ".shp" and ".shx" not in dataset.files}
    before = {name: pyogrio.get_gdal_config_option(name) for name in options}
    pyogrio.set_gdal_config_options(options)
    faults = (errors.DataSourceError, errors.DataLayerError, errors.CRSError)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError:
        raise
    except (*faults, ValueError, LookupError, MemoryError) as error:
        raise dataset.source.error(f"a damaged file: {in_words(error)}") from None
    finally:
        pyogrio.set_gdal_config_options(before)
    messages = {in_words(x.message): None for x in caught if not _HARMLESS.search(str(x.message))}
    for message in list(messages)[:_MOST_WARNINGS]:
        dataset.source.note(f"GDAL warns: {message}")


def _layers(dataset: Dataset, path: str) -> Iterator[Layer]:
    import pyogrio

    listed = pyogrio.list_layers(path).tolist()
    for number, (name, kind) in enumerate(listed):
        source = part_of(dataset.source, name) if len(listed) > 1 else dataset.source
        if kind is None and dataset.ending != ".shp":
            source.unused("table", [name] * (name != "layer_styles"))
            continue
        about, ids, shapes, columns = pyogrio.raw.read(
            path,
            number,
            _encoding(dataset),
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
        if dataset.ending == ".shp":
            _require_all_rows(dataset, len(columns))
        features = _features(dict(zip(about["fields"], columns, strict=True)), shapes, source)
        if dataset.ending in (".gpkg", ".gdb"):  # Elsewhere an id only counts the rows.
            for feature, id_ in zip(features, ids.tolist(), strict=True):
                feature.id = id_
        crs = about["crs"] or dataset.files.get(".prj", b"").decode(errors="replace")
        yield layer_of(features, dataset.name if name == "layer" else name, crs, source)


def _encoding(dataset: Dataset) -> str | None:
    """Without a .cpg file GDAL assumes Latin-1, even of what is plainly UTF-8."""
    if ".cpg" not in dataset.files and (table := dataset.files.get(".dbf")):
        with suppress(UnicodeDecodeError):
            return None if table[_sizes(table)[1] :].decode().isascii() else "UTF-8"
    return None


def _sizes(table: bytes) -> tuple[int, int, int]:
    """A .dbf file's number of rows, and the bytes of its header and of a row."""
    return struct.unpack("<4xIHH", table[:12].ljust(12))


def _require_all_rows(dataset: Dataset, columns: int) -> None:
    """GDAL stops without a word where a Shapefile's table of properties does."""
    if (table := dataset.files.get(".dbf")) is None:
        return
    rows, start, size = _sizes(table)
    shapes = (len(dataset.files[".shx"]) - 100) // 8 if ".shx" in dataset.files else rows
    if len(table) < max(start + rows * size, 32) or rows != shapes or (start > 64 and not columns):
        raise dataset.source.error("its .dbf file is damaged, or belongs to another Shapefile")


def _features(columns: dict[str, np.ndarray], shapes: Any, source: Source) -> list[Feature]:
    try:
        geometries = wkt.parse([] if shapes is None else shapes)
    except wkt.GeometryError as error:
        raise source.error(str(error), f"feature {error.number + 1}") from None
    cells = {name: _cells(column) for name, column in columns.items()}
    features = []
    for number, geometry in enumerate(geometries):
        properties = {key: x for key, column in cells.items() if (x := column[number]) is not None}
        place = f"feature {number + 1}" + (f" {quote(x)}" if (x := name_in(properties)) else "")
        features.append(Feature(place, properties, None, geometry.points, geometry.lines))
    return features


def _cells(column: np.ndarray) -> list[Any]:
    """Plain values, and None for an empty one."""
    if column.dtype == np.float32:  # As it was typed, and not as 0.10000000149.
        column = column.astype(str).astype(np.float64)
    cells = [x.tolist() if isinstance(x, np.ndarray) else x for x in column.tolist()]
    plain = (x if isinstance(x, str | int | float | list | dict | None) else str(x) for x in cells)
    return [None if cell != cell or cell == "" else cell for cell in plain]
