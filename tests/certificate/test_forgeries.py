"""For each condition of the checker, a certificate that breaks it and no other.

All are written by hand. `.ci/mutants` shows that no change to the checker gets past them.
"""

import math
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from ssgopt.certificate.certificate import Certificate
from ssgopt.certificate.checker import Rejected, check
from ssgopt.support import clock
from tests.oracle import Small

INF, HALF, ULP = math.inf, F(1, 2), 2.0**-52
MAX, MIN = True, False
LOWERS, RAISES, STAYS = "lowers its lower bound", "raises its upper bound", "for ever"
ORDER, ENDS, RANK, LOW_WORD = (
    "its bounds are out",
    "play ends here",
    "leaves its rank",
    "low word is out",
)
RATIONAL = "rational bounds are out"


def game(*states, objective="reachability", discount=F(1)):
    """Each state is its side and its choices. A choice is a distribution, or a pair of a reward
    and one. The target follows them."""
    states = [*states, (MAX, {len(states): 1})]
    choices = [[c if isinstance(c, tuple) else (0, c) for c in s[1:]] for s in states]
    rewards = None if objective == "reachability" else [[r for r, _ in s] for s in choices]
    distributions = [[{t: F(p) for t, p in d.items()} for _, d in s] for s in choices]
    return Small([s[0] for s in states], distributions, rewards, objective, discount).game()


def total(*states, discount=F(1)):
    return game(*states, objective="total_reward", discount=discount)


def to_target(*states):
    return game(*states, objective="reward_to_target")


def claim(game, lower, upper=None, picks=0, rational=None, low_words=None, rank=None):
    return game, Certificate(
        np.array(lower, float),
        np.array(lower if upper is None else upper, float),
        game.choice_offsets[:-1] + picks,
        rational or {},
        low_words and tuple(np.array(side, float) for side in low_words),
        rank and np.array(rank),
    )


def with_avoid(game, *lost):
    return game.with_goal(replace(game.goal, avoid=np.isin(np.arange(game.states), lost)))


SINK = (MAX, {1: 1})
COIN = game((MAX, {1: HALF, 2: HALF}), SINK)
THIRD = game((MAX, {1: F(2, 3), 2: F(1, 3)}), SINK)
ROUND = game((MAX, {0: 1}, {1: HALF, 2: HALF}), SINK)
BETTER = game((MAX, {1: 1}, {1: HALF, 2: HALF}), SINK)
WORSE = game((MIN, {2: 1}, {1: HALF, 2: HALF}), SINK)
STALL = game((MIN, {0: 1}, {2: 1}), SINK)
RELAY = game((MAX, {2: 1}), SINK, (MAX, {1: HALF, 3: HALF}))
LOST = with_avoid(game((MAX, {1: 1}), (MAX, {2: 1})), 1)
PAY = (MAX, (3, {1: 1}))
EARN = (MAX, (1, {0: 1}))
IDLE_OR_PAY = (MIN, {0: 1}, (5, {1: 1}))
TINY, ZEROS = F(1, 10**40), [0, 0, 0]


def coin(**changes):
    return claim(COIN, **{"lower": [0.4, 0, 1], "upper": [0.6, 0, 1], **changes})


def third(low, high, **changes):
    bounds = {"lower": [0.3, 0, 1], "upper": [0.4, 0, 1], **changes}
    return claim(THIRD, rational={0: (low, high)}, **bounds)


def relay(side, own, there):
    """State 0 leads to state 2. Their doubles are the same, and their tails are these."""
    low_words = [[0] * 4, [0] * 4]
    low_words[side] = [own, 0, there, 0]
    return claim(RELAY, [0.25, 0, 0.25, 1], [0.75, 0, 0.75, 1], low_words=low_words)


