"""`newton`, cold and without repair, against brute force, known values and the corpus."""

import os
import random
import re
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.cli import commands
from ssgopt.errors import InputError, SolverError
from ssgopt.game.generators import FAMILIES, generate
from ssgopt.solvers import Settings, find_solver
from ssgopt.solvers.newton import journal
from ssgopt.solvers.newton.copies import without_copies
from ssgopt.solvers.newton.leaving import leaving_rows
from ssgopt.solvers.newton.linear_solver import LinearSolver
from ssgopt.solvers.newton.reading import read_equations
from ssgopt.support import clock
from ssgopt.support.elimination import System
from tests import oracle
from tests.corpus import ROOT, instances, load_instance
from tests.oracle import Small
from tests.promises import assert_solved
from tests.solvers import programs

NEWTON = find_solver("newton")


def cold(game, encoding="lcp", **options):
    return ssgopt.solve(
        game, encoding=encoding, solver="newton", warm_start="none", repair=False, **options
    )


def assert_own_work(result, error=1e-9):
    assert result.status == "certified", result.work.notes
    assert set(result.work.solver_statuses) <= {"global_optimum", "accepted"}
    assert result.solver_error is not None
    assert result.solver_error < error


def least(game, **options):
    return ssgopt.encode(game, "lcp", mec="least", **options)


def toss(heads, chance, tails):
    return {heads: Fraction(chance), tails: 1 - Fraction(chance)}


def small_game(maximizer, choices):
    ends = [[{len(choices) + end: Fraction(1)}] for end in (0, 1)]
    return Small([*maximizer, True, True], choices + ends)


@settings(max_examples=80)
@given(oracle.small_games(4) | oracle.earning_games(), st.booleans(), st.booleans())
def test_it_agrees_with_brute_force(small, topological, relative):
    result = cold(small.game(), topological=topological, relative=relative)
    assert_solved(small, result, unit=0 if relative else 1)
    assert_own_work(result)


def test_it_passes_by_the_wrong_fixed_points():
    for small in oracle.games_with_a_wrong_fixed_point(6):
        result = cold(small.game(), topological=False)
        assert result.work.steps > 0
        assert_solved(small, result)
        assert_own_work(result)


@pytest.mark.parametrize("start", ["none", [0.9, 0.9, 0, 1]])
def test_a_vertex_with_an_end_component_is_not_the_answer(start):
    """0.9 in both states leaves no slack negative, and one zero in each."""
    choices = [[toss(3, "9/10", 2), {1: Fraction(1)}], [{0: Fraction(1)}, toss(3, "1/2", 2)]]
    answer = NEWTON.run(
        least(small_game([False, True], choices).game(), warm_start=start), Settings()
    )
    assert (answer.status, answer.values.tolist()) == ("global_optimum", [0.5, 0.5])


def with_copies(small, seed, copies=5):
    """The same game, in which some branches first pass through states that only hand on."""
    rng, inner = random.Random(seed), len(small.choices) - 2
    choices = [
        [{t + copies * (t >= inner): p for t, p in d.items()} for d in each]
        for each in small.choices
    ]
    choices[inner:inner] = [[] for _ in range(copies)]
    for copy in range(inner, inner + copies):
        distribution = rng.choice([d for each in choices[:copy] for d in each])
        successor = rng.choice(sorted(distribution))
        distribution[copy], choices[copy] = distribution.pop(successor), [{successor: Fraction(1)}]
    maximizer, rewards = small.maximizer, small.rewards
    return small._replace(
        maximizer=[*maximizer[:inner], *rng.choices([False, True], k=copies), *maximizer[inner:]],
        choices=choices,
        rewards=rewards and [*rewards[:inner], *[[0]] * copies, *rewards[inner:]],
    )


@settings(max_examples=60)
@given(oracle.small_games(4) | oracle.earning_games(), st.integers(0, 99))
def test_states_that_only_hand_on(small, seed):
    small = with_copies(small, seed)
    result = cold(small.game(), topological=False)
    assert_solved(small, result)
    assert_own_work(result)


def handing_on(**options):
    """1 and 2 hand on to 3, and 4 to 0. Only 5 hands straight back, to 3."""
    one = Fraction(1)
    choices = [[toss(1, "1/2", 7), toss(2, "1/2", 6)], [{2: one}], [{3: one}]]
    choices += [[toss(4, "1/2", 6), toss(5, "1/2", 6)], [{0: one}], [{3: one}]]
    return least(small_game([True] * 6, choices).game(), **options)


