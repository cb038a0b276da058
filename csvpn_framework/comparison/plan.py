"""The runs of a comparison, each with a key that says whether it has been done before."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from csvpn_framework.comparison.code import code_mark
from csvpn_framework.comparison.instances import Instance
from csvpn_framework.comparison.ledger import Row, listed
from csvpn_framework.model.problems import Problem
from csvpn_framework.orchestrator.running import versions_of
from csvpn_framework.orchestrator.settings import Settings
from csvpn_framework.registry.discovery import installed
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.results.document import problem_document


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


def plan(
    instances: Iterable[Instance],
    pipelines: Sequence[Pipeline],
    seeds: Sequence[int],
    settings: Settings,
) -> list[Run]:
    """Every combination, once."""
    limits = {key: value for key, value in settings.record().items() if key != "jobs"}
    shown = listed({key: f"{value:g}" for key, value in limits.items() if value is not None})
    methods = [(each, _method(each), _code(each), listed(versions_of(each))) for each in pipelines]
    runs = {}
    for instance in instances:
        problem = _digest(problem_document(instance.problem, np.zeros(0)))
        for pipeline, method, code, versions in methods:
            for seed in seeds:
                names = (instance.network, instance.price, pipeline.name, seed)
                key = _digest([names, instance.root, problem, method, code, limits])
                blank = Row(
                    *names,
                    limits=shown,
                    problem_key=problem,
                    run_key=key,
                    root=instance.root,
                    versions=versions,
                    code=code,
                )
                alone = Settings.of(
                    **{**limits, "time_limit": settings.time_limit or np.inf}, seed=seed, jobs=1
                )
                runs[key] = Run(instance.problem, pipeline, alone, blank)
    return list(runs.values())


def _method(pipeline: Pipeline) -> list[object]:
    """The stages with their options, and their packages' versions."""
    entries = ((step, installed().package_of(step.stage)) for step in pipeline.steps)
    return [[step.stage.name, repr(step.options), x and x.version] for step, x in entries]


def _code(pipeline: Pipeline) -> str:
    """With its code in a run's key, an edited plugin runs again."""
    entries = ((step, installed().package_of(step.stage)) for step in pipeline.steps)
    return code_mark({x.module if x else step.stage.run.__module__ for step, x in entries})


def _digest(value: object) -> str:
    # The letter keeps a spreadsheet from reading it as a number.
    return "k" + hashlib.sha256(json.dumps(value).encode()).hexdigest()[:15]
