"""From a query's text to a goal, and the queries of a file."""

from dataclasses import replace
from fractions import Fraction

import pytest

from ssgopt.errors import InputError
from ssgopt.game.goal import Threshold
from ssgopt.game.rewards import Rewards
from ssgopt.readers import ask, list_queries
from tests.readers.prism.helpers import module, read

MODEL = """smg player a [step] endplayer player b endplayer player c endplayer
    const LAST = 3; formula odd = mod(x, 2) = 1;
    module m x : [0..LAST]; [step] x < LAST -> (x'=x+1); endmodule label "two" = x = 2;"""
RUNAWAY = module("[] true -> (x'=x+1);")


@pytest.fixture(scope="module")
def game():
    return read(MODEL)


@pytest.mark.parametrize(
    ("start", "reaching"),
    [
        ("<<a>> Pmax=?", {0}),
        ("<<1, c>>P max = ?", {0, 2}),
        ("<<a>> Pmin=?", {1, 2}),
        ("<<*>> Pmax=?", {0, 1, 2}),
        ("<<>> Pmax=?", set()),
        ("<<>> Pmin=?", {0, 1, 2}),
        ("Pmax=?", {0, 1, 2}),
        ("Pmin=?", set()),
        ("<<b>> P>=0.5", {1}),
        ("<<b>> P>0", {1}),
        ("<<b>> P<=0.5", {0, 2}),
        ("P>=0.5", set()),
        ("P<0.5", {0, 1, 2}),
    ],
)
def test_who_maximises(game, start, reaching):
    eventually, always = (ask(game, f'{start} [ {path} "two" ]').goal for path in "FG")
    assert (eventually.maximizers, eventually.complement) == (reaching, False)
    assert (always.maximizers, always.complement) == ({0, 1, 2} - reaching, True)


@pytest.mark.parametrize(
    ("path", "target", "avoid"),
    [
        ('F "two"', [2], None),
        ('F "init" | "deadlock"', [0, 3], None),
        ("F odd & x < LAST", [1], None),
        ("F (x=1) | (x=2)", [1, 2], None),
        ("((F (x=1)))", [1], None),
        ("F false", [], None),
        ('G !"two"', [2], None),
        ('x!=1 U "two"', [2], [1]),
        ("((x<2) U (odd))", [1, 3], [2, 3]),
    ],
)
def test_paths(game, path, target, avoid):
    goal = ask(game, f"Pmax=? [ {path} ]").goal
    assert goal.target.nonzero()[0].tolist() == target
    assert (None if goal.avoid is None else goal.avoid.nonzero()[0].tolist()) == avoid


def test_a_threshold_is_exact_and_the_text_is_kept(game):
    goal = ask(game, "<<a>> (P>1/LAST // a comment\n [F odd]);").goal
    assert goal.threshold == Threshold(">", Fraction(1, 3))
    assert goal.text == "<<a>> (P>1/LAST [F odd])"


@pytest.fixture(scope="module")
def earning(game):
    return replace(game, rewards=(Rewards("time", None), Rewards("cost", None)))


@pytest.mark.parametrize(
    ("query", "objective", "name", "discount", "maximizers", "target"),
    [
        ('<<a>> Rmax=? [ F "two" ]', "reward_to_target", "time", 1, {0}, [2]),
        ('(<<a>> R{"cost"}min=? [ Fc odd ])', "total_reward", "cost", 1, {1, 2}, [1, 3]),
        ("<<b>> R{LAST-1}>=7 [ C ]", "total_reward", "cost", 1, {1}, []),
        ('R{"cost",disc=0.9}<=7 [ C ]', "total_reward", "cost", Fraction(9, 10), {0, 1, 2}, []),
        ('<<a>> Tmin=? [ F "two" ]', "reward_to_target", "steps", 1, {1, 2}, [2]),
        ('<<a>> R{"cost"}max=? [ S ]', "mean_payoff", "cost", 1, {0}, []),
        ("<<a>> R>=-1 [ LRA ]", "mean_payoff", "time", 1, {0}, []),
        ("Rmin=? [ MP ]", "mean_payoff", "time", 1, set(), []),
    ],
)
def test_reward_goals(earning, query, objective, name, discount, maximizers, target):
    goal = ask(earning, query).goal
    assert (goal.objective, goal.rewards.name, goal.discount) == (objective, name, discount)
    assert (goal.maximizers, goal.target.nonzero()[0].tolist()) == (maximizers, target)


