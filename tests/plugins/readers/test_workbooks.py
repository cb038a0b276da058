"""xlsx, xls and ods: merged cells, formulas, hidden parts and damage."""

import io
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import csvpn_framework as csvpn

SAVED = Path(__file__).with_name("workbooks")
LINKS = [["from", "to", "km"], ["Zürich", "Bern", 125.5], [None, "Basel", 87]]
SITES = [["site", "bound"], ["Bern", "1G"], ["Basel", 500]]


def xlsx(sheets, change=lambda book: None):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(output)
    return output.getvalue()


def ods(sheets):
    """A cell may be given as its XML. Rows end as LibreOffice ends them."""

    def cell(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        shown = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{shown}</table:table-cell>"

    rest = '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return output.getvalue()


def merged_ods(last=87):
    first = '<table:table-cell table:number-rows-spanned="2" office:value-type="string">'
    links = [
        LINKS[0],
        [f"{first}<text:p>Zürich</text:p></table:table-cell>", "Bern", 125.5],
        ["<table:covered-table-cell/>", "Basel", last],
    ]
    return ods({"Links": links, "Sites": SITES})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "p.xlsx",
            xlsx({"Links": LINKS, "Sites": SITES}, lambda b: b["Links"].merge_cells("A2:A3")),
        ),
        ("p.xls", (SAVED / "plan.xls").read_bytes()),
        ("p.ods", merged_ods()),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_merged_cell_counts_for_each_of_its_rows(write, name, content):
    graph = csvpn.read(write(name, content))
    assert sorted(graph.edges(data="cost")) == [("Zürich", "Basel", 87), ("Zürich", "Bern", 125.5)]
    assert dict(graph.nodes(data="bound")) == {"Zürich": 0, "Bern": 1000, "Basel": 500}
    assert "merged cell" in graph.graph["notes"][0]


def test_a_merged_amount_in_a_matrix_is_not_lost(write):
    matrix = [[None, "a", "b", "c"], ["a", None, 5, None], ["b", None, None, 1], ["c", 0, 0, 0]]
    sheets = {"Links": [["from", "to"], ["a", "b"], ["b", "c"]], "Traffic": matrix}
    graph = csvpn.read(write("p.xlsx", xlsx(sheets, lambda b: b["Traffic"].merge_cells("C2:D2"))))
    assert dict(graph.nodes(data="bound")) == {"a": 10, "b": 6, "c": 6}


def test_a_header_of_two_merged_rows(write):
    rows = [["From", "To", "Price (EUR)", None], [None, None, "1G", "10G"], ["a", "b", 5, 20]]

    def merge(book):
        for cells in ("A1:A2", "B1:B2", "C1:D1"):
            book["Quotes"].merge_cells(cells)

    for change in (merge, lambda book: None):
        graph = csvpn.read(write("p.xlsx", xlsx({"Quotes": rows}, change)), quotes=True)
        offers = graph.edges["a", "b"]["quotes"]
        assert [(x["capacity"], x["price"]) for x in offers] == [(1000, 5), (10000, 20)]
        assert graph.graph["currency"] == "EUR"


def by_xlsxwriter(value):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([LINKS[0], ["a", "b", 4], ["b", "c"]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, 2, "=C2*2", None, value)
    return output.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.xlsx", xlsx({"Links": [LINKS[0], ["a", "b", "=1+1"]]})),
        ("p.xlsx", xlsx({"Links": [LINKS[0], ["a", "b", 1], ["=B2", "c", 1]]})),
        ("p.xlsx", xlsx({"S": [["from", "to", "1G", "10G"], ["a", "b", 1, "=C2*4"]]})),
        ("p.xlsx", by_xlsxwriter(0)),
        ("p.xls", (SAVED / "formula.xls").read_bytes()),
        ("p.ods", merged_ods('<table:table-cell table:formula="of:=[.C2]*2"/>')),
        ("p.csv", "from,to,km\na,b,=1+1\n"),
    ],
    ids=["cost", "name", "quote", "zero", "xls", "ods", "csv"],
)
def test_a_formula_without_its_value_is_refused(write, name, content, request):
    with pytest.raises(csvpn.InputError, match="formula that was never computed"):
        csvpn.read(write(name, content), quotes=request.node.callspec.id == "quote")


def test_a_computed_formula_is_its_value(write):
    assert csvpn.read(write("p.xlsx", by_xlsxwriter(8))).size("cost") == 12


