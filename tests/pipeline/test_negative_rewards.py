"""Negative rewards under a discount, against brute force in fractions."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.game.goal import Threshold
from tests.oracle import best_reply, brute_force, random_small


def random_signed(seed, states=3, digits=3):
    rng, small = random.Random(seed), random_small(seed, states)

    def reward():
        return rng.randint(-9, 9) * Fraction(10) ** rng.choice([0, rng.randint(-digits, digits)])

    rewards = [[reward() * (rng.random() < 0.7) for _ in each] for each in small.choices]
    rewards[0][0] = -abs(rewards[0][0]) or -1
    discount = Fraction(rng.choice([1, 500, 900, 999]), 1000)
    return small._replace(rewards=rewards, objective="total_reward", discount=discount)


SIGNED = st.builds(random_signed, st.integers(0, 10**9), st.integers(1, 3))
WAYS = [{}, {}, {"relative": True}, {"method": "si"}, {"reachable": True}, {"epsilon": 1e-12}]


@settings(max_examples=35)
@given(SIGNED, st.sampled_from(WAYS))
def test_values_and_strategies(small, options):
    result, truth = ssgopt.solve(small.game(), **options), brute_force(small)
    assert result.status == "certified"
    assert all(result.lower_bounds[s] <= v <= result.upper_bounds[s] for s, v in enumerate(truth))
    size = max(abs(truth[0]), not options.get("relative"))
    assert result.upper - result.lower <= options.get("epsilon", 1e-6) * size
    assert best_reply(small, result.strategy, True)[0] >= result.lower
    assert best_reply(small, result.strategy, False)[0] <= result.upper


@settings(max_examples=10)
@given(SIGNED)
def test_exact_values_and_thresholds(small):
    game, value = small.game(), brute_force(small)[0]
    assert ssgopt.solve(game, exact=True).exact == value
    for relation, holds in ((">=", True), (">", False)):
        asked = game.with_goal(replace(game.goal, threshold=Threshold(relation, value)))
        assert ssgopt.solve(asked).holds is holds


def shop(rent="-1", price="1/2"):
    """Selling earns the price less the rent, and closes the shop half the time."""
    builder = ssgopt.GameBuilder(["me"]).state("open", reward=rent).state("closed", reward=-7)
    builder.choice("open", "open", "wait")
    builder.choice("open", {"open": 0.5, "closed": 0.5}, "sell", reward=price)
    return builder.total_reward("closed", discount="1/2").build()


def test_a_target_ends_the_play():
    result = ssgopt.solve(shop(), exact=True)
    assert (result.exact, result.action("open"), result.values[1]) == (Fraction(-2, 3), "sell", 0)


def test_rewards_that_cancel():
    result = ssgopt.solve(shop(-(10**17), 10**17 + Fraction(3, 4)))
    assert result.status == "certified" and result.lower <= 1 <= result.upper


@pytest.mark.parametrize("seed", [3, 25])
def test_values_that_are_tiny_beside_the_offset(seed):
    small = random_signed(seed, digits=9)._replace(discount=1 - Fraction(1, 10**7))
    result = ssgopt.solve(small.game(), method="si")
    assert result.status == "certified" and result.lower <= brute_force(small)[0] <= result.upper


def test_a_certificate_file(tmp_path):
    ssgopt.save_certificate(ssgopt.solve(shop()), tmp_path / "c.json")
    proved = ssgopt.verify(tmp_path / "c.json", shop())
    assert proved and -0.666667 < proved.lower <= Fraction(-2, 3) <= proved.upper < -0.666666


def test_given_values_are_the_users_own(tmp_path):
    (tmp_path / "v.csv").write_text("name,value\nopen,-0.66666667\nclosed,0\n")
    for values in (tmp_path / "v.csv", [-2 / 3, 0]):
        result = ssgopt.certify(shop(), values)
        assert result.status == "certified" and np.allclose(result.values, [-2 / 3, 0])
    assert ssgopt.certify(shop(), [-0.66, 0]).status == "inaccurate"


def test_an_exported_program_says_its_offset(tmp_path):
    scip = pytest.importorskip("pyscipopt").Model()
    program = ssgopt.encode(shop(), "milp")
    program.write(tmp_path / "p.lp")
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "p.lp"))
    scip.optimize()
    point = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
    assert "v minus 28" in " ".join(program.notes) and point["v_0"] - 28 == pytest.approx(-2 / 3)
    assert ssgopt.certify(shop(), point).value == pytest.approx(-2 / 3)


def test_a_step_bound_takes_them_and_other_goals_say_why_not():
    assert ssgopt.answer(shop(), "Rmax=? [ C<=2 ]").value == pytest.approx(-1.5)
    with pytest.raises(ssgopt.InputError, match=r"state open is -1\. .* only with a discount"):
        ssgopt.solve(ssgopt.ask(shop(), "Rmax=? [ C ]"))
