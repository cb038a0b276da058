"""Stage options that are set for one command, over those of the registry."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.registry.options import Written
from csvpn_framework.registry.pipeline import Pipeline, Step
from csvpn_framework.stages import Stage
from csvpn_framework.text import quote

Kind = TypeVar("Kind", bound=Stage)
StageOptions = Mapping[str, Mapping[str, Any]] | Iterable[str]
"""`{"greedy": {"trials": 8}}`, or as on the command line `["greedy.trials=8"]`."""


class Choice(NamedTuple):
    """A value for one option of one stage."""

    stage: str
    name: str
    value: Any


def choices_of(options: StageOptions | None) -> list[Choice]:
    """The choices for one solve, where an option has one value."""
    if isinstance(options, Mapping):
        for stage, values in options.items():
            if not isinstance(values, Mapping):
                raise InputError(
                    "options go by stage, as in {'greedy': {'trials': 8}}, "
                    f"not {quote({stage: values})}"
                )
        return [Choice(s, str(n), v) for s, values in options.items() for n, v in values.items()]
    if not isinstance(options, Iterable | None):
        raise InputError(f"options must map stages to their options, not be {quote(options)}")
    choices = list(map(_parse, [options] if isinstance(options, str) else options or ()))
    for (stage, name), count in Counter(choice[:2] for choice in choices).items():
        if count > 1:
            raise InputError(f"{stage}.{name} is set twice; `csvpn compare` tries several values")
    return choices


def sweep_of(texts: Iterable[str]) -> list[list[Choice]]:
    """For each option, the values to try. They are given one by one, or with commas between."""
    values: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for stage, name, text in map(_parse, texts):
        one = text.startswith(("[", "{", '"', "'"))
        values[stage, name] |= dict.fromkeys([text] if one else map(str.strip, text.split(",")))
    return [[Choice(*key, Written(text)) for text in texts] for key, texts in values.items()]


def combinations(sweep: list[list[Choice]], stages: set[str]) -> Iterator[tuple[str, list[Choice]]]:
    """Each combination of values for some stages, with a suffix for the pipeline's name."""
    names = Counter(values[0].name for values in sweep)
    for choices in product(*(values for values in sweep if values[0].stage in stages)):
        words = (f"{s}.{n}={v}" if names[n] > 1 else f"{n}={v}" for s, n, v in choices)
        yield f"[{','.join(words)}]" if choices else "", list(choices)


def step_with(stage: Kind, options: Mapping[str, Any], choices: Iterable[Choice]) -> Step[Kind]:
    """A stage with its options, and the choices that concern it over them."""
    return Step(stage, {**options, **{c.name: c.value for c in choices if c.stage == stage.name}})


def tuned(pipeline: Pipeline, choices: Sequence[Choice]) -> Pipeline:
    """The pipeline with the choices made."""

    def tune(step: Step[Any]) -> Step[Any]:
        concerned = any(choice.stage == step.stage.name for choice in choices)
        return step_with(step.stage, step.options, choices) if concerned else step

    return attrs.evolve(
        pipeline,
        transforms=tuple(map(tune, pipeline.transforms)),
        oracle=tune(pipeline.oracle),
        extractor=pipeline.extractor and tune(pipeline.extractor),
        improvers=tuple(map(tune, pipeline.improvers)),
        bounds=tuple(map(tune, pipeline.bounds)),
    )


def stage_names(*pipelines: Pipeline) -> set[str]:
    """The stages that any of the pipelines has."""
    return {step.stage.name for pipeline in pipelines for step in pipeline.steps}


def _parse(text: object) -> Choice:
    found = isinstance(text, str) and re.fullmatch(r"([^=]+)\.([^=.]+)=(.*)", text, re.DOTALL)
    if not found:
        raise InputError(
            f"write an option as STAGE.NAME=VALUE, such as greedy.trials=8, not {quote(text)}; "
            "`csvpn plugins` lists them"
        )
    return Choice(found[1].strip(), found[2].strip().replace("-", "_"), Written(found[3].strip()))
