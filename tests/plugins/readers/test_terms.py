"""Quotes, fees, prices per link, existing capacity and risk groups, as files state them."""

import json

import networkx as nx
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.reading.unused import revised_notes


@pytest.fixture
def read(write):
    return lambda text, name="links.csv", **options: csvpn.read(write(name, text), **options)


def physical(graph):
    return graph.edges["a", "b"].get("parallel", [graph.edges["a", "b"]])


def offers(graph):
    return sorted({(x["capacity"], x["price"]) for link in physical(graph) for x in link["quotes"]})


def as_json(*links, **about):
    edges = [{"source": u, "target": v, **data} for (u, v), data in links]
    return json.dumps({"nodes": [{"id": "a"}, {"id": "b"}], "edges": edges, **about})


@pytest.mark.parametrize(
    "text",
    [
        "from,to,1G,10G,100G\na,b,500,2000,\n",
        "from,to,km,price 1G,price_10G,NRC 10G,100G\na,b,,500,2000,77,n/a\n",
        "from;to;Price (1 Gbps);Price (10 Gbit/s)\na;b;500,00 €;2.000,00 €\n",
        "A End,Z End,1GbE MRC (EUR/month),10GE MRC (EUR/month)\na,b,500,2000\n",
        "from,to,1000M,10 Gbps\na,b,500,-\nb,a,,2000\n",
        'from,to,1G,10G\na,b,$500/month,"$2,000/month"\n',
        "from,to,1G,10G\n,,-,-\na,b,500 €,2.000 €\n",
        "from,to,1000,10000\na,b,500,2000\n",
        "from,to,Acme 1G,Zenith 10G\na,b,500,2000\n",
        "from,to,capacity,price\na,b,1G,500\nb,a,10G,2000\na,b,100G,\n",
        "from,to,carrier,Bandwidth (Gbps),Monthly cost\na,b,X,1,$500\na,b,Y,10,$2000\n",
        "from,to,speed,unit,cost\na,b,1000,Mbps,500\na,b,10,Gbps,2000\n",
    ],
)
def test_quotes_as_carriers_send_them(read, text):
    graph = read(text, quotes=True)
    assert offers(graph) == [(1000, 500), (10000, 2000)]
    assert graph.edges["a", "b"]["cost"] == 1
    assert "cheapest" not in " ".join(graph.graph["notes"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,1G\na,b,5\nb,c,ask Bob\n", "row 3: column '1G': 'ask Bob' is not a number"),
        ("from,to,1G\na,b,-5\n", "row 2.*negative"),
        ("from,to,capacity,price\na,b,1G,5\na,b,0,5\n", "row 3.*capacity above 0"),
        ("from,to,capacity,price\na,b,,5\n", "row 2.*capacity above 0"),
        ("from,to,1G,10G\na,b,€5,$20\n", r"row 2: prices are in both EUR and \$"),
        ("from,to,1G (USD),10G (GBP)\na,b,5,20\n", "row 1: prices are in both USD and GBP"),
        ("from,to,1G,currency\na,b,5,EUR\nb,c,5,CHF\n", "row 3: prices are in both"),
        ("from,to,capacity,price per Mbps\na,b,1G,5\n", "price per unit"),
        ("from,to,10GB\na,b,5\n", "bytes or bits"),
        ("from,to,km\na,b,5\n", "--quotes needs a column for each size"),
    ],
)
def test_bad_quotes_name_their_row(read, text, message):
    with pytest.raises(csvpn.InputError, match=f"links.csv.*{message}"):
        read(text, quotes=True)


def test_offers_are_named_after_their_carrier(read):
    graph = read("from,to,provider,capacity,price (USD)\na,b,Acme,2500,$5\n", quotes=True)
    (quote,) = graph.edges["a", "b"]["quotes"]
    assert quote == {"capacity": 2500, "price": 5, "name": "Acme 2.5G", "carrier": "Acme"}
    assert (graph.graph["currency"], graph.graph["quotes"]) == ("USD", True)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("from,to,1G,existing (Gbps)\na,b,500,1\n", "l.csv"),
        ("from,to,capacity,price,existing (Gbps)\na,b,1G,500,1\na,b,10G,9000,1\n", "l.csv"),
        (as_json(("ab", {"quotes": [[1000, 500]], "existing (Gbps)": "1G"})), "l.json"),
    ],
)
def test_terms_that_were_not_asked_for_are_noted_and_still_work(read, text, name):
    graph = read(text, name, bound=1500)
    assert all(flag in " ".join(graph.graph["notes"]) for flag in ("--quotes", "--existing"))
    assert csvpn.solve(graph, quotes=True, existing="existing (Gbps)").cost == 500


