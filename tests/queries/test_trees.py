"""Step bounds, filters and arithmetic on a fair walk whose values can be worked out on paper."""

import math
import tracemalloc
from fractions import Fraction

import pytest

from ssgopt.errors import InputError
from ssgopt.queries import answer
from tests.readers.prism.helpers import read

WALK = """dtmc module m x : [0..3] init 1;
    [step] x > 0 & x < 3 -> 1/2 : (x'=x-1) + 1/2 : (x'=x+1); endmodule
    rewards x < 3 : x; [step] true : 0.1; endrewards"""
RETRY = "dtmc module m x : [0..1]; [] x = 0 -> {p} : (x'=1) + 1 - {p} : true; endmodule"
WIN = "P=? [ F x=3 ]"


@pytest.fixture(scope="module")
def walk():
    return read(WALK)


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ("P=? [ F<=2 x=3 ]", "1/4"),
        ("P=? [ F<2 x=3 ]", "0"),
        ("P=? [ G<0 false ]", "1"),
        ("P=? [ F>2 x=2 ]", "1/8"),
        ("P=? [ x>0 U>=2 x=0 ]", "1/6"),
        ("P=? [ F<=min(2, 5) (x=3) ]", "1/4"),
        ("P=? [ !(x>0 W x=3) ]", "2/3"),
        ("R=? [ C<=2 ]", "43/20"),
        ("R=? [ I=1 ]", "1"),
        ("R=? [ C<=2 ] - R{disc=0.5}=? [ C<=2 ] + R=? [ C<=1 ]", "13/8"),
        ("T=? [ C<=7 ]", "7"),
        (f"{WIN} / P=? [ F x=2 ]", "2/3"),
        (f"-pow({WIN}, 2)", "-1/9"),
        (f"floor(3 * {WIN}) + mod(ceil(10 * {WIN}), 3) + round({WIN})", "2"),
        (f"max({WIN}, 0.25, x / 5)", "1/3"),
        (f"filter(+, {WIN})", "2"),
        (f"filter(state, {WIN}, x=2)", "2/3"),
        (f"filter(first, {WIN}, filter(argmax, {WIN}, x<3))", "2/3"),
        ("P=? [ F x=3 {x=2} ]", "2/3"),
        ("P=? [ F x=3 {x>0}{min} ]", "1/3"),
        ("filter(count, P>=1/3 [ F x=3 ])", "3"),
        ("filter(count, P>1/3 [ F x=3 ])", "2"),
        ("P=? [ X P>1/3 [ F x=3 ] ]", "1/2"),
        ("filter(max, x * x)", "9"),
    ],
)
def test_values(walk, query, value):
    result = answer(walk, query, method="si")
    assert (result.status, result.value) == ("certified", pytest.approx(float(Fraction(value))))
    assert result.lower <= Fraction(value) <= result.upper
    assert answer(walk, query, method="si", exact=True).exact == Fraction(value)


def test_irrational_functions_are_bounded(walk):
    result = answer(walk, f"log({WIN}, 3) + pow(4, {WIN} + 1/6)", method="si")
    assert result.status == "certified" and result.lower < 1 < result.upper


def test_a_step_bound_says_that_no_program_was_involved(walk):
    facts = answer(walk, "P>=0.25 [ F<=2 x=3 ]").to_dict()
    assert (facts["holds"], facts["method"], facts["solver"]) == (True, "induction", None)
    assert "No program was involved" in facts["notes"][0]
    assert "rationals were used" in facts["notes"][1]


@pytest.mark.parametrize(
    ("query", "holds"), [("P>=1 [ F<=2000 x=1 ]", False), ("P>0 [ G<=2000 x=0 ]", True)]
)
def test_thresholds_of_0_and_1_need_no_fractions_where_doubles_underflow(query, holds):
    result = answer(read(RETRY.format(p="1/2")), query)
    assert (result.holds, len(result.work.notes)) == (holds, 1)


def test_a_tiny_probability_keeps_its_digits():
    result = answer(read(RETRY.format(p="0.9")), "P=? [ G<=100 x=0 ]", relative=True)
    assert result.status == "certified" and result.lower < Fraction(1, 10**100) < result.upper
    assert result.value == pytest.approx(1e-100, rel=1e-10, abs=0)


def test_rounding_is_outwards_at_every_step():
    game = read(RETRY.format(p="1/7"))
    for steps in range(1, 60):
        result = answer(game, f"P=? [ F<={steps} x=1 ]")
        assert result.lower <= 1 - Fraction(6, 7) ** steps <= result.upper


