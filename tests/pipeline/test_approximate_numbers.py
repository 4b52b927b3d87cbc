"""A number that is known only approximately is never treated as exact.

The reference is the standard library's `decimal` with 300 digits.
"""

import operator
import random
from decimal import Context, Decimal, localcontext
from fractions import Fraction

import pytest

from ssgopt import InputError, answer, load, save, save_certificate, solve, verify
from tests.readers.prism.helpers import choices, module, read

LOOP = """dtmc const double p = {}; const double r = {};
module m s : [0..2]; [] s=0 -> p : (s'=2) + 1-p : (s'=1); [] s=1 -> (s'=0); endmodule
rewards s=0 : r; endrewards"""
COIN = """dtmc const double p = {};
module m s : [0..2]; [] s=0 -> p : (s'=1) + 1-p : (s'=2); endmodule"""
RACE = """mdp formula p = {}; formula q = {};
module m s : [0..3] init 1;
  [a] s=1 -> p/2 : (s'=2) + q/2 : (s'=3) + 1-p/2-q/2 : (s'=0);
  [b] s=1 -> q : (s'=2) + 1-q : (s'=3);
  [] s=0 -> (s'=1);
endmodule
rewards s=1 : p; endrewards"""
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def random_probability(draw):
    """A formula that cancels in doubles, with its value. `s` is 1 where it is evaluated."""
    tiny, n = f"{draw.randint(1, 9)}e-{draw.randint(6, 40)}", draw.randint(2, 9000)
    t, s = Decimal(tiny), draw.choice(["1", "s"])
    return draw.choice(
        [
            lambda: (f"1 - pow(1 - {tiny}, {n}*{s})", 1 - (1 - t) ** n),
            lambda: (f"pow({s} + {tiny}, 0.5) - 1", (1 + t).sqrt() - 1),
            lambda: (f"log({s} + {tiny}, {n})", (1 + t).ln() / Decimal(n).ln()),
            lambda: (f"1 - log({n} - {tiny}*{s}, {n})", 1 - (n - t).ln() / Decimal(n).ln()),
            lambda: (f"pow({s}/{n}, 1/3)", Decimal(n) ** (Decimal(-1) / 3)),
            lambda: (
                f"pow({n} + {tiny}, .5) - pow({n}*{s}, .5)",
                (n + t).sqrt() - Decimal(n).sqrt(),
            ),
        ]
    )()


@pytest.mark.parametrize("seed", range(30))
def test_whatever_is_certified_is_true(seed):
    draw = random.Random(seed)
    with localcontext(Context(prec=300)):
        (p_text, p), (q_text, q) = random_probability(draw), random_probability(draw)
        discount = Decimal("0.99").sqrt()
        values = {
            "Pmax{} [ F s=2 ]": max(p / (p + q), q),
            "Pmin{} [ G s!=2 ]": 1 - max(p / (p + q), q),
            "Pmin{} [ X s=2 ]": min(p / 2, q),
            "Rmax{} [ F s>1 ]": 2 * p / (p + q),
            "R{{disc=pow(0.99, 0.5)}}max{} [ C ]": p / (1 - discount**2 * (1 - (p + q) / 2)),
        }
    game = read(RACE.format(p_text, q_text))
    for query, value in values.items():
        options = draw.choice([{}, {"exact": True}, {"epsilon": 1e-15, "relative": True}])
        result = answer(game, query.format("=?"), method="si", **options)
        assert result.lower <= Fraction(value) <= result.upper, query
        assert options or result.status == "certified", query
        if result.exact is not None:
            assert abs(result.exact / Fraction(value) - 1) < 1e-200, query

        relation, digits = draw.choice(list(RELATIONS)), draw.choice([3, 16, 25])
        bound = Context(prec=digits).plus(value)
        if abs(bound / value - 1) > 1e-200:
            holds = answer(game, query.format(f"{relation}{bound:e}"), method="si").holds
            assert holds in (None, RELATIONS[relation](value, bound)), query
            assert holds is not None or abs(bound / value - 1) < 1e-12, query


def test_at_least_one_of_many_fails():
    result = answer(read(LOOP.format("1 - pow(1 - 1e-12, 2000)", 1)), "R=? [ F s=2 ]")
    assert result.status == "certified"
    assert result.lower <= 1 / (1 - (1 - Fraction(1, 10**12)) ** 2000) <= result.upper


