"""Price lists as carriers write them. Each cost is worked out by hand, for one circuit of 1G."""

import csv
import io
import json

import networkx as nx
import openpyxl
import pytest
from pytest import approx

import csvpn_framework as csvpn
from csvpn_framework.statement import state

BOUNDS = {"a": 800, "b": 800}


def as_table(text):
    header, *rows = text.split("\n")
    return "q.csv", "\n".join([f"from,to,{header}", *(f"a,b,{row}" for row in rows)])


def records(text):
    return [{k: x for k, x in row.items() if x} for row in csv.DictReader(io.StringIO(text))]


def as_graph(links):
    edges = [{"source": "a", "target": "b"} | link for link in links]
    nodes = [{"id": "a"}, {"id": "b"}]
    return "q.json", json.dumps({"multigraph": True, "nodes": nodes, "edges": edges})


def as_map(text):
    line = {"type": "LineString", "coordinates": [[10, 50], [10, 50.1]]}
    ends = {"from": "a", "to": "b"}
    features = [
        {"type": "Feature", "geometry": line, "properties": ends | x} for x in records(text)
    ]
    return "q.geojson", json.dumps({"type": "FeatureCollection", "features": features})


FORMS = {
    "table": as_table,
    "attributes": lambda text: as_graph(records(text)),
    "quotes": lambda text: as_graph([{"quotes": records(text)}]),
    "map": as_map,
}


def cheapest(statement, load=800):
    """What the one link costs, without a search."""
    return statement.problem.prices.at([0], load)[0]


@pytest.fixture(params=[*FORMS, "python"])
def stated(request, write):
    """States a price list in each form, since they must all agree."""

    def stated(text, **terms):
        if request.param == "python":
            graph = nx.Graph([("a", "b", {"quotes": records(text)})])
            return state(graph, BOUNDS, quotes=True, **terms)
        return state(csvpn.read(write(*FORMS[request.param](text)), quotes=True, **terms), BOUNDS)

    return stated


