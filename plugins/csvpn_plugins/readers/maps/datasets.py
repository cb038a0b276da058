"""The files of a GIS dataset, checked before GDAL sees them.

GDAL picks its driver by a file's content, and some drivers open other files or addresses. So it
only gets copies, under plain names in a folder of their own, that start as their format must.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from csvpn_framework import Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.maps import archives

MOST_UNPACKED = 512 * 2**20
_HEAD = 65536
"""Bytes that hold all by which a driver recognises a file."""
_REFERENCE = re.compile(
    rb'(?im)<(?:OGR|VRT|GDAL|WFS)|^\s*(?:open\s+table|create\s+view|file\s+")|IsSeamless'
)
_VIRTUAL = re.compile(r"(?i)\bVIRTUAL(?:\s+TABLE\b|\s*/\*|\s*--)")
_INDEX = re.compile(r'(?i)CREATE VIRTUAL TABLE\s+("[^"]*"|\'[^\']*\'|\w+) USING rtree\b')
_TABLE_OF_GEODATABASE = re.compile(r"(?i)(.*\.gdb)/(a[0-9a-f]{8}\.gdbtabl[ex])")


class GisFormat(NamedTuple):
    """A format's name, a pattern for its first bytes, and the endings of its further files."""

    name: str
    start: bytes
    parts: tuple[str, ...] = ()


FORMATS = {
    ".shp": GisFormat("Shapefile", rb"\0\0\x27\x0a", (".shx", ".dbf", ".prj", ".cpg")),
    ".gpkg": GisFormat("GeoPackage", rb"SQLite format 3\0", (".gpkg-wal",)),
    ".fgb": GisFormat("FlatGeobuf file", rb"fgb\x03fgb"),
    ".tab": GisFormat("MapInfo table", rb"(?i)\s*!table", (".dat", ".map", ".id", ".ind")),
    ".mif": GisFormat("MapInfo interchange file", rb"(?i)\s*version\s", (".mid",)),
}


class Dataset(NamedTuple):
    """One map: what it is called, where faults are named, and its files by their endings."""

    name: str
    source: Source
    ending: str
    files: dict[str, bytes]

    def copy_to(self, folder: Path) -> Path:
        """Gives the path for GDAL to open."""
        path = folder / f"layer{self.ending}"
        if self.ending == ".gdb":
            path.mkdir()
        for ending, data in self.files.items():
            (folder / f"layer{ending}").write_bytes(data)
        if self.ending == ".gpkg":
            _refuse_virtual_tables(path, self.source)
        return path


def datasets(source: Source) -> list[Dataset]:
    """The file with its further files beside it, or else all in a zip archive."""
    path = Path(source.name)
    if source.data.startswith(b"PK") or path.suffix.lower() not in FORMATS:
        return list(_in_archive(source))
    files = {(ending := path.suffix.lower()): source.data}
    for part in FORMATS[ending].parts:
        spellings = (path.with_suffix(x) for x in (part, part.upper()))
        if found := next((x for x in spellings if x.is_file() and x.stat().st_size), None):
            files[part] = Source(str(found)).data
    return [_checked(Dataset(path.stem, source, ending, files))]


def _in_archive(source: Source) -> Iterator[Dataset]:
    with archives.opened(source) as archive:
        unread = archives.members(archive)
        if sum(member.file_size for member in unread.values()) > MOST_UNPACKED:
            raise source.error(
                f"unpacked, it is larger than the limit of {MOST_UNPACKED >> 20} MiB"
            )
        if not (groups := _groups(list(unread))):
            raise source.error(f"the archive holds no map: no {', '.join(FORMATS)} or .gdb")
        for main, names in groups.items():
            files = {x: archives.unpack(archive, unread.pop(y), source) for x, y in names.items()}
            stem, ending = posixpath.splitext(name := posixpath.basename(main))
            yield _checked(Dataset(stem, archives.part_of(source, name), ending.lower(), files))
        datasets = tuple(posixpath.splitext(main)[0] + "." for main in groups)
        source.unused("file", (name for name in unread if not name.startswith(datasets)))


def _groups(names: list[str]) -> dict[str, dict[str, str]]:
    """For each dataset's main file, all its files by their endings."""
    spelt, groups = {name.lower(): name for name in names}, dict[str, dict[str, str]]()
    for name in names:
        stem, ending = posixpath.splitext(name.lower())
        if table := _TABLE_OF_GEODATABASE.fullmatch(name):
            groups.setdefault(table[1], {})[f".gdb/{table[2].lower()}"] = name
        elif ending in FORMATS and spelt[name.lower()] == name:
            endings = (ending, *FORMATS[ending].parts)
            groups[name] = {x: spelt[stem + x] for x in endings if stem + x in spelt}
    return groups


def _checked(dataset: Dataset) -> Dataset:
    if dataset.ending not in FORMATS:
        return dataset
    source, files, kind = dataset.source, dataset.files, FORMATS[dataset.ending]
    main = files[dataset.ending]
    if not re.match(kind.start, main):
        raise source.error(f"it does not start as a {kind.name} does")
    # Drivers look for their signs in the text before the first zero byte.
    if _REFERENCE.search(main[:_HEAD].partition(b"\0")[0]):
        raise source.error(
            "it refers to other files, which are not opened: export the layer itself"
        )
    if dataset.ending == ".shp":
        if len(main) < max(100, 2 * int.from_bytes(main[24:28])):
            raise source.error("the file is cut short")
        if ".dbf" not in files:
            source.note("its .dbf file is missing, so its features have no properties")
        if ".prj" not in files:
            source.note(
                "its .prj file is missing, so the size of its coordinates says what they are"
            )
    needed = {".tab": (".dat", ".map", ".id")}.get(dataset.ending, ())
    for part in (part for part in needed if part not in files):
        raise source.error(f"its file {quote(dataset.name + part)} is missing")
    return dataset


def _refuse_virtual_tables(path: Path, source: Source) -> None:
    """Apart from the spatial index, SQLite's virtual tables may stand for other files."""
    import sqlite3

    try:
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT name, sql FROM sqlite_master"
            tables = database.execute(query).fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise source.error(f"a damaged GeoPackage: {error}") from None
    for name, sql in tables:
        if _VIRTUAL.search(str(sql)) and not _INDEX.match(str(sql)):
            raise source.error(
                f"its table {quote(name)} refers to another file, which is not opened"
            )