@pytest.mark.parametrize(
    ("query", "maximizes"),
    [
        ("<<a>> Pmax=? [ F odd ]", True),
        ("<<a>> Pmax=? [ G odd ]", False),
        ("<<a>> Rmin=? [ F odd ]", False),
        ("<<>> P>0.5 [ F odd ]", True),
        ("P>0.5 [ F odd ]", False),
        ("R<5 [ C ]", True),
    ],
)
def test_whose_strategy_is_the_witness(earning, query, maximizes):
    assert ask(earning, query).goal.coalition_maximizes is maximizes


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ('R{"cots"}max=? [ C ]', "query:1:3: unknown reward structure .*did you mean 'cost'"),
        ("R{2}max=? [ C ]", "count from 1 to 1"),
        ("R=? [ C ]", "write Rmax=. or Rmin"),
        ("R>=1/0 [ C ]", "must be finite"),
        ("R{1,disc=1.5}max=? [ C ]", "at most 1"),
        ("R{1,disc=0.5}max=? [ F x=1 ]", "goes with Fc or C"),
        ("Rmax=? [ G x=1 ]", "not co-safe"),
    ],
)
def test_a_bad_reward_query_is_refused_before_exploring(query, cause):
    with pytest.raises(InputError, match=cause):
        read(RUNAWAY + ' rewards "cost" true : 1; endrewards', property=query, max_states=10)


@pytest.mark.parametrize("head", ["Smax=?", "S max=?", "LRAmax=?", "LRA max=?", "S<0.5", "LRA<=1"])
def test_a_steady_state_query_earns_one_where_its_condition_holds(game, head):
    goal = ask(game, f"{head} [ odd ]").goal
    assert (goal.objective, goal.maximizers, goal.target.any()) == ("mean_payoff", {0, 1, 2}, False)
    assert [goal.rewards.exactly(state, state) for state in range(4)] == [0, 1, 0, 1]


def test_a_chain_needs_no_direction():
    chain = read(module("[] true -> (x'=1);").replace("mdp", "dtmc"), property="P=? [ F x=1 ]")
    assert chain.goal.target.tolist() == [False, True]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("P=? [ F x=1 ]", "write Pmax=. or Pmin"),
        ("<<2>> Pmax=? [ F x=1 ]", "no player 2"),
        ("<<0>> Pmax=? [ F x=1 ]", "count from 1"),
        ("<<me>> Pmax=? [ F x=1 ]", "unknown player"),
        ('Pmax=? [ F "deadlok" ]', "did you mean 'deadlock'"),
        ("Pmax=? [ F deadlock ]", "needs its quotes"),
        ('Pmax=? [ F "x" ]', "without quotes"),
        ("Pmax=? [ F 'init' ]", "needs double quotes"),
        ("Pmax=? [ F x ]", "must be a Boolean"),
        ("Pmax=? [ Fc x=1 ]", "is for rewards"),
        ("Pmax=? [ F x=1", "never closed"),
        ("Pmx=? [ F x=1 ]", "expected Pmax, Pmin or P"),
        ("Pmax [ F x=1 ]", r"expected '=\?'"),
        ("S=? [ x=1 ]", "write Smax=. or Smin"),
        ("S>2 [ x=1 ]", "between 0 and 1"),
        ("Smax=? [ F x=1 ]", "no temporal operator"),
        ("Pmax=? [ x=0 U x=1 U x=2 ]", "1:20: add parentheses"),
        ("Pmax=? [ GF x=1 ]", "put spaces between temporal operators: G F"),
        ("Pmax=? [ (F x=1) = (F x=2) ]", "cannot take a temporal operator"),
        pytest.param(f"Pmax=? [ {'X ' * 600} x=1 ]", "nested over 500 deep", id="deep"),
        ("Pmax=? [ X F x ]", "must be a Boolean"),
        ('Pmax=? [ G F "nowhere" ]', "1:14: unknown label"),
        ("Pmax=? [ X<=2 F x=1 ]", "takes no bound"),
        ('Pmax=? [ F{"r"}<=2 x=1 ]', "has no rewards"),
        ("Pmax=? [ X F^{steps<=2} x=1 ]", "goes with a single"),
        ("Pmax=? [ F^{steps} x=1 ]", "expected a bound"),
        ('Pmax=? [ HOA: { "absent.hoa" } ]', "1:17: there is no file 'absent.hoa'"),
        ("P>=50 [ F x=1 ]", "between 0 and 1"),
        ("P>=x [ F x=1 ]", "must be constant"),
        ("Pmax=? [ F x=1 ] Pmax=? [ F x=2 ]", "exactly one"),
        ("Rmax=? [ C ]", "has no rewards"),
        ("", "exactly one"),
        ("2", "properties file"),
    ],
)
def test_a_bad_query_is_refused_before_exploring(query, cause):
    with pytest.raises(InputError, match=cause):
        read(RUNAWAY, property=query, max_states=10)


