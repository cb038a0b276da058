"""The pipelines that a comparison sets against each other."""

from collections.abc import Sequence

import attrs

from csvpn_framework.model.problems import Problem, SingleSource
from csvpn_framework.registry.files import Registry
from csvpn_framework.registry.pipeline import Pipeline
from csvpn_framework.registry.tuning import Choice, combinations, stage_names, sweep_of, tuned


def contenders(
    registry: Registry,
    names: Sequence[str],
    oracles: Sequence[str],
    options: Sequence[str],
    kinds: Sequence[type[Problem]],
) -> list[Pipeline]:
    """The named pipelines or else all that fit, and one per oracle; each once per option value."""
    sweep = sweep_of(options)
    chosen = [registry.get(name) for name in names]
    chosen = chosen or [
        each for each in registry.pipelines.values() if any(map(each.solves, kinds))
    ]
    # An oracle may have an option without a default, and then cannot be built without a value.
    first = [values[0] for values in sweep]
    chosen += [_around(oracle, registry, kinds, first) for oracle in oracles]
    registry.require_stages(first, chosen)
    return [
        attrs.evolve(tuned(pipeline, choices), name=pipeline.name + suffix)
        for pipeline in chosen
        for suffix, choices in combinations(sweep, stage_names(pipeline))
    ]


def _around(
    oracle: str, registry: Registry, kinds: Sequence[type[Problem]], choices: list[Choice]
) -> Pipeline:
    """A pipeline for an oracle. On its own problem, nothing improves on what the oracle gives."""
    own = [choice for choice in choices if choice.stage == oracle]
    host = registry.choose(kinds[0], oracle=oracle, choices=own)
    if not issubclass(kinds[0], SingleSource):
        return attrs.evolve(host, name=f"{host.name}+{oracle}")
    bare = (
        Pipeline(name=f"oracle:{oracle}", transforms=transforms, oracle=host.oracle)
        for transforms in [(), *(each.transforms for each in registry.pipelines.values())]
    )
    return max(bare, key=lambda pipeline: sum(map(pipeline.solves, set(kinds))))
