"""The report, the workbook and the table of a check."""

import csv

import networkx as nx
import openpyxl
import pytest

import csvpn_framework as csvpn
from tests.plugins.writers.conftest import NAMES
from tests.plugins.writers.pages import column, needs_chromium

SIZES = [(1280, 640), (390, 844)]


@pytest.fixture(scope="module")
def checked(ring):
    """Without a-b, the link c-d must carry 2000 for b and c. The site e hangs on one link."""
    graph = ring.copy()
    for (u, v), size in {"ab": 2500, "bc": 1400, "cd": 1000, "da": 10000, "de": 160}.items():
        graph.edges[u, v]["capacity"] = size
    return csvpn.check(graph, metric="cost", protect="links", title="Ring")


@pytest.fixture(scope="module")
def named_check():
    """Without coordinates, and with a site that has no link."""
    graph = nx.cycle_graph(NAMES[:-1])
    graph.add_node(NAMES[-1])
    traffic = {(u, v): 2 for u in NAMES for v in NAMES}
    return csvpn.check(graph, capacity=5, traffic=traffic, protect="nodes", title=NAMES[0])


def click(page, link):
    line = page.locator(f"#link-{link}")
    line.scroll_into_view_if_needed()
    box = line.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


@needs_chromium
@pytest.mark.parametrize("size", SIZES)
def test_links_have_the_colour_of_their_load_and_a_click_shows_why(show, checked, size):
    page, place = show(checked, size), checked.network.link_between
    assert page.text_content("#verdict strong") == "Does not hold"
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    kinds = {"ab": "high", "bc": "over", "cd": "over", "da": "light", "de": "medium"}
    colours = {}
    for ends, kind in kinds.items():
        line = page.locator(f"#link-{place(*ends)}")
        assert line.get_attribute("class") == f"link {kind}"
        key = page.locator(f".legend .{kind}").evaluate("x => getComputedStyle(x).backgroundColor")
        colours[kind] = line.evaluate("x => getComputedStyle(x).stroke")
        assert colours[kind] == key
    assert len(set(colours.values())) == 4

    before = page.locator("#map").bounding_box()["height"]
    click(page, link := place("c", "d"))
    assert "c–d: Up to 2 Gbit/s" in (said := page.text_content("#path"))
    assert "200% of its 1 Gbit/s, if link a–b fails" in said
    assert page.locator("#map .link.failed").get_attribute("data-link") == str(place("a", "b"))
    shown = set(zip(column(page, "traffic", "From"), column(page, "traffic", "To"), strict=True))
    assert shown == {row[:2] for row in checked.links[link].traffic}
    assert page.locator("#traffic").is_visible()
    assert page.locator("#map").bounding_box()["height"] == before
    assert page.locator("#path").evaluate("x => x.scrollHeight <= x.clientHeight + 1")
    click(page, link)
    assert page.locator("#aftermath").is_hidden()
    assert page.locator("#map .failed, #map .faded").count() == 0


@needs_chromium
def test_the_tables_lead_to_the_map(show, checked):
    page = show(checked)
    assert column(page, "links", "Status") == ["too full"] * 2 + ["holds"] * 3
    page.locator("#links tbody tr").first.click()
    assert page.text_content("#filled") == "c–d"
    page.locator("#failures tbody tr").first.click()
    assert page.text_content("#path") == "Cut off if link d–e fails: e."
    assert page.locator("#sites .cut-off").count() == 1
    page.locator("#site-list tbody tr").first.click()
    assert page.text_content("#path") == "a: sends up to 2.5 Gbit/s, receives up to 2.5 Gbit/s"


@needs_chromium
def test_names_stay_text_in_the_report(show, named_check):
    page = show(named_check)
    assert page.text_content("h1") == NAMES[0]
    assert set(page.locator("#labels text:not(.need)").all_text_contents()) == set(NAMES)
    assert column(page, "failures", "Which sites") == NAMES[-1:]
    assert column(page, "links", "Measured") == ["4 Mbit/s"] * 4
    page.select_option("#link", index=1)
    assert set(column(page, "traffic", "From")) <= set(NAMES)
    assert NAMES[0] in page.text_content("#path")


def sheets_of(result, path):
    csvpn.write(result, path)
    book = openpyxl.load_workbook(path)
    assert not [x for sheet in book for row in sheet.rows for x in row if x.data_type == "f"]
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_workbook_has_every_load_and_its_traffic(checked, tmp_path):
    sheets = sheets_of(checked, tmp_path / "check.xlsx")
    assert list(sheets) == ["Summary", "Links", "Traffic", "Cut off", "Sites", "Notes"]
    assert ("Headroom", 0.5) in [row[:2] for row in sheets["Summary"]]
    assert sheets["Links"][1] == ("c", "d", 2, "too full", 1000, 110, 500, 2000, "link a–b")
    assert sum(row[3] for row in sheets["Traffic"] if row[0] == "c–d") == 2000
    assert sheets["Cut off"][1:] == [("Link d–e", 1, "e")]


def test_names_stay_text_in_spreadsheets(named_check, tmp_path):
    assert {row[0] for row in sheets_of(named_check, tmp_path / "a.xlsx")["Sites"][1:]} == set(
        NAMES
    )
    csvpn.write(named_check, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert "'=1+1" in {row["target"] for row in rows}
    assert [float(row["worst"]) for row in rows] == [x.worst for x in named_check.links]


@pytest.mark.parametrize("ending", ["html", "xlsx", "csv", "json"])
def test_a_network_without_any_load_is_written(tmp_path, ending):
    result = csvpn.check(nx.Graph(["ab", "cd"]), {"a": 1, "c": 1}, capacity=1)
    csvpn.write(result, path := tmp_path / f"check.{ending}")
    assert (result.headroom, path.stat().st_size > 0) == (None, True)
