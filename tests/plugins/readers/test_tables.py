import io
import unicodedata
import zipfile
from contextlib import suppress
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.cells import numbers

LINKS = "from,to,cost\nZürich,Genève,1250.5\nGenève,St. Gallen,7\n"
COSTS = {frozenset({"Zürich", "Genève"}): 1250.5, frozenset({"Genève", "St. Gallen"}): 7}
BOUNDS = {"Zürich": 10000, "Genève": 0, "St. Gallen": 2.5}
SHEETS = {
    "Links": [
        ["Our network"],
        [],
        ["From", "To", "km"],
        ["Zürich", "Genève", 1250.5],
        ["genève", "St. Gallen", "7"],
    ],
    "Sites": [["Site", "Bandwidth"], ["Zürich", "10G"], ["St. Gallen", 2.5]],
    "Tariff": [["capacity", "price"], [10, 4]],
    "Cables": [["name", "capacity", "price"], ["FE", "100M", 16]],
}


def costs_of(graph):
    return {frozenset((u, v)): cost for u, v, cost in graph.edges(data="cost")}


def workbook(sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"],
)
def test_encodings(write, encoding):
    graph = csvpn.read(write("links.csv", LINKS, encoding))
    assert costs_of(graph) == COSTS
    assert bool(graph.graph["notes"]) != encoding.startswith("utf")


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Łódź Kraków Gdańsk", "cp1250"),
        ("Plzeň Brno Praha", "cp1250"),
        ("İzmir Eskişehir Muğla", "cp1254"),
        ("Москва Санкт-Петербург Новосибирск", "cp1251"),
        ("Forlì Cefalù Nardò", "cp1252"),
    ],
)
def test_other_code_pages(write, names, encoding):
    a, b, c = names.split()
    assert list(csvpn.read(write("l.csv", f"from,to,cost\n{a},{b},1\n{b},{c},1\n", encoding))) == [
        a,
        b,
        c,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "from;to;cost\r\nZürich;Genève;1.250,5\r\nGenève;St. Gallen;7\r\n",
        "sep=;\nVon;Nach;Kosten\nZürich;Genève;1'250.50\nGenève;St. Gallen;7.–\n",
        "Source\tTarget\tLength (km)\rZürich\tGenève\t1\u202f250,5 km\rGenève\tSt. Gallen\t7 km",
        'Plan, 2026\n\n,,,\nnote,Cost,To,From\nx,"€ 1,250.50",Genève,Zürich\n\n'
        ",€7,St. Gallen,Genève\n",
        "from,to,distance,cost\nZürich,Genève,1,1250.5\n"
        " GENÈVE ,St.  Gallen,2,7\nTotal,,3,1257.5\n",
        "Zürich,Genève,1250.5\nGenève,St. Gallen,7\n",
        unicodedata.normalize("NFD", LINKS),
        LINKS.replace("from,to", "Start Site,End Site") + "\nSource: finance\n* without tax\n",
    ],
)
def test_links_as_people_save_them(write, text):
    assert costs_of(csvpn.read(write("links.csv", text))) == COSTS


@pytest.mark.parametrize(
    "text",
    [
        "site,bound\nZÜRICH,10G\nst.gallen,2500 kbit/s\n",
        "Node;Bandwidth (Gbps)\nZürich;10\nSt. Gallen;0,0025\n",
        'id,name,traffic\n1,Zürich,"10,000"\n2,St. Gallen,2.5 Mbps\n',
        "site,bound,unit\nZürich,10,Gbps\nSt. Gallen,2.5,Mbit/s\n",
        "site,bound,Business unit\nZürich,10000,Sales\nSt. Gallen,2.5,M\n",
        "site,bound\n,Gbps\nZürich,10\nSt. Gallen,0.0025\n",
        "Traffic in Gbit/s\nsite,bound\nZürich,10\nSt. Gallen,0.0025\n",
        "The 10 Gbps backbone\nsite,bound\nZürich,10000\nSt. Gallen,2.5\n",
        *(
            f"site,bound ({unit})\nZürich,10\nSt. Gallen,0.0025\n"
            for unit in ("Gigabit/s", "GbE", "in G", "Gb")
        ),
    ],
)
def test_sites_as_people_save_them(write, text):
    graph = csvpn.read(write("links.csv", LINKS), sites=write("sites.csv", text))
    assert dict(graph.nodes(data="bound")) == BOUNDS