CHARGES = "bandwidth,charge,price\n1G,Monthly rental,1500\n1G,Connection (one-off),250"
TERMS = "bandwidth,term,MRC\n1G,12,900\n1G,36,700"
RIGHT = [
    # One-off charges
    (CHARGES, None, 1500),
    (CHARGES, 12, 18250),
    ("bandwidth,type,price\n1G,NRC,250\n1G,MRC,1500", 12, 18250),
    ("bandwidth,item,price\n1G,Ethernet,1500\n1G,Ethernet installation,250", 12, 18250),
    ("bandwidth,frequency,price\n1G,per annum,1200\n1G,once,250", 24, 2650),
    ("bandwidth,charge,price\n1G,Rental,100\n10G,Rental,90\n,Setup,7\n10G,Setup,500", 12, 1207),
    ("bandwidth,charge,price\n1G,Rental,100\n1G,Setup,7\n1G,Activation,5", 12, 1212),
    ("description,price\nEthernet 1G monthly,100\nEthernet 1G setup,7", 12, 1207),
    ("carrier,bandwidth,charge,price\nA,1G,MRC,9\nB,1G,MRC,8\nB,1G,NRC,50\nA,1G,NRC,1", 12, 109),
    ("ref,bandwidth,charge,price\nx,1G,MRC,9\nx,1G,NRC,1\ny,1G,MRC,8\ny,1G,NRC,50", 12, 109),
    ("ref,bandwidth,charge,price\n1,1G,MRC,9\n2,1G,NRC,1", 12, 109),
    ("bandwidth,Monthly rental,Install A-end,Install B-end\n1G,100,5,7", 12, 1212),
    ("bandwidth,MRC,NRC\n1G,100,waived\n10G,,5", 12, 1200),
    ("bandwidth,monthly_cost,setup_fee,cancellation_fee\n1G,100,7,999", 12, 1207),
    ("bandwidth,monthlyCost,oneTimeCost\n1G,100,7", 12, 1207),
    ("1G,NRC 1G,10G,NRC 10G\n100,900,150,0", 12, 1800),
    ("1G,10G,Setup\n100,150,7", 12, 1207),
    ("Acme 1G,Bolt 1G,Acme 1G NRC,Bolt 1G NRC\n100,90,0,500", 12, 1200),
    ("Bandbreite,Preis monatlich,Bereitstellung einmalig\n1G,100,7", 12, 1207),
    ("bandwidth,price (one-off)\n1G,5000", None, 5000),
    ("bandwidth,price (one-off)\n1G,5000", 36, 5000),
    ("bandwidth,MRC,port fee\n1G,100,20", 12, 1440),
    ("bandwidth,charge,price\n1G,MRC,n/a\n1G,NRC,7\n10G,MRC,50\n10G,NRC,1", 12, 601),
    # Periods
    ("bandwidth,price\n1G,100", 12, 1200),
    ("bandwidth,annual rental\n1G,1200", None, 1200),
    ("bandwidth,price p.a.\n1G,1200", 36, 3600),
    ("bandwidth,price,billing\n1G,500,monthly\n1G,4800,annual", None, 400),
    ("bandwidth,price,billing\n1G,500,M\n1G,1200,Q", 12, 4800),
    ("bandwidth,price,unit\n1G,500,EUR/month\n1G,4800,EUR/year", 12, 4800),
    ("bandwidth,price\n1G,€500/month\n1G,€4800/yr", 12, 4800),
    ("bandwidth,monthly,annual\n1G,500,\n1G,,4800", 12, 4800),
    ("bandwidth,monthly,annual\n1G,500,6000", 12, 6000),
    ("1G per month,10G per year\n500,4800", 12, 4800),
    # Terms
    (TERMS, 36, 25200),
    (TERMS, 12, 10800),
    ("bandwidth,contract term,MRC\n1G,1 year,900\n1G,3 years,700", 36, 25200),
    ("bandwidth,term (years),MRC\n1G,1,900\n1G,3,700\n1G,5,100", 36, 25200),
    ("bandwidth,12 months,36 months\n1G,900,700", 36, 25200),
    ("bandwidth,MRC 1yr,NRC 1yr,MRC 3yr,NRC 3yr\n1G,900,50,700,5", 36, 25205),
    ("bandwidth,MRC,NRC 12M,NRC 36M\n1G,700,50,5", 36, 25205),
    ("1G 12M,1G 36M\n900,700", 36, 25200),
    ("bandwidth,minimum term,MRC\n1G,12,900", 36, 32400),
    ("bandwidth,term,MRC\n1G,36,700", None, 700),
    # Scales
    ("bandwidth,price (k€)\n1G,1.1", None, 1100),
    ("bandwidth,price_keur\n1G,2", None, 2000),
    ("bandwidth,price (EUR '000)\n1G,2", None, 2000),
    ("bandwidth,price in thousands\n1G,2", None, 2000),
    ("bandwidth,Preis (TEUR)\n1G,2", None, 2000),
    ("bandwidth,price (€m)\n1G,0.002", None, 2000),
    ("bandwidth,price\n1G,€1.2k\n1G,€1300", None, 1200),
    ("bandwidth,price,currency\n1G,2,kEUR\n1G,1500,EUR", None, 1500),
    ('bandwidth,price (EUR)\n1G,"1,500"', None, 1500),
    ('bandwidth,price,currency\n1G,"1,500",USD', None, 1500),
    ("bandwidth,price (EUR)\n1G,833.333", None, 833.333),
    ("bandwidth,price\n1G,€1.250k", None, 1250),
    # Sizes, and prices that are none
    ("500M,2x500M\n100,170", None, 170),
    ("bandwidth,price\n2 x 400M,170\n100M,100", None, 170),
    ("bandwidth,price\nSTM-4,70\nOC-3,30\nDS3,9", None, 70 + 4 * 9),
    ("OC-48,DS3\n150,9", None, 150),
    ("capacity_gbps,price\n0.5,100", None, 200),
    ("100M,1G\n10,ICB", None, 80),
    ("bandwidth,MRC,NRC\n1G,5,POA\n1G,9,0", 12, 108),
    ("bandwidth,price\nSTM16,5\nSTM4,9", None, 5),
    ("bandwidth,price\nGigE,5\nFastE,1", None, 5),
    # What a price is for
    ("bandwidth,MRC per airline mile,miles\n1G,10,50", None, 500),
    ("bandwidth,monthly price per fibre pair km,km\n1G,10,50", None, 500),
    ("bandwidth,price (EUR/km/m),km\n1G,10,50", 2, 1000),
    ("bandwidth,MRC per quarter mile,miles\n1G,10,5", 2, 400),
    ("bandwidth,MRC per 100 km,km\n1G,100,500", None, 500),
    ("bandwidth,rental per end per month,connection per end\n1G,250,10", 2, 1020),
    ("bandwidth,price,unit\n1G,250,per end", None, 500),
    ("bandwidth,price per connection\n1G,500", 2, 1000),
    ("bandwidth,annual price (INR lakh)\n1G,6", 36, 1_800_000),
    ("bandwidth,ARC,NRC,ECC\n1G,6000,1000,20", 36, 19020),
    ("bandwidth,IRU,O&M per year\n1G,50000,1200", 36, 53600),
    ("bandwidth,term,MRC\n1G,12-35 months,700\n1G,36+ months,500", 36, 18000),
    ("ref,bandwidth,MRC,NRC\nQ1,1G,500,1000\nQ2,1G,,2000", 36, 19000),
    ("product,bandwidth,MRC,NRC\nStandard,1G,500,\nProtected,1G,,2000", 36, 18000),
    ("bandwidth,MRC,NRC\n1G,500,\n1G,,2000", 36, 20000),
    ("bandwidth,MRC,NRC\n1G,5,Subject to survey\n10G,9,0", 2, 18),
    # Columns that change no money
    ("bandwidth,MRC,installation\n1G,5,30 days", 2, 10),
    ("carrier,1G,lead time,SLA,notes\nA,5,3 months,gold,no setup fee\nB,6,1 month,silver,", 12, 60),
    ("bandwidth,MRC,Total 36 months,price per Mbps,VAT\n1G,5,180,0.005,19", 12, 60),
    ("bandwidth,product,MRC\n1G,Protected,9\n1G,Basic,5", None, 5),
    ("carrier,1G,colour\nA,5,red\nB,6,blue", None, 5),
]


@pytest.mark.parametrize(("text", "term", "cost"), RIGHT)
def test_money_is_read_as_the_carrier_meant_it(stated, text, term, cost):
    assert cheapest(stated(text, term=term)) == approx(cost)


