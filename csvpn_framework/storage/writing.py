"""Saving a result in the format that a file's extension names."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from csvpn_framework.errors import InputError, about
from csvpn_framework.model.problems import Problem
from csvpn_framework.registry.discovery import blaming, installed
from csvpn_framework.results.check import CheckResult
from csvpn_framework.results.result import Result
from csvpn_framework.stages import Writer
from csvpn_framework.text import unknown

PathLike = str | os.PathLike[str]


class LockedError(InputError):
    """A file is open in a program that lets no other replace it, as Excel does on Windows."""


def write(result: Result | CheckResult, path: PathLike) -> None:
    """Write a result, atomically and never over one of its inputs."""
    render: Any
    if isinstance(result, CheckResult):
        render = (writer := choose_writer(path, None, result.inputs)).render_check
    else:
        render = (writer := choose_writer(path, result.problem, kept_files(result))).render
    with blaming(writer):
        content = render(result)
        data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    replace_file(path, data)


def kept_files(result: Result) -> list[str]:
    """The files that a result came from or rests on, which no output may replace."""
    return [*result.options.get("inputs", ()), result.options.get("proof", "")]


def choose_writer(path: PathLike, problem: Problem | None, inputs: Iterable[PathLike]) -> Writer:
    """The writer for a path. Whatever would keep it from writing is refused now.

    Without a `problem`, it is the result of a check that will be written.
    """
    able = (writer for writer in installed().all(Writer) if problem or writer.render_check)
    writers = {ending: writer for writer in able for ending in writer.extensions}
    ending = Path(path).suffix.lower()
    if ending not in writers:
        what = "output format" + " for a check" * (problem is None)
        raise InputError(f"{path}: {unknown(what, ending, writers)}")
    require_writable(path, inputs)
    writer = writers[ending]
    if writer.check and problem:
        with about(str(path)), blaming(writer):
            writer.check(problem)
    return writer


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that is an input, or that cannot be replaced."""
    try:
        target = Path(path).resolve()
        if target.exists():
            if any(os.path.exists(name) and target.samefile(name) for name in inputs):  # noqa: PTH110
                raise InputError(f"{path}: it is an input, and is never overwritten")
            if not target.is_file():
                raise InputError(f"{path}: cannot be written: not a regular file")
            if not os.access(target, os.W_OK):
                raise InputError(f"{path}: cannot be written: permission denied")
            with _unless_locked(path):
                target.open("r+b").close()
        probe = _beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def replace_file(path: PathLike, data: bytes) -> None:
    """Put a file in place whole, or leave the old one as it was."""
    target = Path(path).resolve()
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        with _unless_locked(path):
            draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _unless_locked(path: PathLike) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        if not Path(path).exists():
            raise
        raise LockedError(
            f"{path}: cannot be replaced; if it is open in a program such as Excel, close it there"
        ) from None


def _beside(target: Path) -> Path:
    return target.with_name(f".csvpn-{secrets.token_hex(6)}.tmp")


def _unwritable(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {(error.strerror or str(error)).lower()}")
