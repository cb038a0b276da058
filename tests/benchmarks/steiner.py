"""The PACE 2018 instances, beside NetworkX and SteinerPy (the extra `bench`)."""

import csv
import logging
import multiprocessing
import sys
import time
from functools import cache
from statistics import fmean

from networkx.algorithms.approximation import steiner_tree

import csvpn_framework as csvpn
from tests.helpers import SHARED

SECONDS = 10
OPTIONS = {"heuristic": {}, "exact": {"gap": 0}}
"""The exact track counts only the optimum, and many trees can lie within the default gap."""


@cache
def solved(folder):
    """Each instance's graph, terminals, best known cost and result, once for all benchmarks."""
    with (SHARED / "steiner" / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(folder)]
    cases = []
    for row in rows:
        graph = csvpn.read(SHARED / "steiner" / row["file"])
        result = csvpn.solve(graph, time_limit=SECONDS, **OPTIONS[folder])
        best = float(row["best_known"])
        assert result.lower_bound <= best, row
        assert result.cost >= float(row["lower_bound"]), row
        print(row["file"], repr(result), f"{result.seconds:.2f} s", file=sys.stderr)
        cases.append((graph, list(result.problem.bounds), best, result))
    return cases


def excess():
    return fmean(result.cost / best - 1 for *_, best, result in solved("heuristic"))


def proven():
    return sum(result.lower_bound == best == result.cost for *_, best, result in solved("exact"))


def heuristic():
    networkx = fmean(
        steiner_tree(graph, terminals, "cost").size("cost") / best - 1
        for graph, terminals, best, _ in solved("heuristic")
    )
    measured = f"{excess():.2%}; NetworkX {networkx:.1%}"
    yield "≤ 0.25% above best known on average", measured, excess() <= 0.0025


def exact():
    found = sum(result.cost == best for *_, best, result in solved("exact"))
    yield "the optimal cost on ≥ 18 of 20", f"{found}", found >= 18
    yield "proven on ≥ 18 of 20", f"{proven()}", proven() >= 18


def against_steinerpy():
    excesses = [
        answer[0] / best - 1
        for graph, terminals, best, _ in solved("heuristic")
        if (answer := steinerpy(graph, terminals, exact=False))
    ]
    theirs = fmean(excesses or [float("inf")])
    measured = f"{excess():.2%} against {theirs:.1%} on the {len(excesses)} that it answers"
    yield "as near to best known as its heuristic", measured, excess() <= theirs
    answers = [steinerpy(graph, terminals, exact=True) for graph, terminals, *_ in solved("exact")]
    peer = sum(
        gap <= 1e-4 and seconds <= 1.1 * SECONDS for _, gap, seconds in filter(None, answers)
    )
    yield "as many proven", f"{proven()} against {peer}", proven() >= peer


def _run_steinerpy(graph, terminals, exact, pipe):
    from steinerpy import SteinerProblem

    logging.disable()
    pipe.send("started")
    started = time.perf_counter()
    found = SteinerProblem(graph, [terminals], weight="cost").get_solution(SECONDS, exact=exact)
    pipe.send((found.objective, found.gap, time.perf_counter() - started))


def steinerpy(graph, terminals, exact):
    """Its cost and gap, or None if it has not answered in twice the time."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run_steinerpy, args=(graph, terminals, exact, theirs))
    process.start()
    theirs.close()
    try:
        try:
            ours.recv()
        except EOFError:
            sys.exit('SteinerPy did not start: pip install ".[bench]"')
        answer = ours.recv() if ours.poll(2 * SECONDS) else None
    except EOFError:
        answer = None
    finally:
        process.kill()
        process.join()
    print("  SteinerPy:", answer, file=sys.stderr)
    return answer
