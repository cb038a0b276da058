"""Reading a large table of links, beside Python's `csv` module."""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np

import csvpn_framework as csvpn
from tests.benchmarks.memory import apart, peak_gigabytes

ROWS = 10**6


def _write(path, rows, form):
    """Random links among a fifth as many nodes, or a path, each with a cost of its own."""
    rng = np.random.default_rng(0)
    count = rows // 2 if form == "both directions" else rows
    ends = rng.integers(rows // 5, size=(2, count)).tolist()
    if form == "a node per row":
        ends = range(count), range(1, count + 1)
    links = zip(*ends, rng.random(count), strict=True)
    with path.open("w", encoding="utf-8") as file:
        file.write("Von;Nach;Länge;Typ\n" if form == "spreadsheet" else "from,to,cost\n")
        for u, v, share in links:
            cost = f"{1 + 999 * share:.2f}"
            if form == "spreadsheet":
                file.write(f'"Site {u}";"Site {v}";{cost.replace(".", ",")} km;fibre\r\n')
            else:
                file.write(f"n{u},n{v},{cost}\n")
            if form == "both directions":
                file.write(f"n{v},n{u},{cost}\n")


def _measure(path, delimiter):
    """CPU seconds of the peer's best of three runs and of `read`, and the peak in gigabytes."""
    csvpn.read("topohub:sndlib/polska")  # Imports are no part of it.
    peer = []
    for _ in range(3):
        started = time.process_time()
        with path.open(newline="", encoding="utf-8") as file:
            for _ in csv.reader(file, delimiter=delimiter):
                pass
        peer.append(time.process_time() - started)
    started = time.process_time()
    graph = csvpn.read(path)
    seconds = time.process_time() - started
    assert graph.number_of_edges()
    return min(peer), seconds, peak_gigabytes()


def _run(rows, form):
    with tempfile.TemporaryDirectory() as folder:
        _write(path := Path(folder, "links.csv"), rows, form)
        return apart(_measure, path, ";" if form == "spreadsheet" else ",")


def reading():
    forms = ("plain", "spreadsheet", "both directions", "a node per row")
    runs = {form: _run(ROWS, form) for form in forms}
    for form, (peer, seconds, gigabytes) in runs.items():
        target = f"a million rows ({form}) in ≤ 30 times the csv module's time, and ≤ 2 GB"
        measured = f"{seconds:.1f} s, {seconds / peer:.0f} times; {gigabytes:.2f} GB"
        yield target, measured, seconds <= 30 * peer and gigabytes <= 2
    growth = runs["plain"][1] / _run(ROWS // 4, "plain")[1]
    yield "four times the rows in ≤ 6 times the time", f"{growth:.1f} times", growth <= 6
