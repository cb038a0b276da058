import networkx as nx
import pytest

import csvpn_framework as csvpn
from tests.helpers import EXAMPLES
from tests.plugins.writers.pages import CHROMIUM, OFFLINE

NAMES = ["<script>alert(1)</script>", "=1+1", "$x$", "[bold]", "</script><!--&amp;\"'"]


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

    def show(result, size=None):
        if size:
            page.set_viewport_size({"width": size[0], "height": size[1]})
        csvpn.write(result, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert not events


@pytest.fixture(scope="session")
def named():
    """A result on a path of sites whose names would mean something as markup."""
    graph = nx.Graph(name=NAMES[0])
    for place, name in enumerate(NAMES):
        graph.add_node(name, bound=place + 1, pos=(170 + 4 * place - 360 * (place > 2), place % 2))
    nx.add_path(graph, NAMES, cost=2)
    graph.graph["geographic"] = True
    return csvpn.solve(graph, cables=[csvpn.Cable(4, 1, "@<b>GE")], work_limit=0.01)


@pytest.fixture(scope="session")
def ring():
    """A ring a-b-c-d with lengths in km, and e behind the bridge d-e."""
    graph = nx.Graph(length_unit="km", geographic=True)
    places = {"a": (8, 47), "b": (9, 47), "c": (9, 48), "d": (8, 48), "e": (7, 49)}
    for (name, pos), bound in zip(places.items(), (2500, 1000, 1000, 400, 100), strict=True):
        graph.add_node(name, pos=pos, bound=bound)
    for (u, v), km in {"ab": 100, "bc": 120, "cd": 110, "da": 300, "de": 70}.items():
        graph.add_edge(u, v, cost=km, owned=2200 * (u == "a"))
    return graph


CABLES = [csvpn.Cable(1000, 10, "1G"), csvpn.Cable(100, 3, "100M")]


@pytest.fixture(scope="session")
def priced(ring):
    """The path c-b-a-d-e, which must carry 1000, 2000, 500 and 100. Only a-b is owned."""
    terms = {"title": "Plan 2030", "currency": "CHF", "routing": "trees", "work_limit": 1}
    return csvpn.solve(ring, cables=CABLES, existing="owned", **terms)


@pytest.fixture(scope="session")
def protected(ring):
    return csvpn.solve(ring, cables=CABLES, protect="nodes", work_limit=0.01)


@pytest.fixture(scope="session", params=["map", "schematic", "protected"])
def kept(request, ring):
    """Kept links: all of the ring, of which a tree leaves one idle, and x-y, far from any other."""
    graph = ring.copy()
    graph.add_nodes_from([("x", {"pos": (12, 44)}), ("y", {"pos": (13, 45)})])
    graph.add_edge("x", "y", cost=50)
    for _, data in graph.nodes(data=True) if request.param == "schematic" else ():
        del data["pos"]
    protect = "links" if request.param == "protected" else None
    keep = "a:b,b:c,c:d,d:a,x:y"
    return csvpn.solve(graph, cables=CABLES, keep=keep, protect=protect, work_limit=0.05)


@pytest.fixture(scope="session")
def contracted():
    """The manual's example: two carriers, a term, and circuits in service."""
    path = EXAMPLES / "carriers.xlsx"
    graph = csvpn.read(path, quotes=True, current="Current circuits", term=36)
    return csvpn.solve(graph, protect="links", work_limit=0.3)


@pytest.fixture(scope="session")
def two_routes():
    """Two carriers on the one span a-b, which take 7 and 3 ms."""
    graph = nx.Graph(geographic=True)
    graph.add_nodes_from([("a", {"pos": (8, 47)}), ("b", {"pos": (9, 47)})], bound=5)
    offers = [("=P", 1, 7), ("<b>Q", 2, 3)]
    quotes = [{"capacity": 10, "carrier": x, "price": y, "delay": ms} for x, y, ms in offers]
    graph.add_edge("a", "b", quotes=quotes)
    return csvpn.solve(graph, quotes=True, protect="links", work_limit=0.01)
