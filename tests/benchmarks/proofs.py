"""Writing proofs, and checking them from their files."""

import tempfile
import time
from pathlib import Path
from statistics import median

import csvpn_framework as csvpn
from tests.benchmarks.networks import cases


def proved(row, **options):
    """The result, the seconds that it and the check took, and the proof's bytes."""
    with tempfile.TemporaryDirectory() as folder:
        design, proof = Path(folder, "design.json"), Path(folder, "proof.json")
        started = time.perf_counter()
        csvpn.write(result := csvpn.solve(row.graph, cost=row.cost, proof=proof, **options), design)
        solved = time.perf_counter()
        csvpn.verify(csvpn.load(design), proof)
        assert result.lower_bound <= row.best_known * (1 + 1e-10), row
        return result, solved - started, time.perf_counter() - solved, proof.stat().st_size


def proofs():
    results, solving, checking, sizes = zip(*map(proved, cases("small")), strict=True)
    optimal, worst = (
        sum(x.status == "optimal" for x in results),
        max(map(sum, zip(solving, checking, strict=True))),
    )
    measured = (
        f"{optimal} of {len(results)}, in {worst:.2f} s at worst; "
        f"files of {median(sizes) / 1e3:.0f} kB in the median and up to {max(sizes) / 1e3:.0f} kB"
    )
    yield "proven and checked within 1 s each", measured, optimal == len(results) and worst <= 1
    (row,) = cases("large")
    result, solving, checking, size = proved(row, time_limit=60)
    measured = (
        f"{checking:.1f} s against {solving:.0f} s; gap {result.gap:.3%}, {size / 1e6:.0f} MB"
    )
    yield "the world backbone is checked faster than solved", measured, checking < solving