TRUE = {
    "a coin": coin(),
    "all that is unknown": claim(COIN, [0, 0, 1], [1, 1, 1]),
    "a way out": claim(ROUND, [0.4, 0, 1], [0.6, 0, 1], [1, 0, 0]),
    "circling with no claim": claim(ROUND, [0, 0, 1], [0.6, 0, 1]),
    "a poor choice that σ avoids": claim(BETTER, [0.4, 0, 1], [0.6, 0, 1], [1, 0, 0]),
    "a poor choice that τ avoids": claim(WORSE, [0.4, 0, 1], [0.6, 0, 1], [1, 0, 0]),
    "a lost state's choice is never played": claim(LOST, [0, 0, 1]),
    "a long way out": claim(
        game(*[(MIN, {s + 1: 1}, {s + 1: HALF, 3: HALF}) for s in range(3)]), [1] * 4
    ),
    "an exact third": third(F(1, 3), F(1, 3)),
    "a third within rationals": third(F(1, 3) - TINY, F(1, 3) + TINY),
    "rationals at their doubles": third(F(0.3), F(0.4)),
    "circling with a rational 0": claim(ROUND, [0, 0, 1], [0.6, 0, 1], rational={0: (F(0), HALF)}),
    "equal lower tails": relay(0, ULP / 8, ULP / 8),
    "a rising lower tail": relay(0, 0, ULP / 4),
    "an upper tail of a whole digit": relay(1, ULP / 2, ULP / 2),
    "a tail below the next double": claim(
        RELAY, [0.25, 0, 0.25 + ULP / 4, 1], [1, 0, 1, 1], low_words=([ULP / 4, 0, 0, 0], [0] * 4)
    ),
    "a payment": claim(total(PAY), [2.9, 0], [3.1, 0]),
    "a payment on the way": claim(to_target(PAY), [2.9, 0], [3.1, 0]),
    "no upper bound": claim(to_target(PAY), [0, 0], [INF, 0]),
    "an exact payment": claim(total(PAY), [2, 0], [4, 0], rational={0: (F(3), F(3))}),
    "earning for ever": claim(total(EARN), [INF, 0], rank=[1, 0]),
    "a finite part of earning for ever": claim(total(EARN), [7, 0], [INF, 0]),
    "a target never reached": claim(to_target((MIN, {0: 1})), [INF, 0], rank=[1, 0]),
    "a chance of a lower rank": claim(
        to_target((MIN, {1: HALF, 2: HALF}), (MIN, {1: 1})), [INF, INF, 0], rank=[2, 1, 0]
    ),
    "a way out that σ avoids": claim(to_target((MAX, {0: 1}, {1: 1})), [INF, 0], rank=[1, 0]),
    "Minimizer shuns infinity": claim(
        total((MIN, (3, {2: 1}), {1: 1}), (MAX, (1, {1: 1}))),
        [2.9, INF, 0],
        [3.1, INF, 0],
        rank=[0, 1, 0],
    ),
    "Minimizer shuns infinity, exactly": claim(
        total((MIN, (3, {2: 1}), {1: 1}), (MAX, (1, {1: 1}))),
        [2, INF, 0],
        [4, INF, 0],
        rational={0: (F(3), F(3))},
        rank=[0, 1, 0],
    ),
    "idling for nothing": claim(total(IDLE_OR_PAY), [0, 0]),
    "having to pay": claim(to_target(IDLE_OR_PAY), [4.9, 0], [5.1, 0], [1, 0]),
    "idling with no upper bound": claim(to_target(IDLE_OR_PAY), [4.9, 0], [INF, 0]),
    "a discount": claim(total(EARN, discount=F(3, 4)), [3.999, 0], [4.001, 0]),
    "a discount on nothing": claim(total((MAX, {0: 1}), discount=HALF), [0, 0]),
    "a discounted step": claim(
        total((MAX, {1: 1}), (MAX, (8, {2: 1})), discount=F(1, 4)), [1.99, 7.99, 0], [2.01, 8.01, 0]
    ),
    "an exact discount": claim(
        total(EARN, discount=F(3, 4)), [3, 0], [5, 0], rational={0: (F(4), F(4))}
    ),
}

