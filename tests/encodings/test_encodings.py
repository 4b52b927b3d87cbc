from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.encodings import register
from ssgopt.encodings.max_min import max_min
from ssgopt.errors import TooLargeError
from ssgopt.game.generators import generate
from ssgopt.program.program import names_of
from tests.oracle import Small, brute_force, games_with_a_wrong_fixed_point, inflated, small_games


@pytest.mark.parametrize("mec", ["enumerate", "progress"])
@pytest.mark.parametrize("encoding", ["qp", "hop", "lcp", "milp"])
@settings(max_examples=25)
@given(small=small_games())
def test_the_true_values_are_a_feasible_start_with_the_best_objective(encoding, mec, small):
    truth = np.array(brute_force(small), float)
    program = ssgopt.encode(small.game(), encoding, mec=mec, warm_start=truth)
    undecided = np.flatnonzero((truth > 0) & (truth < 1))
    names = [name for name in names_of(program.variables.families) if name.startswith("v_")]
    assert names == [f"v_{s}" for s in undecided]
    x = program.start.values
    assert x[: len(undecided)] == pytest.approx(truth[undecided])
    assert program.violation(x) < 1e-12
    assert program.objective(x) == pytest.approx(
        truth[undecided].sum() if encoding == "milp" else 0
    )


def test_preprocessing_can_be_switched_off_and_on():
    half = Fraction(1, 2)
    coin = {3: half, 4: half}
    game = Small([True] * 5, [[{1: half, 3: half}], [{4: 1}], [coin], [{3: 1}], [{4: 1}]]).game()

    def variables(**options):
        return list(names_of(ssgopt.encode(game, **options).variables.families))

    assert variables() == ["v_0", "v_2"]
    assert variables(value_one=False) == ["v_0", "v_1", "v_2"]
    assert variables(reachable=True) == ["v_0"]


def test_enumeration_refuses_a_large_mec_with_its_size():
    with pytest.raises(TooLargeError, match=r"MEC of \d+ states has 2\^\d+ strategy pairs"):
        ssgopt.encode(generate("big-mec", 200, 0), mec="enumerate")


def test_enumeration_merges_equal_operands_and_drops_dominated_ones():
    # Minimizer's state 0 picks Maximizer's 1 or 2, and each of those goes back or exits.
    back, leave = [1, 0, 0], [0, 0, 0]
    inside = np.array([[0, 1, 0], [0, 0, 1], back, leave, back, leave], float)
    at_minimizer, at_first, _ = max_min(inside, np.array([0, 2, 4, 6]), np.arange(3) > 0)
    assert [sorted(rows.tolist()) for rows in at_minimizer] == [[[0, 1], [1, 0]]]
    assert [rows.tolist() for rows in at_first] == [[[1, 0]]]


@pytest.mark.parametrize("encoding", ["qp", "hop", "lcp", "milp"])
@pytest.mark.parametrize("family", ["big-mec", "mec-chain"])
def test_programs_grow_linearly(encoding, family):
    small, large = (ssgopt.encode(generate(family, n, 0), encoding) for n in (300, 3_000))
    assert large.rows.matrix.nnz < 12 * small.rows.matrix.nnz


def delaying(length):
    """Each Minimizer state may quit, or move on or restart: leaving takes 2^length steps."""
    half, sink, target = Fraction(1, 2), length + 1, length + 2
    quit_, leave = {sink: half / 2, target: 3 * half / 2}, {sink: half, target: half}
    states = [[quit_, {s + 1: half, 0: half}] for s in range(length)]
    ends = [[{0: 1}, leave], [{sink: 1}], [{target: 1}]]
    return Small([False] * length + [True] * 3, states + ends).game()


def test_an_export_has_a_horizon_for_the_minimizer_who_delays_longest():
    program = ssgopt.encode(delaying(10), mec="progress", warm_start="si")
    assert 2**11 - 2 <= program.variables.upper.max() < 2**12
    assert program.violation(program.start.values) < 1e-9


def test_a_long_horizon_points_to_milp():
    assert any("milp" in note for note in ssgopt.encode(delaying(20), mec="progress").notes)


@pytest.mark.parametrize("length", [10, 25, 60])
def test_a_long_delay_is_solved(length):
    result = ssgopt.solve(delaying(length), mec="progress")
    assert (result.status, result.value) == ("certified", pytest.approx(0.5))


def test_a_horizon_that_is_too_short_gives_no_wrong_answer():
    result = ssgopt.solve(delaying(6), mec="progress", horizon=3, repair=False)
    assert (result.status, result.solver_statuses) == ("uncertified", {"infeasible": 1})


def test_condon_says_when_it_is_beyond_doubles_or_loses_its_bound():
    game = games_with_a_wrong_fixed_point(1)[0].game()
    assert "beyond double precision" in " ".join(ssgopt.encode(game, "condon").notes)
    short = " ".join(ssgopt.encode(game, "condon", chain_length=8).notes)
    assert "too short" in short and "lowers its values" in short


@pytest.mark.parametrize("small", games_with_a_wrong_fixed_point(8))
def test_certify_takes_the_truth_and_not_the_inflated_fixed_point(small):
    truth = brute_force(small)
    assert ssgopt.certify(small.game(), np.array(truth, float)).status == "certified"
    wrong = ssgopt.certify(small.game(), inflated(small, truth))
    assert wrong.status in ("inaccurate", "uncertified")
    assert wrong.repaired == 0


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(ssgopt.InputError, match="already"):
        register("qp", print)
