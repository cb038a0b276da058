"""The order in the workbook, held against the cells of the carriers' own sheets."""

import io
import json
import re
from collections import Counter

import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_plugins.writers.geojson import geojson
from csvpn_plugins.writers.workbook import workbook
from tests.helpers import EXAMPLES

openpyxl = pytest.importorskip("openpyxl")
GIVEN = openpyxl.load_workbook(EXAMPLES / "carriers.xlsx")
IN_SERVICE = list(GIVEN["Current circuits"].values)[1:]


def rows(result, sheet, first=None):
    """The table on a sheet that starts with the title `first`, down to the next empty row."""
    cells = list(openpyxl.load_workbook(io.BytesIO(workbook(result)))[sheet].values)
    titles, *rest = cells[next(n for n, x in enumerate(cells) if first in (None, x[0])) :]
    rest = rest[: next((n for n, x in enumerate(rest) if x[0] is None), len(rest))]
    keys = [str(title).removesuffix(" (EUR)") for title in titles]
    return [dict(zip(keys, row, strict=True)) for row in rest]


def test_each_line_is_the_row_that_it_names(contracted):
    lines = rows(contracted, "Circuits")
    for line in lines:
        sheet, row = re.fullmatch(
            r"carriers.xlsx, sheet '(.*)', row (\d+)", line["Source"]
        ).groups()
        cells = [cell.value for cell in GIVEN[sheet][int(row)]]
        if sheet == "Current circuits":
            (reference, carrier, *ends, size, monthly), once = cells, 0
        else:
            (reference, *ends, _, size, price, once), carrier = cells, sheet
            monthly = price / 12 if sheet == "Borealis" else price
        assert (line["Reference"], line["Carrier"]) == (reference, carrier)
        assert ({line["From"], line["To"]}, line["Circuit"]) == ({*ends}, f"{carrier} {size}")
        assert (line["Action"] == "Order") == (sheet != "Current circuits")
        paid = line["Quantity"] * (line["Action"] != "Cancel")
        assert (line["Monthly"], line["One-off"]) == approx((paid * monthly, paid * once))
        assert line["Cost"] == approx(paid * (36 * monthly + once))
    assert sum(line["Cost"] for line in lines) == approx(contracted.cost)


def test_each_circuit_in_service_is_kept_or_cancelled(contracted):
    lines = [line for line in rows(contracted, "Circuits") if line["Action"] != "Order"]
    assert Counter(x["Reference"] for x in lines) == Counter(row[0] for row in IN_SERVICE)
    cancelled = {x["Reference"] for x in lines if x["Action"] == "Cancel"}
    assert cancelled == set(contracted.cancel)
    assert 0 < len(cancelled) < len(lines)


def test_the_totals_add_up(contracted):
    lines, (*carriers, total) = rows(contracted, "Circuits"), rows(contracted, "Summary", "Carrier")
    assert [row["Carrier"] for row in carriers] == ["Albion", "Borealis"]
    for row in (*carriers, total):
        own = [x for x in lines if row["Carrier"] in (x["Carrier"], "Total")]
        for title in ("Monthly", "One-off", "Cost"):
            assert row[title] == approx(sum(x[title] for x in own))
        for action in ("Order", "Keep", "Cancel"):
            assert row[action] == sum(x["Quantity"] for x in own if x["Action"] == action)
        today = sum(x[-1] for x in IN_SERVICE if row["Carrier"] in (x[1], "Total"))
        assert (row["Monthly today"], row["Cost of today's"]) == approx((today, 36 * today))


def test_a_saved_result_gives_the_same_order(contracted, tmp_path):
    csvpn.write(contracted, tmp_path / "design.json")
    assert rows(csvpn.load(tmp_path / "design.json"), "Circuits") == rows(contracted, "Circuits")


def test_without_a_term_the_one_off_charges_stand_apart(write):
    text = "from,to,carrier,size,annual price (EUR),setup\na,b,P,1G,1200,50"
    result = csvpn.solve(csvpn.read(write("q.csv", text), quotes=True, bound=5), work_limit=0.01)
    (line,) = rows(result, "Circuits")
    assert (line["Monthly"], line["One-off, not in the cost"], line["Cost"]) == (100, 50, 1200)


def test_routes_are_rows_of_their_own_with_their_stated_delay(two_routes):
    links = rows(two_routes, "Links")
    assert {x["Route"]: x["Delay (ms)"] for x in links} == {"=P": 7, "<b>Q": 3}
    (working,) = (x["Delay (ms)"] for x in links if x["Working (Mbit/s)"])
    assert [site["Delay (ms)"] for site in rows(two_routes, "Sites")] == [working] * 2
    lines = json.loads(geojson(two_routes))["features"][2:]
    assert {line["properties"]["route"] for line in lines} == {"=P", "<b>Q"}
