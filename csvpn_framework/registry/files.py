"""Registry files: named pipelines in TOML."""

import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.model.problems import Problem
from csvpn_framework.registry.discovery import installed
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.registry.tuning import Choice, stage_names, step_with, tuned
from csvpn_framework.sources import Source
from csvpn_framework.stages import Bound, Extractor, Improver, Oracle, Stage, Transform
from csvpn_framework.text import quote, some, unknown

Kind = TypeVar("Kind", bound=Stage)
OracleChoice = str | Mapping[str, Any] | Oracle | Callable[..., Any]

FORMAT = 1


@attrs.frozen
class Registry:
    """Pipelines by name."""

    default: str
    pipelines: Mapping[str, Pipeline]

    def get(self, name: str) -> Pipeline:
        """A pipeline by name."""
        if name not in self.pipelines:
            if any(oracle.name == name for oracle in installed().all(Oracle)):
                raise InputError(f"unknown pipeline {quote(name)}; for that oracle, use --oracle")
            raise InputError(unknown("pipeline", name, self.pipelines))
        return self.pipelines[name]

    def choose(
        self,
        kind: type[Problem],
        name: str | None = None,
        oracle: OracleChoice | None = None,
        choices: Sequence[Choice] = (),
    ) -> Pipeline:
        """The named pipeline, or else the first that fits, starting with the default."""
        in_order = [self.get(self.default), *self.pipelines.values()]
        options = [self.get(name)] if name else in_order
        if oracle is not None:
            step = _oracle_step(oracle, choices)
            options = [
                # Naming the oracle that the pipeline has already keeps the registry's options.
                option if oracle == option.oracle.stage.name else attrs.evolve(option, oracle=step)
                for option in options
            ]
        chosen = next((option for option in options if option.solves(kind)), options[0])
        try:
            chosen.for_kind(kind)
        except InputError as error:
            if (able := next((each for each in in_order if each.solves(kind)), None)) is None:
                raise
            without = "" if oracle is None else " without --oracle"
            raise InputError(f"{error}; use --pipeline {able.name}{without}") from None
        self.require_stages(choices, [chosen])
        return tuned(chosen, choices).for_kind(kind)

    def require_stages(self, choices: Sequence[Choice], running: Sequence[Pipeline]) -> None:
        """Refuse an option that would have no effect, since its stage does not run."""
        present = stage_names(*running)
        for stage in (choice.stage for choice in choices if choice.stage not in present):
            known = {each.name for each in installed().all(Stage)}
            if stage not in known:
                raise InputError(unknown("stage", stage, sorted(known | present)))
            hosts = [name for name, each in self.pipelines.items() if stage in stage_names(each)]
            remedy = f"--pipeline {hosts[0]}" if hosts else "--oracle or a registry file"
            raise InputError(
                f"an option is set for {quote(stage)}, which is no stage of "
                f"{some(each.name for each in running)}; choose it with {remedy}"
            )


def load_registry(path: str | os.PathLike[str] | None = None) -> Registry:
    """The shipped registry, with the file at `path` added over it."""
    if not isinstance(path, str | os.PathLike | None):
        raise InputError(f"the registry must be the path of a TOML file, not {quote(path)}")
    return _shipped() if path is None else _read(Source(os.fspath(path)), _shipped())


@cache
def _shipped() -> Registry:
    package = Path(__file__).parents[1]
    # A wheel has the file inside the package; a checkout has it at the top.
    folder = package if (package / "registry.toml").exists() else package.parent
    return _read(Source(str(folder / "registry.toml")), Registry("", {}))


def _read(source: Source, base: Registry) -> Registry:
    try:
        document = tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as error:
        raise source.error(f"not valid TOML: {error}") from None
    except RecursionError:
        raise source.error("nested too deeply") from None
    place = ""
    try:
        _check_keys(document, ("format", "default", "pipelines"))
        if document.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"format {quote(document['format'])} is unknown to this csvpn, which reads 1"
            )
        pipelines = dict(base.pipelines)
        for name, table in _expect(document.get("pipelines", {}), dict, "'pipelines'").items():
            place = f"pipeline {quote(name)}"
            pipelines[name] = _pipeline(name, _expect(table, dict, "a pipeline"))
        place = "default"
        default = _expect(document.get("default", base.default), str, "'default'")
        registry = Registry(default, pipelines)
        registry.get(default)
    except InputError as error:
        raise source.error(str(error), place) from None
    return registry


def _pipeline(name: str, table: dict[str, Any]) -> Pipeline:
    _check_keys(table, ("description", "transforms", "oracle", "extractor", "improvers", "bounds"))
    if "oracle" not in table:
        raise InputError("it names no oracle")

    def steps(kind: type[Kind]) -> tuple[Step[Kind], ...]:
        key = f"{kind.kind}s"
        return tuple(_step(kind, item) for item in _expect(table.get(key, []), list, repr(key)))

    pipeline = Pipeline(
        name=name,
        description=_expect(table.get("description", ""), str, "'description'"),
        transforms=steps(Transform),
        oracle=_step(Oracle, table["oracle"]),
        extractor=_step(Extractor, table["extractor"]) if "extractor" in table else None,
        improvers=steps(Improver),
        bounds=steps(Bound),
    )
    pipeline.check()
    return pipeline


def _step(kind: type[Kind], item: object, choices: Sequence[Choice] = ()) -> Step[Kind]:
    options = dict(item) if isinstance(item, Mapping) else {"name": item}
    if not isinstance(name := options.pop("name", None), str):
        raise InputError(
            f'the {kind.kind} must be a name or {{ name = "...", option = ... }}, not {quote(item)}'
        )
    return step_with(installed().get(kind, name), options, choices)


def _oracle_step(choice: OracleChoice, choices: Sequence[Choice]) -> Step[Oracle]:
    if isinstance(choice, Oracle):
        return step_with(choice, {}, choices)
    if callable(choice):
        name = getattr(choice, "__name__", type(choice).__name__)
        return step_with(Oracle(name, choice), {}, choices)
    return _step(Oracle, choice, choices)


def _check_keys(table: dict[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise InputError(unknown("key", key, known))


def _expect(value: Any, kind: Any, what: str) -> Any:
    if not isinstance(value, kind):
        expected = {dict: "a table", list: "a list", str: "text"}[kind]
        raise InputError(f"{what} must be {expected}, not {quote(value)}")
    return value
