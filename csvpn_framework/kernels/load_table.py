"""The worst load of every arc under every failure, as a table that is exact only where it matters.

1. `solve_working` solves an arc's transportation problem with nothing failed.
2. `screen` traces the pairs that a failure moves. Raising the duals of step 1 until they cover the
   new shares bounds each arc's load under that failure.
3. `solve_failure` solves the entries whose bound is above the worst load known for their arc.

After `change_metric`, these steps are needed only for the arcs and failures that it marks.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csvpn_framework.kernels import ecmp
from csvpn_framework.kernels.arrays import Flags, Floats, Ints
from csvpn_framework.kernels.compiler import helper, inlined, kernel
from csvpn_framework.kernels.ecmp import Forwarding, Walk
from csvpn_framework.kernels.transportation import (
    RECEIVE,
    SEND,
    Transportation,
    dual_bound,
    maximise,
    new_transportation,
)

Hashes = NDArray[np.uint64]

ROUNDS = 2
"""The rounds of step 3. All but the last solve only each arc's highest bound, so that the last has
less to do, but each repeats the rerouting."""
ROUNDING = 1e-12
"""Loads that differ by less than this share are equal."""
_SHARE_STEPS = 999_999_999_989.0
"""Shares are hashed as multiples of its inverse. It is odd, so that a share of 1 loses no bits."""
_MOVED = np.uint64(0x9E3779B97F4A7C15)
"""Any large odd number: it stands in a hash for a pair that a failure moves."""


class LoadTable(NamedTuple):
    """What all threads share."""

    start: Ints
    """The links of failure `f` are `failed[start[f]:start[f + 1]]`."""
    failed: Ints
    working: Floats
    """Each arc's worst load with nothing failed."""
    duals: Floats
    """By arc: the duals that prove it."""
    worst: Floats
    """Each arc's worst load under any failure or none."""
    failure: Ints
    """The failure that gives it, or -1."""
    parted: Ints
    """By failure: how many ordered pairs that talk lose their last path."""
    load: Floats
    """By failure and arc: a bound on the load, or 0 if the failure moves no pair onto the arc."""
    exact: Flags
    hashes: Hashes
    """A Zobrist hash of what the failure changes on the arc. While it stays, so does the load."""
    keys: Hashes
    dirty: Flags
    """The arcs whose shares have changed, with nothing failed."""
    stale: Flags
    """The failures that must be screened."""
    highest: Ints
    """For each arc, the failure with the highest bound that is still open, or -1."""


class Screening(NamedTuple):
    """Sums by arc, which are zero between two uses."""

    raised: Floats
    """How far each dual must rise, if only those of senders or only those of receivers do."""
    rise: Floats
    """What either choice adds to the bound."""
    hashes: Hashes
    used: Flags


class LoadWorker(NamedTuple):
    """What one thread has to itself."""

    tables: Forwarding
    walk: Walk
    problem: Transportation
    sums: Screening
    longest: Floats
    """By receiver and sender: the longest of their paths under any failure or none."""


def new_table(start: Ints, failed: Ints, links: int, sites: int) -> LoadTable:
    """A table in which everything is yet to be computed."""
    arcs, count = 2 * links, len(start) - 1
    keys = np.random.default_rng(0).integers(2**64, size=(2, sites), dtype=np.uint64) | np.uint64(1)
    by_arc = np.zeros(arcs), np.zeros((arcs, 2, sites)), np.zeros(arcs), np.full(arcs, -1)
    shape = count, arcs
    entries = np.zeros(shape), np.zeros(shape, np.bool_), np.zeros(shape, np.uint64)
    marks = np.ones(arcs, np.bool_), np.ones(count, np.bool_), np.full(arcs, -1)
    return LoadTable(start, failed, *by_arc, np.zeros(count, np.int64), *entries, keys, *marks)


def new_worker(tables: Forwarding, limits: Floats) -> LoadWorker:
    """A thread's workspace around its own tables."""
    arcs, sites = 2 * len(tables.metrics), len(tables.sites)
    sums = Screening(
        np.zeros((arcs, 2, sites)),
        np.zeros((arcs, 2)),
        np.zeros(arcs, np.uint64),
        np.zeros(arcs, np.bool_),
    )
    problem = new_transportation(limits, int(tables.talks.sum()))
    return LoadWorker(tables, ecmp.new_walk(tables.graph), problem, sums, np.zeros((sites, sites)))


@kernel
def solve_arc(tables: Forwarding, walk: Walk, problem: Transportation, arc: int) -> float:
    """An arc's worst load under the routing as it is now. `problem` then holds the solution."""
    _state_problem(tables, walk, problem, arc)
    return maximise(problem)


