import csv
import os
import signal
import subprocess
import sys
import time

import pytest

NETWORKS = ("topohub:sndlib/polska", "topohub:sndlib/abilene")
UNRULY = """
    import os, pathlib, time
    from csvpn_framework import CsVPN, Finding, Oracle, hookimpl
    from csvpn_plugins.methods.starts import quick_tree

    def counted(problem, context):
        log = pathlib.Path("calls")
        with log.open("a") as file:
            file.write(f"{context.seed} ")
        while context.seed == 2 and pathlib.Path("stall").exists():
            time.sleep(0.05)
        return quick_tree(problem, context)

    def boasts(problem, context):
        design = quick_tree(problem, context).solution
        return Finding(design, design.cost)

    ORACLES = {
        "boasts": boasts,
        "raises": lambda problem, context: 1 / 0,
        "hangs": lambda problem, context: time.sleep(600),
        "crashes": lambda problem, context: os.kill(os.getpid(), 9),
        "counted": counted,
    }

    @hookimpl
    def csvpn_oracles():
        return [Oracle(name, run, (CsVPN,)) for name, run in ORACLES.items()]
"""


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_table_the_csv_and_the_profile(cli, tmp_path):
    ran = cli(
        *("compare", *NETWORKS, "--cost", "sqrt", "--cost", "log", "--seed", 0, "--seed", 1),
        *("--pipeline", "auto", "--pipeline", "shortest-path-tree", "-o", "r.csv", "-o", "p.png"),
    )
    rows = rows_of(tmp_path / "r.csv")
    assert (ran.status, len(rows)) == (0, 16)
    best, _, plain, _ = rows[:4]
    assert (float(best["ratio"]), best["status"], plain["status"]) == (1, "optimal", "feasible")
    assert float(plain["ratio"]) == pytest.approx(96703.7013626 / 94291.9079734)
    assert float(plain["gap"]) == pytest.approx(1 - 94291.9079734 / 96703.7013626, abs=1e-4)
    assert "1.0256" in ran.out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_runs_that_fail_hang_or_crash_become_rows(cli, install, tmp_path):
    install("unruly", UNRULY)
    oracles = [word for name in ("raises", "hangs", "crashes") for word in ("--oracle", name)]
    pipelines = ("--pipeline", "symmetrized", "--pipeline", "shortest-path-tree")
    ran = cli(
        "compare", NETWORKS[0], *pipelines, *oracles, "--timeout", 6, "-o", "r.csv", "-o", "p.svg"
    )
    rows = rows_of(tmp_path / "r.csv")
    assert ran.status == 0
    assert [row["status"] for row in rows] == ["refused", "optimal", "failed", "timeout", "crashed"]
    assert "ZeroDivisionError" in rows[2]["message"]


def test_a_bound_above_another_runs_cost_fails_its_run_and_leaves_the_gaps(cli, install, tmp_path):
    install("unruly", UNRULY)
    pipelines = ("--pipeline", "auto", "--oracle", "boasts")
    ran = cli("compare", NETWORKS[0], "--cost", "sqrt", *pipelines, "-o", "r.csv")
    honest, boastful = rows_of(tmp_path / "r.csv")
    assert (honest["status"], boastful["status"]) == ("optimal", "failed")
    assert float(honest["gap"]) <= 1e-4 < float(boastful["gap"])
    assert "'auto+boasts' gave the lower bound" in ran.out


def test_a_killed_comparison_resumes_without_repeating_work(cli, install, write, tmp_path):
    folder, stall = install("unruly", UNRULY), write("stall", "")
    registry = write("r.toml", '[pipelines."=counted"]\noracle = "counted"')
    seeds = [word for seed in "0123" for word in ("--seed", seed)]
    arguments = ["compare", NETWORKS[0], "--registry", registry, "--pipeline", "=counted", *seeds]
    arguments += ["--jobs", "1", "-o", "r.csv"]
    command = [sys.executable, "-m", "csvpn_framework", *arguments]
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(folder)}) as process:
        calls = write("calls", "")
        while "2" not in calls.read_text():
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
    stall.unlink()
    assert len(rows_of(tmp_path / "r.csv")) == 2

    assert "holds 2 of 4" in cli(*arguments).err

    assert calls.read_text().split() == list("01223")
    rows = rows_of(tmp_path / "r.csv")
    assert [(row["pipeline"], row["seed"]) for row in rows] == [("'=counted", s) for s in "0123"]
    cli(*arguments, "--gap", 0.5)
    assert len(rows_of(tmp_path / "r.csv")) == 8


def test_someone_elses_csv_is_not_overwritten(cli, write):
    path = write("mine.csv", "a,b\n1,2\n")
    assert cli("compare", NETWORKS[0], "-o", path).status == 2
    assert path.read_text() == "a,b\n1,2\n"
