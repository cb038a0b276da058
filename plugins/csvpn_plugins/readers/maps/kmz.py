"""KMZ: a zip archive of KML documents and their pictures. Nothing is unpacked to disk."""

import io
import posixpath
import zipfile
import zlib
from urllib.parse import unquote

from csvpn_framework import Source
from csvpn_framework.text import quote
from csvpn_plugins.readers.maps import kml
from csvpn_plugins.readers.maps.features import Layer

MOST_UNPACKED = 128 * 2**20
"""Bytes of KML in all. A few kilobytes of archive could otherwise fill the memory."""


def read_kmz(source: Source) -> Layer:
    """The main document, and the documents in the archive that it links to."""
    if not source.data.startswith(b"PK"):
        return kml.read_kml(source)
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            return _read_archive(archive, source)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise source.error(f"a damaged zip archive: {error}") from None


def _read_archive(archive: zipfile.ZipFile, source: Source) -> Layer:
    unread = {
        member.filename: member
        for member in archive.infolist()
        if member.filename.lower().endswith(".kml") and not member.filename.startswith("__MACOSX")
    }
    if not unread:
        raise source.error("the archive holds no .kml file")
    if sum(member.file_size for member in unread.values()) > MOST_UNPACKED:
        raise source.error(
            f"unpacked, its KML is larger than the limit of {MOST_UNPACKED >> 20} MiB"
        )
    main = min(unread, key=lambda name: (name.count("/"), name.lower() != "doc.kml"))
    queue, inside, outside, layers = [unread.pop(main)], {main, *unread}, [], []
    for member in queue:
        layer, links = kml.parse(_unpack(archive, member, source))
        layers.append(layer)
        for link in links:
            folder = posixpath.dirname(member.filename)
            name = posixpath.normpath(posixpath.join(folder, unquote(link).replace("\\", "/")))
            if name in unread:
                queue.append(unread.pop(name))
            elif name not in inside:
                outside.append(link)
    source.unused("document", unread)
    features = [feature for layer in layers for feature in layer.features]
    return kml.without_links(Layer(features, layers[0].name), outside, source)


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: Source) -> Source:
    # Of the methods that Python knows, only these two stop at the size that is asked for.
    plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if member.flag_bits & 1 or not plain or member.header_offset < 0:
        cause = (
            f"{quote(member.filename)} is encrypted or packed in an unusual way; unpack it first"
        )
        raise source.error(cause)
    document = Source(f"{source.name} ({posixpath.basename(member.filename)})", notes=source.notes)
    document.leftovers = source.leftovers
    with archive.open(member) as file:
        document.data = file.read(member.file_size)
    return document
