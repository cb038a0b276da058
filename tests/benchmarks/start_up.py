"""The cost of starting the command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

SOLVE = ("-m", "csvpn_framework", "solve", "topohub:sndlib/germany50", "--cost", "sqrt")
PLAN = str(Path(__file__).parents[2] / "docs/examples/plan.xlsx")
PROTECTED = {
    "polska": ("topohub:sndlib/polska", "--cost", "sqrt"),
    "plan.xlsx": (PLAN, "--quotes", "--existing", "existing"),
}
LIBRARIES = ("-c", "import numba, networkx")


def python(*arguments, **variables):
    """The seconds that a new interpreter takes. As in an installation, bytecode is kept."""
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=variables, capture_output=True, check=True)
    return time.perf_counter() - started


def start_up():
    seconds = median(python("-m", "csvpn_framework", "--help") for _ in range(5))
    yield "`csvpn --help` < 0.5 s", f"{seconds:.2f} s", seconds < 0.5
    with tempfile.TemporaryDirectory() as cache:
        cold = python(*SOLVE, NUMBA_CACHE_DIR=cache)
        # Taking turns, both meet the same load on the machine.
        pairs = [(python(*SOLVE, NUMBA_CACHE_DIR=cache), python(*LIBRARIES)) for _ in range(7)]
    yield "first run < 30 s", f"{cold:.0f} s", cold < 30
    ours, theirs = map(median, zip(*pairs, strict=True))
    yield (
        "a later run ≤ 2 times `import numba, networkx`",
        f"{ours:.2f} s against {theirs:.2f} s ({ours / theirs:.2f} times)",
        ours <= 2 * theirs,
    )
    for name, problem in PROTECTED.items():
        with tempfile.TemporaryDirectory() as cache:
            options = "--protect", "links", "--time-limit", "2"
            cold = python(*SOLVE[:3], *problem, *options, NUMBA_CACHE_DIR=cache)
        yield (
            f"first protected run on {name}, with a limit of 2 s, < 30 s",
            f"{cold:.0f} s",
            cold < 30,
        )
