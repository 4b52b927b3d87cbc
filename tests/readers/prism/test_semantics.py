"""What a model means, on models small enough to work out on paper."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

from ssgopt.errors import InputError, TooLargeError
from ssgopt.readers.prism.workspace import MEMO_ROWS
from tests.readers.prism.helpers import choices, module, read, valuation


@pytest.fixture(autouse=True, params=["interpreted", "compiled"])
def kernels(request, monkeypatch):
    monkeypatch.setenv("SSGOPT_KERNELS", request.param)


def test_states_are_sorted_by_valuation_with_globals_first():
    game = read("""mdp module m b : bool init true; x : [-200..3] init 3;
        [] b -> 0.5 : (b'=false) + 0.5 : (x'=-200) & (g'=0); endmodule global g : [0..1] init 1;""")
    assert [valuation(game, s) for s in range(game.states)] == [
        (0, False, -200),
        (0, True, -200),
        (1, False, 3),
        (1, True, 3),
    ]
    assert game.state_name(game.initial) == "(g=1, b=true, x=3)"
    assert [column.dtype for column in game.variables.values()] == [np.int8, bool, np.int16]
    assert game.labels["init"].tolist() == [False, False, False, True]
    assert game.labels["deadlock"].tolist() == [True, False, True, False]
    assert choices(game, 0) == [("", {(0, False, -200): 1})]


def test_assignments_happen_at_once():
    game = read(module("y : [0..3] init 2; [] true -> (x'=y) & (y'=x);"))
    assert choices(game) == [("", {(2, 0): 1})]


def test_equal_branches_and_equal_choices_merge_and_zero_is_dropped():
    game = read(
        module("""[a] x=0 -> 0.1 : (x'=1) + 0.7 : (x'=2) + 0.2 : (x'=1) + 0 : (x'=3);
                  [a] x=0 -> 0.7 : (x'=2) + 0.3 : (x'=1);
                  [a] x=0 -> 0.3 : (x'=2) + 0.7 : (x'=1);
                  [b] x=0 -> 0.7 : (x'=2) + 0.3 : (x'=1);""")
    )
    usual, swapped = {1: F(3, 10), 2: F(7, 10)}, {1: F(7, 10), 2: F(3, 10)}
    assert choices(game) == [("a", usual), ("a", swapped), ("b", usual)]
    assert game.states == 3


def test_synchronised_commands_multiply_and_a_missing_partner_blocks():
    game = read("""mdp
        module m x : [0..2]; [a] x=0 -> 1/3 : (x'=1) + 2/3 : (x'=2); [a] x=0 -> true;
            [b] true -> (x'=mod(1, x)); endmodule
        module n y : [0..1]; [a] y=0 -> 1/4 : (y'=1) + 3/4 : true; [b] false -> true;
            [] y=0 & x=0 -> (y'=1); endmodule""")
    assert choices(game) == [
        ("", {(0, 1): 1}),
        ("a", {(1, 1): F(1, 12), (2, 1): F(1, 6), (1, 0): F(1, 4), (2, 0): F(1, 2)}),
        ("a", {(0, 1): F(1, 4), (0, 0): F(3, 4)}),
    ]


@pytest.mark.parametrize("keyword", ["dtmc", "probabilistic"])
def test_a_chain_picks_among_its_commands_uniformly(keyword):
    commands = "[] x=0 -> (x'=1); [a] x=0 -> (x'=1); [] x=0 -> 0.5 : (x'=1) + 0.5 : (x'=2);"
    game = read(module(commands).replace("mdp", keyword))
    assert choices(game) == [("", {1: F(5, 6), 2: F(1, 6)})]


def test_renaming_reaches_formulas_constants_actions_and_functions():
    game = read("""nondeterministic
        formula ready = x=0 & y=0; const A = 1; const B = 2;
        module m x : [0..3]; [a] ready -> (x'=min(A, 3)); endmodule
        module n = m [x=y, y=x, a=b, A=B, min=max] endmodule
        module o = m [x=z, a=c, A=B] endmodule""")
    assert choices(game) == [("a", {(1, 0, 0): 1}), ("b", {(0, 3, 0): 1}), ("c", {(0, 0, 2): 1})]
    after_a = [valuation(game, s) for s in range(game.states)].index((1, 0, 0))
    assert choices(game, after_a) == [("c", {(1, 0, 2): 1})]


@pytest.mark.parametrize(
    "const",
    [
        "N=1, p=1/10,on=true",
        {"N": 1, "p": 0.1, "on": True},
        {"N": "1", "p": F(1, 10), "on": "true"},
    ],
)
def test_constants_may_be_open_untyped_or_defined_late(const):
    late = "const M = N + 1; const N; prob q = 1 - p; const double p; const bool on; const idle;"
    game = read(module("[] on & x=0 -> p : (x'=N) + q : (x'=M);", after=late), const=const)
    assert choices(game) == [("", {1: F(1, 10), 2: F(9, 10)})]


def test_probabilities_are_rounded_from_fractions():
    game = read(module("[] x=0 -> p : true + 1-p : (x'=1);", "const double p = 0.999999999999;"))
    assert game.probabilities[:2].tolist() == [0.999999999999, 1e-12]


def test_probabilities_that_depend_on_the_state_are_exact():
    p = "formula p = x=0 ? pow(0.25, 0.5) : mod(5, x + 1) / (x + 2) * min(1, x + x + x);"
    game = read(module("[] x<3 -> p : (x'=x+1) + 1-p : (x'=0);", p))
    assert [choices(game, x)[0][1] for x in range(3)] == [
        {1: F(1, 2), 0: F(1, 2)},
        {2: F(1, 3), 0: F(2, 3)},
        {3: F(1, 2), 0: F(1, 2)},
    ]


@pytest.mark.parametrize("words", [1, 3])
def test_a_remembered_probability_is_the_states_own(words):
    """x outgrows its bits on the way, and multiples of MEMO_ROWS all share a row of the memo."""
    wide = "".join(f"w{i} : [0..1000000000];" for i in range(2 * words - 2))
    p = "formula p = (y+1) / (x+5);"
    step = f"[] x<{20 * MEMO_ROWS} -> p : (x'=x+{MEMO_ROWS}) + 1-p : (y'=1-y) & (z'=!z|y=1);"
    game = read(module(f"y : [0..1]; z : bool; {wide} {step}", p))
    assert game.states > 40
    for state in np.flatnonzero(~game.labels["deadlock"]):
        x, y = valuation(game, state)[:2]
        onward = [p for to, p in choices(game, state)[0][1].items() if to[0] > x]
        assert onward == [F(y + 1, x + 5)]


@pytest.mark.parametrize(
    "rest", ["1-0.1-0.2-0.7", "1-0.30000000000000004-0.7", "0.3*(x+1)-0.1-0.2"]
)
def test_what_only_rounding_keeps_from_zero_is_no_branch(rest):
    assert read(module(f"[] x=0 -> 1 : (x'=1) + {rest} : (x'=2);")).states == 2


def test_an_irrational_probability_leaves_the_others_exact():
    exact = "[] x=1 -> 0.9 : (x'=2) + 0.1 : (x'=3);"
    game = read(module(f"[] x=0 -> pow(x+0.5, 0.5) : true + 1 - pow(0.5, 0.5) : (x'=1); {exact}"))
    assert choices(game, 0) == [("", {0: 0.5**0.5, 1: 0.2928932188134525})]
    assert choices(game, 1) == [("", {2: F(9, 10), 3: F(1, 10)})]
    assert not game.exact.is_complete


def test_a_double_is_not_taken_for_the_fraction_of_the_same_size():
    rounded = "pow(0.25 + 1e-30, 0.5) : (x'=1) + 0.25 : (x'=2) + 0.25 : (x'=3)"
    game = read(module(f"[a] x=0 -> {rounded}; [b] x=0 -> 0.5 : (x'=1) + 0.5 : (x'=2);"))
    assert [repr(branches[1]) for _, branches in choices(game)] == ["0.5", "Fraction(1, 2)"]


def test_an_irrational_probability_that_is_never_used_leaves_no_trace():
    assert read(module("[] x=1 -> log(2, 3) : true + 1-log(2, 3) : (x'=2);")).exact.is_complete


@pytest.mark.parametrize(
    "branches",
    [
        {"1-1e-15": 1 - F("1e-15"), "1e-15": F("1e-15")},
        {"1-2*E": 1 - F("2e-290"), "E": F("1e-290"), "(x+1)*E": F("1e-290")},
        {"1-(1-1e-20)": F("1e-20"), "1-1e-20": 1 - F("1e-20")},
        {"(1-(1-1e-20))*(x+2)": F("2e-20"), "(1-2e-20)*(x+1)": 1 - F("2e-20")},
        {"(x+0.5) + (1-(1-1e-20))": F(1, 2) + F("1e-20"), "x+0.5-1e-20": F(1, 2) - F("1e-20")},
        {f"{n}/{n * 700}": F(1, 700) for n in range(1, 701)},
    ],
)
def test_each_double_is_within_8_ulps_of_its_fraction(branches):
    command = " + ".join(f"{text} : (y'={n})" for n, text in enumerate(branches, 1))
    game = read(module(f"y : [0..700]; [] y=0 -> {command};", "const double E = 1e-290;"))
    assert list(choices(game)[0][1].values()) == list(branches.values())
    for double, exact in zip(game.probabilities.tolist(), branches.values(), strict=False):
        assert abs(F(double) - exact) <= 8 * math.ulp(double)


def test_a_sum_close_to_one_is_scaled_with_a_warning(caplog):
    game = read(module("[] x=0 -> 0.333333 : (x'=1) + 0.666666 : (x'=2);"))
    assert game.probabilities[:2] == pytest.approx([1 / 3, 2 / 3], abs=1e-15)
    assert "m.prism:3:1: in state (x=0), the probabilities sum to 0.999999" in caplog.text


def test_a_variable_may_leave_its_range_with_one_warning(caplog):
    wide = "".join(f"w{i} : [0..1000000] init {i};" for i in range(7))
    game = read(module(f"{wide} [] x<300 & x>=0 -> (x'=x+1); [] x=300 -> (x'=-70000);"))
    assert game.variables["x"].tolist() == [-70000, *range(301)]
    assert all(set(game.variables[f"w{i}"]) == {i} for i in range(7))
    assert caplog.text.count("outside its range") == 1
    assert "m.prism:3:" in caplog.text
    assert "x becomes 4" in caplog.text


def test_an_unbounded_integer_needs_no_warning(caplog):
    game = read("mdp module m n : int init -2; [] n<40 -> (n'=n+1); endmodule")
    assert game.variables["n"].tolist() == list(range(-2, 41))
    assert "range" not in caplog.text


def test_the_state_limit_stops_a_runaway():
    assert read(module("[] x<99 -> (x'=x+1);"), max_states=100).states == 100
    with pytest.raises(TooLargeError, match="over 100 states; x has left its range"):
        read(module("[] true -> (x'=x+1);"), max_states=100)


def test_a_state_with_many_branches_and_choices():
    coin = "module c0 x0 : [0..2]; [a] x0=0 -> 0.5 : (x0'=1) + 0.5 : (x0'=2); [a] x0=0 -> (x0'=1);"
    copies = "".join(f"module c{i} = c0 [x0=x{i}] endmodule " for i in range(1, 7))
    game = read(f"mdp {coin} endmodule {copies}")
    assert (game.states, game.choices, game.transitions) == (1 + 2**7, 2 * 2**7, 3**7 + 2**7)


def test_a_model_without_variables_or_commands_has_one_state():
    assert choices(read("module m endmodule")) == [("", {(): 1})]


def test_owners():
    game = read("""smg player first endplayer player second m endplayer player third [a] endplayer
        global x : [0..4];
        module m [] x=0 -> (x'=1); [a] x=1 -> (x'=2); [free] x=1 | x=2 -> (x'=3); endmodule""")
    assert game.players == ("first", "second", "third")
    assert game.owners.tolist() == [1, 2, 0, 0]


SEVERAL = """mdp module m x : [0..3]; y : [0..1000000000]; b : bool; [] x=1 -> (x'=3); endmodule
    init (x<2 & y=7 & !b) | (x=1 & y=7 & b=false) endinit"""


@pytest.mark.parametrize(("initial", "x"), [("x=1", 1), ("x!=1", 0), (1, 1), ("2", 3), ("x>2", 3)])
def test_the_user_picks_among_initial_states(initial, x):
    game = read(SEVERAL, initial=initial)
    assert valuation(game, game.initial) == (x, 7, False)
    assert game.labels["init"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        (None, r"2 initial states .* --initial 'x=0'"),
        ("y=7", "2 initial states"),
        ('"init"', "2 states fit"),
        ("x=2", "no state of the game fits"),
        (3, "states are 0 to 2"),
        ("z=1", "unknown name 'z'"),
    ],
)
def test_an_unclear_initial_state_is_refused(initial, cause):
    with pytest.raises(InputError, match=cause):
        read(SEVERAL, initial=initial)


