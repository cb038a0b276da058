"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex

import pytest

from csvpn_framework import hookspecs
from csvpn_framework.registry.discovery import installed
from csvpn_framework.registry.options import parameters
from csvpn_framework.stages import Stage
from tests.helpers import ROOT
from tests.manual import BLOCK, FLAGS, run_console

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "plugins.md"
"""It installs packages, so `.ci/tutorial` follows it in a fresh environment."""
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text()) and page != TUTORIAL]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, cli, tmp_path):
    def run(command):
        program, *arguments = shlex.split(command)
        ran = cli(*arguments)
        assert (program, ran.status) == ("csvpn", int("does not hold" in ran.out)), ran.err
        return ran.out

    (tmp_path / "docs").symlink_to(ROOT / "docs")
    names = {}
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            (tmp_path / title).write_text(text)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            run_console(text, run)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_an_ellipsis_stands_only_for_whole_lines(page):
    for language, _, text in BLOCK.findall(page.read_text()):
        shown = [x for x in text.splitlines() if not x.startswith(("$ ", ">>> ", "... "))]
        assert language == "sh" or not [x for x in shown if "..." in x and x != "..."]


def test_the_references_are_complete():
    registry, hooks, paper = (
        (ROOT / "docs" / f"{n}.md").read_text() for n in ("registry", "hooks", "paper")
    )
    for entry in installed().entries.values():
        if entry.package == "csvpn" and isinstance(stage := entry.plugin, Stage):
            options = [f"{name}={option.default!r}" for name, option in parameters(stage).items()]
            assert all(f"`{word}`" in registry for word in (stage.name, *options))
    assert all(f"`{name}`" in hooks for name in vars(hookspecs) if name.startswith("csvpn_"))
    tests = (ROOT / "tests" / "test_paper.py").read_text()
    assert all(f"def {prefix}" in tests for prefix in re.findall(r"`(test_\w+)\*`", paper))
