"""The most that any allowed traffic puts on each link, under shortest-path routing."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from csvpn_framework.errors import InputError, VerificationError
from csvpn_framework.kernels import ecmp, load_table, matrix_loads
from csvpn_framework.kernels.arrays import Adjacency, Flags, Floats, Ints
from csvpn_framework.kernels.load_table import LoadTable, LoadWorker
from csvpn_framework.kernels.transportation import RECEIVE, SEND, Transportation

MOST_METRIC = 2**32
"""Sums of such metrics are exact as floats, on any path of up to two million links."""
_LEAST_THREADED = 200_000
"""With fewer pairs of sites times links than this, threads cost more than they save."""
_MOST_BYTES = 8 * 2**30
"""For the threads' workspaces and the duals."""
_TOLERANCE = 1e-9
"""The share of a load by which its traffic and its duals may disagree."""


class WorstLoads:
    """Each link's worst load, over all traffic within the limits and any one of some failures.

    Traffic follows the shortest paths, and each node splits it evenly among its equal next hops.
    `metrics` are whole numbers by link, infinite for a link that is absent. `send` and `receive`
    are limits by node, and `spokes` marks nodes that exchange nothing with each other. Each of
    `failures` lists the links that fail together. `progress` is told a step and its share done.

    With n nodes, m links and k sites it takes O(k(n + m + k) + m · failures) memory. A failure
    costs about as much as tracing the pairs that it moves; see `load_table` for the method.

    >>> from csvpn_framework.kernels import adjacency
    >>> square = adjacency(4, np.array([0, 1, 2, 0]), np.array([1, 2, 3, 3]))
    >>> limits = [10, 0, 10, 0]
    >>> loads = WorstLoads(square, [1, 1, 1, 1], limits, limits, failures=[[0], [3]])
    >>> loads.working.tolist(), loads.worst.tolist(), loads.failure.tolist()
    ([5.0, 5.0, 5.0, 5.0], [10.0, 10.0, 10.0, 10.0], [1, 1, 0, 0])
    >>> loads.set_metric(0, 2)
    >>> loads.working.tolist()
    [0.0, 0.0, 10.0, 10.0]
    """

    def __init__(
        self,
        graph: Adjacency,
        metrics: ArrayLike,
        send: ArrayLike,
        receive: ArrayLike,
        failures: Sequence[Sequence[int]] = (),
        *,
        spokes: ArrayLike | None = None,
        jobs: int = 1,
        progress: Callable[[str, float], object] | None = None,
    ) -> None:
        metrics, size = np.array(metrics, np.float64), len(graph.start) - 1
        limits = np.array([send, receive], np.float64)
        spokes = np.zeros(size, np.bool_) if spokes is None else np.asarray(spokes, np.bool_)
        failed = np.array([link for links in failures for link in links], np.int64)
        _require_fitting(graph, metrics, limits, spokes, failed)
        sites = np.flatnonzero(limits.any(axis=0))
        limits = np.ascontiguousarray(limits[:, sites])
        jobs = _affordable(jobs, size, len(metrics), len(sites))
        talks = np.outer(limits[RECEIVE] > 0, limits[SEND] > 0)
        talks &= ~np.outer(spokes[sites], spokes[sites]) & ~np.eye(len(sites), dtype=np.bool_)
        start = np.cumsum([0, *map(len, failures)])
        self._table = load_table.new_table(start, failed, len(metrics), len(sites))
        self._workers = [
            load_table.new_worker(ecmp.new_forwarding(graph, metrics, sites, talks), limits)
            for _ in range(jobs if talks.sum() * len(metrics) >= _LEAST_THREADED else 1)
        ]
        self._progress = progress
        for receiver in range(len(sites)):
            ecmp.find_next_hops(*self._workers[0][:2], receiver)
        self._bring_up_to_date()

    @property
    def working(self) -> Floats:
        """By link: the worst load of its busier direction, with nothing failed."""
        return self._table.working.reshape(-1, 2).max(axis=1)

    @property
    def worst(self) -> Floats:
        """The same under any one of the failures, or none."""
        return self._table.worst[self._busier]

    @property
    def failure(self) -> Ints:
        """By link: the place of the failure that gives `worst`, or -1 if it needs none."""
        return self._table.failure[self._busier]

    @property
    def parted(self) -> Ints:
        """By failure: how many ordered pairs of sites that talk lose their last path to it."""
        return self._table.parted.copy()

    @property
    def state(self) -> tuple[LoadTable, LoadWorker]:
        """For a kernel, which may call `update_loads(table, worker, link, metric)`.

        It finds `table.working` and `table.worst` at `2 * link` and `2 * link + 1` for a link's two
        directions, and `table.parted`. All other fields are private.
        """
        return self._table, self._workers[0]

    def set_metric(self, link: int, metric: float) -> None:
        """Change one metric, or add or remove a link. Only what that reaches is computed again."""
        usual = self._workers[0].tables.usual
        if not (0 <= link < len(usual) and _are_metrics(np.float64(metric))):
            raise InputError(f"there is no link {link}, or {metric} is no metric")
        if len(self._workers) == 1:
            load_table.update_loads(*self.state, int(link), float(metric))
        else:
            load_table.change_metric(*self.state, int(link), float(metric))
            self._bring_up_to_date()

    def traffic(self) -> list[tuple[int, list[tuple[int, int, float]]]]:
        """By link: the node that its worst load leaves, and `(from, to, amount)`s that make it.

        Each matrix is held against the limits, and against the duals that prove none is worse.
        """
        tables, walk, problem, *_ = self._workers[0]
        arcs, failures, worst = self._busier.tolist(), self.failure.tolist(), self.worst
        found = {}
        by_failure = sorted(range(len(arcs)), key=failures.__getitem__)
        for failure, links in groupby(by_failure, failures.__getitem__):
            with self._under(failure):
                for link in links:
                    load_table.solve_arc(tables, walk, problem, arcs[link])
                    senders, receivers, amounts = _proven_solution(problem, worst[link])
                    ends = tables.sites[senders].tolist(), tables.sites[receivers].tolist()
                    tail = int(tables.lower[link])
                    tail = int(tables.graph.ends[link]) - tail if arcs[link] % 2 else tail
                    found[link] = tail, list(zip(*ends, amounts.tolist(), strict=True))
        return [found[link] for link in range(len(arcs))]

    def loads_of(
        self, matrices: Sequence[Sequence[tuple[int, int, float]]]
    ) -> tuple[Floats, Floats]:
        """`working` and `worst` for just these matrices, of `(from, to, amount)`s that may flow."""
        tables, walk, *_ = self._workers[0]
        traffic = np.zeros((len(tables.sites), len(tables.sites), len(matrices)))
        for number, matrix in enumerate(matrices):
            rows = np.array(matrix, np.float64).reshape(-1, 3)
            rows = rows[rows[:, 2] > 0]
            senders, receivers = tables.site_at[rows[:, :2].astype(np.int64)].T
            if not ((senders >= 0) & (receivers >= 0) & tables.talks[receivers, senders]).all():
                raise InputError("a matrix has traffic between nodes that exchange none")
            np.add.at(traffic[:, :, number], (receivers, senders), rows[:, 2])
        usual = np.zeros((len(self._table.worst), len(matrices)))
        matrix_loads.add_usual_loads(tables, walk, traffic, usual)
        worst = working = usual.max(axis=1, initial=0)
        for failure in range(count := len(self._table.parted)):
            matrix_loads.move_loads(
                tables, walk, self._links(failure), traffic, now := usual.copy()
            )
            worst = np.maximum(worst, now.max(axis=1, initial=0))
            self._report("routing the given traffic", failure / count)
        return working.reshape(-1, 2).max(axis=1), worst.reshape(-1, 2).max(axis=1)

    def next_hops(self, node: int, site: int, failure: int = -1) -> list[int]:
        """The links on which a node sends on what comes for a site. The node must send to it."""
        tables = self._workers[0].tables
        receiver, sender = tables.site_at[[site, node]]
        if min(receiver, sender) < 0 or not tables.talks[receiver, sender]:
            raise InputError(f"the node {node} sends nothing to the node {site}")
        if not -1 <= failure < len(self._table.parted):
            raise InputError(f"there is no failure {failure}")
        around = slice(*tables.graph.start[node : node + 2])
        links, others = tables.graph.link[around], tables.graph.target[around]
        with self._under(failure):
            distance = tables.distance[tables.row[receiver]]
            over = distance[others] + tables.metrics[links]
            return sorted(links[(over == distance[node]) & np.isfinite(over)].tolist())

    @property
    def _busier(self) -> Ints:
        """Each link's busier arc; of two that are equal, one that needs no failure."""
        worst, failure = (x.reshape(-1, 2) for x in (self._table.worst, self._table.failure))
        forth, back = (worst * np.where(failure < 0, 1 + 2 * load_table.ROUNDING, 1)).T
        return 2 * np.arange(len(worst)) + (back > forth)

    def _links(self, failure: int) -> Ints:
        start = self._table.start
        return self._table.failed[
            slice(*start[failure : failure + 2]) if failure >= 0 else slice(0)
        ]

    @contextmanager
    def _under(self, failure: int) -> Iterator[None]:
        tables, walk, *_ = self._workers[0]
        ecmp.switch(tables, walk, failed := self._links(failure), True)
        try:
            yield
        finally:
            ecmp.switch(tables, walk, failed, False)

    def _bring_up_to_date(self) -> None:
        """The steps of `update_loads`, each spread over the threads."""
        table, (first, *others) = self._table, self._workers
        for worker in others:
            for name in ("usual", "metrics", "distance", "fanout", "first"):
                np.copyto(getattr(worker.tables, name), getattr(first.tables, name))
            worker.longest[:] = 0.0
        self._each("loads with nothing failed", load_table.solve_working, table.dirty)
        self._each("rerouting after each failure", load_table.screen, table.stale)
        for worker in others:
            np.maximum(first.longest, worker.longest, out=first.longest)
        self._solve_failures()

    def _solve_failures(self) -> None:
        table, rounds = self._table, 0
        while load_table.collect(table):
            last = (rounds := rounds + 1) >= load_table.ROUNDS
            step = f"loads under failures, round {rounds} of {load_table.ROUNDS}"
            wanted = last | np.isin(np.arange(len(table.stale)), table.highest)
            self._each(step, load_table.solve_failure, wanted, last)

    def _each(self, step: str, run: Callable[..., None], wanted: Flags, *more: Any) -> None:
        """Run a kernel for each wanted arc or failure. Ctrl-C stops all threads."""
        places, stop = np.flatnonzero(wanted).tolist(), threading.Event()
        waiting = iter(list(enumerate(places)))

        def work(worker: LoadWorker, report: Callable[[float], None] | None = None) -> None:
            for done, place in waiting:
                if stop.is_set():
                    return
                run(self._table, worker, place, *more)
                if report:
                    report(done / len(places))

        with ThreadPoolExecutor(len(self._workers), "csvpn") as pool:
            running = [pool.submit(work, worker) for worker in self._workers[1:]]
            try:
                work(self._workers[0], partial(self._report, step))
                for future in running:
                    future.result()
            finally:
                stop.set()

    def _report(self, step: str, share: float) -> None:
        if self._progress:
            self._progress(step, share)


