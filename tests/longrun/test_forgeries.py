"""For each rule of mean payoff and parity, a certificate that breaks it and no other.

Each goes to the checker in `solve`, and as a file to the standalone checker and to `verify`.
`.ci/mutants` shows that no change to the checker gets past them.
"""

import math
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from ssgopt.certificate.certificate import Certificate, Witness
from ssgopt.certificate.checker import Rejected, check
from ssgopt.certificate_files.statement import exact_text, game_members, goal_members
from ssgopt.support import clock
from tests.certificate_files.files import passes, verdicts
from tests.longrun.oracle import Endless

MAX, MIN, HALF, ULP, TINY = True, False, F(1, 2), 2.0**-52, F(1, 10**400)


def earning(*states):
    """Each state is its side, and then its choices as pairs of a reward and a distribution."""
    choices, rewards = ([[c[i] for c in s[1:]] for s in states] for i in (1, 0))
    return Endless([s[0] for s in states], choices, rewards).game()


def parity(*states):
    """Each state is its side, its priority, and then its distributions."""
    choices = [list(s[2:]) for s in states]
    return Endless([s[0] for s in states], choices, priorities=[s[1] for s in states]).game()


def claim(game, lower, upper=None, *, ranks=None, bias=None, upper_bias=None, **fields):
    """The strategy takes first choices. `ranks` has each side's rows, by default all 0."""
    zeros, priorities = [0] * game.states, game.goal.priorities
    rows = (
        [1, 1] if priorities is None else [len({*priorities[priorities % 2 == k]}) for k in (1, 0)]
    )
    ranks = ranks or [[zeros] * count for count in rows]
    biases = [None] * 2 if priorities is not None else [bias or zeros, upper_bias or bias or zeros]
    witnesses = tuple(
        Witness(
            np.array(own, int).reshape(-1, game.states),
            h and np.array(h, object if F in map(type, h) else float),
        )
        for own, h in zip(ranks, biases, strict=True)
    )
    bounds = (np.array(side, float) for side in (lower, upper or lower))
    return game, Certificate(*bounds, game.choice_offsets[:-1], witnesses=witnesses, **fields)


def as_file(game, certificate):
    priorities = game.goal.priorities
    file = {
        **{"format": "ssgopt-certificate", "version": 2, "rank": None},
        **dict.fromkeys(("comment", "query", "threshold"), ""),
        "goal": goal_members(game)
        | {"priorities": None if priorities is None else priorities.tolist()},
        "game": game_members(game),
        "strategy": [0] * game.states,
    }
    for side, name in enumerate(("lower", "upper")):
        bounds = (certificate.bound(side, state) for state in range(game.states))
        ranks, bias = certificate.witnesses[side]
        file[name] = ["inf" if x == math.inf else exact_text(x) for x in bounds]
        file[f"{name}_ranks"] = ranks.ravel().tolist()
        file[f"{name}_bias"] = None if bias is None else [*map(exact_text, bias)]
    return file


LOOP = earning((MAX, (1, {0: 1})))
SWAP = earning((MAX, (0, {1: 1})), (MIN, (2, {0: 1})))
FORK = earning((MAX, (9, {1: HALF, 2: HALF})), (MAX, (-1, {1: 1})), (MAX, (3, {2: 1})))
LEAK = earning((MAX, (1, {0: 1 - F(1, 10**30), 1: F(1, 10**30)})), (MAX, (0, {1: 1})))
THIRD = earning((MAX, (F(1, 3), {0: 1})))
ABOVE_A_THIRD = math.nextafter(1 / 3, 1)
FALLS = [[[1, 0, 0]]] * 2
ODD, EVEN = parity((MAX, 1, {0: 1})), parity((MAX, 2, {0: 1}))
CYCLE = parity((MAX, 0, {1: 1}), (MIN, 1, {0: 1}))
COIN = parity((MAX, 1, {1: HALF, 2: HALF}), (MAX, 1, {1: 1}), (MAX, 2, {2: 1}))
RARE_TOP = parity((MAX, 1, {0: HALF, 1: HALF}), (MAX, 2, {0: 1}))

