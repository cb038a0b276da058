"""Tunnels in the report and the workbook."""

import openpyxl
import pytest

import csvpn_framework as csvpn
from tests.plugins.writers.pages import needs_chromium


@pytest.fixture(scope="module", params=["pinned", "split"])
def result(request, ring):
    terms = {"protect": "nodes", "routing": request.param, "work_limit": 0.02}
    return csvpn.solve(ring, cables=[(1000, 10), (100, 3)], **terms)


def paths(result, tunnels):
    network = result.problem.network
    return [
        " → ".join(network.labels[node] for node in tunnel.nodes(network, source))
        for (source, _), own in tunnels.items()
        for tunnel in own
    ]


def test_the_workbook_lists_every_tunnel(result, tmp_path):
    csvpn.write(result, tmp_path / "order.xlsx")
    titles, *rows = openpyxl.load_workbook(tmp_path / "order.xlsx")["Tunnels"].values
    listed = [(row[0], row[titles.index("Path")]) for row in rows]
    wanted = [("Nothing", path) for path in paths(result, result.design.tunnels)]
    for plan in result.design.reroutings:
        name = plan.failure.name(result.problem.network)
        wanted += [(name[0].upper() + name[1:], path) for path in paths(result, plan.tunnels)]
    assert sorted(listed) == sorted(wanted)


@needs_chromium
def test_the_report_shows_a_pairs_paths_under_each_failure(result, show):
    page = show(result)
    page.select_option("#from", label="a")
    page.select_option("#to", label="b")
    for plan in result.design.reroutings:
        name = plan.failure.name(result.problem.network)
        page.select_option("#fail", label=name[0].upper() + name[1:])
        own = result.design.tunnels_after(plan).get((0, 1), ())
        shown = page.text_content("#path").partition("a to b now: ")[2]
        assert shown.count("a → ") == len(own)
        assert all(path in shown for path in paths(result, {(0, 1): own}))
        assert page.locator(".link.chosen").count() == len({x for y in own for x in y.links})
    rows = page.locator("#pair-tunnels tbody tr").all_text_contents()
    assert rows[0].startswith("Nothing")
    assert "Node bno path" in rows