def test_memory_does_not_grow_with_the_bound(monkeypatch):
    monkeypatch.setenv("SSGOPT_KERNELS", "interpreted")
    game, peaks = read(RETRY.format(p="1e-9")), []
    for steps in (10, 10, 3_000):
        tracemalloc.start()
        assert answer(game, f"P=? [ F<={steps} x=1 ]").value == pytest.approx(
            steps * 1e-9, rel=1e-5
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 10_000


def test_the_largest_bound_ends_once_the_bounds_stand_still(walk):
    assert answer(walk, "P=? [ F<=10000000 x=3 ]").value == pytest.approx(1 / 3)


def test_a_time_limit_leaves_true_bounds(walk):
    result = answer(walk, "R=? [ C<=1000 ]", time_limit=0)
    assert (result.status, result.lower, result.upper) == ("time_limit", 0, math.inf)
    assert result.work.method == "induction"


def test_rewards_are_rounded_outwards():
    game = read("dtmc module m x : bool; [] true -> true; endmodule rewards true : 0.1; endrewards")
    result = answer(game, "R=? [ C<=10 ]")
    assert result.lower <= 1 <= result.upper


def test_what_is_left_open_stays_open_further_up():
    branches = "pow(2, 0.5) * pow(2, 0.5) / 4 : (x'=1) + pow(pow(0.5, 0.5), 2) : (x'=2)"
    game = read(f"dtmc module m x : [0..2]; [] x = 0 -> {branches}; endmodule")
    for query in (
        "P=? [ F x=1 ] >= 0.5",
        "filter(min, x, P>=0.5 [ F x=1 ])",
        "filter(count, P>=0.5 [ F x=1 ]) + 10000000",
    ):
        assert answer(game, query, method="si").status == "uncertified", query


@pytest.mark.parametrize("path", ["F<=1 x=1", "X x=1"])
def test_a_verdict_that_turns_on_a_rounded_number_stays_open(path):
    game = read(RETRY.format(p="pow(2, 0.5) * pow(2, 0.5) / 4"))
    result = answer(game, f"P=? [ F<=0 P>=0.5 [ {path} ] ]")
    assert (result.status, result.lower, result.upper) == ("uncertified", 0, 1)
    assert any("too close to call in 1 state" in note for note in result.work.notes)
    assert answer(game, f"P>=0.5 [ {path} ]", exact=True).holds is None
    assert answer(game, f"P>=0.4 [ {path} ]").holds is True


@pytest.mark.parametrize(
    "query", ["P=? [ F false ] / P=? [ X false ]", "min(P=? [ X false ] / (x - 1), 3)"]
)
def test_an_undefined_value_is_never_certified(walk, query):
    result = answer(walk, query, method="si")
    assert (result.status, result.value, result.upper) == ("uncertified", None, math.inf)
    assert "undefined" in result.work.notes[-1]
    assert answer(walk, f"{query} <= 3", method="si").holds is None


def test_range_and_print(walk):
    facts = answer(walk, f"filter(range, {WIN}, x>0 & x<3)", method="si").to_dict()
    assert (facts["value"], facts["range"]) == (None, pytest.approx([1 / 3, 2 / 3]))
    for name, states in (("print", [1, 2]), ("printall", [0, 1, 2])):
        facts = answer(walk, f"filter({name}, {WIN}, x<3)", method="si").to_dict()
        assert facts["value"] == pytest.approx(1 / 3)
        assert [(item["state"], item["value"]) for item in facts["printed"]] == [
            (s, pytest.approx(s / 3)) for s in states
        ]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (f"filter(max, {WIN}, x>3)", "no state satisfies"),
        (f"filter(state, {WIN}, x>1)", "needs one state, but 2"),
        (f"filter(forall, {WIN})", "needs a Boolean"),
        ("filter(sum, x=1)", "needs a number"),
        (f"filter(mean, {WIN})", "unknown filter"),
        (f"P=? [ F {WIN} ]", "must be a Boolean"),
        (f"P>={WIN} [ F x=1 ]", "must be constant|expected"),
        ("P=? [ F<=x x=1 ]", "must be constant"),
        ("P=? [ F<=1.5 x=1 ]", "must be an integer"),
        ("P=? [ F<=-1 x=1 ]", "at least 0"),
        ("P=? [ F<=10000001 x=1 ]", "the limit is 10,000,000"),
        ("P=? [ X<=2 x=1 ]", "takes no bound"),
        ("P=? [ x=1 W>2 x=2 ]", "lower step bound"),
        ("R=? [ I<=2 ]", "only the forms C, C<=k and I=k"),
    ],
)
def test_a_bad_query_gets_a_located_message(walk, query, cause):
    with pytest.raises(InputError, match=f"query:1:.*({cause})"):
        answer(walk, query, method="si")


def test_brtdp_refuses_a_composite_query(walk):
    with pytest.raises(InputError, match="BRTDP"):
        answer(walk, f"1 - {WIN}", method="brtdp")
