"""Brute force in fractions, and small games to try it on. It shares no algorithm with ssgopt."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from ssgopt.game.game import ExactWeights, Game
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights

REWARD_OBJECTIVES = ("total_reward", "reward_to_target")


class Small(NamedTuple):
    """choices[s] is a list of {successor: probability}. The last two states are sink and target.

    For an objective with rewards, rewards[s] lists what each of the choices earns.
    """

    maximizer: list
    choices: list
    rewards: list | None = None
    objective: str = "reachability"
    discount: Fraction = Fraction(1)

    @property
    def target(self):
        return len(self.choices) - 1

    def game(self):
        distributions = [d for choices in self.choices for d in choices]
        weights = tuple(p for d in distributions for p in d.values())
        target = np.arange(len(self.choices)) == self.target
        rewards = None
        if self.rewards:
            earned = [Fraction(r) for each in self.rewards for r in each]
            nothing = _weights([Fraction(0)] * len(target))
            rewards = Rewards("r", partial(Amounts, nothing, _weights(earned)))
        goal = Goal(frozenset({0}), target, objective=self.objective, rewards=rewards)
        return Game(
            choice_offsets=[0, *accumulate(map(len, self.choices))],
            branch_offsets=[0, *accumulate(map(len, distributions))],
            successors=[t for d in distributions for t in d],
            probabilities=[float(p) for p in weights],
            owners=[0 if m else 1 for m in self.maximizer],
            players=("max", "min"),
            labels={"goal": target},
            exact=ExactWeights(weights, np.arange(len(weights))),
            goal=replace(goal, discount=self.discount),
            rewards=(rewards,) if rewards else (),
        )


def _weights(numbers):
    doubles = np.array([float(number) for number in numbers])
    return Weights(doubles, ExactWeights(tuple(numbers), np.arange(len(numbers))))


def random_small(seed, states=5, most_choices=3):
    """A game in which most choices stay among the inner states, so end components are common."""
    rng = random.Random(seed)
    sink, target = states, states + 1
    maximizer = [rng.random() < 0.6 for _ in range(states)]

    def distribution(leaves):
        successors = rng.sample(range(states), min(states, rng.choice([1, 1, 2])))
        if leaves:
            successors = successors[: rng.randint(0, 1)] + rng.choice(
                [[sink, target]] * 4 + [[sink], [target]]
            )
        weights = [rng.randint(1, 4) for _ in successors]
        return {t: Fraction(w, sum(weights)) for t, w in zip(successors, weights, strict=True)}

    choices = [
        [distribution(rng.random() < (0.45 if m else 0.2)) for _ in range(count)]
        for m in maximizer
        for count in [rng.choice([1, *[2, most_choices] * 2])]
    ]
    loops = [[{s: Fraction(1)}] for s in (sink, target)]
    return Small([*maximizer, True, True], choices + loops)


def small_games(most_states=5):
    return st.builds(random_small, st.integers(0, 10**9), st.integers(1, most_states))


def random_earning(seed, objective, states=4, digits=6):
    """A game with rewards from 10^-digits to 10^digits, cycles that earn nothing, and often some
    infinite states. One total reward in five has a discount."""
    rng, small = random.Random(seed), random_small(seed, states)
    sink, target = states, states + 1
    # The proper player gets most of the ways out, or few states would be undecided.
    maximizer = [m == (objective == "total_reward") for m in small.maximizer]
    for distribution in (d for choices in small.choices[:sink] for d in choices):
        if sink in distribution and rng.random() < 0.9:
            distribution[target] = distribution.get(target, 0) + distribution.pop(sink)

    def reward(distribution):
        earns = rng.random() < (0.8 if target in distribution else 0.25)
        return (
            earns
            * rng.randint(1, 9)
            * Fraction(10) ** rng.choice([0, rng.randint(-digits, digits)])
        )

    rewards = [[reward(d) for d in choices] for choices in small.choices]
    has_discount = objective == "total_reward" and rng.random() < 0.2
    discount = Fraction(rng.choice([1, 50, 99]), 100) if has_discount else Fraction(1)
    return Small(maximizer, small.choices, rewards, objective, discount)


def earning_games(most_states=4, objectives=REWARD_OBJECTIVES, digits=6):
    seeds, sizes = st.integers(0, 10**9), st.integers(1, most_states)
    return st.builds(random_earning, seeds, st.sampled_from(objectives), sizes, st.just(digits))


def with_rare_branches(small, seed, digits):
    """The game with about half of its first branches up to 10^digits times less likely."""
    rng, choices = random.Random(seed), [[dict(d) for d in each] for each in small.choices]
    for distribution in (d for each in choices for d in each if len(d) > 1):
        first, second = rng.sample(sorted(distribution), 2)
        rare = distribution[first] / 10 ** rng.choice([0, rng.randint(1, digits), digits])
        distribution[second] += distribution[first] - rare
        distribution[first] = rare
    return small._replace(choices=choices)


def games_with_a_wrong_fixed_point(count, states=4):
    """The first seeded games whose Bellman equations also have an inflated solution."""
    found, seed = [], 0
    while len(found) < count:
        small = random_small(seed := seed + 1, states)
        truth = brute_force(small)
        if max(u - v for u, v in zip(inflated(small, truth), truth, strict=True)) > 0.05:
            found.append(small)
    return found


def inflated(small, truth):
    """The greatest fixed point, with the states of value 0 held at 0."""
    x = [float(v > 0) for v in truth]
    for _ in range(2000):
        before = list(x)
        for s, choices in enumerate(small.choices):
            if 0 < truth[s] < 1:
                best = max if small.maximizer[s] else min
                x[s] = best(sum(float(p) * x[t] for t, p in d.items()) for d in choices)
        if x == before:
            break
    return x


def chain_values(small, picks):
    """The objective's value when state s takes its choice picks[s]."""
    step = [choices[i] for choices, i in zip(small.choices, picks, strict=True)]
    step[small.target], states = {}, set(range(len(step)))

    def may_reach(core):
        core = set(core)
        while more := {s for s in states - core if core & step[s].keys()}:
            core |= more
        return core

    infinite, earned = set(), [Fraction(s == small.target) for s in states]
    if small.rewards:
        earned = [Fraction(small.rewards[s][picks[s]] if step[s] else 0) for s in states]
    positive = may_reach(s for s in states if earned[s])
    if small.rewards and small.discount == 1:
        harmless = states - positive if small.objective == "total_reward" else {small.target}
        infinite = may_reach(states - may_reach(harmless))
    unknown = sorted(positive - infinite)
    rows = [
        [Fraction(s == t) - small.discount * step[s].get(t, 0) for t in unknown] + [earned[s]]
        for s in unknown
    ]
    for i in range(len(rows)):
        rows[i] = [a / rows[i][i] for a in rows[i]]
        for j in range(len(rows)):
            if j != i and rows[j][i]:
                rows[j] = [a - rows[j][i] * b for a, b in zip(rows[j], rows[i], strict=True)]
    solved = {s: row[-1] for s, row in zip(unknown, rows, strict=True)}
    return [math.inf if s in infinite else solved.get(s, Fraction(0)) for s in range(len(step))]


def best_reply(small, picks, maximizer):
    """The values when one player keeps to `picks` and the other replies as well as possible."""
    options = [
        [picks[s]] if small.maximizer[s] == maximizer else range(len(choices))
        for s, choices in enumerate(small.choices)
    ]
    outcomes = [chain_values(small, both) for both in product(*options)]
    return [(min if maximizer else max)(column) for column in zip(*outcomes, strict=True)]


def brute_force(small):
    """The value of every state: the max over σ of the min over τ."""
    options = [
        range(len(c) if m else 1) for m, c in zip(small.maximizer, small.choices, strict=True)
    ]
    outcomes = [best_reply(small, picks, True) for picks in product(*options)]
    return [max(column) for column in zip(*outcomes, strict=True)]