def test_an_error_in_a_matrix_is_no_zero(write):
    matrix = [[None, "a", "b"], ["a", None, "#REF!"], ["b", 1, None]]
    path = write("p.xlsx", xlsx({"Links": [["from", "to"], ["a", "b"]], "Traffic": matrix}))
    with pytest.raises(csvpn.InputError, match=r"sheet 'Traffic', row 2.*#REF!"):
        csvpn.read(path)


def test_other_and_hidden_sheets_are_named(write):
    sheets = {"Links": LINKS[:2], "Read me": [["Draft"]], "Old": LINKS}
    path = write("p.xlsx", xlsx(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden")))
    assert "not used: hidden sheet 'Old'; sheet 'Read me'" in csvpn.read(path).graph["notes"][-1]


def test_a_repeated_cell_cannot_fill_the_memory(write):
    many = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="99999999"/>'  # noqa: E501
    with pytest.raises(csvpn.InputError, match="more cells than the limit"):
        csvpn.read(write("p.ods", merged_ods(many)))


def test_a_damaged_workbook_is_bad_input_and_prints_nothing(write, capfd):
    rng, whole, refused = random.Random(0), (SAVED / "plan.xls").read_bytes(), 0
    for _ in range(12):
        damaged = bytearray(whole)
        for _ in range(30):
            damaged[rng.randrange(8, 2000)] = rng.randrange(256)
        try:
            csvpn.read(write("p.xls", bytes(damaged)))
        except csvpn.InputError:
            refused += 1
    assert refused
    assert capfd.readouterr() == ("", "")


def test_the_child_imports_from_where_its_parent_does(write, monkeypatch):
    library = write("python_calamine.py", "raise ImportError('the one on the path')")
    path = write("p.xlsx", xlsx({"Links": LINKS[:2]}))
    monkeypatch.chdir(Path(library).parent)
    assert csvpn.read(path).size("cost") == 125.5
    monkeypatch.syspath_prepend(Path(library).parent)
    with pytest.raises(csvpn.InputError, match="the one on the path"):
        csvpn.read(path)


def test_what_the_child_prints_as_it_starts_does_no_harm(write, monkeypatch):
    greeting = write("sitecustomize.py", "print('Welcome', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(Path(greeting).parent))
    assert csvpn.read(write("p.xlsx", xlsx({"Links": LINKS[:2]}))).size("cost") == 125.5


def test_text_under_the_name_xls(write):
    assert csvpn.read(write("p.xls", "from\tto\tcost\na\tb\t2\n")).size("cost") == 2
    with pytest.raises(csvpn.InputError, match="HTML or XML"):
        csvpn.read(write("p.xls", "<html><table><tr><td>from</td></tr></table></html>"))


def test_quotes_on_sheets_of_their_own(write):
    sheets = {
        "Links": [["from", "to", "km", "existing"], ["a", "b", 9, "1G"], ["b", "c", 7, None]],
        "Acme": [["from", "to", "1G"], ["B", "a", 5], ["a", "c", 6]],
        "Zenith": [["from", "to", "capacity", "price"], ["a", "b", "10G", 20]],
        "Sites": [["site", "bound"], ["a", 1], ["b", 1]],
    }
    path = write("p.xlsx", xlsx(sheets))
    graph = csvpn.read(path, quotes=True, existing="existing")
    assert [x["name"] for x in graph.edges["a", "b"]["quotes"]] == ["Acme 1G", "Zenith 10G"]
    assert (graph.edges["a", "b"]["existing"], graph.edges["b", "c"]["quotes"]) == (1000, [])
    assert graph.edges["a", "c"]["quotes"][0]["price"] == 6
    plain = csvpn.read(path)
    assert (plain.size("cost"), "--quotes" in " ".join(plain.graph["notes"])) == (16, True)


@pytest.mark.parametrize("name", ["Quotes", "Prices", "Circuits", "Links", "Sheet1"])
def test_a_sheet_of_quotes_needs_no_sheet_of_links(write, name):
    sheets = {name: [["from", "to", "1G"], ["Bern", "Basel", 5]], "Sites": SITES}
    assert csvpn.solve(csvpn.read(write("p.xlsx", xlsx(sheets)), quotes=True)).cost == 5


def carriers(second_header=("from", "to", "km", "1G", "have", "duct"), have=None):
    first = [["from", "to", "km", "1G", "have", "duct"], ["a", "b", 10, 500, "1G", "x"]]
    second = [list(second_header), ["b", "a", 11, 400, have, "y"], ["b", "c", 7, 300, None, None]]
    return xlsx({"Acme": first, "Bolt": second})


def test_each_carriers_sheet_brings_its_lengths_capacity_and_ducts(write):
    path = write("q.xlsx", carriers(have="2G"))
    graph = csvpn.read(path, bound=3500, quotes=True, existing="have", risks="duct")
    assert (graph.edges["b", "c"]["cost"], graph.graph["length_unit"]) == (7, "km")
    result = csvpn.solve(graph, work_limit=0.01)
    assert (result.cost, result.unprotected.cost) == (2 * 500 + 4 * 400 + 3 * 300, 400 + 4 * 300)
    assert sorted(result.problem.risks) == ["x", "y"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (carriers(("from", "to", "km", "1G", "have", "ducts")), "'Bolt', row 1: it has 'ducts'"),
        (carriers(("from", "too", "km", "1G", "have", "duct")), "'Bolt', row 1: .* no column 'to'"),
    ],
    ids=["another header", "no second end"],
)
def test_a_slip_on_one_carriers_sheet_is_refused(write, content, message):
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.read(write("q.xlsx", content), bound=1, quotes=True, existing="have", risks="duct")


def test_without_the_flag_a_sheet_of_quotes_adds_no_link(write):
    links = [["from", "to", "km", "1G"], ["a", "b", 10, 500], ["b", "c", 7, 300]]
    quotes = [["from", "to", "1G"], ["a", "elsewhere", 400]]
    graph = csvpn.read(write("q.xlsx", xlsx({"Links": links, "Quotes": quotes})), bound=1)
    assert sorted(graph.edges(data="cost")) == [("a", "b", 10), ("b", "c", 7)]


def with_capacity(write, links, acme, bolt):
    sheets = {
        "Links": [["from", "to", "km", "have"], ["a", "b", 10, links]],
        "Acme": [["from", "to", "1G", "have"], ["a", "b", 500, acme]],
        "Bolt": [["from", "to", "1G", "have"], ["a", "b", 600, bolt]],
    }
    if links == "no sheet":
        del sheets["Links"]
    return csvpn.read(write("q.xlsx", xlsx(sheets)), bound=4000, quotes=True, existing="have")


@pytest.mark.parametrize("links", ["no sheet", None])
@pytest.mark.parametrize(
    ("bolt", "circuits", "note"), [("1G", 3, "counts once"), ("2G", 1, "added up"), (None, 3, "")]
)
def test_carriers_capacity_counts_alike_beside_a_sheet_of_links(write, links, bolt, circuits, note):
    result = csvpn.solve(with_capacity(write, links, "1G", bolt), work_limit=0.01)
    assert result.cost == 500 * circuits
    assert note in " ".join(result.notes)


def test_a_carrier_must_not_contradict_the_sheet_of_links(write):
    assert with_capacity(write, "1G", "1G", None).edges["a", "b"]["have"] == 1000
    with pytest.raises(csvpn.InputError, match=r"'Bolt', row 2: .*2000.*1000.*'Links', row 2"):
        with_capacity(write, "1G", None, "2G")


@pytest.mark.parametrize(
    ("kind", "value", "shown", "price", "currency"),
    [
        ('"currency" office:currency="CAD"', 2, "$2.00", 2, "CAD"),
        ('"currency" office:currency="EUR"', 2.5, "2,5 k€", 2500, "EUR"),
        ('"float"', 2.5, "2.5 k€", 2500, "EUR"),
        ('"float"', 2500, "3 k€", 2500, "EUR"),
        ('"float"', 2500, "2,500.00", 2500, None),
    ],
)
def test_an_ods_cells_format_is_read(write, kind, value, shown, price, currency):
    cell = f'<table:table-cell office:value-type={kind} office:value="{value}">'
    cell += f"<text:p>{shown}</text:p></table:table-cell>"
    path = write("q.ods", ods({"Quotes": [["from", "to", "1G"], ["a", "b", cell]]}))
    graph = csvpn.read(path, quotes=True)
    assert graph.edges["a", "b"]["quotes"][0]["price"] == price
    assert graph.graph.get("currency") == currency
