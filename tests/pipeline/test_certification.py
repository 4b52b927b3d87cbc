"""Only the gate says `certified`, and only of bounds that the checker has passed."""

import math
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.certification import check_bounds
from tests.certificate.test_forgeries import COIN, EARN, PAY, THIRD, TINY, claim, coin, third, total

EVERYWHERE = np.ones(3, bool)


def judged(claimed, epsilon, unit=1.0, values=None, scope=EVERYWHERE, top=1.0):
    game, certificate = claimed
    values = certificate.lower if values is None else np.array(values, float)
    return check_bounds(
        game, certificate, values, Accuracy(epsilon, unit), scope[: game.states], top
    )


def turned(game):
    return game.with_goal(replace(game.goal, complement=True))


def test_close_bounds_that_pass_are_certified_and_handed_out():
    claimed = coin()
    answer, certificate, is_certified, rejection = judged(claimed, 0.21, values=[0.5, 0, 1])
    assert (certificate, is_certified, rejection) == (claimed[1], True, None)
    assert [array.tolist() for array in answer[:3]] == [[0.5, 0, 1], [0.4, 0, 1], [0.6, 0, 1]]


@pytest.mark.parametrize("top", [1.0, math.inf])
def test_close_bounds_that_are_false_are_neither(top):
    answer, certificate, is_certified, rejection = judged(claim(COIN, [0.7, 0, 1]), 1, top=top)
    assert (certificate, is_certified) == (None, False) and "state 0" in rejection
    assert [array.tolist() for array in answer[:3]] == [[0.7, 0, 1], [0] * 3, [top] * 3]


def test_a_gap_over_epsilon_counts_only_within_the_scope():
    assert judged(coin(), 0.19).is_certified is False
    assert judged(coin(), 0.19, scope=np.array([False, True, True])).is_certified is True


def test_a_gap_that_may_have_been_rounded_down_to_epsilon_is_too_wide():
    for epsilon in (0.6, math.nextafter(0.6, 1)):
        assert not judged(coin(lower=[2.0**-70, 0, 1]), epsilon).is_certified
    assert judged(coin(lower=[2.0**-70, 0, 1]), 0.6 + 1e-15).is_certified


@pytest.mark.parametrize("value", [0.3, 0.7, math.nan])
def test_a_value_outside_its_bounds_widens_the_gap(value):
    assert not judged(coin(), 0.21, values=[value, 0, 1]).is_certified


def test_a_relative_gap_goes_by_the_lower_bound():
    assert judged(coin(), 0.51, unit=0.0).is_certified
    assert not judged(coin(), 0.49, unit=0.0).is_certified


def test_a_gap_above_1_goes_by_the_lower_bound():
    paying = claim(total(PAY), [2.5, 0], [3.5, 0])
    assert judged(paying, 0.41).is_certified and not judged(paying, 0.39).is_certified


def test_infinity_is_certified_only_on_both_sides():
    assert judged(claim(total(EARN), [math.inf, 0], rank=[1, 0]), 1e-6).is_certified
    assert not judged(claim(total(EARN), [1e300, 0], [math.inf, 0]), 1).is_certified


@pytest.mark.parametrize(("unit", "scale"), [(1.0, 1), (0.0, F(1, 3))])
def test_rational_bounds_stand_in_for_their_doubles(unit, scale):
    epsilon = 2.0**-100
    for excess, is_close in ((0, True), (TINY, False)):
        claimed = third(F(1, 3), F(1, 3) + F(epsilon) * scale + excess)
        for value in (0.3, 0.4):
            assert judged(claimed, epsilon, unit, [value, 0, 1]).is_certified == is_close
    for value in (0.29, 0.41):
        assert not judged(third(F(1, 3), F(1, 3)), epsilon, unit, [value, 0, 1]).is_certified


@pytest.mark.parametrize("lower", [0.1, 0.2, 0.25, 0.3, 1e-30])
@pytest.mark.parametrize("upper", [0.34, 0.35, 0.375 + 2.0**-54, 0.375 + 3 * 2.0**-54, 0.75])
def test_a_complement_is_rounded_outwards_to_the_next_double(lower, upper):
    answer = judged(claim(turned(THIRD), [lower, 0, 1], [upper, 0, 1]), 1).answer
    low, high = answer.lower.tolist()[0], answer.upper.tolist()[0]
    assert low <= 1 - F(upper) < math.nextafter(low, 2)
    assert math.nextafter(high, 0) < 1 - F(lower) <= high
    assert answer.values.tolist() == [1 - lower, 1, 0]


def test_a_complement_of_rationals_keeps_their_digits():
    low, high = F(1, 3) - F(1, 100), F(1, 3) + F(1, 50)
    answer = judged((turned(THIRD), third(low, high)[1]), 1).answer
    assert answer.rational == {0: (1 - high, 1 - low)}
    assert answer.lower.tolist()[0] <= 1 - high < answer.lower[0] + 1e-15
    assert answer.upper[0] - 1e-15 < 1 - low <= answer.upper.tolist()[0]
    assert answer.values[0] == pytest.approx(1 - (low + high) / 2)