FORGED = {
    "a negative bound": (ORDER, claim(ROUND, [-0.1, 0, 1], [0.6, 0, 1], [1, 0, 0])),
    "a negative upper bound": (ORDER, claim(STALL, [0, 0, 1], [-0.5, 0, 1])),
    "a lower bound that is no number": (ORDER, coin(lower=[math.nan, 0, 1])),
    "an upper bound that is no number": (ORDER, coin(upper=[math.nan, 0, 1])),
    "the next state's choice": ("another state", coin(picks=[1, 0, 0])),
    "the last state's choice": ("another state", coin(picks=[0, -1, 0])),
    "an upper bound over 1": ("above 1", coin(upper=[1.5, 0, 1])),
    "a target worth less": (ENDS, claim(COIN, [0, 0, 0.5], [0.3, 0, 0.5])),
    "a target that may be worth less": (ENDS, claim(COIN, [0, 0, 0], [1, 0, 1])),
    "a lost state worth something": (ENDS, claim(LOST, [1, 1, 1])),
    "a lost state that may be worth something": (ENDS, claim(LOST, [0, 0, 1], [1, 1, 1])),
    "too high": (LOWERS, coin(lower=[0.55, 0, 1])),
    "too low": (RAISES, coin(upper=[0.45, 0, 1])),
    "σ picks the poor choice": (LOWERS, claim(BETTER, [0.4, 0, 1], [0.6, 0, 1])),
    "Maximizer has better than σ": (RAISES, claim(BETTER, [0, 0, 1])),
    "τ picks the poor choice": (RAISES, claim(WORSE, [0.4, 0, 1], [0.6, 0, 1])),
    "Minimizer has better than τ": (LOWERS, claim(WORSE, [1, 0, 1])),
    "σ circles": (STAYS, claim(ROUND, [0.4, 0, 1], [0.6, 0, 1])),
    "Minimizer stalls": (STAYS, claim(STALL, [1, 0, 1], picks=[1, 0, 0])),
    "Minimizer stalls beside two ways out": (
        STAYS,
        claim(game((MIN, {0: 1}, {1: HALF, 2: HALF}), (MAX, {2: 1})), [1, 1, 1]),
    ),
    "σ circles on a tail": (
        STAYS,
        claim(ROUND, [0, 0, 1], [0.6, 0, 1], low_words=([5e-324, 0, 0], ZEROS)),
    ),
    "σ circles on a rational": (
        STAYS,
        claim(ROUND, [0, 0, 1], [0.6, 0, 1], rational={0: (TINY, HALF)}),
    ),
    "a rounded third as a lower bound": (LOWERS, claim(THIRD, [1 - 2 / 3, 0, 1], [0.4, 0, 1])),
    "a rounded third as an upper bound": (RAISES, claim(THIRD, [0.3, 0, 1], [1 / 3, 0, 1])),
    "a rational too high": (LOWERS, third(F(1, 3) + TINY, F(1, 3) + TINY)),
    "a rational too low": (RAISES, third(F(1, 3) - TINY, F(1, 3) - TINY)),
    "a double above its rational": (RATIONAL, third(F(1, 3), F(1, 3), lower=[0.35, 0, 1])),
    "a double below its rational": (RATIONAL, third(F(1, 3), F(1, 3), upper=[0.32, 0, 1])),
    "a tail above its rational": (
        RATIONAL,
        third(F(0.3), F(0.4), low_words=([1e-20, 0, 0], ZEROS)),
    ),
    "a tail below its rational": (
        RATIONAL,
        third(F(0.3), F(0.4), low_words=(ZEROS, [1e-20, 0, 0])),
    ),
    "rationals out of order": (RATIONAL, third(F(1, 3) + TINY, F(1, 3))),
    "a rational under ∞": (
        RATIONAL,
        claim(total(PAY), [2, 0], [INF, 0], rational={0: (F(3), F(3))}),
    ),
    "a falling lower tail": (LOWERS, relay(0, ULP / 8, 0)),
    "a falling upper tail": (RAISES, relay(1, ULP / 8, 0)),
    "a negative low word": (LOW_WORD, relay(0, -ULP / 8, 0)),
    "a lower tail over a digit": (LOW_WORD, relay(0, ULP / 2, ULP / 2)),
    "an upper tail over a digit": (LOW_WORD, relay(1, ULP, ULP)),
    "a tail on equal bounds": (
        LOW_WORD,
        claim(STALL, [0, 0, 1], low_words=(ZEROS, [5e-324, 0, 0])),
    ),
    "a tail on ∞": (LOW_WORD, claim(total(PAY), [0, 0], [INF, 0], low_words=([0, 0], [1, 0]))),
    "a payment too high": (LOWERS, claim(total(PAY), [3.1, 0], [4, 0])),
    "a payment left out": (RAISES, claim(total(PAY), [0, 0])),
    "a small payment left out": (RAISES, claim(total((MAX, (HALF, {1: 1}))), [0, 0])),
    "an exact payment too high": (
        LOWERS,
        claim(total(PAY), [2, 0], [4, 0], rational={0: (3 + TINY, 3 + TINY)}),
    ),
    "a target that pays": (ENDS, claim(total(PAY), [3.9, 1], [4.1, 1])),
    "a target that pays on the way": (ENDS, claim(to_target(PAY), [3.9, 1], [4.1, 1])),
    "a finite step into ∞": (
        RAISES,
        claim(total((MAX, {1: 1}), (MAX, (1, {1: 1}))), [0, 0, 0], [5, INF, 0]),
    ),
    "an exact step into ∞": (
        RAISES,
        claim(
            total((MAX, {1: 1}), (MAX, (1, {1: 1}))), ZEROS, [5, INF, 0], rational={0: (F(0), F(5))}
        ),
    ),
    "a true claim whose sum overflows, and so is in doubt": (
        LOWERS,
        claim(
            total((MAX, (1.7e308, {1: HALF, 2: HALF})), (MAX, (1, {1: 1}))),
            [1, 1e308, 0],
            [INF, INF, 0],
        ),
    ),
    "an upper tail that a whole digit only makes up for": (
        RAISES,
        claim(
            game((MAX, {2: HALF, 3: HALF}), SINK, *[(MAX, {1: 1})] * 2),
            [0, 0, 0, 0, 1],
            [0.75, 0, 0.75 - ULP / 2, 0.75, 1],
            low_words=([0] * 5, [ULP / 2, 0, 0, ULP / 4, 0]),
        ),
    ),
    "a rational that only the last choice breaks": (
        RAISES,
        claim(BETTER, [0, 0, 1], [0.6, 0, 1], rational={0: (F(0), HALF - TINY)}),
    ),
    "idling as a total reward": (STAYS, claim(total(IDLE_OR_PAY), [4.9, 0], [5.1, 0], [1, 0])),
    "idling as an infinite total": (STAYS, claim(total((MAX, {0: 1})), [INF, 0], rank=[1, 0])),
    "τ never reaches the target": (STAYS, claim(to_target(IDLE_OR_PAY), [0, 0])),
    "∞ with no rank": ("no rank", claim(total(EARN), [INF, 0])),
    "∞ with a way out": (
        RANK,
        claim(total((MIN, (1, {0: 1}), (1, {1: 1}))), [INF, 0], rank=[1, 0]),
    ),
    "∞ with a way out of its own rank": (RANK, claim(to_target(PAY), [INF, 0], rank=[1, 1])),
    "∞ that is left almost surely": (
        RANK,
        claim(to_target((MIN, {0: HALF, 1: HALF})), [INF, 0], rank=[1, 0]),
    ),
    "∞ that is left by a higher rank": (
        RANK,
        claim(to_target((MIN, {1: 1}), (MIN, {0: HALF, 2: HALF})), [INF, INF, 0], rank=[1, 2, 0]),
    ),
    "∞ with a discount": ("is finite", claim(total(EARN, discount=HALF), [INF, 0], rank=[1, 0])),
    "a discount left out": (LOWERS, claim(total(EARN, discount=F(3, 4)), [4.001, 0], [5, 0])),
    "a discount too strong": (RAISES, claim(total(EARN, discount=F(3, 4)), [3, 0], [3.999, 0])),
    "a small value with a discount left out": (
        LOWERS,
        claim(total((MAX, {0: 1}), discount=HALF), [0.5, 0]),
    ),
    "a tail with a discount left out": (
        LOWERS,
        claim(total((MAX, {0: 1}), discount=HALF), [0, 0], [1, 0], low_words=([5e-324, 0], [0, 0])),
    ),
    "an exact discount left out": (
        LOWERS,
        claim(total(EARN, discount=F(3, 4)), [3, 0], [5, 0], rational={0: (4 + TINY, F(5))}),
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_certificate_passes(name):
    check(*TRUE[name])


@pytest.mark.parametrize("name", FORGED)
def test_a_forged_certificate_is_rejected_for_its_own_fault(name):
    fault, forged = FORGED[name]
    with pytest.raises(Rejected, match=rf"^state \d: .*{fault}"):
        check(*forged)


@pytest.mark.parametrize(
    ("lower", "upper", "said"),
    [
        ([0, 0, 0.6, 1], [1, 0, 0.7, 1], "a Bellman step lowers its lower bound"),
        ([0, 0, 0.3, 1], [1, 0, 0.4, 1], "a Bellman step raises its upper bound"),
        ([0, 0, 0.7, 1], [1, 0, 0.6, 1], "its bounds are out of order"),
    ],
)
def test_a_rejection_names_the_state_and_not_the_choice(lower, upper, said):
    two_choices_first = game((MAX, {2: 1}, {2: 1}), SINK, (MAX, {1: HALF, 3: HALF}))
    with pytest.raises(Rejected, match=f"^state 2: {said}$"):
        check(*claim(two_choices_first, lower, upper))


def test_a_rejected_rank_names_the_state_too():
    two_choices_first = to_target((MAX, {2: 1}, {2: 1}), (MIN, {2: 1}))
    with pytest.raises(Rejected, match=f"^state 1: a choice {RANK}$"):
        check(*claim(two_choices_first, [0, INF, 0], rank=[0, 1, 0]))


@pytest.mark.parametrize("part", ["lower", "upper", "strategy", "rank", "low_words"])
def test_an_array_of_another_length_is_rejected(part):
    game, certificate = coin(rank=ZEROS, low_words=(ZEROS, ZEROS))
    array = getattr(certificate, part)
    short = (array[0], array[1][:1]) if part == "low_words" else array[:1]
    with pytest.raises(Rejected, match="another number of states"):
        check(game, replace(certificate, **{part: short}))


@pytest.mark.parametrize("state", [-3, 3])
def test_rational_bounds_for_no_state_are_rejected(state):
    with pytest.raises(Rejected, match="no state"):
        check(*coin(rational={state: (HALF, HALF)}))


def test_weights_need_not_sum_to_1():
    nearly = total((MAX, (3, {1: F(999_999, 10**6)})))
    check(*claim(replace(nearly, probabilities=[1, 1]), [2, 0], [4, 0], rational={0: (F(3), F(3))}))


def test_the_check_in_fractions_heeds_the_time_limit():
    with clock.limit(0), pytest.raises(clock.OutOfTime):
        check(*TRUE["an exact third"])


def passes(game, certificate):
    try:
        check(game, certificate)
    except Rejected:
        return False
    return True


@pytest.mark.parametrize("discount", [F(1), F(1, 4)])
def test_a_step_must_clear_its_rounding_error_and_no_more(discount):
    """With k branches, that is (k + 20) ulps of the magnitudes of its terms."""
    # From L = 64, half the plays rise by 64, and half fall by 64 to the target.
    needed = 64 * (1 - discount)
    allowance = (2 + 20) * F(ULP) * (needed + discount * 64 + (1 - discount) * 64)
    for share, is_enough in ((F(98, 100), False), (F(103, 100), True)):
        step = needed + share * allowance, {1: HALF, 2: HALF}
        paying = total((MAX, step), (MAX, (1000, {2: 1})), discount=discount)
        assert passes(*claim(paying, [64, 128, 0], [INF, INF, 0])) == is_enough


def test_the_rounding_of_tails_counts_too():
    """A step from 1 + ulp/2, in one double and its tail, to 1 or to the next double."""
    for share, is_enough in ((0.97, False), (1.03, True)):
        reward = share * 22 * ULP * ULP
        step = total((MAX, (reward, {1: HALF, 2: HALF})), *[(MAX, (9, {3: 1}))] * 2)
        low_words = [ULP / 2, 0, 0, 0], [0] * 4
        assert (
            passes(*claim(step, [1, 1, 1 + ULP, 0], [INF] * 3 + [0], low_words=low_words))
            == is_enough
        )


def test_what_underflows_is_in_doubt():
    for units, is_enough in ((20.5, False), (21, True)):
        paying = total((MAX, (units * 2.0**-1070 + 2.0**-1072, {1: 1})))
        assert passes(*claim(paying, [2.0**-1072, 0], [INF, 0])) == is_enough


def test_a_probability_below_the_normal_doubles_has_lost_digits():
    for share, is_enough in ((0.97, False), (1.03, True)):
        rare = F(5e-324)
        reward = 1e300 * (5e-324 + share * 22 * ULP * 2.0**-1022)
        leaking = total((MAX, (reward, {0: 1 - rare, 1: rare})))
        assert passes(*claim(leaking, [1e300, 0], [INF, 0])) == is_enough
