import pytest

import csvpn_framework as csvpn
from csvpn_framework.registry.files import load_registry
from tests.helpers import network

TRIANGLE = network(("a", "b", 2), ("b", "c", 3), ("a", "c", 4))
BOUNDS = {"a": 1, "b": 2, "c": 2}
ALGORITHM_1 = 'transforms = ["each-root", "to-cables"]\nextractor = "tree"\n'


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('oracle = "gredy"', "unknown oracle 'gredy'; did you mean 'greedy'"),
        ('oracle = "tree"', "is a plugin of kind extractor"),
        ('oracel = "greedy"', "did you mean 'oracle'"),
        ('description = "x"', "names no oracle"),
        ("oracle = 3", "must be a name"),
        ('oracle = "greedy"\ntransforms = "each-root"', "must be a list"),
        ('oracle = { name = "greedy", trails = 2 }', "did you mean 'trials'"),
        ('oracle = { name = "greedy", trials = 2.5 }', "'trials' must be int"),
        ('oracle = { name = "greedy", trials = true }', "'trials' must be int"),
        ('oracle = { name = "greedy", trials = 0 }', "'trials' must be >= 1"),
        ('oracle = { name = "quick-tree", x = 0 }', "it takes none"),
        (
            'transforms = ["symmetrize", "to-cables"]\noracle = "greedy"\nextractor = "tree"',
            "'symmetrize' produces asCR, but transform 'to-cables' accepts only ndCR",
        ),
        (
            'transforms = ["to-cables", "each-root"]\noracle = "greedy"',
            "'to-cables' produces SSBB, but transform 'each-root'",
        ),
        (
            'transforms = ["symmetrize"]\noracle = "pulp-exact"\nextractor = "tree"',
            "produces asCR, but extractor 'tree' accepts only",
        ),
        ('transforms = ["each-root"]\noracle = "greedy"', "no extractor"),
        ('oracle = "subset-dp"\nbounds = ["cable-model"]', "bound 'cable-model' accepts only SSBB"),
    ],
)
def test_faults_are_refused_when_the_file_is_read(write, body, message):
    with pytest.raises(csvpn.InputError, match=f"r.toml, pipeline 'mine': .*{message}"):
        load_registry(write("r.toml", f"[pipelines.mine]\n{body}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("default = ", "not valid TOML"),
        ('default = "aut"', "did you mean 'auto'"),
        ("[pipeline.x]", "did you mean 'pipelines'"),
        ("format = 2", "format 2 is unknown"),
        ("x = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(5),
)
def test_faults_outside_a_pipeline(write, text, message):
    with pytest.raises(csvpn.InputError, match=message):
        load_registry(write("r.toml", text))


def test_a_file_adds_overrides_and_sets_options(write):
    registry = write(
        "r.toml",
        f'default = "greedy"\n[pipelines.greedy]\n{ALGORITHM_1}'
        'oracle = { name = "grandoni-italiano", trials = 7, alpha = 2 }',
    )
    result = csvpn.solve(TRIANGLE, BOUNDS, "sqrt", registry=registry)
    assert result.pipeline == "greedy"
    assert result.options["stages"][2]["options"] == {"trials": 7, "alpha": 2.0, "beta": 2.48}
    assert "auto" in load_registry(registry).pipelines


def test_an_oracle_goes_to_the_first_pipeline_that_takes_it():
    assert csvpn.solve(TRIANGLE, BOUNDS, oracle="greedy").pipeline == "algorithm1"
    with pytest.raises(
        csvpn.InputError, match="'auto' cannot solve csVPN: oracle 'greedy' accepts"
    ):
        csvpn.solve(TRIANGLE, BOUNDS, pipeline="auto", oracle="greedy")


def test_a_problem_enters_a_chain_at_the_first_stage_that_takes_it():
    result = csvpn.route(TRIANGLE, "a", BOUNDS, "sqrt", pipeline="algorithm1")
    assert [stage["name"] for stage in result.options["stages"]] == [
        "to-cables",
        "grandoni-italiano",
    ]
    with pytest.raises(csvpn.InputError, match="cannot solve asCR"):
        csvpn.route(TRIANGLE, "a", BOUNDS, "pyramidal", pipeline="algorithm1")


def test_a_pipeline_that_cannot_solve_a_problem_names_one_that_can():
    with pytest.raises(csvpn.InputError, match=r"cannot solve cable VPN.*; use --pipeline auto$"):
        csvpn.solve(TRIANGLE, BOUNDS, cables=[(2, 1)], pipeline="subset-dp")
