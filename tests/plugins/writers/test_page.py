"""The report, in a headless Chromium."""

import re
from itertools import combinations
from pathlib import Path

import attrs
import networkx as nx
import pytest

import csvpn_framework as csvpn
from tests.plugins.writers.pages import column, needs_chromium

pytestmark = needs_chromium


def click_link(page, result, *ends):
    link = page.locator(f"#link-{result.problem.network.links_along(ends)[0]}")
    box = link.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_names_stay_text(show, named):
    page, names = show(named), list(named.problem.bounds)
    assert page.text_content("h1") == names[0]
    assert set(column(page, "links", "From") + column(page, "links", "To")) == set(names)
    assert set(page.locator("#labels text").all_text_contents()) == set(names)
    page.select_option("#from", label=names[0])
    page.select_option("#to", label=names[-1])
    assert page.text_content("#path").endswith(" → ".join(names))
    assert page.locator(".link.chosen").count() == 4


def test_tables_sort_and_lead_to_the_map(show, named):
    page = show(named)
    assert column(page, "links", "Must carry") == [f"{x} Mbit/s" for x in (6, 5, 3, 1)]
    page.click("#links th >> text=Must carry")
    assert column(page, "links", "Full") == ["25.0%", "75.0%", "62.5%", "75.0%"]
    page.click("#links tbody tr >> nth=0")
    assert page.locator(".link.chosen").count() == 1
    assert column(page, "failures", "Sites cut off") == ["3", "1", "2", "1"]
    assert column(page, "failures", "Traffic cut off") == ["40.0%", "33.3%", "20.0%", "6.7%"]
    page.click("#failures tbody tr >> nth=0")
    assert (page.locator(".link.failed").count(), page.locator(".cut-off").count()) == (1, 3)


def test_it_opens_in_plain_words(show, priced):
    page = show(priced)
    assert page.text_content("h1") == page.title() == "Plan 2030"
    assert "3 circuits on 3 links 2 × 1G, 1 × 100M" in page.text_content("#order")
    assert "4,410 CHF" in page.text_content("#cost")
    assert "The cheapest tree" in page.text_content("#proof")
    assert "No design of any shape" in page.text_content("#proof")
    assert "Not protected" in page.text_content("#failure")
    assert "590 km, 2.95 ms" in page.text_content("#delay")
    assert "180 km, so the detour is 228%" in page.text_content("#delay")
    assert column(page, "site-list", "Bound")[0] == "2.5 Gbit/s"
    assert column(page, "circuits", "Cost") == ["4,200", "210"]
    assert not re.search("(?i)csvpn|pipeline|seed", page.text_content(".opening"))


def test_a_click_fails_a_link_or_a_node(show, protected):
    page, design, network = show(protected), protected.design, protected.problem.network
    assert "Partly protected" in page.text_content("#failure")
    assert f"{protected.unprotected.cost:,.0f}" in page.text_content("#cost")
    assert column(page, "failures", "Which sites")[:3] == ["e", "e", ""]
    for plan in design.reroutings:
        if plan.failure.nodes:
            page.click(f'#sites [data-node="{plan.failure.nodes[0]}"]')
        else:
            click_link(page, protected, *network.ends(plan.failure.links[0]))
        shown = page.eval_on_selector_all(
            "#needs tbody tr", "rows => rows.map(x => [+x.dataset.key, +x.cells[2].dataset.value])"
        )
        assert {link: need for link, need in shown if need} == dict(
            zip(*design.after(plan), strict=True)
        )
        for name, links in (("failed", plan.failure.closes(network)), ("rerouted", plan.add)):
            drawn = {int(x.get_attribute("data-link")) for x in page.locator(f".link.{name}").all()}
            assert drawn == set(links)
        assert ("Cut off: e." in page.text_content("#path")) == bool(plan.cuts_off)
    (idle,) = set(design.links) - set(design.working)
    click_link(page, protected, *network.ends(idle))
    assert "nothing changes" in page.text_content("#path")
    click_link(page, protected, *network.ends(idle))
    assert page.locator(".link.failed").count() == 0
    assert page.locator("#needs").is_hidden()


@pytest.mark.parametrize("size", [(1280, 640), (360, 740)])
def test_it_fits_a_laptop_a_phone_and_paper(show, protected, size):
    page = show(protected)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.click("#reset")
    frame, sites = page.locator("figure").bounding_box(), page.locator("#sites").bounding_box()
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
    assert size[0] < size[1] or frame["y"] + frame["height"] <= size[1]
    assert frame["x"] < sites["x"] < sites["x"] + sites["width"] < frame["x"] + frame["width"]
    assert "Natural Earth" in page.text_content("figure")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") == 688
    assert page.locator("#zoom-in").is_hidden()


