"""A stage's options: the keyword-only parameters of its function."""

import inspect
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, get_args, get_origin

import attrs
import cattrs
from cattrs.strategies import configure_union_passthrough

from csvpn_framework.errors import InputError
from csvpn_framework.stages import Stage
from csvpn_framework.text import quote, unknown

_NO_OPTIONS = "; it takes none, since no parameter follows a * in its function"


class Written(str):
    """A value from the command line. Its option's type says whether it is text or a number."""

    def readings(self) -> list[object]:
        """What it may mean: a value as in a registry file, or else itself."""
        words = {"true": True, "false": False, "none": None}
        if self.lower() in words:
            return [words[self.lower()], str(self)]
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            return [tomllib.loads(f"value = {self}")["value"], str(self)]
        with suppress(ValueError):
            return [float(self), str(self)]
        return [str(self)]


def _exactly(value: object, kind: Any) -> object:
    """Refuse what cattrs would coerce, such as 2.5 for an integer or "no" for a flag."""
    if kind is float and type(value) is int:
        return float(value)
    if type(value) is kind:
        return value
    raise TypeError


_converter = cattrs.Converter(detailed_validation=False)
configure_union_passthrough(bool | int | float | str | None, _converter)
for _kind in (bool, int, float, str):
    _converter.register_structure_hook(_kind, _exactly)


def parameters(stage: Stage) -> dict[str, inspect.Parameter]:
    """The options that a stage takes."""
    try:
        signature = inspect.signature(stage.run, eval_str=True)
    except NameError:  # An annotation names something that is imported for type checkers only.
        signature = inspect.signature(stage.run)
    return {name: p for name, p in signature.parameters.items() if p.kind is p.KEYWORD_ONLY}


def check_options(stage: Stage, given: Mapping[str, Any]) -> dict[str, Any]:
    """All of a stage's options, with `given` checked and put over the defaults."""
    known = parameters(stage)
    subject = f"{stage.kind} {quote(stage.name)}"
    options = {name: p.default for name, p in known.items() if p.default is not p.empty}
    for key, value in given.items():
        if (name := key.replace("-", "_")) not in known:
            problem = unknown("option", key, known) + ("" if known else _NO_OPTIONS)
            raise InputError(f"{subject}: {problem}")
        try:
            options[name] = _structure(value, known[name])
        except ValueError as error:
            raise InputError(f"{subject}: {error}") from None
    if missing := known.keys() - options.keys():
        raise InputError(f"{subject} needs the option {quote(min(missing))}")
    return options


def _structure(value: Any, parameter: inspect.Parameter) -> Any:
    kind, validators = parameter.annotation, []
    if get_origin(kind) is Annotated:
        kind, *validators = get_args(kind)
    if kind is parameter.empty or isinstance(kind, str):
        kind = type(parameter.default) if isinstance(parameter.default, int | float | str) else Any
    for reading in value.readings() if isinstance(value, Written) else [value]:
        with suppress(Exception):
            value = _converter.structure(reading, kind)
            break
    else:
        expected = kind.__name__ if isinstance(kind, type) else str(kind).replace("typing.", "")
        raise ValueError(f"{parameter.name!r} must be {expected}, not {quote(value)}")
    field = attrs.field(validator=[check for check in validators if callable(check)])
    attrs.make_class("Option", {parameter.name: field})(value)
    return value