@pytest.mark.parametrize("tiny", ["pow(0.9, 17000)", "pow(0.9, 7000.5)", "1e-200*1e-200"])
def test_a_number_that_underflows_is_refused(tiny):
    with pytest.raises(InputError, match=r"probability is .* too small for a double"):
        read(LOOP.format(tiny, 1))
    with pytest.raises(InputError, match=r"reward is .* too small for a double"):
        answer(read(LOOP.format(0.5, tiny)), "R=? [ F s=2 ]")


def test_equal_irrational_terms_cancel_and_other_differences_of_zero_are_refused():
    body = "[] x=0 -> p : (x'=1) + 1-p : (x'=2) + 1-p-(1-p) : (x'=3);"
    assert choices(read(module(body, "const double p = log(2, 3);")))[0][1].keys() == {1, 2}
    with pytest.raises(InputError, match="cannot be computed"):
        read(COIN.format("pow(2, 0.5) * pow(2, 0.5) - 2"))


def test_an_irrational_threshold_is_not_its_double():
    coin = read(COIN.format("1/3"))
    assert answer(coin, "P>=log(2, 8) [ F s=1 ]").holds is True
    coin = read(COIN.format("1/2"))
    for path in ("F s=1", "X s=1"):
        for relation in RELATIONS:
            assert answer(coin, f"P{relation}pow(pow(0.5, 0.5), 2) [ {path} ]").holds is None
        assert answer(coin, f"P<pow(0.25 + 1e-14, 0.5) [ {path} ]").holds is True


@pytest.mark.parametrize("path", ["C", "C<=3"])
def test_an_irrational_discount_gives_no_fraction(path):
    game, value = read(LOOP.format(0, 1)), {"C": 2, "C<=3": 1.5}[path]
    assert answer(game, f"R{{disc=pow(0.5, 0.5)}}<={value} [ {path} ]").holds is None
    result = answer(game, f"R{{disc=pow(0.5, 0.5)}}=? [ {path} ]", exact=True)
    assert (result.status, result.exact) == ("uncertified", None)
    assert result.lower <= value <= result.upper < value + 1e-12


def test_a_value_that_does_not_depend_on_the_irrational_number_is_exact():
    assert answer(read(COIN.format("log(2, 3)")), "P=? [ F s>0 ]", exact=True).exact == 1


@pytest.mark.parametrize("name", ["c.umb", "c.tra", "c.json", "c.prism"])
@pytest.mark.parametrize(("bound", "holds"), [("p", None), ("0.11", True), ("0.09", False)])
def test_verify_gives_the_verdict_of_solve(name, bound, holds, tmp_path):
    chance = "0.1" if name == "c.umb" else "pow(pow(0.1, 0.5), 2)"
    query = f"P<={bound.replace('p', '0.1')} [ F s=1 ]"
    saved = save(read(COIN.format(chance), property=query), tmp_path / name)
    game = load(tmp_path / name, property=saved.query)
    result = solve(game, method="si")
    save_certificate(result, tmp_path / "proof.json")
    assert result.holds is verify(tmp_path / "proof.json", game).holds is holds


def test_saving_an_irrational_threshold_says_that_it_is_rounded(tmp_path, caplog):
    save(read(COIN.format(0.5), property="P<log(2, 3) [ F s=1 ]"), tmp_path / "c.json")
    assert "the threshold is not a fraction" in caplog.text


@pytest.mark.parametrize("query", ["S=? [ s=1 ]", "P=? [ G F s=1 ]"])
def test_a_long_run_value_with_an_irrational_probability_is_not_exact(query):
    result = answer(read(COIN.format("pow(0.25 + 1e-40, 0.5)")), query, exact=True)
    assert (result.status, result.exact) == ("uncertified", None)
    assert result.lower <= 0.5 < result.upper < 0.5 + 1e-12


def test_a_constant_that_cannot_be_told_from_zero_still_has_bounds():
    game = read(COIN.format(0.5))
    for tiny in ("pow(2, 0.5) * pow(2, 0.5) - 2", "pow(0.9, 170000)"):
        assert answer(game, f"P=? [ X s=1 ] > {tiny}").holds is True
        assert answer(game, f"P=? [ X false ] >= {tiny}").holds is None


def test_irrational_rewards_that_cancel_are_refused():
    rewards = "rewards true : 1e12 + pow(2, 0.5); [] true : -1e12; endrewards"
    with pytest.raises(InputError, match="nearly cancel"):
        answer(read(module("[] true -> true;", after=rewards)), "R{disc=0.5}max=? [ C ]")