@kernel
def solve_working(table: LoadTable, worker: LoadWorker, arc: int) -> None:
    """Step 1."""
    _state_problem(worker.tables, worker.walk, worker.problem, arc)
    table.working[arc] = maximise(worker.problem)
    for side in range(2):
        for site in range(len(worker.longest)):
            table.duals[arc, side, site] = worker.problem.duals[side, site]


@kernel
def screen(table: LoadTable, worker: LoadWorker, failure: int) -> None:
    """Step 2."""
    tables, walk, sums, limits = worker.tables, worker.walk, worker.sums, worker.problem.limits
    failed = table.failed[table.start[failure] : table.start[failure + 1]]
    ecmp.close(tables, failed)
    moved, parted = np.uint64(0), 0
    for receiver in range(len(tables.sites)):
        for source in walk.nodes[: ecmp.reroute(tables, walk, receiver, failed)]:
            sender, row = tables.site_at[source], tables.row[receiver]
            key = table.keys[SEND, sender] * table.keys[RECEIVE, receiver]
            moved += key * _MOVED
            length = tables.distance[row, source]
            if length == np.inf:
                parted += 1
                continue
            worker.longest[receiver, sender] = max(worker.longest[receiver, sender], length)
            for step in range(ecmp.trace(tables, walk, row, source, tables.metrics)):
                arc, share = walk.arcs[step], walk.shares[step]
                sums.hashes[arc] += _hashed(key, share)
                sums.used[arc] = True
                covered = table.duals[arc, SEND, sender] + table.duals[arc, RECEIVE, receiver]
                if share > covered:
                    _raise_dual(sums, limits, arc, SEND, sender, share - covered)
                    _raise_dual(sums, limits, arc, RECEIVE, receiver, share - covered)
    ecmp.mend(tables, failed)
    table.parted[failure], table.stale[failure] = parted, False
    _enter_bounds(table, sums, failure, moved)


@kernel
def solve_failure(table: LoadTable, worker: LoadWorker, failure: int, last: bool) -> None:
    """Step 3. It leaves `worst` to `collect`, so no result depends on the order of threads."""
    tables, walk, problem = worker.tables, worker.walk, worker.problem
    failed, has_failed = table.failed[table.start[failure] : table.start[failure + 1]], False
    for arc in range(len(table.worst)):
        known = table.worst[arc] * (1 + ROUNDING)
        if table.load[failure, arc] <= known or not (last or table.highest[arc] == failure):
            continue
        if not has_failed:
            ecmp.fail(tables, walk, failed)
            has_failed = True
        _state_problem(tables, walk, problem, arc)
        bound = dual_bound(problem, table.duals[arc, SEND])
        table.exact[failure, arc] = bound > known
        table.load[failure, arc] = maximise(problem) if bound > known else bound
    if has_failed:
        ecmp.mend(tables, failed)


@kernel
def collect(table: LoadTable) -> bool:
    """Set `worst`, `failure` and `highest` from the entries. Gives whether any is still open."""
    worst, highest, is_open = table.worst, table.highest, False
    for arc in range(len(worst)):
        worst[arc], table.failure[arc], highest[arc] = table.working[arc], -1, -1
        table.dirty[arc] = False
    for failure in range(len(table.parted)):
        for arc in range(len(worst)):
            load = table.load[failure, arc]
            if load <= worst[arc] * (1 + ROUNDING):
                continue
            if table.exact[failure, arc]:
                worst[arc], table.failure[arc] = load, failure
            elif highest[arc] < 0 or load > table.load[highest[arc], arc]:
                highest[arc] = failure
    for arc in range(len(worst)):
        if highest[arc] >= 0 and table.load[highest[arc], arc] <= worst[arc] * (1 + ROUNDING):
            highest[arc] = -1
        is_open |= highest[arc] >= 0
    return is_open


