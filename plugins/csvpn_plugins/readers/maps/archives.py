"""Zip archives of maps, read with a limit on what they unpack to."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from csvpn_framework import Source
from csvpn_framework.text import quote


@contextmanager
def opened(source: Source) -> Iterator[zipfile.ZipFile]:
    """The archive. Damage that shows while it is open is an error of the input."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise source.error(f"a damaged zip archive: {error}") from None


def members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Its files by name, without those that macOS adds."""
    files = (member for member in archive.infolist() if not member.filename.endswith("/"))
    return {x.filename: x for x in files if not x.filename.startswith("__MACOSX")}


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: Source) -> bytes:
    """No more bytes than the member says that it has."""
    # Of the methods that Python knows, only these two stop at the size that is asked for.
    plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if member.flag_bits & 1 or not plain or member.header_offset < 0:
        cause = "is encrypted or packed in an unusual way; unpack it first"
        raise source.error(f"{quote(member.filename)} {cause}")
    with archive.open(member) as file:
        return file.read(member.file_size)


def part_of(source: Source, name: str) -> Source:
    """A file or a layer inside another, whose notes go to the same place."""
    part = Source(f"{source.name} ({name})", notes=source.notes)
    part.leftovers = source.leftovers
    return part
