import importlib
import logging
import sys
import textwrap
from typing import NamedTuple

import pytest
from hypothesis import settings

from csvpn_framework.cli import main
from csvpn_framework.registry.discovery import installed
from tests.helpers import fake_install

settings.register_profile("csvpn", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("csvpn")


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("csvpn"), "handlers", [])

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["csvpn", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        return Ran(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Installs source code as a plugin package, for the length of a test."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    modules = []

    def install(package, source):
        modules.append(module := package.replace("-", "_"))
        (folder / f"{module}.py").write_text(textwrap.dedent(source))
        fake_install(folder, package, module)
        importlib.invalidate_caches()
        importlib.metadata.MetadataPathFinder().invalidate_caches()
        installed.cache_clear()
        return folder

    yield install
    for module in modules:
        sys.modules.pop(module, None)
    installed.cache_clear()