@kernel
def change_metric(table: LoadTable, worker: LoadWorker, link: int, metric: float) -> None:
    """Update the usual routing, and mark the arcs and the failures that the change may reach."""
    tables, sums, old = worker.tables, worker.sums, worker.tables.usual[link]
    u, v = tables.lower[link], tables.graph.ends[link] - tables.lower[link]
    distance, size, least = tables.distance, len(tables.sites), min(old, metric)
    # A pair is out of reach if no path over the link is as short as its longest under any failure.
    for receiver in range(size):
        for sender in range(size):
            forth = distance[sender, u] + distance[receiver, v]
            over = least + min(forth, distance[sender, v] + distance[receiver, u])
            longest = max(
                worker.longest[receiver, sender], distance[receiver, tables.sites[sender]]
            )
            if tables.talks[receiver, sender] and over <= longest and over < np.inf:
                worker.longest[receiver, sender] = -1.0
    _hash_marked_pairs(table, worker, False)
    tables.usual[link] = tables.metrics[link] = metric
    for receiver in range(size):
        here, there = distance[receiver, u], distance[receiver, v]
        if min(here, there) + least <= max(here, there) and min(here, there) < np.inf:
            ecmp.find_next_hops(tables, worker.walk, receiver)
    _hash_marked_pairs(table, worker, True)
    for failure in range(len(table.parted)):
        stale = old == np.inf and table.parted[failure] > 0  # A new link may be a way round.
        for own in table.failed[table.start[failure] : table.start[failure + 1]]:
            stale |= sums.used[2 * own] or sums.used[2 * own + 1]
        table.stale[failure] = stale
    for arc in range(len(table.dirty)):
        table.dirty[arc] = sums.hashes[arc] != 0
        sums.hashes[arc], sums.used[arc] = 0, False
        for failure in range(len(table.parted) * table.dirty[arc]):
            table.stale[failure] |= table.load[failure, arc] > 0


@kernel
def update_loads(table: LoadTable, worker: LoadWorker, link: int, metric: float) -> None:
    """Give a link another metric and bring the table up to date, in the caller's thread."""
    change_metric(table, worker, link, metric)
    for arc in range(len(table.dirty)):
        if table.dirty[arc]:
            solve_working(table, worker, arc)
    for failure in range(len(table.stale)):
        if table.stale[failure]:
            screen(table, worker, failure)
    rounds = 0
    while collect(table):
        rounds += 1
        for failure in range(len(table.stale)):
            solve_failure(table, worker, failure, rounds >= ROUNDS)


@helper
def _state_problem(tables: Forwarding, walk: Walk, problem: Transportation, arc: int) -> None:
    for receiver in range(len(tables.sites)):
        problem.start[receiver + 1] = ecmp.list_senders(
            tables, walk, arc, receiver, problem.sender, problem.share, problem.start[receiver]
        )


@inlined
def _hashed(key: np.uint64, share: float) -> np.uint64:
    return key * np.uint64(np.int64(share * _SHARE_STEPS + 0.25))


@inlined
def _raise_dual(sums: Screening, limits: Floats, arc: int, side: int, site: int, by: float) -> None:
    more = by - sums.raised[arc, side, site]
    if more > 0:
        sums.raised[arc, side, site] = by
        sums.rise[arc, side] += more * limits[side, site]


@inlined
def _enter_bounds(table: LoadTable, sums: Screening, failure: int, moved: np.uint64) -> None:
    """Write a failure's row, and clear the sums."""
    for arc in range(len(sums.used)):
        if not sums.used[arc]:
            if table.load[failure, arc]:  # Memory that is never written is never taken.
                table.load[failure, arc] = 0.0
            continue
        hashed, rise = sums.hashes[arc] + moved, min(sums.rise[arc, SEND], sums.rise[arc, RECEIVE])
        if table.dirty[arc] or not table.load[failure, arc] or hashed != table.hashes[failure, arc]:
            table.load[failure, arc] = table.working[arc] + rise
            table.exact[failure, arc], table.hashes[failure, arc] = False, hashed
        sums.hashes[arc], sums.used[arc] = 0, False
        if sums.rise[arc, SEND] or sums.rise[arc, RECEIVE]:
            sums.raised[arc] = sums.rise[arc] = 0.0


@helper
def _hash_marked_pairs(table: LoadTable, worker: LoadWorker, is_new: bool) -> None:
    """Take the old paths of the marked pairs out of the hashes, or put in the new ones."""
    tables, walk, sums = worker.tables, worker.walk, worker.sums
    for receiver in range(len(tables.sites)):
        for sender in range(len(tables.sites)):
            if worker.longest[receiver, sender] >= 0:
                continue
            key = table.keys[SEND, sender] * table.keys[RECEIVE, receiver]
            if is_new:  # All failures on its paths are screened again, which restores this.
                worker.longest[receiver, sender] = 0.0
            else:
                key = np.uint64(0) - key
            for step in range(
                ecmp.trace(tables, walk, receiver, tables.sites[sender], tables.usual)
            ):
                sums.hashes[walk.arcs[step]] += _hashed(key, walk.shares[step])
                sums.used[walk.arcs[step]] = True
