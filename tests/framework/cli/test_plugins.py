import json

import pytest

SOLVE = ("solve", "topohub:sndlib/polska", "--cost", "sqrt")
SHORTEST_PATHS = """
    import networkx as nx
    from csvpn_framework import Oracle, Routing, hookimpl

    def shortest_paths(problem, context):
        paths = nx.single_source_dijkstra_path(problem.graph, problem.root, weight="cost")
        return Routing.from_paths(problem, {site: paths[site] for site in problem.demands})

    @hookimpl
    def csvpn_oracles():
        return [Oracle("shortest-paths", shortest_paths)]
"""
FAULTY = """
    import attrs
    import csvpn_framework as csvpn
    from csvpn_plugins.oracles.greedy import greedy

    def raises(problem, context):
        raise RuntimeError("out of luck")

    def cheats(problem, solution, context):
        print("chatter")
        return attrs.evolve(solution, loads=solution.loads / 2)

    def understates(problem, context):
        routing = greedy(problem, context)
        return attrs.evolve(routing, links=routing.links[1:], loads=routing.loads[1:])

    @csvpn.hookimpl
    def csvpn_oracles():
        return [csvpn.Oracle("raises", raises), csvpn.Oracle("understates", understates)]

    @csvpn.hookimpl
    def csvpn_improvers():
        return [csvpn.Improver("cheats", cheats)]

    @csvpn.hookimpl
    def csvpn_bounds():
        return [csvpn.Bound("too-high", lambda problem, context: 1e9)]
"""
REGISTRY = """
[pipelines.cheats]
oracle = "quick-tree"
improvers = ["cheats"]
[pipelines.too-high]
oracle = "quick-tree"
bounds = ["too-high"]
"""


def test_an_outside_oracle_is_listed_and_runs(cli, install):
    install("outside-oracle", SHORTEST_PATHS)
    listed = [line.split() for line in cli("plugins").out.splitlines()]
    assert ["oracle", "shortest-paths", "outside-oracle", "1.2", "SSBB"] in listed
    assert any(row[1:3] == ["greedy", "csvpn"] and "trials=2" in row for row in listed)

    result = json.loads(cli(*SOLVE, "--oracle", "shortest-paths", "--json").out)
    assert result["cost"] == pytest.approx(96703.7013626)
    assert result["versions"]["outside-oracle"] == "1.2"


@pytest.mark.parametrize(
    "source",
    [
        "import no_such_module",
        "raise SystemExit(3)",
        "x = 1",
        "import csvpn_framework as c\n@c.hookimpl\ndef csvpn_oracle(): return []",
        "import csvpn_framework as c\n@c.hookimpl\ndef csvpn_oracles(): return [len]",
    ],
)
def test_a_plugin_that_fails_to_load_is_reported_and_the_rest_work(cli, install, source):
    install("broken-plugin", source)
    ran = cli(*SOLVE)
    assert (ran.status, "optimal" in ran.out) == (0, True)
    assert "package broken-plugin failed to load" in ran.err
    assert "Traceback" not in ran.err


def test_two_plugins_with_one_name(cli, install):
    install("first-package", SHORTEST_PATHS)
    install("second-package", SHORTEST_PATHS)
    ran = cli("plugins")
    assert ran.status == 1
    assert "first-package and second-package both bring the oracle 'shortest-paths'" in ran.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ("--oracle", "raises"),
            "oracle 'raises' of package faulty failed: RuntimeError: out of luck",
        ),
        (("--oracle", "understates"), "oracle 'understates' of package faulty gave an infeasible"),
        (("--pipeline", "cheats"), "improver 'cheats' of package faulty gave an infeasible"),
        (("--pipeline", "too-high"), "bound 'too-high' of package faulty gave the lower bound"),
    ],
)
def test_a_faulty_plugin_is_named(cli, install, write, arguments, message):
    install("faulty", FAULTY)
    arguments = (*SOLVE, "--registry", write("r.toml", REGISTRY), *arguments)
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (1, "")
    assert message in ran.err
    assert "Traceback" not in ran.err
    assert "Traceback" in cli(*arguments, "--debug").err


def test_outside_costs_readers_and_writers(cli, install, write, tmp_path):
    source = """
        import networkx as nx
        import csvpn_framework as csvpn

        def read(source):
            return nx.parse_edgelist(source.text.splitlines(), data=[("cost", float)])

        @csvpn.hookimpl
        def csvpn_costs():
            return [csvpn.CostFamily("times", lambda k, total: lambda x: float(k) * x, "K")]

        @csvpn.hookimpl
        def csvpn_readers():
            return [csvpn.Reader("edges", read, (".edges",))]

        @csvpn.hookimpl
        def csvpn_writers():
            return [csvpn.Writer("total", lambda result: f"{result.cost:g}", (".total",))]
    """
    install("other-kinds", source)
    cli("solve", write("n.edges", "a b 5"), "--bound", 2, "--cost", "times:3", "-o", "x.total")
    assert (tmp_path / "x.total").read_text() == "30"


def test_pipelines_lists_the_registry(cli):
    listed = cli("pipelines").out
    assert "auto (default)" in listed
    assert "each-root > to-cables > grandoni-italiano > symmetric-difference" in listed