IN_DOUBT = [
    ("bandwidth,Art,price\n1G,Posten,1500\n1G,Sonstiges,250", "Art", {"Art": "name"}, 3000),
    (
        "bandwidth,charge,price\n1G,Rental,1500\n1G,Hookup,250",
        "charge:Hookup",
        {"charge:Hookup": "one-off"},
        18250,
    ),
    (
        "bandwidth,charge,price\n1G,Rental,100\n1G,Monthly care,20",
        "charge:Monthly care=added",
        {"charge:Monthly care": "added"},
        1440,
    ),
    ("carrier,1G,Takt\nA,500,monthly\nB,4800,annual", "Takt", {"Takt": "period"}, 4800),
    ("carrier,1G,code\nA,500,M\nB,4800,A", "code", {"code": "period"}, 4800),
    ("carrier,1G,x\nA,500,12\nB,400,36", "'x=", {"x": "term"}, 6000),
    ("carrier,1G,pricing model\nA,500,P1\nB,400,P2", "model", {"pricing model": "ignore"}, 4800),
    ("carrier,1G,notes\nA,500,\nB,4800,price is per year", "notes", {"notes": "period"}, 4800),
    ("carrier,1G,money\nA,500,EUR\nB,400,GBP", "money", {"money": "ignore"}, 4800),
    ("1G,billing\n500,fortnightly", "billing:fortnightly", {"billing": "ignore"}, 6000),
    ("bandwidth,MRC,billing\n1G,500,annual", "billing=ignore", {"billing": "ignore"}, 6000),
    ("bandwidth,MRC,cross-connect\n1G,500,50", "cross-connect", {"cross-connect": "added"}, 6600),
    ("bandwidth,MRC,Wayleave (EUR)\n1G,500,50", "Wayleave", {"Wayleave (EUR)": "one-off"}, 6050),
    (
        "bandwidth,MRC per strand mile,miles\n1G,10,50",
        "'per strand'",
        {"MRC per strand mile": "monthly per mile times 2"},
        12000,
    ),
    (
        "bandwidth,price,unit\n1G,5,per strand",
        "unit:per strand",
        {"unit:per strand": "times 2"},
        120,
    ),
    ("bandwidth,EUR/m,length (m)\n1G,0.5,20", "per metre", {"EUR/m": "per metre"}, 120),
    ("bandwidth,price for 1 year\n1G,600", "price for", {"price for 1 year": "annual"}, 600),
    (
        "bandwidth,Total price (12 months)\n1G,600",
        "Total",
        {"Total price (12 months)": "annual"},
        600,
    ),
    ("bandwidth,MRC,NRC\n1G,5,90 (waived later)", "NRC:CELL", {"NRC:90 (waived later)": "90"}, 150),
    ("bandwidth,MRC\nEAD 1000,5", "bandwidth:CELL", {"bandwidth:EAD 1000": "1G"}, 60),
    ("bandwidth,bi-monthly price\n1G,10", "bi-monthly", {"bi-monthly price": "per 2 months"}, 60),
    ("bandwidth,MRC,survey\n1G,5,7", "survey", {"survey": "one-off"}, 67),
    ("bandwidth,MRC,main link per km,km\n1G,5,1,3", "main link", {"main link per km": "added"}, 96),
    ("bandwidth,term,Total cost\n1G,12,600", "'Total'", {"Total cost": "per 12 months"}, 600),
    ("bandwidth,MRC,XRC\n1G,5,7", "XRC", {"XRC": "one-off"}, 67),
    ("bandwidth,MRC,discount\n1G,500,10%", "discount", {"discount": "ignore"}, 6000),
    ("bandwidth,monthly,annual\n1G,500,5000", "annual=ignore", {"monthly": "ignore"}, 5000),
    (
        "bandwidth,Acme MRC,Bolt MRC\n1G,500,400",
        "Acme MRC=price",
        {"Acme MRC": "price Acme", "Bolt MRC": "price Bolt"},
        4800,
    ),
]


@pytest.mark.parametrize(("text", "named", "columns", "cost"), IN_DOUBT)
def test_money_in_doubt_is_refused_with_the_flag_that_settles_it(
    stated, text, named, columns, cost
):
    with pytest.raises(csvpn.InputError, match="--column") as refusal:
        stated(text, term=12)
    assert named in str(refusal.value)
    assert cheapest(stated(text, term=12, columns=columns)) == approx(cost)


@pytest.mark.parametrize(
    ("text", "terms", "message"),
    [
        (TERMS, {}, "12 months .* 36 months .*--term"),
        (TERMS, {"term": 24}, "--term 24: there are prices only for 12"),
        ("bandwidth,term,MRC\n1G,36,700", {"term": 12}, "only for 36"),
        ("bandwidth,price\n1G,€5\n1G,£4", {}, "both EUR and GBP"),
        ("bandwidth,MRC (EUR),NRC (USD)\n1G,5,4", {}, "both EUR and USD"),
        ("bandwidth,charge,price\n1G,MRC,9\n10G,NRC,1", {}, "no recurring price"),
        ("bandwidth,charge,price\n1G,MRC,9\n1G,NRC,1\n1G,MRC,8\n1G,NRC,5", {}, "says which holds"),
        ("1G\n5", {"columns": {"Prise": "annual"}}, "no price list has .* 'Prise'"),
        ("1G\n5", {"columns": ["1G=one-of"]}, "did you mean 'one-off'"),
        ("1G\n5", {"columns": ["1G"]}, "NAME=ROLE"),
        ("bandwidth,charge,price\n1G,Rental,\n1G,Connection,250", {"term": 12}, "an offer|a price"),
        ("bandwidth,MRC,NRC\n1G,n/a,250", {"term": 12}, "with an offer"),
        ("1G,NRC\n-,250", {}, "with an offer"),
        ('bandwidth,price (k€)\n1G,"1,500"', {}, "ambiguous"),
        ("bandwidth,MRC/Mb\n1G,0.5", {}, "per unit of capacity"),
        ("bandwidth,MRC,unit\n1G,0.5,per Mbps", {}, "per unit of capacity"),
        ("1G\n5", {"term": 0}, "whole number of months"),
        ("1G\n5", {"term": 1.5}, "whole number of months"),
    ],
)
def test_what_no_reading_makes_right(stated, text, terms, message):
    with pytest.raises(csvpn.InputError, match=message):
        stated(text, **terms)


