"""The file that a model is saved in, for another solver."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from csvpn_framework import InputError
from csvpn_framework.text import unknown

_FORMATS = (".lp", ".mps")


def require_path(path: str) -> None:
    """Refuse a path before the solve, rather than after it."""
    if (ending := Path(path).suffix.lower()) not in _FORMATS:
        raise InputError(f"{path}: {unknown('model format', ending, _FORMATS)}")
    if Path(path).is_dir() or not Path(path).parent.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder, or its folder is missing")


def write(path: str, writers: Mapping[str, Callable[[str], object]]) -> None:
    """Put the file in place whole, with the writer for its extension."""
    target = Path(path).resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".csvpn-", dir=target.parent) as folder:
            draft = Path(folder, "model")
            writers[Path(path).suffix.lower()](str(draft))
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
