"""Puts the Steiner instances in the data folder: `python -m tests.benchmarks.pace CLONE`.

`CLONE` is a copy of the repository PACE-challenge/SteinerTree-PACE-2018-instances.
"""

import csv
import shutil
import sys
from pathlib import Path

from tests.helpers import SHARED

TRACKS = {
    "exact": (1, "1 9 19 27 37 47 57 67 77 87 99 107 117 125 131 141 153 167 185 195"),
    "heuristic": (3, "1 9 13 21 29 39 45 53 61 71 83 93 101 105 113 129 143 149 159 177"),
}


def main(clone):
    target, rows = SHARED / "steiner", [("file", "lower_bound", "best_known")]
    if target.exists():
        sys.exit(f"{target} is there already")
    for folder, (track, numbers) in TRACKS.items():
        table = csv.reader(Path(clone, f"track{track}.csv").read_text().splitlines())
        values = {name.strip(): (own[0], own[-1]) for name, *own in filter(None, table)}
        (target / folder).mkdir(parents=True)
        for name in (f"instance{number:0>3}.gr" for number in numbers.split()):
            shutil.copy(Path(clone, f"Track{track}", name), target / folder)
            rows.append((f"{folder}/{name}", *values[name]))
    with (target / "reference.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
