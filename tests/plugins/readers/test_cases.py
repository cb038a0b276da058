"""Small files in the forms that planners and carriers use, each with its right cost or refusal."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from pytest import approx

ROWS = [
    row | {"folder": folder / row["folder"]}
    for folder in map(Path(__file__).with_name, ("cases", "carriers"))
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['folder'].name} {row['arguments']}")
def test_case(row, cli, monkeypatch):
    monkeypatch.chdir(row["folder"])
    ran = cli("solve", *shlex.split(row["arguments"]), "--json")
    if ran.status == 2 and "refused" in row["cost"]:
        message = ran.err
    else:
        assert ran.status == 0, ran.err
        result, cost = json.loads(ran.out), row["cost"].split()[0]
        assert result["cost"] == approx(float(cost.lstrip("~")), rel=0.01 if "~" in cost else 1e-5)
        message = "\n".join(result["notes"])
    assert row["message_names"] in message