@pytest.mark.parametrize(
    "text",
    [
        ",Zürich,Genève,St. Gallen,Total\nZürich,99,1,2,3\nGenève,4,-,,4\n"
        "St. Gallen,0,8,0,8\nTotal,4,9,2,15\n",
        "from/to;Genève;St. Gallen;Remarks\nZürich;5;2;checked\nGenève;;8;\nSt. Gallen;;;\n",
        "kbps,Zürich,Genève,St. Gallen\nZürich,x,5000,2000\nGenève,,x,8000\nSt. Gallen,,,x\n",
        "source,target,demand\nZürich,Genève,1\ngenève,zürich,4\n"
        "Zürich,St. Gallen,2\nSt. Gallen,Genève,8\n",
    ],
)
def test_a_traffic_matrix_gives_each_site_what_touches_it(write, text):
    graph = csvpn.read(write("links.csv", LINKS), sites=write("traffic.csv", text))
    assert dict(graph.nodes(data="bound")) == {"Zürich": 7, "Genève": 13, "St. Gallen": 10}


def test_coordinates_of_sites_give_link_costs_and_place_the_rest(write):
    sites = write("sites.csv", "site,bound,lat,lon\na,1,0,0\nc,1,0,90\n")
    graph = csvpn.read(write("links.csv", "from,to\na,b\nb,c\n"), sites=sites)
    assert graph.nodes["b"]["pos"] == approx((45, 0))
    assert graph.edges["a", "b"]["cost"] == approx(40030.2 / 8, rel=1e-5)
    notes = csvpn.solve(graph).notes
    assert "placed from their neighbours" in notes[0]
    assert "great-circle" in notes[1]