@pytest.mark.parametrize(
    ("text", "term", "line"),
    [
        ("1G MRC (EUR),NRC\n5,1", 36, "EUR a month, 36 months, one-off charges included"),
        ("1G MRC (EUR),NRC\n5,1", None, "EUR a month, without the one-off charges; --term MONTHS"),
        ("1G (£ p.a.)\n5", None, "GBP a year"),
    ],
)
def test_one_line_says_how_the_money_was_read(stated, text, term, line):
    assert sum(note.startswith(f"money: {line}") for note in stated(text, term=term).notes) == 1


def test_assumptions_are_noted(stated):
    notes = " ".join(stated("carrier,term,1G,10G\nA,36,5,POA\nB,12,6,\nC,60,1,", term=36).notes)
    for words in ("no period counts as monthly", "('POA') is no offer", "renewal", "above 36"):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "term", "cost"),
    [
        ("All prices in thousands of EUR\nfrom,to,1G\na,b,2\n", None, 2000),
        ("from,to,1G\na,b,2\n\nNote: prices are in k€ per year\n", 24, 4000),
        ("# prices per quarter\nfrom,to,1G\na,b,300\n", 12, 1200),
        ("Offer of May: monthly and one-off charges\nfrom,to,1G,NRC\na,b,100,7\n", 12, 1207),
        ("from,to,1G\na,b,5\n\nPrices are subject to annual CPI indexation\n", 12, 60),
        ("Annual price review 2026\nfrom,to,1G\na,b,5\n", 12, 60),
        ("Acme annual prices 2026\nfrom,to,1G\na,b,5\n", 12, 5),
        ("from,to,1G\na,b,5\n\nAll orders above EUR 1 million need approval\n", 12, 60),
        ("from,to,1G\na,b,5\n\nAll orders above one million need approval\n", 12, 60),
        ("from,to,1G\na,b,5\n\nAll orders above 10 kEUR need approval\n", 12, 60),
        ("from,to,1G\na,b,5\n\nLiability is capped at 5000 EUR per year\n", 12, 60),
        ("Capacity prices in k€\nfrom,to,1G\na,b,2\n", 12, 24000),
        ("Prices in k€ valid until March\nfrom,to,1G\na,b,2\n", 12, 24000),
        ("36M prices in k€\nfrom,to,1G\na,b,2\n", 36, 72000),
        ("Price list 2026 k€\nfrom,to,1G\na,b,2\n", 12, 24000),
        ("Annual prices valid until March\nfrom,to,1G\na,b,2\n", 12, 2),
        ("Annual prices subject to review\nfrom,to,1G\na,b,2\n", 12, 2),
        ("from,to,1G\n,,k€/year\na,b,2\n", 12, 2000),
        ("from,to,1G,,10G,\n,,MRC,NRC,MRC,NRC\na,b,100,900,150,0\n", 12, 1800),
        ("from,to,MRC,,NRC,\n,,1G,10G,1G,10G\na,b,100,150,900,0\n", 12, 1800),
        ("from,to,1G,NRC,10G,NRC\na,b,100,900,150,0\n", 12, 1800),
        ("from,to,km,bandwidth,EUR per m per year\na,b,3,1G,0.5\n", 12, 1500),
        ("from,to,miles,bandwidth,price,price per km\na,b,10,1G,100,1\n", None, 116.09344),
        ("from;to;Bandbreite;monatlich;einmalig\na;b;1 Gbit/s;1.234,50 €;99,00 €\n", 2, 2568),
    ],
)
def test_what_a_table_says_around_its_prices(write, text, term, cost):
    graph = csvpn.read(write("q.csv", text), quotes=True)
    assert cheapest(state(graph, BOUNDS, term=term)) == approx(cost)


@pytest.mark.parametrize(
    ("title", "meaning", "cost"),
    [
        ("Network review 2026: prices in k€", "price in thousands", 24000),
        ("Prices for 100M circuits in k€", "price in thousands", 24000),
        ("Annual prices after the review", "annual", 2),
        ("Prices per year with indexation", "annual", 2),
    ],
)
def test_a_basis_in_a_clause_about_something_else_is_asked_for(write, title, meaning, cost):
    path = write("q.csv", f"{title}\nfrom,to,1G\na,b,2\n")
    with pytest.raises(csvpn.InputError, match=f"the title or footer names '{title}'"):
        csvpn.read(path, quotes=True, term=12)
    graph = csvpn.read(path, quotes=True, term=12, columns=[f"1G={meaning}"])
    assert cheapest(state(graph, BOUNDS, term=12)) == cost


