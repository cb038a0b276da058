"""The plugins that are installed."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any, TypeVar

import attrs
import pluggy

from csvpn_framework import hookspecs, stages
from csvpn_framework.errors import InputError, PluginError, SolverError
from csvpn_framework.model.rules import Flag, Rule
from csvpn_framework.stages import Plugin
from csvpn_framework.text import quote, unknown

Kind = TypeVar("Kind", bound=Plugin)

KINDS: tuple[type[Plugin], ...] = (
    stages.Transform,
    stages.Oracle,
    stages.Extractor,
    stages.Improver,
    stages.Bound,
    stages.RulePlugin,
    stages.CostFamily,
    stages.Reader,
    stages.Writer,
)
_NEWER_RULES = ("routing", "no-transit", "single-homed", "max-delay", "equal-circuits")
"""A package may have taken these names before csvpn did. It goes on working."""


@attrs.frozen
class Entry:
    """A plugin and the package that brought it."""

    plugin: Plugin
    package: str
    version: str
    module: str
    """The module whose hook offered it."""


@attrs.frozen
class Installed:
    """All plugins by kind and name."""

    entries: dict[tuple[str, str], Entry]

    def all(self, kind: type[Kind]) -> list[Kind]:
        """The plugins of one kind."""
        return [entry.plugin for entry in self.entries.values() if isinstance(entry.plugin, kind)]

    def get(self, kind: type[Kind], name: str) -> Kind:
        """A plugin by name."""
        named = {plugin.name: plugin for plugin in self.all(kind)}
        if name in named:
            return named[name]
        others = [other for other, taken in self.entries if taken == name]
        hint = f" ({quote(name)} is a plugin of kind {others[0]})" if others else ""
        raise InputError(unknown(kind.kind, name, named) + hint)

    def package_of(self, plugin: Plugin) -> Entry | None:
        """Where a plugin comes from; None for a plain function."""
        entry = self.entries.get((plugin.kind, plugin.name))
        return entry if entry and entry.plugin == plugin else None


@cache
def installed() -> Installed:
    """Load every entry point of the group `csvpn`. One that fails is reported and left out."""
    found, log = Installed({}), logging.getLogger("csvpn")
    for point in sorted(metadata.entry_points(group="csvpn"), key=lambda point: point.value):
        package, version = (point.dist.name, point.dist.version) if point.dist else ("?", "?")
        try:
            plugins = _offered(point.load())
        except (Exception, SystemExit) as error:
            log.warning(
                f"the plugin {point.value} of package {package} failed to load and is left out: "
                f"{type(error).__name__}: {error}",
                exc_info=log.isEnabledFor(logging.DEBUG),
            )
            continue
        for plugin in plugins:
            entry = Entry(plugin, package, version, point.module)
            first = found.entries.setdefault((plugin.kind, plugin.name), entry)
            is_new_rule = isinstance(plugin, stages.RulePlugin) and plugin.name in _NEWER_RULES
            if first is not entry and is_new_rule and "csvpn" in (first.package, package):
                found.entries[plugin.kind, plugin.name] = other = (
                    first if package == "csvpn" else entry
                )
                log.warning(f"--{plugin.name} is the rule of {other.package}, and not csvpn's own")
            elif first is not entry:
                raise PluginError(
                    f"the packages {first.package} and {package} both bring the {plugin.kind} "
                    f"{quote(plugin.name)}: uninstall one, or rename its plugin"
                )
    return found


def _offered(module: object) -> list[Plugin]:
    # A manager per module keeps one plugin's failure from the others.
    manager = pluggy.PluginManager("csvpn")
    manager.add_hookspecs(hookspecs)
    manager.register(module)
    manager.check_pending()
    plugins = []
    for kind in KINDS:
        hook = f"csvpn_{kind.kind}s"
        for offer in getattr(manager.hook, hook)():
            for plugin in map(_rule_plugin, offer) if kind is stages.RulePlugin else offer:
                if not isinstance(plugin, kind):
                    raise TypeError(f"{hook} must list {kind.__name__} objects: {quote(plugin)}")
                plugins.append(plugin)
    if not plugins:
        raise TypeError("it offers nothing; are its hooks marked with @hookimpl?")
    return plugins


def _rule_plugin(rule: Any) -> Plugin:
    if Rule not in getattr(rule, "__mro__", ()) or not hasattr(rule, "__attrs_attrs__"):
        raise TypeError(f"csvpn_rules must list attrs classes that extend Rule: {quote(rule)}")
    if not isinstance(rule.flag, Flag) or not re.fullmatch("[a-z]+(-[a-z0-9]+)*", rule.name):
        raise TypeError(f"{rule.__name__} needs a Flag, and a name such as 'max-hops'")
    return stages.RulePlugin.of(rule)


def describe(plugin: Plugin) -> str:
    """How messages name a plugin."""
    entry = installed().package_of(plugin)
    origin = f" of package {entry.package}" if entry else ""
    return f"the {plugin.kind} {quote(plugin.name)}{origin}"


@contextmanager
def blaming(plugin: Plugin) -> Iterator[None]:
    """Name the plugin in whatever goes wrong inside, unless it is the input's fault."""
    try:
        yield
    except (InputError, PluginError):
        raise
    except SolverError as error:
        raise SolverError(f"{describe(plugin)}: {error}") from error
    except (Exception, SystemExit) as error:
        raise PluginError(f"{describe(plugin)} failed: {type(error).__name__}: {error}") from error
