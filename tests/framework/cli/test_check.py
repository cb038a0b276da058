"""`csvpn check`: its status, its output and its progress."""

import json
import sys

import networkx as nx
import pytest

import csvpn_framework as csvpn

RING = "from,to,capacity\na,b,100\nb,c,100\nc,d,100\nd,a,100\n"
FLAGS = "ring.csv", "--sites", "sites.csv"


@pytest.fixture(autouse=True)
def files(write):
    write("ring.csv", RING)
    write("sites.csv", "site,bound\na,150\nc,150\n")


@pytest.mark.parametrize(
    ("flags", "status", "verdict"),
    [
        ("", 0, "holds: no link can be overloaded, and no site cut off"),
        ("--protect links", 1, "does not hold: 4 links can be overloaded"),
        ("--utilization 70%", 1, "does not hold: 4 links can be more than 70% full"),
        ("--growth 0.5 --protect nodes --quotes --term 36", 0, "holds"),
        ("--growth 0.5 --avoid a:b --protect links", 1, "does not hold: 2 failures can cut sites"),
    ],
)
def test_the_status_follows_the_verdict(cli, flags, status, verdict):
    ran = cli("check", *FLAGS, *flags.split())
    assert (ran.status, ran.out.splitlines()[-1][13:][: len(verdict)]) == (status, verdict)


@pytest.mark.parametrize(
    "flags", ["--metric igp", "--growth x", "-o map.png", "-o sites.csv", "--cost sqrt", "--jobs 0"]
)
def test_bad_input_has_the_status_2(cli, flags):
    ran = cli("check", *FLAGS, *flags.split())
    assert (ran.status, ran.out) == (2, "")
    assert "Traceback" not in ran.err


def test_json_is_alone_on_standard_output_and_the_same_in_a_file(cli, tmp_path):
    ran = cli("check", *FLAGS, "--protect", "links", "--json", "-o", "check.json")
    saved = json.loads(ran.out)
    assert saved == json.loads((tmp_path / "check.json").read_text())
    assert (ran.status, saved["holds"], saved["headroom"]) == (1, False, 100 / 150)
    assert saved["links"][0] == {
        **{"source": "a", "target": "b", "capacity": 100, "metric": 1, "working": 75, "worst": 150},
        **{"overloaded": True, "direction": ["a", "b"], "traffic": [["a", "c", 150]]},
        "failure": {"links": [["a", "d"]], "nodes": []},
    }


def test_names_cannot_drive_the_terminal():
    graph = nx.path_graph(["\x1b[2Ja", "[bold]b"])
    text = str(csvpn.check(graph, dict.fromkeys(graph, 2), capacity=1, protect="links"))
    assert "\x1b" not in text
    assert r"\x1b[2Ja–[bold]b" in text


def test_an_overload_never_looks_like_a_full_link():
    text = str(csvpn.check(nx.path_graph(2), {0: 1000.1, 1: 2000}, capacity=1000))
    assert "101%" in text
    assert "Headroom     0.999," in text


def test_progress_names_each_step(cli, monkeypatch):
    seen = []
    csvpn.check("ring.csv", sites="sites.csv", protect="links", progress=seen.append)
    assert {"loads with nothing failed: 0%", "rerouting after each failure: 75%"} <= {
        progress.activity for progress in seen
    }
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert " s  loads with nothing failed: " in cli("check", *FLAGS).err