TRUE = {
    "a loop": claim(LOOP, [1]),
    "a loop that earns nothing": claim(earning((MAX, (0, {0: 1}))), [0]),
    "a period of 2": claim(SWAP, [1, 1], bias=[0, 1]),
    "another bias for each side": claim(SWAP, [0, 0], [1, 1], bias=[0, 0], upper_bias=[5, 6]),
    "a negative gain, and a step that needs no bias": claim(
        FORK, [0.5, -1, 3], [2, -1, 3], ranks=FALLS
    ),
    "a leak that no double could make up for": claim(LEAK, [0, 0], ranks=[[[1, 0]]] * 2),
    "fractions": claim(
        THIRD, [1 / 3], [ABOVE_A_THIRD], bias=[F(1, 7)], rational={0: (F(1, 3), F(1, 3))}
    ),
    "an odd loop": claim(ODD, [0]),
    "an even loop": claim(EVEN, [1]),
    "a branch that leaves the zone": claim(COIN, [0.25, 0, 1], [0.75, 0, 1], ranks=[[[0] * 3]] * 2),
    "a higher even priority": claim(RARE_TOP, [1, 1]),
    "a rank that falls": claim(
        parity((MAX, 1, {1: 1}), (MAX, 0, {1: 1})), [1, 1], ranks=[[[1, 0]], [[0, 0]]]
    ),
    "a choice that the strategy rules out": claim(
        parity((MAX, 1, {1: 1}, {0: 1}), (MAX, 2, {1: 1})), [1, 1]
    ),
    "an upper bound of exactly 1": claim(EVEN, [0], [1], rational={0: (F(0), F(1))}),
}

