import contextlib
import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

import csvpn_framework as csvpn
from tests.helpers import EXAMPLES

PLANNER = (EXAMPLES / "links.csv", "--sites", EXAMPLES / "sites.csv")
COMMAND = (sys.executable, "-m", "csvpn_framework")


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "solve" in done.stdout
    assert not [
        name for name in ("numpy", "numba", "networkx", "pulp") if f" {name}\n" in done.stderr
    ]


def test_solve_save_verify_report(cli, tmp_path):
    solved = cli("solve", "topohub:sndlib/polska", "--cost", "sqrt", "--json", "-o", "d.json")
    result = json.loads(solved.out)
    assert (solved.status, result["format"], result["status"]) == (0, 1, "optimal")
    assert result["cost"] == pytest.approx(94291.9079734)
    assert result == json.loads((tmp_path / "d.json").read_text())
    assert "note: polska: each site's bound" in solved.err

    assert cli("verify", "d.json")[:1] == (0,)
    assert "Warsaw" in cli("report", "d.json").out
    assert cli("report", "d.json", "-o", "d.csv").status == 0
    assert cli("report", "d.json", "-o", "d.json").status == 2

    result["links"][0]["capacity"] -= 1
    (tmp_path / "d.json").write_text(json.dumps(result))
    failed = cli("verify", "d.json")
    assert (failed.status, "valid traffic" in failed.err) == (1, True)


def test_route_finds_its_root_by_name(cli):
    routed = cli(
        "route", *PLANNER, "--root", "MADRID", "--cables", EXAMPLES / "cables.csv", "-o", "r.json"
    )
    assert "SSBB from Madrid" in routed.out
    assert "optimal" in routed.out
    assert cli("verify", "r.json").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "nothing.csv"), "nothing.csv: no such file"),
        (("solve", "."), "is a directory"),
        (("solve", "topohub:sndlib/germany5"), "did you mean 'sndlib/germany50'"),
        (("solve", "topohub:gabriel/25/0"), "--sites FILE or --bound X"),
        (("solve", *PLANNER, "--bound", "1"), "not both"),
        (("solve", PLANNER[0], "--bound", "nan"), "finite"),
        (("solve", *PLANNER, "--time-limit", "-1"), "negative"),
        (("solve", *PLANNER, "--cost", "pyramidal"), "csvpn route"),
        (("solve", *PLANNER, "--frobnicate"), "No such option"),
        (("route", *PLANNER, "--root", "Madird"), "did you mean 'Madrid'"),
        (("verify", EXAMPLES / "example14.json"), "not a csvpn result"),
    ],
)
def test_bad_input_is_a_message_and_status_2(cli, arguments, message):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert "Traceback" not in ran.err


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("missing/d.json", "cannot be written"),
        ("d.xhtml", "did you mean '.html'"),
        ("d.geojson", "longitude and latitude"),
        ("links.csv", "never overwritten"),
        ("alias.csv", "never overwritten"),
        ("tariff.csv", "never overwritten"),
    ],
)
def test_an_output_that_cannot_be_written_fails_before_the_solve(
    cli, write, monkeypatch, output, message
):
    links = write("links.csv", "from,to,cost\na,b,1\n")
    write("tariff.csv", "capacity,price\n1,1\n")
    links.with_name("alias.csv").symlink_to(links)
    monkeypatch.delattr("csvpn_framework.api.run")

    ran = cli("solve", "links.csv", "--bound", 1, "--cost", "tariff.csv", "-o", output)

    assert (ran.status, message in ran.err) == (2, True)
    assert links.read_text() == "from,to,cost\na,b,1\n"


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("matplotlib", ("-o", "map.png"), "plot"),
        ("distributed", ("--scheduler", "127.0.0.1:1"), "dask"),
    ],
)
def test_a_missing_extra_is_named(cli, monkeypatch, module, arguments, extra):
    monkeypatch.setitem(sys.modules, module, None)
    ran = cli("solve", *PLANNER, *arguments)
    assert (ran.status, f'pip install ".[{extra}]"' in ran.err) == (2, True)


def test_names_are_text_in_the_terminal(cli, write):
    write("links.csv", "from,to,cost\n[bold]x[/bold],\x1b[2Jy,1\n")
    shown = cli("solve", "links.csv", "--bound", 1).out
    assert r"[bold]x[/bold] – \x1b[2Jy" in shown


def test_a_terminal_gets_a_live_line_and_ctrl_c_saves_the_design(tmp_path):
    ours, theirs = pty.openpty()
    arguments = [
        "topohub:backbone/eurasia",
        "--bound",
        "1",
        "--cost",
        "sqrt",
        "--time-limit",
        "300",
    ]
    with subprocess.Popen(
        [*COMMAND, "solve", *arguments, "-o", tmp_path / "d.json"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while not re.search(rb"cost [\d.]+  bound [\d.]+  gap [\d.]+%  [\d.]+ s", shown):
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while os.read(ours, 4096):
                pass
        summary, _ = process.communicate()
    os.close(ours)

    assert (process.returncode, b"interrupted" in summary) == (0, True)
    assert csvpn.load(tmp_path / "d.json").stopped == "interrupt"


def test_an_option_without_its_value_does_not_swallow_the_next(cli):
    ran = cli("solve", "topohub:sndlib/polska", "--protect", "--time-limit", 2)
    assert (ran.status, "it needs links|nodes before --time-limit" in ran.err) == (2, True)
