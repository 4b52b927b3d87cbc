"""Backward induction in doubles, with skipped blocks and threads, beside plain fractions."""

import random
from fractions import Fraction

import pytest

from ssgopt import GameBuilder, answer
from ssgopt.queries import induction, sweeps
from tests.readers.prism.helpers import read

STATES = 150


def line(seed):
    """Each state's owner and choices. They lead to near states, so most blocks rest at first."""
    draw = random.Random(seed)

    def choice(state):
        ends = {min(max(state + draw.randint(-9, 9), 0), STATES - 1) for _ in range(3)}
        reward = Fraction(draw.randint(-9, 9), 7) * (state > STATES - 6)
        return reward, dict.fromkeys(ends, Fraction(1, len(ends)))

    return [(draw.choice([max, min]), [choice(s), choice(s)]) for s in range(STATES)]


@pytest.mark.parametrize("seed", [1, 2])
def test_bounds_hold_the_exact_values_with_rewards_of_both_signs(seed):
    states, builder = line(seed), GameBuilder()
    for s, (best, _) in enumerate(states):
        builder.state(str(s), player=f"{best.__name__}imizer")
    for s, (_, choices) in enumerate(states):
        for reward, to in choices:
            builder.choice(str(s), {str(t): p for t, p in to.items()}, reward=reward)
    values = [Fraction(0)] * STATES
    for _ in range(25):
        values = [
            best(r + sum(p * values[t] for t, p in to.items()) * 9 / 10 for r, to in choices)
            for best, choices in states
        ]
    game = builder.build()
    player = game.players.index("maximizer") + 1
    result = answer(game, f"<<{player}>> R{{disc=0.9}}max=? [ C<=25 ]")
    assert min(values) < 0 < max(values)
    for lower, value, upper in zip(result.lower_bounds, values, result.upper_bounds, strict=True):
        assert float(lower) <= value <= float(upper) < lower + 1e-11


def test_threads_give_the_same_bounds(monkeypatch):
    count = 3 * sweeps.BLOCK * sweeps._BLOCKS_IN_A_ROW
    moves = f"0.3 : (x'=mod(7*x + 1, {count})) + 0.7 : (x'=mod(x + 1, {count}))"
    game = read(f"dtmc module m x : [0..{count}]; [] true -> {moves}; endmodule")
    monkeypatch.setenv("SSGOPT_KERNELS", "compiled")
    alone = answer(game, "P=? [ F<=20 x=5 ]")
    monkeypatch.setattr(induction, "cores", lambda: 2)
    monkeypatch.setattr(induction, "_BRANCHES_A_THREAD", 1)
    together = answer(game, "P=? [ F<=20 x=5 ]")
    assert alone.lower_bounds.all()
    assert together.lower_bounds.tolist() == alone.lower_bounds.tolist()
    assert together.upper_bounds.tolist() == alone.upper_bounds.tolist()