def test_prose_that_may_state_a_period_is_refused(write):
    path = write("q.csv", "from,to,1G\na,b,5\n\nAll costs are invoiced annually in advance\n")
    with pytest.raises(csvpn.InputError, match="'1G=monthly'"):
        csvpn.read(path, quotes=True, term=12)
    assert cheapest(state(csvpn.read(path, quotes=True), BOUNDS)) == 5
    graph = csvpn.read(path, quotes=True, term=12, columns=["1G=monthly"])
    assert cheapest(state(graph, BOUNDS, term=12)) == 60


def test_a_currency_settles_a_thousands_separator(write):
    path = write("q.csv", "from;to;size;MRC;NRC\na;b;1G;1.500;20\n")
    with pytest.raises(csvpn.InputError, match=r"ambiguous.* --column 'MRC=EUR'"):
        csvpn.read(path, quotes=True)
    graph = csvpn.read(path, quotes=True, columns=["MRC=EUR"])
    assert cheapest(state(graph, BOUNDS, term=2)) == 3020


@pytest.mark.parametrize("dates", ["2024-03-01,01.03.2027", "1 March 2024,", "45352,1-Mar-27"])
def test_a_contracts_dates_are_no_ends_of_a_link(write, dates):
    text = f"A end,B end,Start,End,size,MRC\na,b,{dates},1G,5"
    assert cheapest(state(csvpn.read(write("q.csv", text), quotes=True), BOUNDS)) == 5


def test_two_prices_that_nothing_tells_apart_are_noted(stated):
    statement = stated("bandwidth,price\n1G,1500\n1G,250")
    assert cheapest(statement) == 250
    assert any("are rivals" in note for note in statement.notes)


def book(write, sheets, formats=()):
    made, output = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, code in dict(formats).items():
        made[name]["C2"].number_format = code
    made.save(output)
    return write("plan.xlsx", output.getvalue())


def one_quote(price):
    return [["from", "to", "1G"], ["a", "b", price]]


@pytest.mark.parametrize(
    ("code", "cost", "currency"),
    [
        ("#,##0 [$€-407]", 24, "EUR"),
        ("[$£-809]#,##0.00;[Red]-[$£-809]#,##0.00", 24, "GBP"),
        ('_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', 24, "$"),
        ("[$CHF]\\ #,##0", 24, "CHF"),
        ("#,##0\\ \\€", 24, "EUR"),
        ('0.0 "k€"', 24000, "EUR"),
        ('#,##0, "k€"', 24, "EUR"),
        ('#,##0,"k"', 24, ""),
        ('0 "€/year"', 2, "EUR"),
        ("#,##0.00", 24, ""),
        ("[$-407]0.00", 24, ""),
    ],
)
def test_a_cells_format_is_read(write, code, cost, currency):
    graph = csvpn.read(book(write, {"Acme": one_quote(2)}, {"Acme": code}), quotes=True)
    statement = state(graph, BOUNDS, term=12)
    assert (cheapest(statement), statement.currency) == (approx(cost), currency)


def test_a_scale_in_the_header_and_in_the_format_counts_once(write):
    rows = [["from", "to", "1G (k€)"], ["a", "b", 6000]]
    graph = csvpn.read(book(write, {"Acme": rows}, {"Acme": "#,##0.0,"}), quotes=True)
    assert cheapest(state(graph, BOUNDS)) == 6000


def test_a_percentage_is_no_amount(write):
    with pytest.raises(csvpn.InputError, match="'%' is no currency"):
        csvpn.read(book(write, {"Acme": one_quote(0.1)}, {"Acme": "0%"}), quotes=True)


def test_quoted_lines_are_not_cut_where_they_share_a_vertex(write):
    text = 'bandwidth,MRC,WKT\n1G,500,"LINESTRING (10 50,10 50.9,10 51)"\n'
    text += '1G,520,"LINESTRING (10 50,10 50.9,10.5 50.95,10 51)"\n'
    assert cheapest(state(csvpn.read(write("m.csv", text), quotes=True, bound=800))) == 500


@pytest.mark.parametrize(
    ("sheets", "cost", "carrier"),
    [
        ({"Acme MRC": one_quote(100), "Acme NRC": one_quote(7)}, 1207, "Acme"),
        ({"Acme 12 months": one_quote(100), "Acme 36 months": one_quote(7)}, 1200, "Acme"),
        ({"Acme": one_quote(100), "Bolt (annual)": one_quote(1000)}, 1000, "Bolt"),
        (
            {"Data Connection Ltd": one_quote(100), "Remarks": [["none"]]},
            1200,
            "Data Connection Ltd",
        ),
        ({"Sheet1": one_quote(100), "Remarks": [["none"]]}, 1200, ""),
    ],
)
def test_a_sheets_name_is_read(write, sheets, cost, carrier):
    graph = csvpn.read(book(write, sheets), quotes=True, term=12)
    statement = state(graph, BOUNDS)
    ((cable, _),) = statement.problem.prices[0].offer.cover(800)
    assert (cable.price, cable.carrier) == (approx(cost), carrier)