LOW, HIGH = "prove its lower bound", "prove its upper bound"
FORGED = {
    "a gain that is too high": (6, LOW, claim(LOOP, [1 + ULP])),
    "a gain that is too low": (6, HIGH, claim(LOOP, [1 - ULP])),
    "the double next to a third": (6, HIGH, claim(THIRD, [0], [1 / 3])),
    "a fraction next to a third": (
        6,
        LOW,
        claim(THIRD, [1 / 3], [1], rational={0: (F(1, 3) + TINY, F(1))}),
    ),
    "a low word above a gain of 0": (
        6,
        LOW,
        claim(earning((MAX, (0, {0: 1}))), [0], [1], low_words=(np.full(1, 5e-324), np.zeros(1))),
    ),
    "a loss below the doubles": (6, LOW, claim(earning((MAX, (-TINY, {0: 1}))), [0])),
    "the second of two loops with one bound": (
        6,
        LOW,
        claim(earning((MAX, (1, {0: 1})), (MAX, (1 - TINY, {1: 1}))), [1, 1]),
    ),
    "the second of two loops with one reward": (
        6,
        LOW,
        claim(earning((MAX, (1, {0: 1})), (MAX, (1, {1: 1}))), [1, 1 + ULP]),
    ),
    "the second of two steps that differ only in the bias": (
        6,
        LOW,
        claim(
            earning((MAX, (1, {0: 1})), (MAX, (1, {2: 1})), (MAX, (1, {1: 1}))),
            [1] * 3,
            [2] * 3,
            bias=[0, 0, 1e-30],
        ),
    ),
    "a bias in fractions that doubles would round": (
        6,
        LOW,
        claim(SWAP, [1, 1], [3, 3], bias=[F(0), 1 - TINY]),
    ),
    "no bias": (6, LOW, claim(SWAP, [1, 1])),
    "the other side's bias": (6, HIGH, claim(SWAP, [0, 0], [1, 1], bias=[0, 1], upper_bias=[0, 0])),
    "a bias that drowns the reward": (6, LOW, claim(SWAP, [1.5] * 2, [9] * 2, bias=[1e300] * 2)),
    "Minimizer's other choice": (6, LOW, claim(earning((MIN, (1, {0: 1}), (0, {0: 1}))), [1])),
    "Maximizer's other choice": (6, HIGH, claim(earning((MAX, (1, {0: 1}), (2, {0: 1}))), [1])),
    "a slow leak to a lower gain": (2, "lowers", claim(LEAK, [1, 0], ranks=[[[1, 0]]] * 2)),
    "a step paid for by its reward": (2, "lowers", claim(FORK, [3, -1, 3], ranks=FALLS)),
    "a way to a higher gain": (2, "raises", claim(FORK, [0, -1, 3], ranks=FALLS)),
    "a rank that rises under σ": (
        5,
        "leaves its rank",
        claim(SWAP, [7, 7], [9, 9], ranks=[[[0, 1]], [[0, 0]]]),
    ),
    "a rank that rises under τ": (
        5,
        "leaves its rank",
        claim(SWAP, [-9, -9], [-7, -7], ranks=[[[0, 0]], [[0, 1]]]),
    ),
    "an odd loop that wins": (5, "priority 1 may recur", claim(ODD, [1])),
    "an odd loop with a tiny chance": (
        5,
        "priority 1 may recur",
        claim(ODD, [0], [1], rational={0: (TINY, F(1))}),
    ),
    "an even loop that loses": (5, "priority 2 may recur", claim(EVEN, [0])),
    "an even loop that all but wins": (
        5,
        "priority 2 may recur",
        claim(EVEN, [0], [1], rational={0: (F(0), 1 - TINY)}),
    ),
    "an even loop that a low word takes from 1": (
        5,
        "priority 2 may recur",
        claim(EVEN, [0], [1], low_words=(np.zeros(1), np.full(1, 1e-30))),
    ),
    "an odd cycle whose ranks rise": (
        5,
        "priority 1 may recur",
        claim(CYCLE, [1, 1], ranks=[[[0, 1]], [[0, 0]]]),
    ),
    "an odd cycle of one rank": (5, "priority 1 may recur", claim(CYCLE, [1, 1])),
    "the second odd priority": (
        5,
        "priority 3 may recur",
        claim(parity((MAX, 1, {1: 1}), (MAX, 3, {0: 1})), [1, 1]),
    ),
    "Minimizer's own loop": (
        5,
        "priority 1 may recur",
        claim(parity((MIN, 1, {1: 1}, {0: 1}), (MAX, 2, {1: 1})), [1, 1]),
    ),
    "a chance that is too high": (2, "lowers", claim(COIN, [0.75, 0, 1])),
    "a chance above 1": (1, "above 1", claim(EVEN, [1], [2])),
    "a chance below 0": (None, "out of order", claim(ODD, [-1], [0])),
    "an infinite gain": (None, "is finite", claim(LOOP, [1], [math.inf])),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_certificate_passes(name, tmp_path):
    check(*TRUE[name])
    assert passes(as_file(*TRUE[name]), tmp_path / "proof.json")


@pytest.mark.parametrize("name", FORGED)
def test_the_checker_rejects_a_forgery_by_its_rule(name):
    with pytest.raises(Rejected, match=FORGED[name][1]):
        check(*FORGED[name][2])


@pytest.mark.parametrize("name", FORGED)
def test_both_file_checkers_reject_it_by_the_same_condition(name, tmp_path):
    condition, _, forged = FORGED[name]
    path = tmp_path / "proof.json"
    assert not passes(as_file(*forged), path)
    for reason in verdicts(path):
        assert f"(condition {condition})" in reason if condition else "condition" not in reason


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda own: own._replace(ranks=own.ranks[:0]), "lacks the ranks"),
        (lambda own: own._replace(ranks=own.ranks[:, :1]), "lacks the ranks"),
        (lambda own: own._replace(bias=None), "lacks the bias"),
        (lambda own: own._replace(bias=own.bias[:1]), "lacks the bias"),
        (lambda own: own._replace(bias=own.bias * np.nan), "not finite"),
        (lambda own: own._replace(bias=own.bias - np.inf), "not finite"),
    ],
)
@pytest.mark.parametrize("side", [0, 1])
def test_a_malformed_witness_is_rejected(change, words, side):
    game, certificate = TRUE["a period of 2"]
    witnesses = [change(own) if k == side else own for k, own in enumerate(certificate.witnesses)]
    with pytest.raises(Rejected, match=words):
        check(game, replace(certificate, witnesses=tuple(witnesses)))


@pytest.mark.parametrize("name", ["a loop", "an even loop"])
def test_a_long_run_goal_has_witnesses_and_no_end(name, tmp_path):
    game, certificate = TRUE[name]
    with pytest.raises(Rejected, match="lacks the ranks"):
        check(game, replace(certificate, witnesses=None))
    for change in ({"target": np.ones(1, bool)}, {"discount": HALF}):
        other = game.with_goal(replace(game.goal, **change))
        with pytest.raises(Rejected, match="no discount and no target"):
            check(other, certificate)
        assert not passes(as_file(other, certificate), tmp_path / "proof.json")


def test_doubles_pass_what_clears_the_rounding_error_and_fractions_get_the_rest():
    """With one branch, the error bound is 21 ulps of |r| + |x| + |h(successor) − h(state)|."""
    for ulps, needs_fractions in ((4 * 21 + 2, False), (4 * 21 - 2, True)):
        loose = claim(SWAP, [1 - ulps * ULP] * 2, [2, 2], bias=[0, 1])
        check(*loose)
        with clock.limit(0):
            try:
                check(*loose)
            except clock.OutOfTime:
                assert needs_fractions
            else:
                assert not needs_fractions
