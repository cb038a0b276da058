"""Measures the targets beside their peers: `python -m tests.benchmarks [NAME ...]`."""

import sys

import csvpn_framework as csvpn
from tests.benchmarks import (
    backbones,
    checking,
    circuits,
    prices,
    proofs,
    protection,
    reading,
    routing,
    scale,
    start_up,
    steiner,
)
from tests.helpers import SHARED

BENCHMARKS = {
    "small": backbones.small,
    "milp": backbones.against_milp,
    "medium": backbones.medium,
    "world": backbones.world,
    "steiner-heuristic": steiner.heuristic,
    "steiner-exact": steiner.exact,
    "steinerpy": steiner.against_steinerpy,
    "algorithm1": backbones.algorithm1,
    "exact": backbones.exact,
    "quotes": prices.quotes,
    "cables": prices.cables,
    "link-prices": prices.link_prices,
    "circuits": circuits.unprotected,
    "circuits-owned": circuits.owned,
    "circuits-example": circuits.example,
    "circuits-protected": circuits.backbones,
    "circuits-small": circuits.small,
    "proofs": proofs.proofs,
    "protection": protection.backbones,
    "protection-exact": protection.exact_model,
    "protection-small": protection.small,
    "protection-europe": protection.europe,
    "routing": routing.backbones,
    "routing-wans": routing.wans,
    "routing-large": routing.large,
    "routing-small": routing.small,
    "check-lp": checking.against_linear_programs,
    "check-large": checking.large,
    "check-changes": checking.changes,
    "meshes": scale.meshes,
    "planar": scale.planar,
    "million": scale.million,
    "no-cliff": scale.by_degrees,
    "reading": reading.reading,
    "roads": scale.roads,
    "start-up": start_up.start_up,
}
DATA = {name: "steiner" for name in BENCHMARKS if name.startswith("steiner")}
DATA |= {"routing": "routed", "routing-wans": "wan"}
DATA |= {"circuits-owned": "owned", "circuits-protected": "routed"}
"""The folders of outside data that some need."""


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    csvpn.solve(csvpn.read("topohub:sndlib/germany50"), cost="sqrt")  # Warms the cache.
    print("| Benchmark | Target | Measured | Met |\n| --- | --- | --- | --- |")
    missed = 0
    for name in names or BENCHMARKS:
        if name in DATA and not (SHARED / DATA[name]).is_dir():
            print(f"| {name} | | skipped: docs/performance.md says what to fetch | |")
            continue
        for target, measured, met in BENCHMARKS[name]():
            print(f"| {name} | {target} | {measured} | {'yes' if met else 'NO'} |", flush=True)
            missed += not met
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