@pytest.mark.parametrize(
    ("text", "km", "term", "cost"),
    [
        ("capacity,price per m\n1G,2", 30, None, 60000),
        ("capacity,EUR/m/year\n1G,2", 30, 24, 120000),
        ("capacity,price per length\n1G,2", 30, None, 60),
        ("capacity,price per cable\n1G,2", 30, None, 60),
        ("capacity,price,unit\n1G,2,per mile", 16.09344, None, 20),
        ("capacity,price per km (k€)\n1G,2", 30, None, 60000),
        ("capacity,monthly per km,port fee,setup,install per km\n1G,2,5,7,1", 30, 12, 780 + 37),
        ("capacity,MRC 12M,MRC 36M\n1G,3,2", 30, 36, 2160),
        ("capacity,price,billing\n1G,2,monthly\n10G,12,annual", 30, None, 30),
        *(
            (text, km, None, cost)
            for text in (
                "capacity,from km,to km,price\n1G,0,25,400\n1G,25,100,650\n1G,100,,900",
                "capacity,min distance (km),max distance (km),price\n1G,0,25,400\n1G,26,100,650\n"
                "1G,101,999,900",
                "capacity,up to km,price\n1G,25,400\n1G,100,650\n1G,999,900",
                "capacity,distance band,price\n1G,up to 25 km,400\n1G,25-100 km,650\n"
                "1G,>100 km,900",
                "capacity,0-25 km,25-100 km,over 100 km\n1G,400,650,900",
                "distance (km),100M,1G\n0-25,99,400\n25-100,99,650\n100+,200,900",
            )
            for km, cost in ((25, 400), (25.4, 650), (300, 900))
        ),
        ("capacity,from km,price\n1G,0,400\n1G,25,650", 25, None, 650),
        ("capacity,to miles,price,price per mile\n1G,10,400,0\n1G,50,100,2", 32.18688, None, 140),
    ],
)
def test_catalogues(write, text, km, term, cost):
    graph = csvpn.read(write("l.csv", f"from,to,km\na,b,{km}\n"), term=term)
    assert cheapest(state(graph, BOUNDS, cables=write("c.csv", text))) == approx(cost)


@pytest.mark.parametrize(
    ("links", "text", "message"),
    [
        ("km\na,b,30", "capacity,EUR/m\n1G,2", "per metre or per month"),
        ("km\na,b,300", "capacity,to km,price\n1G,25,400", "links with an offer"),
        ("cost\na,b,30", "capacity,to km,price\n1G,50,400", "distance bands"),
        ("km\na,b,30", "capacity,km,price\n1G,25,400\n1G,50,600", "km=up to km"),
        ("km\na,b,30", "capacity,term,price\n1G,12,4\n1G,36,3", "--term"),
        ("km\na,b,30", "capacity,zone code,price\n1G,N,4\n1G,S,3", "zone code"),
    ],
)
def test_catalogues_in_doubt(write, links, text, message):
    graph = csvpn.read(write("l.csv", f"from,to,{links}\n"))
    with pytest.raises(csvpn.InputError, match=message):
        state(graph, BOUNDS, cables=write("c.csv", text))


@pytest.mark.parametrize(
    ("text", "term", "cost"),
    [
        ("capacity,price (k€)\n800,2", None, 6000),
        ("capacity,annual price\n800,120", 36, 1080),
        ("capacity,price,term\n800,9,12\n800,7,36", 36, 756),
        ("capacity,price,billing\n400,1,monthly\n800,18,annual", None, 4.5),
        ("capacity,one-off price\n800,2", 36, 6),
    ],
)
def test_tariffs(write, text, term, cost):
    graph = csvpn.read(write("l.csv", "from,to,km\na,b,3\n"))
    assert cheapest(state(graph, BOUNDS, write("t.csv", text), term=term)) == approx(cost)


@pytest.mark.parametrize("form", ["table", "attributes"])
@pytest.mark.parametrize(
    ("text", "options", "cost"),
    [
        ("cost (k€)\n2", {"link_cost": "cost (k€)"}, 2000),
        ("cost per fibre\n2", {"link_cost": "cost per fibre"}, 2),
        ("cost\n€2k\n€1500", {}, 1500),
        ("cost,billing\n500,monthly\n4800,annual", {}, 400),
        ("cost,billing\n4800,annual", {"term": 24}, 9600),
        ("cost,frequency\n5,18 GHz", {"term": 2}, 10),
        ("cost,currency\n5,EUR\n4,GBP", {}, "both EUR and GBP"),
        ("cost,charge\n1500,Monthly rental\n250,Connection (one-off)", {}, "give --quotes"),
        ("cost,Takt\n500,monthly\n4800,annual", {}, "--column 'Takt=ROLE'"),
        ("cost,NRC\n5,9", {"term": 12}, "'NRC' holds one-off charges"),
        ("cost,NRC\n5,9", {"term": 12, "columns": "NRC=ignore"}, 60),
    ],
)
def test_link_costs_that_are_money(write, form, text, options, cost):
    def solved():
        return cheapest(state(csvpn.read(write(*FORMS[form](text)), **options), BOUNDS, "steiner"))

    if isinstance(cost, str):
        with pytest.raises(csvpn.InputError, match=cost):
            solved()
    else:
        assert solved() == approx(cost)


@pytest.mark.parametrize("form", ["table", "attributes", "map"])
@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    ("text", "name", "mbits"),
    [
        ("cost,capacity_gbps\n1,0.5", "capacity_gbps", 500),
        ("cost,capacityGbps\n1,0.5", "capacityGbps", 500),
        ("cost,have (kbit/s)\n1,64", "have (kbit/s)", 0.064),
        ("cost,have_gbps\n1,100M", "have_gbps", 100),
        ("cost,have\n1,2xSTM-1", "have", 311.04),
        ("cost,cid,commit_rate\n1,C-1,100000", "commit_rate", 100),
        ("cost,Circuit ID,Tenant,Commit Rate\n1,C-1,x,100000", "Commit Rate", 100),
        ("cost,Commit Rate\n1,100", "Commit Rate", 100),
    ],
)
def test_a_unit_in_a_name_counts_once(write, form, late, text, name, mbits):
    graph = csvpn.read(write(*FORMS[form](text)), existing=None if late else name)
    assert state(graph, BOUNDS, existing=name).problem.prices.existing[0] == approx(mbits)


