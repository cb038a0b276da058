"""The cost of starting the command."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median


def command(*arguments, **variables):
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "csvpn_framework", *arguments],
        env=os.environ | variables,
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - started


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
