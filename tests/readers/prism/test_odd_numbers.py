"""PRISM's rewrites, NaN and -0.0. The expected values are those of PRISM-games' explicit engine."""

from fractions import Fraction

import pytest

import ssgopt
from ssgopt.errors import InputError
from ssgopt.readers import ask
from ssgopt.readers.prism.nan_warnings import MAX_WARNINGS
from tests.readers.prism.helpers import choices, module, read

BEFORE = "const double w = 0; const none = 0; formula nan = x/x; formula score = 1 + w*nan;"

SIMPLIFIED = [
    "score = 1",
    "nan*0 = 0 & 0.0*nan = 0 & (2-2)*nan = 0",
    "w*(1/x) = 0",
    "none*mod(1, x) = 0",
    "(w*nan + w)*nan = 0",
    "((x>0 & false) ? 1 : 0)*nan = 0",
    "(1-(1-1e-20))*nan = 0",
    "1/(0 - x/2) < 0",
    "1/(-(x/2) + 0) < 0",
    "1/(w*(x-1)) > 0",
    "1.0*pow(2, x-1) = 0.5 & pow(2, x-1) + w = 0.5",
]
ARITHMETIC = [
    "zero/zero = zero/zero & !(zero/zero != 0/0)",
    "!(zero*(zero/zero) < 1)",
    "-(zero/2) != 0 & -(zero/2) <= 0 & -(zero/2) >= 0",
    "1/-(zero/2) < 0 & 1/(-zero) > 0",
    "!(min(1, zero/zero) < 2) & !(min(zero/zero, 1) < 2)",
    "!(max(1, zero/zero) > 0) & !(max(zero/zero, 1) > 0)",
    "1/min(0.0, -(zero/2)) < 0 & 1/max(-(zero/2), 0.0) > 0",
    "!(pow(1, zero/zero) > 0) & !(pow(-1, 1/zero) > 0) & pow(zero/zero, 0) = 1",
    "!(log(2, zero+1) > 0) & !(log(2, zero) <= 0) & !(log(2, 1/zero) <= 0)",
    "round(zero/zero) = 0",
]


@pytest.fixture(params=["interpreted", "compiled"])
def kernels(request, monkeypatch):
    monkeypatch.setenv("SSGOPT_KERNELS", request.param)


def failing(facts, before):
    labels = "".join(f'label "{fact}" = {fact};\n' for fact in facts)
    game = read(module("", before, labels))
    return [fact for fact in facts if not game.labels[fact][0]]


def test_a_model_is_simplified_before_it_is_evaluated(kernels):
    assert failing(SIMPLIFIED, BEFORE) == []


@pytest.mark.parametrize("zero", ["const zero = 0;", "global zero : [0..1];"])
def test_arithmetic_is_javas(zero, kernels):
    assert failing(ARITHMETIC, zero) == []


def test_every_part_of_a_model_is_simplified(caplog):
    game = read(f"""mdp {BEFORE} formula p = 0.3*score;
        module m x : [0..3]; [a] x=0 & score>=1 -> p : (x'=floor(score)) + 1-p : (x'=2); endmodule
        module n = m [x=y] endmodule
        init x=0 & y=0 & score=1 endinit
        rewards score>0 : 4*score; [a] true : score/3; endrewards""")
    p, q = Fraction(3, 10), Fraction(7, 10)
    assert choices(game) == [("a", {(1, 1): p * p, (1, 2): p * q, (2, 1): q * p, (2, 2): q * q})]
    assert [weights.doubles[0] for weights in game.rewards[0].amounts] == [4, 1 / 3]
    assert caplog.text == ""


def test_a_weight_of_zero_leaves_the_better_choice_open():
    body = "[] x=0 & score>=1 -> 0.8 : (x'=1) + 0.2 : (x'=2); [] x=0 -> (x'=2);"
    game = read(module(body, BEFORE), property="Pmax=? [ F x=1 ]")
    assert ssgopt.solve(game, method="si").value == pytest.approx(0.8)


def test_a_query_is_not_simplified_even_within_a_models_formula():
    game = read(module("", BEFORE, 'label "l" = score>=1;'), property="Pmax=? [ F score>=1 ]")
    assert not game.goal.target[0]
    assert not ask(game, "Pmax=? [ F 0*(x/x)<1 ]").goal.target[0]
    assert ask(game, 'Pmax=? [ F "l" ]').goal.target[0]


