"""Tiny probabilities and long plays: relative values, digits, and the tiers of bounds."""

import math
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.bounds import margins
from ssgopt.game.generators import generate
from ssgopt.game.goal import Threshold
from ssgopt.support.digits import supported_digits
from tests.oracle import (
    Small,
    best_reply,
    brute_force,
    earning_games,
    small_games,
    with_rare_branches,
)
from tests.promises import assert_solved, assert_true_bounds

HALF = Fraction(1, 2)


def rare_games(digits, games=None):
    games = small_games(4) if games is None else games
    return st.builds(with_rare_branches, games, st.integers(0, 99), st.just(digits))


def assert_true_text(text, value):
    """What the `value` line says holds for the true value."""
    if value == math.inf:
        assert text == "inf"
    elif found := re.fullmatch(r"between (\S+) and (\S+)", text):
        assert Fraction(found[1]) <= value <= Fraction(found[2])
    elif text.startswith("below "):
        assert value < Fraction(text.removeprefix("below "))
    else:
        last_digit = Fraction(10) ** Decimal(text).as_tuple().exponent
        assert abs(Fraction(text) - value) <= last_digit / 2


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("method", ["program", "si"])
@settings(max_examples=80)
@given(small=rare_games(30, small_games(4) | earning_games(3)))
def test_values_strategies_and_digits_down_to_1e_30(method, relative, small):
    result = ssgopt.solve(small.game(), method=method, relative=relative)
    assert_solved(small, result, unit=0 if relative else 1)
    assert_true_text(dict(result.summary())["value"], brute_force(small)[0])


@pytest.mark.parametrize("method", ["program", "si"])
@settings(max_examples=50)
@given(small=rare_games(140))
def test_relative_values_down_to_1e_300(method, small):
    assert_solved(small, ssgopt.solve(small.game(), method=method, relative=True), unit=0)


@settings(max_examples=60)
@given(small=rare_games(30))
def test_a_tiny_complement_is_relative_too(small):
    game = small.game()
    result = ssgopt.solve(game.with_goal(replace(game.goal, complement=True)), relative=True)
    truth = [1 - value for value in brute_force(small)]
    assert result.status == "certified"
    assert_true_bounds(result, truth)
    assert result.values.tolist() == pytest.approx(list(map(float, truth)), rel=1e-6, abs=0)


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">="])
@settings(max_examples=40)
@given(small=rare_games(30, small_games(4) | earning_games(3)), value_one=st.booleans())
def test_verdicts_at_and_next_to_the_value_come_with_a_strategy(relation, small, value_one):
    game, value = small.game(), brute_force(small)[0]
    near = [] if value == math.inf else [value * (1 + Fraction(k, 10**25)) for k in (-1, 0, 1)]
    for bound in {Fraction(0), Fraction(1), *near}:
        threshold = Threshold(relation, bound if small.rewards else min(bound, Fraction(1)))
        asked = game.with_goal(replace(game.goal, threshold=threshold))
        result = ssgopt.solve(asked, value_one=value_one)
        assert (result.status, result.holds) == ("certified", threshold.holds_for(value))
        # Whichever side has won, its strategy achieves that against the best reply.
        is_maximizer = result.holds == relation.startswith(">")
        achieved = best_reply(small, result.strategy.tolist(), is_maximizer)[0]
        assert threshold.holds_for(achieved) == result.holds


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (0.5 - 1e-14, 0.5 + 1e-14, "0.5"),
        (0.4999996, 0.5000004, "0.500000"),
        (0.123449, 0.123451, "0.12345"),
        (5.13e-22, 5.134e-22, "5.13e-22"),
        (149.99999, 150.00001, "150.0000"),
        (1.04e7, 1.049e7, "1.0e+07"),
        (0, 3.51e-14, "below 3.6e-14"),
        (0, 2.0**-7, "below 0.0079"),
        (0.219, 0.781, "between 0.21 and 0.79"),
        (0, 1, "between 0 and 1"),
        (12.9, math.inf, "at least 12"),
        (math.inf, math.inf, "inf"),
        (0, 0, "0"),
    ],
)
def test_only_supported_digits_are_shown(lower, upper, text):
    assert supported_digits(lower, upper) == text


