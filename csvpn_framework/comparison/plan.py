"""The runs of a comparison, each with a key that says whether it has been done before."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from csvpn_framework.comparison.ledger import Row
from csvpn_framework.model.problems import Problem
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.discovery import installed
from csvpn_framework.registry.files import Registry
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.results.document import problem_document


@attrs.frozen
class Instance:
    """A problem under the names that the user gave its network and its price."""

    network: str
    price: str
    problem: Problem


@attrs.frozen
class Run:
    """One pipeline on one problem with one seed."""

    problem: Problem
    pipeline: Pipeline
    settings: Settings
    blank: Row

    def row(self, **outcome: Any) -> Row:
        """The run's row with its outcome."""
        return attrs.evolve(self.blank, **outcome)


def contenders(
    registry: Registry, names: Sequence[str], oracles: Sequence[str], instances: Sequence[Instance]
) -> list[Pipeline]:
    """The named pipelines or else all that fit, and for each oracle the first that takes it."""
    kinds = [type(instance.problem) for instance in instances]
    chosen = [registry.get(name) for name in names]
    chosen = chosen or [
        each for each in registry.pipelines.values() if any(map(each.solves, kinds))
    ]
    for oracle in oracles:
        host = registry.choose(kinds[0], oracle=oracle)
        chosen.append(attrs.evolve(host, name=f"{host.name}+{oracle}"))
    return chosen


def plan(
    instances: Iterable[Instance],
    pipelines: Sequence[Pipeline],
    seeds: Sequence[int],
    settings: Settings,
) -> list[Run]:
    """Every combination, once."""
    limits = {key: value for key, value in settings.record().items() if key != "jobs"}
    shown = " ".join(f"{key}={value:g}" for key, value in limits.items() if value is not None)
    methods = [(pipeline, _method(pipeline)) for pipeline in pipelines]
    runs = {}
    for instance in instances:
        problem = _digest(problem_document(instance.problem, np.zeros(0)))
        for pipeline, method in methods:
            for seed in seeds:
                names = (instance.network, instance.price, pipeline.name, seed)
                key = _digest([names, problem, method, limits])
                blank = Row(*names, limits=shown, problem_key=problem, run_key=key)
                alone = Settings.of(
                    **{**limits, "time_limit": settings.time_limit or np.inf}, seed=seed, jobs=1
                )
                runs[key] = Run(instance.problem, pipeline, alone, blank)
    return list(runs.values())


def _method(pipeline: Pipeline) -> list[object]:
    """What a pipeline's results depend on. With the source in it, an edited plugin runs again."""
    parts: list[object] = []
    for step in pipeline.steps:
        entry = installed().package_of(step.stage)
        parts += [step.stage.name, repr(step.options), entry and entry.version]
        with suppress(OSError, TypeError):
            parts.append(inspect.getsource(inspect.getmodule(step.stage.run)))  # type: ignore[arg-type]
    return parts


def _digest(value: object) -> str:
    # The letter keeps a spreadsheet from reading it as a number.
    return "k" + hashlib.sha256(json.dumps(value).encode()).hexdigest()[:15]