def cut_line(write, properties, bound=("bound", 800)):
    """A line from a to b, which a point cuts after a quarter of its length."""

    def feature(kind, coordinates, properties):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    points = [
        (0, {"name": "a"} | dict([bound])),
        (1, {"name": "m"}),
        (4, {"name": "b", "bound": 900}),
    ]
    features = [feature("Point", [0, y], x) for y, x in points]
    features.append(feature("LineString", [[0, 0], [0, 4]], properties))
    return write("map.geojson", json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    ("properties", "cost"),
    [
        ({"quotes": [{"capacity": 1000, "price": 40}]}, 480),
        ({"quotes": [{"capacity": 1000, "price": 40}], "NRC": 20}, 500),
        ({"quotes": [{"capacity": "1G", "MRC": "€1,000", "setup": "€80"}]}, 12080),
        ({"1G": 40, "NRC": 20}, 500),
        ({"capacity": "1G", "cost": 40, "NRC": 20}, 500),
        ({"capacity": "1G", "price": 1, "unit": "EUR per km"}, 12 * 444.78),
    ],
)
def test_the_pieces_of_a_line_share_all_its_charges(write, late, properties, cost):
    graph = csvpn.read(cut_line(write, properties), quotes=not late)
    prices = state(graph, quotes=True, term=12).problem.prices
    assert sorted(prices.at([0, 1], 800)) == approx([cost / 4, cost * 3 / 4], rel=1e-5)


@pytest.mark.parametrize(("text", "whole"), [("€2k", 2000), ("1.250,5 €", 1250.5), ("800 m", 800)])
def test_the_pieces_of_a_line_share_a_cost_with_a_unit(write, text, whole):
    graph = csvpn.read(cut_line(write, {"cost": text}))
    assert sorted(x for *_, x in graph.edges(data="cost")) == approx([whole / 4, whole * 3 / 4])


@pytest.mark.parametrize(
    ("name", "value"), [("bound_gbps", 0.5), ("Bound (Gbit/s)", "0.5"), ("boundGbps", "500M")]
)
def test_a_unit_in_the_name_of_a_bound(write, name, value):
    nodes = [{"id": "a", name: value}, {"id": "b", "bound": 1}]
    text = json.dumps({"nodes": nodes, "edges": [{"source": "a", "target": "b", "cost": 1}]})
    for path in (write("g.json", text), cut_line(write, {}, (name, value))):
        graph = csvpn.read(path)
        assert graph.nodes["a"]["bound"] == 500
        assert "unused" not in graph.graph


def test_a_converted_rate_stays_so_when_the_graph_is_saved(write):
    graph = csvpn.read(write("l.csv", "from,to,cost,have_gbps\na,b,1,0.5"), existing="have_gbps")
    saved = write("g.json", json.dumps(nx.node_link_data(graph, edges="edges")))
    again = csvpn.read(saved, existing="have_gbps")
    assert state(again, BOUNDS).problem.prices.existing[0] == 500


def test_a_sheet_is_not_both_on_offer_and_in_service(write):
    path = book(write, {"Acme": one_quote(100), "Ours": one_quote(10)})
    with pytest.raises(csvpn.InputError, match="give current='Ours' to `read`"):
        state(csvpn.read(path, quotes=True), BOUNDS, current="Ours")
    assert cheapest(state(csvpn.read(path, quotes=True, current="Ours"), BOUNDS), 1500) == 110


@pytest.mark.parametrize("own_file", [False, True])
def test_a_site_may_have_a_circuit_in_service_and_no_quote(write, own_file):
    sites = [["site", "bound"], ["a", 5], ["b", 5], ["c", 5]]
    sheets = {"Acme": one_quote(100), "Ours": [["from", "to", "size", "MRC"], ["c", "b", "1G", 10]]}
    listed = write("s.csv", "site,bound\na,5\nb,5\nc,5") if own_file else None
    path = book(write, sheets if own_file else sheets | {"Sites": sites})
    graph = csvpn.read(path, sites=listed, quotes=True, current="Ours")
    assert sorted(state(graph).problem.prices.at([0, 1], 5)) == [10, 100]


@pytest.mark.parametrize("cell", ["5 ms", "5°", "Fr. 5"])
def test_a_link_cost_may_have_a_unit_that_does_not_scale_it(write, cell):
    graph = csvpn.read(write("l.csv", f"from,to,cost\na,b,{cell}\n"))
    assert graph.edges["a", "b"]["cost"] == 5


def test_a_rate_is_no_link_cost(write):
    with pytest.raises(csvpn.InputError, match="row 2: column 'cost': 'Gbps'"):
        csvpn.read(write("l.csv", "from,to,cost\na,b,5 Gbps\n"))


def test_a_quote_in_francs(stated):
    assert cheapest(stated("size,price (CHF)\n1G,Fr. 5")) == 5


def test_a_reference_does_not_change_what_a_quote_costs(stated):
    assert cheapest(stated("size,MRC,NRC\n1G,0,500")) == 0
    assert cheapest(stated("ref,size,MRC,NRC\nQ1,1G,0,500")) == 0


