"""Small files in the forms that planners use, each with its right cost or its refusal."""

import csv
import json
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).with_name("cases")
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['folder']} {row['arguments']}")
def test_case(row, cli, monkeypatch):
    monkeypatch.chdir(CASES / row["folder"])
    ran = cli("solve", *row["arguments"].split(), "--json")
    if ran.status == 2 and "refused" in row["cost"]:
        message = ran.err
    else:
        assert ran.status == 0, ran.err
        result = json.loads(ran.out)
        assert result["cost"] == approx(float(row["cost"].split()[0]), rel=1e-5)
        message = "\n".join(result["notes"])
    assert row["message_names"] in message