@pytest.mark.parametrize(
    ("choice", "cost"), [(None, 2), ("Delay", 3), ("hops", 1), ("distance", 4)]
)
def test_link_cost_picks_the_column(write, choice, cost):
    path = write("links.csv", "from,to,cost,delay,distance\na,b,2,3,4\n")
    assert csvpn.read(path, link_cost=choice).edges["a", "b"]["cost"] == cost


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from;to;cost\na;b;1.250\n", "row 2.*'1.250' is ambiguous: it may be 1.25 or 1250"),
        ('from,to,cost\na,b,"1,250"\n', "ambiguous"),
        ("from,to,cost\na,b,1\nb,c,62,5\n", "row 3: it has 4 cells"),
        ("from,to,cost,note\na,b,1,\nb,c,62,5,\n", "row 3: it has 5 cells"),
        ("from,to,cost,note\na,b,1\nb,c,1,250\n", "row 3: 1,250 may be one number"),
        ("from,to,cost,note\na,b,1,250\n", "row 2: 1,250 may be one number"),
        ("from,to,delay\na,b,\nb,c,1\n", "choose with --link-cost"),
        (",a,b\na,0,1\nb,1,0\n", "this is a matrix"),
        ('from,to,cost\n"a,b,1\nb,c,2\n', "quote is not closed"),
        ("from,to,cost\na,b,-1\n", "row 2: column 'cost': '-1' is negative"),
        ("from,to,cost\na,b,1e999\n", "not finite"),
        ("from,to,cost\na,b,2 apples\n", "no currency or period"),
        ("from,to,cost\na,b,2 km\nb,c,3 EUR\n", "row 3.*'EUR' is no unit of length"),
        ("from,to,cost\na,,1\n", "column 'to' is empty"),
        ("from,to,cost,Cost\na,b,1,2\n", "could each be the cost"),
        ("from,to,capacity\na,b,1\n", "choose with --link-cost"),
        ("x,y,z\na,b,1\n", "expected a header with the columns from, to and cost"),
        ("from,to,cost\n", "no rows"),
        ("", "empty"),
        ("from,to,cost\nZürich,Genève,1\n".encode() + b"a\xff,b,1\n", "line 3: a byte that is not"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(write, text, message):
    with pytest.raises(csvpn.InputError, match=f"links.csv.*{message}"):
        csvpn.read(write("links.csv", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,bound\nZürich,1\nzürich,2\n", "row 3: the site 'zürich' is also in row 2"),
        ("site,bound\nZurich,1\n", "row 2: unknown site 'Zurich'; did you mean 'Zürich'"),
        ("site,bound\nZürich,10 MB/s\n", "bytes or bits"),
        ("site,bound (GB)\nZürich,1\n", "bytes or bits"),
        ("(Gbps) or in kbps\nsite,bound\nZürich,1\n", "the title names the units"),
        ("site,bound\nZürich,1\n\nSt. Gallen\n", "row 4.*it is empty"),
        ("site,bound\nZürìch,1\n".encode("cp1252"), "unknown site.*not UTF-8"),
        ("site,bound\nZürich,\n", "it is empty"),
        ("site,traffic,bandwidth\nZürich,1,2\n", "could each be the bound"),
    ],
)
def test_faulty_sites(write, text, message):
    with pytest.raises(csvpn.InputError, match=f"sites.csv.*{message}"):
        csvpn.read(write("links.csv", LINKS), sites=write("sites.csv", text))


def test_nodes_named_by_letters_are_not_taken_for_a_header(write):
    assert csvpn.read(write("links.csv", "A,B,5\nB,C,2\n")).size("cost") == 7
    assert csvpn.read(write("links.csv", "A,B,cost\nB,C,2\n")).size("cost") == 2


def test_names_that_look_alike_are_pointed_out(write):
    notes = csvpn.read(write("links.csv", LINKS + "Zurich,Bern,1\n")).graph["notes"]
    assert notes == ["links.csv: 'Zürich' and 'Zurich' look alike, but are read as two nodes"]


def test_a_tariff_that_is_not_concave_points_to_cables(write):
    path = write("tariff.csv", "capacity,price\n1G,200\n10M,4\n100M,16\n")
    with pytest.raises(csvpn.InputError, match=r"tariff.csv, row 2: .*not concave.*--cables"):
        csvpn.cost_function(path)
    result = csvpn.solve(
        csvpn.read(write("l.csv", "from,to,cost\na,b,2\n"), bound=1010), cables=path
    )
    assert (result.cost, result.design.purchases[0].circuits) == (2 * 164, "10 × 100 + 1 × 10")


def test_one_workbook_holds_everything(write):
    path = write("plan.xlsx", workbook(SHEETS))
    graph = csvpn.read(path)
    assert (costs_of(graph), dict(graph.nodes(data="bound"))) == (COSTS, BOUNDS)
    by_default = csvpn.solve(graph)
    assert by_default.cost == csvpn.solve(csvpn.read(path, sites=path), cost=path).cost == 1257.5
    assert "sheet 'Tariff'" in by_default.notes[-1]
    assert csvpn.solve(graph, cables=path).cost == 1257.5 * 16

    unnamed = {f"Sheet {number}": rows for number, rows in enumerate(reversed(SHEETS.values()))}
    assert csvpn.solve(csvpn.read(write("unnamed.xlsx", workbook(unnamed)))).cost == 1257.5


@pytest.mark.parametrize(
    ("sheet", "rows", "remedy"),
    [
        ("Tariff", [["Stufe", "Betrag"], [10, 4]], {"cost": "sqrt"}),
        ("Sites", [["Site", "Uplink"], ["Zürich", 5]], {"bound": 1}),
        ("Sites", [["Where", "bound"], ["Zürich", 5]], {"bound": 1}),
        ("Sites", [["Site", "bound"], ["Zürich", 5], ["Basel", 1]], {"bound": 1}),
    ],
)
def test_a_named_sheet_with_a_fault_is_refused_unless_it_is_replaced(write, sheet, rows, remedy):
    square = [["", "Zürich", "Genève"], ["Zürich", 0, 280], ["Genève", 280, 0]]
    path = write("plan.xlsx", workbook(SHEETS | {sheet: rows, "Sheet9": square}))
    with pytest.raises(csvpn.InputError, match=f"sheet '{sheet}', row"):
        csvpn.solve(csvpn.read(path))
    assert csvpn.solve(csvpn.read(path, bound=remedy.get("bound")), cost=remedy.get("cost")).cost


def test_a_square_sheet_is_traffic_unless_it_says_otherwise(write):
    square = [["", "Zürich", "Genève"], ["Zürich", 0, 280], ["Genève", 0, 0]]

    def read(**sheets):
        return csvpn.read(write("plan.xlsx", workbook({"Links": SHEETS["Links"], **sheets})))

    graph = read(Sheet2=square, Distances=square)
    assert graph.nodes["Genève"]["bound"] == 280
    assert "plan.xlsx: the traffic is the sheet 'Sheet2'" in graph.graph["notes"]
    notes = read(Sites=SHEETS["Sites"], Traffic=square).graph["notes"]
    assert any("'Traffic' is left out" in note for note in notes)


def test_what_a_workbook_shows_beside_its_values_is_read_or_noted(write):
    book, output = openpyxl.load_workbook(io.BytesIO(workbook(SHEETS))), io.BytesIO()
    book["Sites"]["B3"].number_format, book["Sites"]["D3"] = '0 "Gbps"', "#N/A"
    book.save(output)
    graph = csvpn.read(write("plan.xlsx", output.getvalue()))
    assert graph.nodes[book["Sites"]["A3"].value]["bound"] == 1000 * book["Sites"]["B3"].value
    assert "#N/A" in " ".join(graph.graph["notes"])


def test_links_may_use_the_ids_of_sites_that_have_names(write):
    links, sites = [["from", "to"], [1, 2]], [["id", "name", "bound"], [1, "A", 3], [2, "B", 4]]
    texts = ["\n".join(",".join(map(str, row)) for row in rows) for rows in (links, sites)]
    for graph in (
        csvpn.read(write("links.csv", texts[0]), sites=write("sites.csv", texts[1])),
        csvpn.read(write("plan.xlsx", workbook({"Links": links, "Sites": sites}))),
    ):
        assert graph.nodes["2"] == {"label": "B", "bound": 4}


@pytest.mark.parametrize("title", ["Price (EUR/Mbps)", "price per Mbit/s", "unit price"])
def test_a_price_per_unit_is_not_taken_for_a_total(write, title):
    with pytest.raises(csvpn.InputError, match=r"row 1: .* is a price per unit"):
        csvpn.cost_function(write("tariff.csv", f"capacity,{title}\n10,0.4\n100,0.16\n"))


def test_hemispheres_give_coordinates_their_sign(write):
    sites = write("sites.csv", "site,bound,lat,lon\na,1,47.4° N,8.5E\nb,1,33.9 S,70.6W\n")
    graph = csvpn.read(write("links.csv", "from,to\na,b\n"), sites=sites)
    assert dict(graph.nodes(data="pos")) == {"a": (8.5, 47.4), "b": (-70.6, -33.9)}


def test_link_cost_tells_headers_apart_by_their_unit(write):
    path = write("links.csv", "from,to,length (m),length (km)\na,b,2000,2\n")
    assert csvpn.read(path, link_cost="Length (km)").size("cost") == 2


def test_rates_have_units_in_options_too(write):
    graph = csvpn.read(write("links.csv", "from,to,cost\na,b,1\n"), bound="2G")
    assert csvpn.solve(graph, cost="points:100M=16,1 Gbps=25").cost == 35
    assert csvpn.solve(graph, cost="rent-or-buy:0.3G").cost == 300
    with pytest.raises(csvpn.InputError, match="--bound: 'X' is no unit"):
        csvpn.read(write("links.csv", LINKS), bound="2X")


def repacked(change):
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(SHEETS))) as old,
        zipfile.ZipFile(output, "w", 8) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return output.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda part: part.replace(b'r="C4"', b'r="XFD1048576"'), "more cells than the limit"),
        (
            lambda part: part.replace(b"<sheetData>", b"<sheetData>" + b" " * 2**21),
            "unpacks to more",
        ),
        (
            lambda part: part.replace(b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet'),
            "entities",
        ),
        (lambda part: part.replace(b"<sheetData>", b"<sheetData>" + b"<a>" * 200), "nested deeper"),
        (lambda part: part[:50], "not a readable xlsx"),
    ],
)
def test_workbooks_that_expand_without_end_are_refused(write, monkeypatch, change, message):
    monkeypatch.setattr("csvpn_plugins.readers.tables.workbooks.MOST_UNPACKED", 2**20)
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.read(write("plan.xlsx", repacked(change)))


@given(
    st.decimals(0, 10**9, places=2),
    st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    st.sampled_from(["{}", "€ {}", "{} km", "CHF {}"]),
)
def test_a_number_in_any_locale_has_its_one_value(value, marks, frame):
    text = f"{value:,.2f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))
    assert set(numbers.parse(frame.format(text)).readings.values()) == {Decimal(value)}


@given(st.text("0123456789.,' e-+G€", max_size=12))
def test_any_text_is_a_number_with_its_own_digits_or_is_refused(text):
    with suppress(ValueError):
        for value in numbers.parse(text).readings.values():
            assert "".join(map(str, value.as_tuple().digits)).strip("0") in "".join(
                filter(str.isdigit, text)
            )