def ladder(rungs, chance):
    """Each rung is climbed with this chance at best. Half the rest starts again."""
    sink = rungs

    def climb(s, p):
        return {s + 1 + (s + 1 == sink): p, 0: HALF, sink: HALF - p}

    choices = [[climb(s, chance / 2), climb(s, chance)] for s in range(rungs)]
    return Small([True] * (rungs + 2), [*choices, [{sink: 1}], [{sink + 1: 1}]])


@pytest.mark.parametrize("method", ["program", "si", "bvi"])
@pytest.mark.parametrize("rungs", [8, 99])
def test_a_tiny_value_says_how_to_get_its_digits(rungs, method):
    chance = Fraction(1, 1000)
    game = ladder(rungs, chance).game()
    value = chance**rungs / (1 - HALF * (1 - chance**rungs) / (1 - chance))
    absolute = ssgopt.solve(game, method=method)
    assert_true_text(dict(absolute.summary())["value"], value)
    assert any("--relative" in note for note in absolute.work.notes)
    relative = ssgopt.solve(game, method=method, relative=True)
    assert (relative.status, relative.work.rational) == ("certified", 0)
    assert relative.value == pytest.approx(float(value), rel=1e-6, abs=0)
    assert relative.strategy[:rungs].all()


def fair_walk(length):
    """Each player would rather keep the walk fair than let it drift to the other's side."""
    lost, won, drift = length - 1, length, Fraction(1, 100)

    def step(s, up):
        return {s + 1 if s < length - 2 else won: up, s - 1 if s else lost: 1 - up}

    choices = [[step(s, HALF + (drift if s % 2 else -drift)), step(s, HALF)] for s in range(lost)]
    maximizer = [s % 2 == 0 for s in range(length + 1)]
    return Small(maximizer, [*choices, [{lost: 1}], [{won: 1}]]).game()


@pytest.mark.parametrize("method", ["program", "si"])
def test_a_long_walk_needs_no_rationals(method):
    result = ssgopt.solve(
        fair_walk(40_000), method=method, warm_start="none" if method == "si" else None
    )
    assert (result.status, result.work.rational) == ("certified", 0)
    assert result.certificate.low_words[0].any()
    assert result.values[9_999] == pytest.approx(0.25, abs=1e-6)


@pytest.mark.parametrize("method", ["program", "si"])
@pytest.mark.parametrize("family", ["rare-grid", "rare-random"])
def test_rare_exits_need_no_rationals(family, method):
    result = ssgopt.solve(generate(family, 2_500, 0), method=method)
    assert (result.status, result.work.rational) == ("certified", 0)


@pytest.mark.parametrize("family", ["rare-grid", "rare-random"])
def test_pairs_of_doubles_hold_the_exact_value(family):
    game = generate(family, 64, 3)
    pairs, exact = (ssgopt.solve(game, method="si", exact=flag) for flag in (False, True))
    for s, value in exact.fractions.items():
        assert pairs.certificate.bound(0, s) <= value <= pairs.certificate.bound(1, s)
    assert len(exact.fractions) >= 49 and not pairs.certificate.rational


def test_sweeps_that_do_not_fade_are_given_up(monkeypatch):
    sweeps, sweep = [], margins._sweep_down
    monkeypatch.setenv("SSGOPT_KERNELS", "compiled")  # or there would be few in any case
    monkeypatch.setattr(margins, "_sweep_down", lambda *given: sweeps.append(1) or sweep(*given))
    assert ssgopt.solve(generate("rare-grid", 400)).status == "certified"
    assert len(sweeps) < 100  # the budget allows 300 for each bound


def test_plays_past_the_range_of_doubles_do_not_derail_si():
    result = ssgopt.solve(generate("delay", 3_000, 0), method="si", warm_start="none")
    assert (result.status, result.work.rational) == ("certified", 0)
    assert result.value == pytest.approx(0.5)


@pytest.mark.parametrize("method", ["program", "si", "bvi"])
def test_a_thin_way_out_of_a_loop(method):
    thin = Fraction(1, 10**290)
    small = Small([True] * 3, [[{0: 1 - 2 * thin, 1: thin, 2: thin}], [{1: 1}], [{2: 1}]])
    assert_solved(small, ssgopt.solve(small.game(), method=method))
