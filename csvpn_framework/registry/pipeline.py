"""A chain of stages, and whether it fits together."""

from collections.abc import Mapping, Sequence
from typing import Any, Generic, Self, TypeVar

import attrs

from csvpn_framework.errors import InputError
from csvpn_framework.model.problems import KINDS, VPN, Problem, SingleSource, is_among, kind_name
from csvpn_framework.model.rules import Rule
from csvpn_framework.registry.options import check_options
from csvpn_framework.stages import Bound, Extractor, Improver, Oracle, Stage, Transform
from csvpn_framework.text import quote

Kind = TypeVar("Kind", bound=Stage, covariant=True)

_ABSTRACT = (Problem, VPN, SingleSource)


@attrs.frozen
class Step(Generic[Kind]):
    """A stage with its options."""

    stage: Kind
    options: Mapping[str, Any] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "options", check_options(self.stage, self.options))

    def __call__(self, *arguments: object) -> Any:
        return self.stage.run(*arguments, **self.options)

    def __str__(self) -> str:
        return f"{self.stage.kind} {quote(self.stage.name)}"

    def accepts(self, kind: type[Problem]) -> bool:
        """Whether the stage takes this class of problem."""
        return is_among(kind, self.stage.accepts)


@attrs.frozen(kw_only=True)
class Pipeline:
    """The stages that solve a problem, in order."""

    name: str
    description: str = ""
    transforms: tuple[Step[Transform], ...] = ()
    oracle: Step[Oracle]
    extractor: Step[Extractor] | None = None
    improvers: tuple[Step[Improver], ...] = ()
    bounds: tuple[Step[Bound], ...] = ()

    @property
    def steps(self) -> list[Step[Stage]]:
        """All stages in order."""
        extractors = [self.extractor] if self.extractor else []
        return [*self.transforms, self.oracle, *extractors, *self.improvers, *self.bounds]

    @property
    def solved(self) -> list[type[Problem]]:
        """The classes of problem that can pass."""
        return list(filter(self.solves, self._kinds))

    @property
    def _kinds(self) -> list[type[Problem]]:
        named = (x for step in self.steps for x in step.stage.accepts if x not in _ABSTRACT)
        return list(dict.fromkeys([*KINDS.values(), *named]))

    def check(self) -> None:
        """Refuse a chain that no problem can pass from its first stage to its last."""
        kinds = [kind for kind in self._kinds if self.steps[0].accepts(kind)]
        misfits = [self._misfit(kind) for kind in kinds]
        if all(misfits):
            raise InputError(next(filter(None, misfits), f"{self.steps[0]} accepts no problem"))
        solved = self.solved
        for step in (*self.improvers, *self.bounds):
            if not any(map(step.accepts, solved)):
                raise InputError(f"{self.oracle} solves {_names(solved)}, but {_takes(step)}")

    def for_kind(self, kind: type[Problem]) -> Self:
        """The part that applies: a problem enters at the first stage that accepts it."""
        chain: list[Step[Stage]] = [*self.transforms, self.oracle]
        entry = next((place for place, step in enumerate(chain) if step.accepts(kind)), None)
        if entry is None:
            misfit: str | None = _takes(chain[0])
        else:
            part = attrs.evolve(
                self,
                transforms=self.transforms[entry:],
                extractor=self.extractor if issubclass(kind, VPN) else None,
                improvers=tuple(step for step in self.improvers if step.accepts(kind)),
                bounds=tuple(step for step in self.bounds if step.accepts(kind)),
            )
            if not (misfit := part._misfit(kind)):
                return part
        raise InputError(f"pipeline {quote(self.name)} cannot solve {kind_name(kind)}: {misfit}")

    def by_rules(self, rules: Sequence[Rule]) -> dict[frozenset[str], Self]:
        """The stages, grouped by which of the rules they keep. The first group has the oracle."""
        planned = {"", *(rule.name for rule in rules if rule.solution_class)}
        plain = {rule.name for rule in rules} - planned
        improvers = [step for step in self.improvers if plain.isdisjoint(step.stage.breaks)]
        bounds = [step for step in self.bounds if plain.isdisjoint(step.stage.breaks)]

        def keeps(stage: Stage, rule: Rule) -> bool:
            return rule.name in stage.keeps and stage.keeps_beside in planned

        def kept(*steps: Step[Stage] | None) -> frozenset[str]:
            stages = [step.stage for step in steps if step]
            # The class of problem has let only the stages through that make a rule's plan.
            known = (x for x in rules if x.solution_class or all(keeps(s, x) for s in stages))
            return frozenset(rule.name for rule in known)

        first = kept(*self.transforms, self.oracle, self.extractor)
        return {
            group: attrs.evolve(
                self,
                improvers=tuple(step for step in improvers if kept(step) == group),
                bounds=tuple(step for step in bounds if kept(step) == group),
            )
            for group in [first, *map(kept, improvers), *map(kept, bounds)]
        }

    def solves(self, kind: type[Problem]) -> bool:
        """Whether a class of problem can pass."""
        try:
            self.for_kind(kind)
        except InputError:
            return False
        return True

    def _misfit(self, kind: type[Problem]) -> str | None:
        """Why a problem that the first stage accepts cannot pass the rest, or None."""
        following: list[Step[Stage]] = [*self.transforms[1:], self.oracle]
        for step, after in zip(self.transforms, following, strict=False):
            produced = step.stage._produces(kind)
            produces = f"{step} produces {kind_name(produced)}"
            if not after.accepts(produced):
                return f"{produces}, but {_takes(after)}"
            if issubclass(kind, VPN) and not issubclass(produced, VPN):
                if self.extractor is None:
                    return f"{produces}, and no extractor turns its routing into a design"
                if not self.extractor.accepts(produced):
                    return f"{produces}, but {_takes(self.extractor)}"
            kind = produced
        return None


def _takes(step: Step[Stage]) -> str:
    return f"{step} accepts only {_names(step.stage.accepts)}"


def _names(kinds: Any) -> str:
    return ", ".join(map(kind_name, kinds))
