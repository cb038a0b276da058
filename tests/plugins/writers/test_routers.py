"""A design with metrics: in the routers' configuration, the report and the order."""

import csv
import re
import shutil
import subprocess
from itertools import permutations

import networkx as nx
import openpyxl
import pytest

import csvpn_framework as csvpn
from csvpn_plugins.writers.contents.outages import outages_of
from tests import frr
from tests.plugins.writers.pages import column, needs_chromium
from tests.wans import JOB, wan

ODD_NAMES = [
    "a\nrouter bgp 1",
    "Łódź ? #1 !",
    "x" * 9000 + " exit",
    "",
    "A router bgp 1",
    "1",
    "東京",
]


@pytest.fixture(scope="module")
def company():
    """Two of its four branches have two lines."""
    return csvpn.solve(
        wan(8, offices=0.25, centres=2), **JOB | {"single_homed": [6, 7]}, work_limit=0.1
    )


def sections_of(result, folder):
    csvpn.write(result, folder / "routers.conf")
    return re.split(r"(?m)^(?=! Router)", (folder / "routers.conf").read_text())[1:]


@pytest.mark.skipif(not shutil.which("vtysh"), reason="FRR is not installed")
def test_frr_accepts_it_whatever_the_names(tmp_path):
    ring = nx.cycle_graph(ODD_NAMES)
    terms = {"weight": None, "protect": "links", "routing": "shortest-paths", "work_limit": 0.01}
    sections = sections_of(csvpn.solve(ring, dict.fromkeys(ring, 1), **terms), tmp_path)

    def accepts(text):
        (tmp_path / "one.conf").write_text(text)
        command = ["vtysh", "--dryrun", "-f", tmp_path / "one.conf"]
        return subprocess.run(command, capture_output=True).returncode == 0

    whole = "".join(sections)
    assert accepts(whole)
    assert not accepts(whole.replace("ip ospf cost", "ip ospf price"))
    commands = {line.split()[0] for line in whole.splitlines()}
    assert commands == {"!", "hostname", "interface", "description", "ip", "exit", "router"}
    assert not re.search(r"(?m)^ *router bgp", whole)
    assert len({x.lower() for x in re.findall(r"(?m)^hostname ([\w-]+)$", whole)}) == len(ring)


def test_real_routers_take_the_designed_paths(company, tmp_path):
    if cause := frr.obstacle():
        pytest.skip(cause)
    design, rows = company.design, company.design.purchases
    links = [(row.source, row.target) for row in rows]
    sections = [
        re.sub(r"link(\d+)", lambda name: f"link{int(name[1]) - 1}", section)
        for section in sections_of(company, tmp_path)
    ]

    def expected(failed):
        graph, hops = nx.MultiGraph(), {}
        for link in set(range(len(rows))) - {failed}:
            graph.add_edge(*links[link], link, weight=rows[link].metric)
        for u, v in permutations(graph, 2):
            (path,) = nx.all_shortest_paths(graph, u, v, "weight")
            assert failed is not None or path == design.path(u, v)
            hops[u, v] = [min(graph[u][path[1]], key=lambda link: rows[link].metric)]
        return hops

    busiest = int(design.normal.argmax())
    with frr.routers(links, sections) as routers:
        assert routers.settled(expected(None)) == expected(None)
        routers.set([busiest], "down")
        assert routers.settled(expected(busiest)) == expected(busiest) != expected(None)


def test_a_design_without_metrics_has_no_configuration(cli):
    ran = cli("solve", "topohub:sndlib/polska", "-o", "routers.conf")
    assert (ran.status, "--routing shortest-paths" in ran.err, ran.out) == (2, True, "")


def test_the_order_and_the_files_have_metrics_and_delays(company, tmp_path):
    rows = zip(company.design.purchases, company.design.delays, strict=True)
    expected = {(row.metric, delay) for row, delay in rows}
    for name in ("order.xlsx", "links.csv", "design.graphml"):
        csvpn.write(company, tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "order.xlsx")
    for sheet in ("Circuits", "Links"):
        titles, *cells = book[sheet].iter_rows(values_only=True)
        assert {
            (x[titles.index("Metric")], x[titles.index("Delay (ms)")]) for x in cells
        } == expected
    listed = csv.DictReader((tmp_path / "links.csv").read_text("utf-8-sig").splitlines())
    edges = [data for *_, data in nx.read_graphml(tmp_path / "design.graphml").edges(data=True)]
    for links in (listed, edges):
        assert {(int(x["metric"]), float(x["delay"])) for x in links} == expected


def test_a_site_that_is_cut_off_needs_nothing_of_the_other_links():
    row, terms = nx.path_graph("abc"), {"protect": "links", "routing": "shortest-paths"}
    bounds = {"a": 10, "b": 3, "c": 5}
    result = csvpn.solve(row, bounds, weight=None, **terms, single_homed="a,b,c", work_limit=0.02)
    needs = {x.failure.links: x.needs for x in outages_of(result.design)}
    assert needs == {(0,): {0: 0, 1: 3}, (1,): {0: 3, 1: 0}}


@needs_chromium
def test_the_report_follows_the_metrics(show):
    ring = nx.cycle_graph("abcd")
    terms = {"weight": None, "protect": "links", "routing": "shortest-paths", "utilisation": "50%"}
    result = csvpn.solve(ring, {"a": 10, "b": 10, "c": 4, "d": 1}, **terms, work_limit=0.02)
    page, checked = show(result), csvpn.check(result)
    assert "Survives any one link" in page.text_content("#failure")
    assert "pinned" not in page.text_content(".answers")
    metrics = [int(text.replace(",", "")) for text in column(page, "links", "Metric")]
    assert sorted(metrics) == sorted(result.design.metrics)
    assert set(column(page, "links", "Full at worst")) == {"50.0%"}
    assert (
        column(page, "links", "Must carry")[0] == f"{max(x.worst for x in checked.links):g} Mbit/s"
    )
    for u, v in ("ac", "bd"):
        page.select_option("#from", label=u)
        page.select_option("#to", label=v)
        assert page.text_content("#path").endswith(" → ".join(result.design.path(u, v)))
    page.select_option("#fail", label="Link a–b")
    # What is left is the row a, d, c, b.
    assert sorted(column(page, "needs", "Needs now")) == [
        "10 Mbit/s",
        "10 Mbit/s",
        "11 Mbit/s",
        "–",
    ]