REFUSED = {
    'R{"a"}/{"b"}>=1 [ C ]': "ratio",
    'R(path){"a"}>=1 [ S ]': "modifier",
    "Rmin=? [ Fc<=3 odd ]": "such a bound",
    'Rmin=? [ C{"r"}<=3 ]': "such a bound",
    "Rmin=? [ F0 X odd ]": "inside F0",
    'Rmin=? [ HOA: { "a.hoa" } ]': "automaton",
    "<<a>> E [ F odd ]": "coalition before CTL",
    "multi(Pmax=? [ F odd ], P>0 [ G odd ])": "multi-objective",
    "<<a>> (P>0 [ F odd ] & P>0 [ G odd ])": "multi-objective",
    "Pmaxmin=? [ F odd ]": "two objectives",
    "<<a:b>>max=? (P[ F odd ] + P[ G odd ])": "equilibrium",
    "[[a]] P>0 [ F odd ]": "dual",
}
COMPOSITE = {
    'Pmax=? [ F<=5 "two" ]': "step-bounded",
    "Pmax=? [ odd U[1,2] odd ]": "step-bounded",
    "Tmin=? [ C<=4 ]": "step-bounded",
    "Pmax=? [ X odd ]": "next-step",
    "Tmax=? [ F0 odd ]": "F0",
    "E [ F odd ]": "CTL",
    "Pmax=? [ F P>0.5 [ F odd ] ]": "nested",
    "Pmax=? [ F odd {odd} ]": "filter",
    "filter(max, Pmax=? [ F odd ])": "filter",
    "1 - Pmax=? [ F odd ]": "expression",
    "P>0 [ F odd ]\n & P>0 [ G odd ]": "expression",
    '"init" => P>0 [ F odd ]': "expression",
    "x + 1": "expression",
}


def test_a_composite_query_has_an_answer_but_is_no_goal(tmp_path):
    (tmp_path / "q.props").write_text(props := "\n".join(COMPOSITE))
    for query, kind in zip(list_queries(tmp_path / "q.props"), COMPOSITE.values(), strict=True):
        assert query.refusal is None
        with pytest.raises(InputError, match=f"{kind}.* is not supported here"):
            read(MODEL, props, property=query.number)


def test_a_model_may_use_the_letters_of_the_logic():
    model = module(
        "[] x < T -> (x'=x+1);", "const T = 3; const P = 1; formula R = x; formula S = x;"
    )
    goal = read(model, property="Pmax=? [ P < 2 & T > R U S >= T ]").goal
    assert (goal.target.nonzero()[0].tolist(), goal.avoid.nonzero()[0].tolist()) == ([3], [3])


@pytest.mark.parametrize("separator", ["\n", ";", " ; // note\n\n"])
def test_other_queries_keep_their_numbers_and_are_refused_by_name(separator, tmp_path):
    props = separator.join([*REFUSED, '"last": Pmax=? [ F odd ]'])
    (tmp_path / "q.props").write_text(props)
    *refused, last = list_queries(tmp_path / "q.props")
    for query, (text, kind) in zip(refused, REFUSED.items(), strict=True):
        assert query.text == " ".join(text.split())
        assert kind in query.refusal
        with pytest.raises(InputError, match=kind):
            read(MODEL, props, property=query.number)
    assert (last.number, last.name, last.refusal) == (len(REFUSED) + 1, "last", None)
    assert read(MODEL, props, property=last.number).goal.text == "Pmax=? [ F odd ]"


PROPS = """const k; const unused; formula near = x >= k - 1
    ; Pmax=? [ F x=0 ]
    "far": Pmax=? [ F "far" ]
    label "far" = near & odd;"""


@pytest.mark.parametrize("key", [2, "2", "far", '"far"', 'Pmin=? [ F "far" ]'])
def test_a_file_has_its_own_definitions(key):
    goal = read(MODEL, PROPS, property=key, const="k=3").goal
    assert goal.target.tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        (None, r'2 queries; choose one .*\n  1: Pmax=\? \[ F x=0 \]\n  2: "far": Pmax'),
        (3, "no query 3"),
        ("0", "no query 0"),
        ("fr", "did you mean 'far'"),
        (2, "add --const k=VALUE"),
    ],
)
def test_a_bad_choice_of_query(key, cause):
    with pytest.raises(InputError, match=cause):
        read(MODEL, PROPS, property=key)


def test_when_no_query_need_be_chosen():
    assert read(MODEL).goal is None
    assert read(MODEL, "// nothing").goal is None
    assert read(MODEL, "Pmax=? [ F odd ]").goal.text == "Pmax=? [ F odd ]"
    assert read(MODEL, "Pmax=? [ F odd ]", need_query=False).goal is not None
    assert read(MODEL, "Rmax=? [ F0 odd ]", need_query=False).goal is None
    assert read(MODEL, PROPS, const="k=1", need_query=False).goal is None


@pytest.mark.parametrize("name", ["at the end", "v1.2", "odd (best)"])
def test_any_name_can_be_chosen_without_its_quotes(name):
    props = f'Pmin=? [ F x=0 ] "{name}": Pmax=? [ F odd ]'
    assert read(MODEL, props, property=name).goal.text == "Pmax=? [ F odd ]"