@pytest.mark.parametrize("protect", [None, "links"])
def test_a_click_on_a_node_shows_what_its_failure_cuts_off(show, ring, protect):
    result = csvpn.solve(ring, cost="sqrt", protect=protect, work_limit=0.01)
    page, network = show(result), result.problem.network
    for node in ring:
        page.click(f'#sites [data-node="{network.index[node]}"]')
        rest = result.design.to_networkx().subgraph(set(ring) - {node})
        parts = nx.connected_components(rest)
        main = max(parts, key=lambda part: sum(ring.nodes[site]["bound"] for site in part))
        ringed = {int(x.get_attribute("data-node")) for x in page.locator(".cut-off").all()}
        assert ringed == {network.index[site] for site in set(rest) - main}
        assert page.text_content("#path").startswith(f"Node {node} fails.")
        assert ("Cut off:" in page.text_content("#path")) == bool(ringed)
        assert ringed or node != "d"


def test_a_kept_link_is_on_the_map_and_on_no_path(show, kept):
    page = show(kept)
    click_link(page, kept, "x", "y")
    assert "It carries nothing, so nothing changes" in page.text_content("#path")
    for source, target in combinations("abcde", 2):
        page.select_option("#from", label=source)
        page.select_option("#to", label=target)
        assert page.text_content("#path").endswith(" → ".join(kept.design.path(source, target)))


def overlaps(page):
    """The pairs of things over the map that hide each other, with a label's halo."""
    boxes = page.eval_on_selector_all(
        "#labels text, .zoom, .sheet small",
        """all => all.map((x) => {
            const box = x.getBoundingClientRect();
            const halo = parseFloat(getComputedStyle(x).strokeWidth) / 2 - 0.5;
            return [x.textContent, box.left - halo, box.right + halo,
                    box.top - halo, box.bottom + halo];
        })""",
    )
    return [
        (a[0], b[0])
        for a, b in combinations(boxes, 2)
        if a[1] < b[2] and b[1] < a[2] and a[3] < b[4] and b[3] < a[4]
    ]


@pytest.mark.parametrize("size", [(1280, 640), (390, 844), (320, 568)])
def test_no_label_hides_another_or_a_button(show, size):
    graph = csvpn.read("topohub:sndlib/nobel-eu")
    page = show(csvpn.solve(graph, cost="sqrt", protect="links", work_limit=0.05))
    page.set_viewport_size({"width": size[0], "height": size[1]})
    for button in ("#reset", "#zoom-in"):
        page.click(button)
        for failure in range(8):
            page.select_option("#fail", index=failure)
            assert page.locator("#labels text").count() >= 5
            assert overlaps(page) == []


def test_figures_pan_zoom_and_clicking_sites(show):
    result = csvpn.solve(csvpn.read("topohub:sndlib/polska"), cost="sqrt")
    page = show(attrs.evolve(result, baseline=96703.7))
    assert "Proven optimal" in page.text_content("#proof")
    assert "costs 96,703.70. This design saves 2.5%" in page.text_content("#cost")
    assert page.locator("#chart circle").count() == len(set(result.design.loads))
    widths = [float(link.get_attribute("stroke-width")) for link in page.locator(".link").all()]
    assert widths == sorted(widths, reverse=True) != widths[::-1]

    for node in (0, 4):
        page.click(f'#sites [data-node="{node}"]')
    names = map(result.problem.network.label, result.design.path(0, 4))
    assert page.text_content("#path").endswith(" ms: " + " → ".join(names))

    def box():
        return page.locator(".unused").bounding_box()

    whole = box()
    page.mouse.down()
    page.mouse.move(700, 600)
    page.mouse.up()
    assert box()["x"] != whole["x"]
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    page.click("#zoom-in")
    assert box()["width"] > 1.9 * whole["width"]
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
    assert 10 <= page.locator("#labels text").count() <= 30
    assert overlaps(page) == []
    assert page.locator("#sites").bounding_box()["width"] > 500


def test_the_order_fits_the_page_and_adds_up(show, contracted):
    page = show(contracted)
    costs = [float(text.replace(",", "")) for text in column(page, "order-lines", "Cost")]
    assert sum(costs) == contracted.cost
    assert f"{contracted.cost:,.0f}" in page.text_content("#carriers tfoot")
    assert set(column(page, "order-lines", "Action")) == {"Order", "Keep", "Cancel"}
    assert page.evaluate("(x => x.scrollWidth <= x.clientWidth)(window['order-lines'].parentNode)")


def test_a_route_fails_on_its_own(show, two_routes):
    page, network = show(two_routes), two_routes.problem.network
    first, second = (page.locator(f"#link-{link}").bounding_box() for link in (0, 1))
    assert abs(first["y"] - second["y"]) > 3
    (working,) = (x for x in (0, 1) if two_routes.design.purchases[x].working)
    page.select_option("#from", label="a")
    page.select_option("#to", label="b")
    assert page.text_content("#path").endswith(f" km, {network.delays[working]:g} ms: a → b")
    page.click("#failures tbody tr >> nth=0")
    assert network.routes[working] in page.text_content("#failures tbody td >> nth=0")
    assert column(page, "failures", "Rerouted over") == [f"a–b ({network.routes[1 - working]})"]
    assert page.locator(f"#link-{working}.failed").count() == 1
    assert page.locator(f"#link-{1 - working}.failed").count() == 0