@pytest.mark.parametrize("start", ["none", "vi"])
def test_copies_are_substituted_and_restored(start):
    program = handing_on(warm_start=start)
    assert np.flatnonzero(without_copies(read_equations(program)[0]).kept).tolist() == [0, 3, 5]
    answer = NEWTON.run(program, Settings())
    assert answer.values * 3 == pytest.approx([2, 1, 1, 1, 2, 1])
    assert answer.tight.tolist() == [0, 2, 3, 4, 6, 7]


@pytest.mark.parametrize(("bound", "value"), [("lower", 0.5), ("upper", 0.25)])
def test_a_copy_with_a_bound_of_its_own_stays(bound, value):
    program = handing_on()
    getattr(program.variables, bound)[1] = value  # it is worth 1/3
    assert NEWTON.run(program, Settings()).status == "stalled"


def test_where_no_best_rows_lead_out_the_least_regret_does():
    ring = [[{(s + 1) % 9: Fraction(1)}, toss(10, "1/2", 9)] for s in range(9)]
    equations, _ = read_equations(least(small_game([True] * 9, ring).game()))
    regret = np.zeros(18)
    regret[equations.exit > 0] = [5, 3, 8, 9, 4, 1, 7, 2, 6]
    assert sorted(regret[leaving_rows(equations, regret)]) == [0] * 8 + [1]


