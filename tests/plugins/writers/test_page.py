"""The report, in a headless Chromium."""

import shutil
from pathlib import Path

import pytest

import csvpn_framework as csvpn

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium on the PATH")
OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
OFFLINE += "--disable-component-update --disable-sync"


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE.split())


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, which must raise no error, open no dialog and fetch nothing."""
    page, events = browser.new_page(viewport={"width": 1200, "height": 1200}), []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda what: events.append(what))
    page.on("request", lambda request: request.is_navigation_request() or events.append(request))

    def show(result):
        csvpn.write(result, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert not events


def column(page, number):
    return page.locator(f"#links td:nth-child({number})").all_text_contents()


def test_names_stay_text(show, named):
    page, names = show(named), list(named.problem.bounds)
    assert page.text_content("h1") == names[0]
    assert set(column(page, 1) + column(page, 2)) == set(names)
    assert set(page.locator("#labels text").all_text_contents()) == set(names)
    page.select_option("#from", label=names[0])
    page.select_option("#to", label=names[-1])
    assert page.text_content("#path") == " → ".join(names)
    assert page.locator(".link.chosen").count() == 4


def test_the_table_sorts_and_shows_what_a_failure_cuts_off(show, named):
    page = show(named)
    assert column(page, 3) == ["6", "5", "3", "1"]
    page.click("#links th:nth-child(3)")
    assert column(page, 3) == ["1", "3", "5", "6"]
    assert column(page, 6) == ["1", "2", "1", "3"]
    assert column(page, 7) == ["6.7%", "20.0%", "33.3%", "40.0%"]
    page.click("#links tbody tr >> nth=0")
    assert page.locator(".link.chosen").count() == 1


def test_figures_pan_zoom_and_clicking_sites(show):
    result = csvpn.solve(csvpn.read("topohub:sndlib/polska"), cost="sqrt")
    page = show(result)
    assert "proven optimal" in page.text_content("#proof")
    assert "costs 96703.70" in page.text_content("#saving")
    assert page.locator("#chart circle").count() == len(set(result.design.loads))
    widths = [float(link.get_attribute("stroke-width")) for link in page.locator(".link").all()]
    assert widths == sorted(widths, reverse=True) != widths[::-1]

    for node in (0, 4):
        page.click(f'#sites [data-node="{node}"]')
    names = map(result.problem.network.label, result.design.path(0, 4))
    assert page.text_content("#path") == " → ".join(names)

    def box():
        return page.locator(".unused").bounding_box()

    whole = box()
    page.mouse.down()
    page.mouse.move(600, 600)
    page.mouse.up()
    assert box()["x"] != whole["x"]
    page.mouse.wheel(0, -100)
    page.click("#zoom-in")
    assert box()["width"] > 1.5 * whole["width"]
    page.click("#reset")
    assert box()["width"] == pytest.approx(whole["width"])


@pytest.mark.parametrize(
    ("name", "path"), [("paths", "a → x → y → b"), ("flows", "0 → 4 → 3 → 2 → 1")]
)
def test_designs_that_are_no_trees_show_their_own_paths(show, name, path):
    result = csvpn.load(Path(__file__).parents[2] / "framework" / "saved" / f"format1-{name}.json")
    page = show(result)
    if name == "paths":
        page.select_option("#from", label="a")
    page.select_option("#to", label=path[-1])
    assert page.text_content("#path") == path


@pytest.mark.parametrize("coordinates", [True, False])
def test_a_world_map_stays_legible(show, coordinates):
    graph = csvpn.read("topohub:backbone/world")
    for _, data in graph.nodes(data=True):
        data["pos"] = data["pos"] if coordinates else None
    page = show(csvpn.solve(graph, dict.fromkeys(list(graph)[::12], 1), "sqrt", work_limit=0.05))
    boxes = [label.bounding_box() for label in page.locator("#labels text").all()]
    assert 10 <= len(boxes) <= 30
    for place, a in enumerate(boxes):
        for b in boxes[:place]:
            apart = abs(a["y"] - b["y"]) > 12
            assert apart or a["x"] + a["width"] < b["x"] + 4 or b["x"] + b["width"] < a["x"] + 4
    assert page.locator("#sites").bounding_box()["width"] > 600