class _Screened(WorstLoads):
    """The loads with nothing failed, and only bounds on those under failures."""

    def _solve_failures(self) -> None:
        """Left to `fullest_share`."""


def fullest_share(capacities: Floats, *routing: Any, spokes: ArrayLike | None = None) -> float:
    """`(WorstLoads(*routing).worst / capacities).max()`, in about half the time.

    It solves only the loads whose bound is above the largest share so far, the highest first.
    """
    table, worker = _Screened(*routing, spokes=spokes).state
    by_arc = np.repeat(capacities, 2)
    fullest = (table.working / by_arc).max()
    bounds = np.array([(loads / by_arc).max() for loads in table.load])
    for failure in np.argsort(-bounds).tolist():
        if bounds[failure] <= fullest:
            break
        table.worst[:] = fullest * by_arc
        load_table.solve_failure(table, worker, failure, True)
        fullest = (table.load[failure] / by_arc).max(where=table.exact[failure], initial=fullest)
    return float(fullest)


def _are_metrics(values: Any) -> bool:
    is_whole = (values >= 1) & (values <= MOST_METRIC) & (values == np.floor(values))
    return bool((is_whole | (values == np.inf)).all())


def _require_fitting(
    graph: Adjacency, metrics: Floats, limits: Floats, spokes: Flags, failed: Ints
) -> None:
    """Kernels check no index, so a plugin's slip would otherwise corrupt memory."""
    if metrics.shape != graph.ends.shape or not _are_metrics(metrics):
        raise InputError(f"each link needs a whole metric from 1 to {MOST_METRIC}, or infinity")
    if limits.shape != (2, len(graph.start) - 1) or spokes.shape != limits.shape[1:]:
        raise InputError("the limits and the spokes must be given for each node")
    if not (np.isfinite(limits) & (limits >= 0)).all():
        raise InputError("the limits must be finite, and not negative")
    if not ((failed >= 0) & (failed < len(metrics))).all():
        raise InputError("a failure has a link that the graph lacks")


