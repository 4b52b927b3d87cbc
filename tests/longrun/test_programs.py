"""`lcp`, `qp` and `milp` for long-run objectives, and answers from outside."""

import json
from fractions import Fraction as F

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import ssgopt
from ssgopt.cli import commands
from ssgopt.errors import InputError, Unsupported
from ssgopt.game.generators import generate
from tests.longrun.oracle import OBJECTIVES, Endless, brute_force, endless_games, secured
from tests.program import outside
from tests.solvers.backends import EACH_KIND, installed

MAX, MIN, HALF = True, False, F(1, 2)
ENCODINGS = ("lcp", "qp", "milp")
CHOICES = [[{0: 1}, {1: 1}, {2: HALF, 3: HALF}], [{0: 1}, {0: HALF, 1: HALF}], [{2: 1}], [{3: 1}]]
GAMES = {
    # In both, every choice of states 0 and 1 but the last of state 0 keeps the value.
    "mean_payoff": Endless([MAX, MIN, MAX, MAX], CHOICES, [[0, 1, 0], [5, 2], [-1], [3]]),
    "parity": Endless([MAX, MIN, MAX, MAX], CHOICES, priorities=[1, 0, 1, 2]),
}


def values_in(found, states):
    return np.array([found.values[f"v_{s}"] for s in range(states)])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_scip_finds_the_value_in_our_files_and_check_reads_its_strategies(objective, tmp_path):
    pytest.importorskip("pyscipopt")

    @settings(max_examples=15)
    @given(endless_games(objective))
    def agrees(small):
        game, truth = small.game(), brute_force(small)
        for encoding, name in (("lcp", "game.lp"), ("milp", "game.mps")):
            ssgopt.encode(game, encoding).write(tmp_path / name)
            found = outside.scip(tmp_path / name)
            assert values_in(found, game.states) == pytest.approx(np.array(truth, float), abs=1e-6)
            result = ssgopt.certify(game, found.values)
            assert (result.status, result.work.switches) == ("certified", 0)
            for maximizer in (MAX, MIN):
                assert secured(small, result.strategy, maximizer) == truth

    agrees()


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("family", ["random-average", "random-parity"])
def test_the_start_from_si_is_an_optimal_point_and_the_size_is_linear(family, encoding):
    game = generate(family, 300, 1)
    program = ssgopt.encode(game, encoding, warm_start="si")
    assert program.violation(program.start.values) < 1e-8
    assert program.objective(program.start.values) < 1e-8
    assert program.degree <= 2 and program.rows.matrix.nnz < 12 * game.transitions


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", ["game.lp", "game.mps", "game.nl", "game.mod"])
def test_every_encoding_goes_to_every_format(objective, name, tmp_path):
    for encoding in ENCODINGS:
        ssgopt.encode(GAMES[objective].game(), encoding).write(tmp_path / name)
        assert (tmp_path / name).stat().st_size > 200


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", EACH_KIND)
def test_each_kind_of_backend_solves_a_program_cold(objective, name):
    small, _ = GAMES[objective], installed(name)
    encoding = "qp" if "pounce" in name else "milp"
    result = ssgopt.solve(small.game(), encoding=encoding, solver=name, repair=False)
    assert (result.work.solver_calls, result.work.warm_start) == (1, "none")
    assert result.status == "certified" or encoding == "qp"  # a local solver may stop short
    assert result.lower <= brute_force(small)[0] <= result.upper


def test_a_horizon_that_is_too_short_is_infeasible_and_repair_says_so():
    pytest.importorskip("pyscipopt")
    choices = [[{s: F(99, 100), 1 - s: F(1, 100)}] for s in (0, 1)]
    slow = Endless([MAX, MAX], choices, [[0], [2]])
    result = ssgopt.solve(slow.game(), encoding="lcp", horizon=2)
    assert result.value == pytest.approx(1)
    assert (result.repaired, result.solver_statuses) == (1, {"infeasible": 1})
    assert any("--horizon 2 may be too short" in note for note in result.work.notes)
    unrepaired = ssgopt.solve(slow.game(), encoding="lcp", horizon=2, repair=False)
    assert (unrepaired.status, unrepaired.lower, unrepaired.upper) == ("uncertified", 0, 2)
    assert ssgopt.solve(slow.game(), encoding="lcp").repaired == 0


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_check_says_when_si_had_to_break_the_ties_of_bare_values(objective):
    game, truth = GAMES[objective].game(), np.array(brute_force(GAMES[objective]), float)
    result = ssgopt.certify(game, truth)
    assert result.status == "certified"
    assert any("strategy iteration chose" in note for note in result.work.notes)
    assert ssgopt.certify(game, truth - [0.01, 0.01, 0, 0]).status != "certified"


def test_check_does_not_repair_wrong_picks():
    point = {"v_0": 5 / 3, "v_1": 5 / 3, "v_2": -1, "v_3": 3, "t_0": 0, "t_1": 1, "t_3": 1}
    result = ssgopt.certify(GAMES["mean_payoff"].game(), point)
    assert result.status == "uncertified" and result.lower <= 0 and result.upper >= 5 / 3
    for wrong, words in (({"v_9": 0}, "has v_9"), ({"v_1": np.nan}, "no value for v_1")):
        with pytest.raises(InputError, match=words):
            ssgopt.certify(GAMES["mean_payoff"].game(), point | wrong)


@pytest.mark.parametrize(
    "options",
    [
        *({"encoding": name} for name in ("hop", "smooth", "condon", "condon-eps")),
        *({"method": name} for name in ("vi", "bvi", "brtdp")),
        {"presolve": "structure"},
        {"solver": "newton"},
        {"mec": "least"},
        {"opponent": "lp"},
        {"warm_start": "bvi"},
    ],
    ids=str,
)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_what_does_not_apply_is_refused_by_name(objective, options):
    (name,) = options.values()
    with pytest.raises(Unsupported, match=f"{name} is not available for the"):
        ssgopt.solve(GAMES[objective].game(), **options)


def test_info_gives_the_sizes_that_export_writes(tmp_path):
    def facts(*words):
        return json.loads(CliRunner().invoke(commands, [*map(str, words), "--json"]).stdout)

    ssgopt.save(GAMES["parity"].game(), model := tmp_path / "game.json")
    sizes = facts("info", model)["encodings"]
    assert [name for name, size in sizes.items() if size["built"]] == ["qp", "milp", "lcp"]
    written = facts("export", model, "--encoding", "milp", "-o", tmp_path / "game.lp")
    assert written["variables"] == sizes["milp"]["variables"]