THREE = """mdp module m x : [0..1]; [a] x=0 -> (x'=1); endmodule
    module n = m [x=y] endmodule module o = m [x=z, a=b] endmodule """


@pytest.mark.parametrize(
    ("system", "moves"),
    [
        ("m || n || o", {("a", (1, 1, 0)), ("b", (0, 0, 1))}),
        ("m ||| n ||| o", {("a", (1, 0, 0)), ("a", (0, 1, 0)), ("b", (0, 0, 1))}),
        ("(m ||| n) |[a]| o {b<-a}", {("a", (1, 0, 1)), ("a", (0, 1, 1))}),
        ("m ||| n || o {b<-a}", {("a", (1, 0, 1)), ("a", (0, 1, 1))}),
        ("(m || n) |[b]| o", {("a", (1, 1, 0))}),
        ("m / {a} || n || o", {("", (1, 0, 0)), ("a", (0, 1, 0)), ("b", (0, 0, 1))}),
        ('"pair" ||| o endsystem system "pair" m || n', {("a", (1, 1, 0)), ("b", (0, 0, 1))}),
    ],
)
def test_system_blocks(system, moves):
    game = read(f"{THREE} system {system} endsystem")
    assert {(action, *successors) for action, successors in choices(game)} == moves


def test_a_hidden_action_stays_with_its_player():
    game = read("""smg player p m endplayer player q [a] endplayer
        module m [a] true -> true; endmodule system m / {a} endsystem""")
    assert (game.owners.tolist(), game.action_name(0)) == ([1], "")