def test_a_product_of_two_constants_is_computed():
    assert failing(["!(0*(0/0) < 1)", "!(w*(1/w) < 1)"], BEFORE) == []
    with pytest.raises(InputError, match="divisor must be positive"):
        read(module("[] true -> (x'=none*mod(1, none));", BEFORE))


def test_a_factor_that_is_one_only_as_a_double_stays():
    game = read(module("[] x=0 -> log(2, 2)*((x+1)/2) : (x'=1) + 0.5 : (x'=2);"))
    assert list(map(repr, choices(game)[0][1].values())) == ["0.5", "Fraction(1, 2)"]


def test_a_product_of_doubles_that_underflows_is_refused():
    body = "[a] x=0 -> pow(0.1, 200.5) : (x'=1) + 1 : true;"
    with pytest.raises(InputError, match=r":3:12: .* not 0, but too small for a double"):
        read(module(body, after="module n = m [x=y] endmodule"))


def test_a_nan_is_no_probability_even_inside_min():
    with pytest.raises(InputError, match="the probability is nan"):
        read(module("[] true -> min(1, nan) : true;", BEFORE))


def test_a_constant_that_only_rounds_to_zero_hides_a_nan_in_a_probability():
    game = read(module("[] x=0 -> 1 + (1-(1-1e-20))*nan : (x'=1);", BEFORE))
    assert choices(game) == [("", {1: 1})]


@pytest.mark.parametrize(
    ("condition", "column", "warning"),
    [
        ("x/x > 0.5", 5, "in state (x=0), a NaN"),
        ("x<2 & !(1/(x-1) - 1/(x-1) < 1)", 27, "in state (x=1), a NaN"),
        ("nan<2 & nan>0", 4, "in state (x=0), a NaN"),
        ("x=3 | (nan>0 ? 1 : 2) = 1", 11, "in state (x=0), a NaN"),
        ("log(x-2, 2) > 0", 13, "in state (x=0), a NaN"),
        ("round(nan) = 0", 1, "in state (x=0), a NaN (as from 0/0) decides this condition; it is"),
        ("(x-2)/2*max(0, x-1) = 0", 21, "in state (x=0), the sign of a zero"),
        ("x<9 & w/none < 1", 14, "a NaN"),
        ("x<9 & !(w/none < 1)", 16, "a NaN"),
        ("-w = 0", 4, "the sign of a zero"),
    ],
)
@pytest.mark.parametrize(
    "place",
    ["module n []\n{} -> true; endmodule", 'label "l" =\n{};', "rewards [] \n{} : 1; endrewards"],
)
def test_a_nan_that_decides_gets_one_located_warning(place, condition, column, warning, caplog):
    game = read(module("[] x<3 -> (x'=x+1);", BEFORE, place.format(condition)))
    _ = [rewards.amounts for rewards in game.rewards]
    (message,) = caplog.messages
    assert f"m.prism:5:{column}: {warning}" in message


@pytest.mark.parametrize(
    "condition",
    [
        "x>0 & nan>0.5",
        "nan>0.5 & x>0",
        "nan>0.5 | x=0",
        "x>0 => nan>0.5",
        "(x=0 ? 0 : nan) > 0.5",
        "x=0 ? true : nan>0.5",
        "1/x > 0.5",
        "x/2 = 0",
        "none>0 & w/none>0.5",
        "w/none>0.5 | none=0",
        "none=0 ? x=1 : w/none>0.5",
    ],
)
def test_a_nan_that_decides_nothing_gets_none(condition, caplog):
    read(module("[] x<3 -> (x'=x+1);", BEFORE, f'label "l" = {condition}; formula f = 0/0<1;'))
    assert caplog.text == ""


def test_the_search_for_a_nan_does_not_trip_over_what_the_model_never_evaluates():
    assert read(module("[] nan>0 & mod(1, x)=0 -> (x'=1);", BEFORE)).states == 1


def test_warnings_are_few(caplog):
    read(module("".join(f"[] nan>{n} -> true;" for n in range(50)), BEFORE))
    assert len(caplog.messages) == MAX_WARNINGS