def test_notes_are_revised_for_what_solve_uses(read):
    graph = read("from,to,km,1G,existing,owner\na,b,1,5,1G,x\na,b,2,6,,y\n")
    notes = graph.graph["notes"]
    assert revised_notes(notes, graph, {}) == notes
    assert revised_notes(notes, graph, {"quotes": True, "existing": "existing"}) == [
        "links.csv: link costs are the column 'km'",
        "links.csv: not used: column 'owner'",
    ]
    assert "owner" not in " ".join(revised_notes(notes, graph, {}, used=["owner"]))


def test_formats_without_lists_hold_quotes_and_risks(read):
    graph = nx.Graph([("a", "b", {"quotes": [{"capacity": 10, "price": 3}], "srlg": ["x", "y"]})])
    gml = nx.relabel_nodes(
        read("\n".join(nx.generate_gml(graph)), "n.gml", quotes=True, risks="srlg"),
        "ab".__getitem__,
    )
    graph.edges["a", "b"].update({k: json.dumps(x) for k, x in graph.edges["a", "b"].items()})
    graphml = read("\n".join(nx.generate_graphml(graph)), "n.graphml", quotes=True, risks="srlg")
    for each in (gml, graphml):
        assert (offers(each), each.edges["a", "b"]["srlg"]) == ([(10, 3)], ("x", "y"))


TEN = {"cost": 1, "existing": 10}


@pytest.mark.parametrize(
    ("text", "options", "total"),
    [
        ("from,to,km,Existing (Gbps)\na,b,1,2.5\n", {}, 2500),
        ("from,to,km,existing\na,b,1,\n", {}, 0),
        ("from,to,existing\na,b,10\na,b,10\n", {}, 20),
        ("from,to,existing\na,b,10\nb,a,10\nb,c,1\nc,b,1\n", {}, 10),
        ("from,to,existing\na,b,10\nb,a,10\na,b,5\nb,a,5\n", {}, 15),
        ("from,to,existing\na,b,10\nb,a,5\nb,c,1\n", {}, 15),
        ("Circuit ID,from,to,existing\nC1,a,b,10\nC2,b,a,10\n", {}, 20),
        ("circuit_id,from,to,existing\n1,a,b,10\n1,b,a,10\n2,a,b,10\n2,b,a,10\n", {}, 20),
        ("from,to,capacity,price,existing\na,b,1G,5,10\nb,a,10G,9,10\n", {"quotes": True}, 10),
        ("from,to,capacity,price,existing\na,b,1G,5,10\na,b,10G,9,0\n", {"quotes": True}, 10),
        ("from,to,1G,existing\na,b,5,10\na,b,6,\n", {"quotes": True}, 10),
        ("from,to,1G,existing\na,b,5,10\na,b,6,10\n", {"quotes": True}, 10),
        (as_json(("ab", TEN), ("ba", TEN), directed=True), {"name": "n.json"}, 10),
        (as_json(("ab", TEN), ("ba", TEN), multigraph=True), {"name": "n.json"}, 20),
    ],
)
def test_each_physical_link_brings_its_capacity_once(read, text, options, total):
    graph = read(text, existing="existing", **options)
    assert sum(link["existing"] for link in physical(graph)) == total


def test_an_inventorys_capacity_may_be_the_existing_one(read):
    graph = read("from,to,capacity,price\na,b,1G,5\na,b,1G,5\nb,c,1G,1\n", existing="capacity")
    assert sum(link["capacity"] for link in physical(graph)) == 2000


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "from,to,existing\na,b,10\nb,a,10\nb,c,1\n",
            {},
            "row 3.*also in row 2.*one circuit or two",
        ),
        ("from,to,existing\na,b,10\nb,a,5\n", {}, "same link is listed again"),
        ("from,to,1G,existing\na,b,5,10\na,b,,10\n", {"quotes": True}, "one circuit or two"),
        ("from,to,capacity,price,existing\na,b,1,5,10\na,b,2,9,20\n", {"quotes": True}, "row 3"),
        ("from,to,existing\na,b,lots\n", {}, "row 2: column 'existing': 'lots' is not a number"),
        ("from,to,km,exsting\na,b,1,1\n", {}, "unknown column 'existing'; did you mean 'exsting'"),
        (as_json(("ab", {"cost": 1})), {"name": "n.json"}, "choose from 'cost'"),
        (as_json(("ab", {"existing": -1})), {"name": "n.json"}, "link 'a'–'b'.*negative"),
        (as_json(("ab", TEN), ("ba", TEN), ("ab", {"cost": 2})), {"name": "n.json"}, "or two"),
    ],
)
def test_existing_capacity_that_is_in_doubt_is_refused(read, text, options, message):
    with pytest.raises(csvpn.InputError, match=message):
        read(text, existing="existing", **options)


