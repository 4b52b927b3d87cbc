"""Brute force in fractions for mean payoff and parity. It shares no algorithm with ssgopt."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from ssgopt.game.goal import Goal
from tests.games import small_of
from tests.oracle import Small

OBJECTIVES = ("mean_payoff", "parity")


class Endless(NamedTuple):
    """choices[s] is a list of {successor: probability}. It has rewards, or else priorities."""

    maximizer: list
    choices: list
    rewards: list | None = None
    priorities: list | None = None

    def game(self):
        game = Small(self.maximizer, self.choices, self.rewards).game()
        goal = Goal(frozenset({0}), np.zeros(game.states, bool))
        if self.rewards:
            goal = replace(goal, objective="mean_payoff", rewards=game.rewards[0])
        else:
            goal = replace(goal, objective="parity", priorities=np.array(self.priorities))
        return replace(game, goal=goal, labels={})


def random_endless(seed, objective, states=5):
    """A game in layers that plays seldom climb back, so several closed classes are common. Rewards
    are a few small numbers, so ties are common too."""
    rng = random.Random(seed)

    def distribution(s):
        if s >= states - 2 and rng.random() < 0.75:
            return {s: Fraction(1)}
        pool = range(states) if rng.random() < 0.6 else range(s, states)
        successors = rng.sample(pool, min(len(pool), rng.choice([1, 2, 2, 3])))
        weights = [rng.randint(1, 4) for _ in successors]
        return {t: Fraction(w, sum(weights)) for t, w in zip(successors, weights, strict=True)}

    counts = [rng.choice([1, 1, 2] if s >= states - 2 else [1, 2, 2, 3]) for s in range(states)]
    choices = [[distribution(s) for _ in range(count)] for s, count in enumerate(counts)]
    maximizer = [rng.random() < 0.5 for _ in range(states)]
    if objective == "parity":
        priorities = [rng.randint(0, 4) for _ in range(states)]
        priorities[-1] = priorities[max(states - 2, 0)] ^ 1
        return Endless(maximizer, choices, priorities=priorities)
    amounts = rng.choice([[0, 1], [0, 1, 2, 3], [-2, 0, Fraction(1, 3), 1]])
    return Endless(maximizer, choices, [[rng.choice(amounts) for _ in each] for each in choices])


def endless_games(objective, most_states=6):
    seeds, sizes = st.integers(0, 10**9), st.integers(2, most_states)
    return st.builds(random_endless, seeds, st.just(objective), sizes)


def solved(rows):
    """The solution of a regular linear system, given as rows that end with their right side."""
    for i in range(len(rows)):
        pivot = next(j for j in range(i, len(rows)) if rows[j][i])
        rows[i], rows[pivot] = rows[pivot], rows[i]
        rows[i] = [Fraction(a) / rows[i][i] for a in rows[i]]
        for j in range(len(rows)):
            if j != i and rows[j][i]:
                rows[j] = [a - rows[j][i] * b for a, b in zip(rows[j], rows[i], strict=True)]
    return [row[-1] for row in rows]


def chain_values(small, picks):
    """Each closed class is worth its stationary reward, or 1 if its top priority is even."""
    step = [choices[i] for choices, i in zip(small.choices, picks, strict=True)]
    states, reach = range(len(step)), [set(d) for d in step]
    for via in states:
        reach = [each | reach[via] if via in each else each for each in reach]
    worth = {}
    for s in states:
        if s not in worth and all(s in reach[t] for t in reach[s]):
            members = sorted(reach[s])
            if small.priorities:
                value = Fraction(max(small.priorities[t] for t in members) % 2 == 0)
            else:
                rows = [[step[u].get(t, 0) - (u == t) for u in members] + [0] for t in members[1:]]
                shares = solved([*rows, [1] * (len(members) + 1)])
                earned = [small.rewards[t][picks[t]] for t in members]
                value = sum(p * r for p, r in zip(shares, earned, strict=True))
            worth |= dict.fromkeys(members, value)
    return solved(
        [
            [(s == t) - (s not in worth) * step[s].get(t, 0) for t in states] + [worth.get(s, 0)]
            for s in states
        ]
    )


def secured(small, picks, maximizer):
    """The values when one player keeps to `picks` and the other replies as well as possible."""
    options = [
        [picks[s]] if small.maximizer[s] == maximizer else range(len(choices))
        for s, choices in enumerate(small.choices)
    ]
    outcomes = [chain_values(small, both) for both in product(*options)]
    return [(min if maximizer else max)(column) for column in zip(*outcomes, strict=True)]


def brute_force(small):
    options = [
        range(len(c) if m else 1) for m, c in zip(small.maximizer, small.choices, strict=True)
    ]
    outcomes = [secured(small, picks, True) for picks in product(*options)]
    return [max(column) for column in zip(*outcomes, strict=True)]


def endless_values(game):
    """`brute_force` for a `Game`."""
    maximizer, choices, rewards, *_ = small_of(game)
    priorities = None if game.goal.priorities is None else game.goal.priorities.tolist()
    return brute_force(Endless(maximizer[:-1], choices[:-1], rewards and rewards[:-1], priorities))
