"""KMZ: a zip archive of KML documents and their pictures. Nothing is unpacked to disk."""

import posixpath
import zipfile
from urllib.parse import unquote

from csvpn_framework import Source
from csvpn_plugins.readers.maps import archives, kml
from csvpn_plugins.readers.maps.features import Layer

MOST_UNPACKED = 128 * 2**20
"""Bytes of KML in all. A few kilobytes of archive could otherwise fill the memory."""


def read_kmz(source: Source) -> Layer:
    """The main document, and the documents in the archive that it links to."""
    if not source.data.startswith(b"PK"):
        return kml.read_kml(source)
    with archives.opened(source) as archive:
        return _read_archive(archive, source)


def _read_archive(archive: zipfile.ZipFile, source: Source) -> Layer:
    files = archives.members(archive)
    unread = {name: member for name, member in files.items() if name.lower().endswith(".kml")}
    if not unread:
        raise source.error("the archive holds no .kml file")
    if sum(member.file_size for member in unread.values()) > MOST_UNPACKED:
        raise source.error(
            f"unpacked, its KML is larger than the limit of {MOST_UNPACKED >> 20} MiB"
        )
    main = min(unread, key=lambda name: (name.count("/"), name.lower() != "doc.kml"))
    queue, inside, outside, layers = [unread.pop(main)], {main, *unread}, [], []
    for member in queue:
        document = archives.part_of(source, posixpath.basename(member.filename))
        document.data = archives.unpack(archive, member, source)
        layer, links = kml.parse(document)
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
