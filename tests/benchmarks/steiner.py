"""The PACE 2018 instances, beside NetworkX and SteinerPy (the extra `bench`)."""

import csv
import logging
import multiprocessing
import sys
import time
from statistics import fmean

from networkx.algorithms.approximation import steiner_tree

import csvpn_framework as csvpn
from tests.helpers import SHARED

SECONDS = 10


def instances(folder):
    with (SHARED / "steiner" / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(folder)]
    for row in rows:
        graph = csvpn.read(SHARED / "steiner" / row["file"])
        result, best = csvpn.solve(graph, time_limit=SECONDS), float(row["best_known"])
        assert result.lower_bound <= best, row
        assert result.cost >= float(row["lower_bound"]), row
        print(row["file"], repr(result), f"{result.seconds:.2f} s", file=sys.stderr)
        yield graph, list(result.problem.bounds), best, result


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


def heuristic():
    ours, networkx, peer = [], [], []
    for graph, terminals, best, result in instances("heuristic"):
        ours.append(result.cost / best - 1)
        networkx.append(steiner_tree(graph, terminals, "cost").size("cost") / best - 1)
        if answer := steinerpy(graph, terminals, exact=False):
            peer.append(answer[0] / best - 1)
    measured = (
        f"{fmean(ours):.2%}; NetworkX {fmean(networkx):.1%}; "
        f"SteinerPy's heuristic {fmean(peer or [0]):.1%} on the {len(peer)} that it answers"
    )
    yield "≤ 1% above best known on average", measured, fmean(ours) <= 0.01


def exact():
    found = proven = peer = 0
    for graph, terminals, best, result in instances("exact"):
        found += result.cost == best
        proven += result.lower_bound == best == result.cost
        answer = steinerpy(graph, terminals, exact=True)
        peer += bool(answer) and answer[1] <= 1e-4 and answer[2] <= 1.1 * SECONDS
    yield "the optimal cost on ≥ 18 of 20", f"{found}", found >= 18
    yield "as many proven as SteinerPy", f"{proven} against {peer}", proven >= peer
