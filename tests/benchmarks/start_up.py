"""The cost of starting the command."""

import tempfile
from statistics import median


def start_up():
    seconds = median(command("--help") for _ in range(5))
    yield "`csvpn --help` < 0.5 s", f"{seconds:.2f} s", seconds < 0.5
    solve = ("solve", "topohub:sndlib/germany50", "--cost", "sqrt")
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (command(*solve, NUMBA_CACHE_DIR=cache) for _ in range(4))
    yield (
        "first run < 30 s",
        f"{cold:.0f} s, and {median(warm):.1f} s for the whole command later",
        cold < 30,
    )