def test_directions_that_disagree_are_refused_in_python_too(read):
    graph = read("from,to,existing\na,b,10\nb,a,5\n", bound=20)
    with pytest.raises(csvpn.InputError, match=r"10.0 \| 5.0"):
        csvpn.solve(graph, existing="existing")


def test_the_two_directions_in_a_users_graph_are_one_link():
    graph = nx.DiGraph([("a", "b", {"km": 3, "have": 10}), ("b", "a", {"km": 2, "have": 10})])
    assert csvpn.solve(graph, {"a": 15, "b": 15}, weight="km", existing="have").cost == 2 * 5


def test_risk_groups_are_split_and_match_like_names(read):
    graph = read('from,to,SRLG\na,b,"Duct 1; x|7,y"\nb,c,duct1\nc,d,\n', risks="srlg")
    groups = [groups for *_, groups in graph.edges(data="srlg")]
    assert groups == [("Duct 1", "x", "7", "y"), ("Duct 1",), ()]


def test_a_links_own_price_is_checked_where_it_stands(read, write):
    write("lease.csv", "capacity,price\n10,4\n")
    graph = read("from,to,km,tariff\na,b,1,sqrt\nb,c,1,\nc,d,1,lease.csv\n", link_price="tariff")
    assert [spec for *_, spec in graph.edges(data="tariff")] == ["sqrt", None, "lease.csv"]
    with pytest.raises(csvpn.InputError, match=r"row 3: .*did you mean 'sqrt'"):
        read("from,to,km,tariff\na,b,1,log\nb,c,1,sqr\n", link_price="tariff")


@pytest.mark.parametrize(
    ("header", "row", "cost"),
    [
        ("port price,price per km", "400,5", 450),
        ("price,Port fee (EUR)", "5,400", 450),
        ("price,fee", "5,", 50),
        ("price,price per km", "400,5", 450),
        ("fixed,EUR/km", "400,5", 450),
        ("fee per circuit,cost/km", "400,5", 450),
        ("price per port", "400", 400),
        ("fee", "5", 50),
        ("port price,price per mile", "400,1.609344", 410),
    ],
)
def test_a_catalogue_may_have_a_fee_per_circuit(read, write, header, row, cost):
    cables = write("cables.csv", f"capacity,{header}\n1G,{row}\n")
    assert csvpn.solve(read("from,to,km\na,b,10\n", bound=1), cables=cables).cost == approx(cost)


@pytest.mark.parametrize("bound", [1, 500, 9000])
@pytest.mark.parametrize(
    ("rows", "place"), [("10000,19\n100,14\n1000,52.5\n", 2), ("100,14\n1000,5\n10000,2\n", 3)]
)
def test_a_falling_tariff_is_refused_at_its_row_whatever_the_traffic(
    read, write, rows, place, bound
):
    tariff = write("tariff.csv", f"capacity,price\n{rows}")
    with pytest.raises(csvpn.InputError, match=f"tariff.csv, row {place}: .*prices per unit"):
        csvpn.solve(read("from,to\na,b\n", bound=bound), cost=tariff)


def test_a_single_source_may_have_a_falling_tariff(read, write):
    tariff = write("tariff.csv", "capacity,price\n100,14\n1000,52.5\n10000,19\n")
    result = csvpn.route(read("from,to\na,b\n"), "a", {"b": 10000}, cost=tariff)
    assert result.cost == approx(19)


def test_a_tariff_has_no_fee(write):
    with pytest.raises(csvpn.InputError, match=r"row 2: a tariff has no fee.*--cables"):
        csvpn.cost_function(write("tariff.csv", "capacity,price,port fee\n1G,5,400\n"))


def test_quotes_are_not_taken_for_a_catalogue(read, write):
    cables = write("cables.csv", "from,to,capacity,price\na,b,1G,5\n")
    with pytest.raises(csvpn.InputError, match="--quotes"):
        csvpn.solve(read("from,to\na,b\n", bound=1), cables=cables)