def _affordable(jobs: int, nodes: int, links: int, sites: int) -> int:
    """The threads whose workspaces fit."""
    duals = 32 * sites * links
    each = duals + 48 * sites * nodes + 64 * sites**2
    if (most := (_MOST_BYTES - duals) // max(each, 1)) < 1:
        raise InputError(
            f"{sites:,} sites on {nodes:,} nodes and {links:,} links need more than the limit of "
            f"{_MOST_BYTES >> 30} GB: check a part of the network"
        )
    return max(min(jobs, most), 1)


def _proven_solution(problem: Transportation, load: float) -> tuple[Ints, Ints, Floats]:
    """The senders, receivers and amounts of a solved problem, which must prove its load."""
    size, count = len(problem.room), problem.start[-1]
    senders, shares, amounts = problem.sender[:count], problem.share[:count], problem.amount[:count]
    receivers = np.repeat(np.arange(size), np.diff(problem.start))
    used = np.array([np.bincount(ends, amounts, size) for ends in (senders, receivers)])
    covered = problem.duals[SEND, senders] + problem.duals[RECEIVE, receivers]
    # Rounding leaves dust in the duals, which a large limit would turn into a load.
    dust = load_table.ROUNDING * problem.limits[problem.duals > 0].sum()
    if not (
        (amounts >= 0).all()
        and (used <= problem.limits * (1 + _TOLERANCE)).all()
        and (covered >= shares - _TOLERANCE).all()
        and abs(shares @ amounts - load) <= _TOLERANCE * load
        and (problem.duals * problem.limits).sum() <= load * (1 + _TOLERANCE) + dust
    ):
        raise VerificationError(f"the load {load:.12g} is not proven by its traffic and its duals")
    shown = amounts > load_table.ROUNDING * load
    return senders[shown], receivers[shown], amounts[shown]