def test_repeated_texts_are_not_confused_with_longer_ones():
    game = read(
        module("""[a] x=0 -> 0.5 : (x'=1) + 0.5 : (x'=(1));
                  [b] x=0 -> 0.5 : (x'=(1)+1) + 0.5 : (x'=1) // + 0.5 : (x'=1);
                      ;
                  [c] x=0 // -> 0.5 : (x'=1);
                      & false -> true;
                  [d] x=0 -> x=1 ? 0.5 : (0.25) + 0.5 : (x'=1) + 0.25 : true;""")
    )
    assert choices(game) == [
        ("a", {1: 1}),
        ("b", {2: F(1, 2), 1: F(1, 2)}),
        ("d", {1: F(3, 4), 0: F(1, 4)}),
    ]


def test_long_generated_expressions():
    cases = "".join(f"x={i} ? {i + 1} : " for i in range(3000))
    total = " + ".join(["x"] * 3000)
    game = read(module(f"[] {total} < 9000 -> (x'={cases} 0);"))
    assert game.variables["x"].tolist() == [0, 1, 2, 3]


def test_an_initial_value_outside_its_range_is_kept(caplog):
    game = read(module("y : [0..2] init 3; [] y=3 -> 0.5 : (y'=1) + 0.5 : (y'=0);"))
    assert choices(game) == [("", {(0, 1): 0.5, (0, 0): 0.5})]
    assert caplog.text.count(":3:1: y starts at 3, outside its range [0..2]") == 1
