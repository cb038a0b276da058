"""Every extension point.

A plugin is a module named under the entry point group `csvpn`. It marks any of the functions
below with `hookimpl`, and each returns a list of the things that the plugin adds:

    @hookimpl
    def csvpn_oracles():
        return [Oracle("shortest-paths", shortest_paths)]

The keyword-only parameters of a stage's function are its options. A registry file sets them, and
their annotations are checked before any solving; `Annotated[int, attrs.validators.ge(1)]` adds a
range. Stages run in threads and may be pickled, so they keep no state between calls.

A stage gets the classes of problem in its `accepts`, and their subclasses. Those with a price per
link or with protection reach only a stage that names them. Of any other rule, a stage sees only
those that it names in `keeps`.
"""

from collections.abc import Iterable

import pluggy

from csvpn_framework.model.rules import Rule
from csvpn_framework.stages import (
    Bound,
    CostFamily,
    Extractor,
    Improver,
    Oracle,
    Reader,
    Transform,
    Writer,
)

hookspec = pluggy.HookspecMarker("csvpn")
hookimpl = pluggy.HookimplMarker("csvpn")


@hookspec
def csvpn_transforms() -> Iterable[Transform]:
    """Reductions: `run(problem, context)` gives one or more `Subproblem`s.

    The rest of the pipeline solves each, and the cheapest lifted solution is kept. A transform
    from a VPN to a single-source problem may leave the routing as it is, for the extractor. Give
    the promising subproblems first, since the time limit may end the sweep.
    """
    return ()


@hookspec
def csvpn_oracles() -> Iterable[Oracle]:
    """Solvers: `run(problem, context)` gives a `Routing`, or a `Design` for a VPN problem.

    By default an oracle gets `SSBB` problems, and the cheapest cables are installed on its
    routing. `problem.cables` may hold billions of cables: index or bisect it, and never list it.
    To add a proven lower bound, return a `Finding`. Once `context.expired`, return soon.
    """
    return ()


@hookspec
def csvpn_extractors() -> Iterable[Extractor]:
    """From root paths to pair paths: `run(problem, routing, context)` gives a `Design`.

    It runs once, on the cheapest routing. The routing's root need not be a site.
    """
    return ()


@hookspec
def csvpn_improvers() -> Iterable[Improver]:
    """Local searches: `run(problem, solution, context)` gives a solution that may be cheaper.

    Plain functions run first, once each and in order. Generators then take turns with the bounds
    on all cores until the gap closes or a limit is reached. A generator yields every few
    milliseconds (None when it has nothing new), counts its work with `context.spend`, and finds
    the others' progress in `context.best` and `context.lower_bound`.
    """
    return ()


@hookspec
def csvpn_bounds() -> Iterable[Bound]:
    """Proofs: `run(problem, context)` gives a number that no solution's cost is below.

    Functions and generators run as for improvers. A `Finding` adds a solution met on the way,
    which counts only in a pipeline with an improver. A bound above the cost of a verified solution
    is an error that names the plugin.

    Where trees need not be optimal, a `Finding` may also bound the trees alone. While
    `context.proving`, a lower bound counts only if its `Finding` has `evidence`.
    """
    return ()


@hookspec
def csvpn_rules() -> Iterable[type[Rule]]:
    """Conditions on a design: subclasses of `Rule`, whose docstrings give the contract.

    Each becomes a flag and a keyword, is checked with every design, and is saved with the result.
    """
    return ()


@hookspec
def csvpn_costs() -> Iterable[CostFamily]:
    """Cost specs: `build(argument, total)` gives a `CostFunction` or a plain callable."""
    return ()


@hookspec
def csvpn_readers() -> Iterable[Reader]:
    """Input formats: `network(source)` gives a NetworkX graph or multigraph, as the file has it.

    Nodes may have `label`, `pos`, and `bound` or `send` and `receive`. Nodes and links keep their
    other attributes. The graph may have `geographic`, `link_cost` (the attribute to use when there
    is no cost or weight) and `default_cost` (a cost spec). Raise `source.error(...)` for bad input,
    and pass whatever is not used to `source.unused(...)`. A link's `shape` is the points of its
    route on a map.
    """
    return ()


@hookspec
def csvpn_writers() -> Iterable[Writer]:
    """Output formats: `render(result)` gives text or bytes, which the core saves atomically.

    A writer with `render_check` also takes the result of `check`.
    """
    return ()
