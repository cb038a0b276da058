"""Options that are set for one solve, without a registry file."""

import json

import pytest

import csvpn_framework as csvpn
from csvpn_plugins.oracles.greedy import greedy
from tests.helpers import network

TRIANGLE = network(("a", "b", 2), ("b", "c", 3), ("a", "c", 4))
BOUNDS = {"a": 1, "b": 2, "c": 2}


def test_they_go_over_the_registrys_and_leave_it_as_it_was(cli, write):
    oracle = '{ name = "grandoni-italiano", trials = 7, beta = 2 }'
    registry = write("r.toml", f'[pipelines.mine]\ntransforms = ["to-cables"]\noracle = {oracle}')
    command = ["route", "topohub:sndlib/polska", "--root", 0, "--json", "--pipeline", "mine"]
    options = ["--option", "grandoni-italiano.alpha=3", "--option", "grandoni-italiano.trials=2"]

    stages = json.loads(cli(*command, "--registry", registry, *options).out)["options"]["stages"]

    assert stages[1]["options"] == {"trials": 2, "alpha": 3.0, "beta": 2.0}
    for given, trials in (({"greedy": {"trials": 9}}, 9), (None, 2)):
        result = csvpn.solve(TRIANGLE, BOUNDS, pipeline="greedy", options=given)
        assert result.options["stages"][2]["options"] == {"trials": trials}


def test_written_values_are_read_by_their_options_type():
    seen = []

    def mine(problem, context, *, name: str, on: bool, share: float | None, sizes: list[int]):
        seen.append((name, on, share, sizes))
        return greedy(problem, context)

    for values in (["007", "True", ".5", "[1, 2]"], ["12", "false", "none", "[]"]):
        names = ("name", "on", "share", "sizes")
        options = [f"mine.{name}={value}" for name, value in zip(names, values, strict=True)]
        csvpn.route(TRIANGLE, "a", BOUNDS, cables=[(2, 1)], oracle=mine, options=options)
    assert seen == [("007", True, 0.5, [1, 2]), ("12", False, None, [])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["trials=8"], "STAGE.NAME=VALUE"),
        ({"trials": 8}, "options go by stage"),
        (8, "must map stages"),
        (["gredy.trials=8"], "unknown stage 'gredy'; did you mean 'greedy'"),
        (["greedy.trails=8"], "did you mean 'trials'"),
        (["greedy.trials=0"], "must be >= 1"),
        ({"greedy": {"trials": "8"}}, "must be int"),
        (["greedy.trials=1", "greedy.trials=2"], "set twice"),
        (["local-search.patience=5"], "no stage of 'greedy'; choose it with --pipeline auto"),
    ],
)
def test_an_option_that_cannot_take_effect_is_refused(options, message):
    with pytest.raises(csvpn.InputError, match=message):
        csvpn.solve(TRIANGLE, BOUNDS, pipeline="greedy", options=options)