@pytest.mark.parametrize(
    "row",
    instances("paper", "stopping", max_states=5_000)
    + instances(max_states=5_000, table="rewards.csv"),
)
def test_the_corpus(row):
    result = cold(load_instance(row))
    assert_own_work(result)
    assert result.value == pytest.approx(float(row["value"]), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("family", sorted(FAMILIES.keys() - {"random-average", "random-parity"}))
def test_every_family_as_one_program(family):
    result = cold(generate(family, 100, 7), topological=False)
    assert_own_work(result, 1e-6)
    assert result.work.solver_calls == 1
    assert 0 < result.work.steps < 60


@pytest.mark.parametrize(
    ("family", "value"), [("haddad-monmege", 0.5), ("delay", 0.5), ("ladder", 0.9)]
)
def test_plays_longer_than_doubles_can_count(family, value):
    program = least(generate(family, 1_200))
    answer = NEWTON.run(program, Settings())
    initial = program.variables.families[0].numbers.tolist().index(0)
    assert answer.status == "global_optimum"
    assert answer.values[initial] == pytest.approx(value, abs=1e-12)
    assert answer.steps < 60


def test_choices_that_differ_below_the_last_digit():
    """Each player has an arm of Haddad and Monmege's chain, and a worse coin in each state."""
    size = 80
    sink, target = 2 * size + 1, 2 * size + 2
    onward = [*range(3, sink), target, sink]
    arms = [[toss(t, coin, 0) for coin in ("49/100", "1/2")] for t in onward]
    maximizer = [s % 2 == 1 for s in range(sink)]
    result = cold(small_game(maximizer, [[toss(1, "7/10", 2)], *arms]).game())
    assert_own_work(result)
    assert result.value == pytest.approx(0.7)


def test_a_tiny_value_has_all_its_digits():
    size = 60
    rungs = [[toss(s + 1, f"{k}/1000", size) for k in (1, 2)] for s in range(size - 1)]
    last = [toss(size + 1, "2/1000", size)]
    small = small_game([True] * size, [*rungs, last])
    result = cold(small.game(), relative=True, topological=False)
    assert_own_work(result)
    assert result.value == pytest.approx(0.002**size, rel=1e-9, abs=0)


@pytest.mark.parametrize("encoding", ["qp", "hop"])
@pytest.mark.parametrize("family", ["random-stopping", "random-discounted"])
def test_the_papers_programs_without_end_components(encoding, family):
    game = generate(family, 60, 1)
    result = cold(game, encoding)
    assert_own_work(result)
    assert result.values == pytest.approx(ssgopt.solve(game, method="si").values)


@pytest.mark.parametrize(
    ("program", "reason"),
    [
        (programs.knapsack, "binary variables"),
        (programs.linear, "beyond a slack for each choice"),
        (lambda: ssgopt.encode(generate("mec-chain", 2), "lcp", mec="progress"), "beyond a slack"),
    ],
)
def test_it_refuses_other_programs(program, reason):
    with pytest.raises(SolverError, match=reason):
        NEWTON.run(program(), Settings())


def test_a_refusal_is_exit_3_and_says_what_to_do():
    files = [str(ROOT / "examples" / name) for name in ("robot.prism", "robot.props")]
    words = ["solve", *files, "-p", "1", "--encoding", "qp", "--solver", "newton"]
    outcome = CliRunner().invoke(commands, words)
    assert outcome.exit_code == 3
    assert "--encoding lcp --mec least" in outcome.stderr


def neighbours_in_a_grid(length, width):
    x, y = np.divmod(np.arange(length * width), width)
    moves = (1, 0), (-1, 0), (0, 1), (0, -1)
    return np.stack([(x + dx) % length * width + (y + dy) % width for dx, dy in moves], axis=1)


def neighbours_at_random(size):
    steps = np.random.default_rng(0).integers(1, size, (size, 4))
    return (np.arange(size)[:, None] + steps) % size


@pytest.mark.parametrize(
    ("neighbours", "iterates", "factorises"),
    [
        ((np.arange(2_000)[:, None] + [1, -1]) % 2_000, False, False),
        (neighbours_at_random(2_000), True, False),
        (neighbours_in_a_grid(1_000, 20), True, True),
    ],
    ids=["ring", "random", "grid"],
)
def test_each_shape_gets_the_linear_solver_that_suits_it(neighbours, iterates, factorises):
    size, width = neighbours.shape
    truth, leaves = np.random.default_rng(1).random(size), np.zeros(size)
    leaves[0] = 0.1
    constant = leaves * truth + truth - truth[neighbours].mean(axis=1)
    entries = neighbours.ravel().astype(np.int32), np.full(size * width, 1 / width)
    system = System(width * np.arange(size + 1), *entries, leaves, constant)
    linear = LinearSolver(is_small=False)
    assert linear.precisely(system, np.zeros(size)) == pytest.approx(truth, abs=1e-9)
    assert (linear.iterations > 0, linear.factorisations > 0) == (iterates, factorises)


def one_player(family, size):
    game = generate(family, size, 1)
    return game.with_goal(replace(game.goal, maximizers=frozenset()))


@pytest.mark.parametrize("family", ["random-stopping", "random-cost"])
def test_a_large_mdp_gets_sweeps_and_the_result_says_so(family, capsys):
    game = one_player(family, 2_500)
    swept = cold(game, solver_log=True)
    assert "temperature" not in capsys.readouterr().err
    smoothed = cold(game, solver_options={"sweeps": 0})
    assert (swept.work.sweeps, smoothed.work.sweeps) == (16 * swept.work.steps, 0)
    assert swept.work.steps < smoothed.work.steps
    for result in (swept, smoothed):
        assert_own_work(result)
        assert result.values == pytest.approx(ssgopt.solve(game, method="si").values)


def test_the_log_has_a_line_for_each_step(capsys):
    answer = NEWTON.run(least(generate("random", 50)), Settings(log=True))
    out, err = capsys.readouterr()
    assert re.findall(r"^newton +(\d+)", err, re.M) == [str(k + 1) for k in range(answer.steps)]
    assert "vertex, 0 violated" in err.splitlines()[-1]
    assert not out


def test_max_steps():
    program = least(generate("random", 50))
    answer = NEWTON.run(program, Settings(options={"max_steps": "2"}))
    assert (answer.status, answer.steps) == ("limit_reached", 2)
    with pytest.raises(InputError, match="max_steps"):
        NEWTON.run(program, Settings(options={"max_steps": "-1"}))


@pytest.mark.parametrize("status", ["uncertified", "time_limit"])
def test_a_run_that_is_cut_short_ends_at_once_with_true_bounds(status, monkeypatch):
    game, end_step = generate("random", 50), journal.Journal.end_step
    truth = ssgopt.solve(game, method="si").values

    def stop_at_the_third(self, outcome):
        end_step(self, outcome)
        if self.steps == 3 and status == "uncertified":
            os.kill(os.getpid(), signal.SIGINT)
        elif self.steps == 3:
            monkeypatch.setattr(clock, "remaining", lambda: 0.0)

    monkeypatch.setattr(journal.Journal, "end_step", stop_at_the_third)
    result = cold(game, topological=False)
    assert (result.status, result.work.steps) == (status, 3)
    assert result.interrupted == (status == "uncertified")
    assert (result.lower_bounds - 1e-12 <= truth).all()
    assert (truth <= result.upper_bounds + 1e-12).all()