@pytest.mark.parametrize(
    ("edit", "cost"), [({"fee": 2}, 7), ({"price": 9}, 9), ({"capacity": "400M"}, 10)]
)
def test_a_program_may_edit_a_quote_that_was_read(write, edit, cost):
    graph = csvpn.read(write("q.csv", "from,to,1G\na,b,5\n"), quotes=True)
    graph.edges["a", "b"]["quotes"][0].update(edit)
    assert cheapest(state(graph, BOUNDS)) == cost


@pytest.mark.parametrize(
    "properties",
    [
        {"1G": 5, "delay": 4},
        {"delay": "4 ms", "quotes": [{"capacity": 1000, "price": 5}]},
        {"quotes": [{"capacity": 1000, "price": 5, "delay": 4}]},
    ],
)
def test_the_pieces_of_a_line_share_its_delay(write, properties):
    shapes = [("LineString", [[0, 0], [1, 0]], properties)]
    shapes += [("Point", [x, 0], {"name": n}) for n, x in (("a", 0), ("m", 0.25), ("b", 1))]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": own}
        for kind, at, own in shapes
    ]
    path = write("m.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    network = state(csvpn.read(path, quotes=True), BOUNDS).problem.network
    assert sorted(network.delays.values()) == approx([1, 3])


LINE, NEXT_LINE = "LINESTRING (10 50,10 51)", "LINESTRING (10 51,10 52)"


@pytest.mark.parametrize(
    ("text", "options", "cost"),
    [
        (f'cost,WKT\n€2k,"{LINE}"', {}, 2000),
        (f'cost (k€),WKT\n2,"{LINE}"', {}, 2000),
        (f'cost (k€),WKT\n2,"{LINE}"', {"link_cost": "cost"}, 2000),
        (f'cost (k€),WKT\n2,"{LINE}"', {"link_cost": "cost (k€)"}, 2000),
        (f'All prices in k€\ncost,WKT\n2,"{LINE}"', {}, 2000),
        (f'cost;WKT\n1,5 k€;"{LINE}"', {}, 1500),
        (f'cost,WKT\n1.125 €,"{LINE}"', {}, 1.125),
    ],
)
def test_a_table_of_lines_has_its_costs_read_as_money(write, text, options, cost):
    graph = csvpn.read(write("m.csv", text), **options)
    assert [x for *_, x in graph.edges(data="cost")] == [cost]


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (f'All prices in k€\n1G,WKT\n2,"{LINE}"', 24000),
        (f'Annual prices\n1G,10G,WKT\n€1200,POA,"{LINE}"', 1200),
        (f'1G;10G;WKT\n1.200;2.000,50;"{LINE}"', 14400),
    ],
)
def test_a_table_of_lines_has_its_quotes_read_as_any_table(write, text, cost):
    graph = csvpn.read(write("m.csv", text), quotes=True, bound=800, term=12)
    assert cheapest(state(graph)) == approx(cost)


@pytest.mark.parametrize(
    ("cells", "cause"), [(("€2", "£3"), "EUR.*GBP|GBP.*EUR"), (("2 rods", "3 rods"), "rods")]
)
def test_a_table_of_lines_has_its_units_checked(write, cells, cause):
    path = write("m.csv", f'cost,WKT\n{cells[0]},"{LINE}"\n{cells[1]},"{NEXT_LINE}"')
    with pytest.raises(csvpn.InputError, match=cause):
        csvpn.read(path)


def test_a_workbook_of_lines_has_its_formats_and_titles_checked(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "m.xlsx"
    for row in (["1G", "WKT"], [2, LINE], [3, NEXT_LINE]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["A3"].number_format = '0 "€"', '"£"0'
    book.save(path)
    with pytest.raises(csvpn.InputError, match=r"EUR.*GBP|GBP.*EUR"):
        csvpn.read(path, quotes=True)
    book.active["A3"].number_format = '0 "€"'
    other = book.create_sheet("South")
    for row in (["All prices in k€"], ["1G", "WKT"], [2, "LINESTRING (10 49,10 50)"]):
        other.append(row)
    book.save(path)
    with pytest.raises(csvpn.InputError, match="differ in what their names, titles or headers say"):
        csvpn.read(path, quotes=True)


def test_prose_around_the_circuits_in_service_is_refused_too(write):
    graph = csvpn.read(write("q.csv", "from,to,1G\na,b,500\n"), quotes=True)
    today = "from,to,size,price\na,b,1G,5\n\nAll costs are invoiced annually in advance\n"
    with pytest.raises(csvpn.InputError, match=r"today\.csv.*'price=monthly'"):
        state(graph, BOUNDS, term=12, current=write("today.csv", today))


@pytest.mark.parametrize("quotes", [False, True])
def test_a_header_with_two_currencies_is_refused(write, quotes):
    title = f"{'1G' if quotes else 'cost'} (EUR) (USD)"
    path = write("q.csv", f"from,to,{title}\na,b,2\n")
    with pytest.raises(csvpn.InputError, match=r"row 1: .* names two currencies"):
        csvpn.read(path, quotes=quotes)
    assert csvpn.read(path, quotes=quotes, columns=[f"{title}=EUR"]).graph["currency"] == "EUR"


def test_a_title_with_two_currencies_is_refused(write):
    path = write("q.csv", "Prices in EUR converted from USD\nfrom,to,1G\na,b,2\n")
    with pytest.raises(csvpn.InputError, match="'1G=EUR'"):
        csvpn.read(path, quotes=True)
