"""The game that a strategy induces, and what a given strategy secures."""

import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from tests.certificate_files.files import verdicts
from tests.cli.test_commands import TINY, facts, rows, run
from tests.games import small_of
from tests.oracle import best_reply, brute_force, earning_games, small_games

pytestmark = pytest.mark.usefixtures("examples")

ROBOT = ["robot.prism", "robot.props"]
GAMES = st.one_of(small_games(4), earning_games(3))


def asked_by(small, maximizer):
    game = small.game()
    return game.with_goal(replace(game.goal, coalition_maximizes=maximizer))


@settings(max_examples=40)
@given(GAMES, st.booleans(), st.booleans())
def test_the_induced_game_has_the_certified_value(small, maximizer, mdp):
    result = ssgopt.solve(game := asked_by(small, maximizer), exact=True)
    induced = small_of(ssgopt.induced_game(game, result.strategy, mdp=mdp))
    assert brute_force(induced)[:-1] == brute_force(small)
    owned = zip(induced.choices, small.maximizer, strict=False)
    assert all(len(choices) == 1 for choices, owner in owned if owner == maximizer)


@settings(max_examples=40)
@given(GAMES, st.booleans(), st.integers(0, 10**9))
def test_any_strategy_secures_what_the_best_reply_leaves(small, maximizer, seed):
    rng = random.Random(seed)
    picks = [rng.randrange(len(choices)) for choices in small.choices]
    result = ssgopt.solve_fixed(asked_by(small, maximizer), picks)
    assert result.status == "certified"
    for s, value in enumerate(best_reply(small, picks, maximizer)):
        assert float(result.lower_bounds[s]) <= value <= float(result.upper_bounds[s])
        assert small.maximizer[s] != maximizer or result.strategy[s] == picks[s]


@pytest.mark.parametrize("name", ["g.json", "g.umb", "g.tra", "g.prism"])
@pytest.mark.parametrize(("query", "options"), [(2, []), (3, ["--induced-mdp"]), (4, []), (5, [])])
def test_the_induced_game_in_each_format(name, query, options):
    answer = facts("solve", *ROBOT, "-p", query, "--induced", name, *options)
    again = facts("solve", name, *Path().glob(f"{name}.props"))
    assert again["value"] == pytest.approx(answer["value"], rel=1e-9)
    assert again["choices"] < answer["choices"] and again["holds"] == answer["holds"]


@pytest.mark.parametrize("name", ["g.umb", "g.prism"])
@pytest.mark.parametrize("query", [1, 2, 3, 4, 5, '<<1,2>> Pmax=? [ F "delivered" ]'])
def test_storm_gets_the_certified_value_of_the_induced_game(name, query):
    stormpy = pytest.importorskip("stormpy")
    answer = facts("solve", *ROBOT, "-p", query, "--induced", name, "--induced-mdp")
    text = Path(f"{name}.props").read_text().strip()
    if name == "g.umb":
        model, asked = stormpy.build_model_from_umb(name), stormpy.parse_properties(text)
    else:
        program = stormpy.parse_prism_program(name)
        asked = stormpy.parse_properties(text, program)
        model = stormpy.build_model(program, asked)
    values = stormpy.model_checking(model, asked[0], environment=stormpy.environments.sound())
    expected = answer["holds"] or pytest.approx(answer["value"], rel=1e-5)
    assert values[model.initial_states[0]] == expected


@pytest.mark.parametrize("query", [1, 2, 4, 5])
@pytest.mark.parametrize("options", [[], ["--strategy-reachable"]])
def test_our_own_table_secures_the_value(query, options):
    source = [*ROBOT, "-p", query, "--exact"]
    best = facts("solve", *source, "--strategy", "s.csv", *options)
    assert (len(rows("s.csv")) < best["states"]) == bool(options)
    fixed = facts("solve", *source, "--fix-strategy", "s.csv")
    assert (fixed["exact"], fixed["fixed_strategy"]) == (best["exact"], "s.csv")


@pytest.mark.parametrize(
    ("table", "value"),
    [
        ("state,action\n1,safe\n2,safe\n", Fraction(1, 4)),
        ("\ufeffAction;State\r\nbold;2\r\nsafe;1\r\n;\r\n", Fraction(3, 8)),
        ("state\tchoice\n1\t1\n2\t0\n0\t0\n", 0),
    ],
)
def test_an_edited_table_is_graded_with_a_proof(table, value):
    Path("s.csv").write_bytes(table.encode())
    fixed = [*TINY, "--fix-strategy", "s.csv"]
    assert facts("solve", *fixed, "--exact", "--certificate", "c.json")["exact"] == str(value)
    assert verdicts("c.json") == (None, None)
    assert facts("verify", "c.json", *fixed)["upper"] == value
    # It says nothing of the value of the whole game.
    assert "number of choices" in facts("verify", "c.json", *TINY, status=1)["reason"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("state,action\n1,safe\n", "no choice for state 2"),
        ("state,action\n1,safe\n2,bolt\n", "s.csv:3: state 2 (s=2) has no action 'bolt'"),
        ("state,choice,action\n1,1,safe\n2,2,safe\n", "disagree"),
    ],
)
def test_a_table_that_leaves_a_doubt_is_refused(table, words):
    Path("s.csv").write_text(table)
    assert words in run("solve", *TINY, "--fix-strategy", "s.csv", status=2).stderr


@pytest.mark.parametrize("strategy", [[0, 1], [0, 1, 3, 0, 0], [0, -2, 0, 0, 0], [0.5] * 5])
def test_an_array_that_is_no_strategy_is_refused(strategy):
    with pytest.raises(ssgopt.InputError, match=r"no choice|an integer"):
        ssgopt.solve_fixed(ssgopt.load(*TINY), strategy)


def test_a_graded_strategy_is_saved_and_drawn_with_the_best_reply():
    result = ssgopt.solve_fixed(ssgopt.load(*TINY), [0, 1, 1, 0, 0])
    for name in ("s.csv", "s.svg"):
        ssgopt.save_strategy(result, name, reachable=True)
    assert [row["action"] for row in rows("s.csv")[:3]] == ["right", "safe", "safe"]
    assert "0.25" in Path("s.svg").read_text() and "bold" not in Path("s.svg").read_text()


def test_a_strategy_without_memory_counts_for_every_memory(tmp_path):
    """The play has to visit both rooms, so the product remembers which it has seen."""
    builder = ssgopt.GameBuilder(["me"])
    for x, name in enumerate(("hall", "left", "right")):
        builder.state(name, labels=name, variables={"x": x})
    builder.choice("hall", "left", "l").choice("hall", {"right": 0.5, "left": 0.5}, "r")
    model = builder.choice("left", "hall").choice("right", "hall").build()
    game = ssgopt.ask(model, 'Pmax=? [ (F "left") & (F "right") ]')
    assert game.states > model.states
    (tmp_path / "table.csv").write_text("x,action\n0,r\n")
    (tmp_path / "prism.txt").write_text("(0)=r\n")
    for strategy in ({"hall": "r"}, [1, 0, 0], ["r"].__getitem__, "table.csv", "prism.txt"):
        assert ssgopt.solve_fixed(game, strategy).value == 1
    assert ssgopt.solve_fixed(game, {"hall": "l"}).value == 0
    assert ssgopt.simulate(ssgopt.solve(game), 20, 0).estimate == 1
