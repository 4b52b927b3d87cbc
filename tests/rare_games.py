"""Seeded games in which most choices have branches of tiny probability, on several scales."""

import random
from fractions import Fraction

from tests.oracle import REWARD_OBJECTIVES, Small

DOWN_TO_1E_12 = (3, 4, 6, 9, 12, 12)
DOWN_TO_1E_300 = (6, 12, 30, 100, 200, 300)


def rare_game(seed, exponents, most_states=25):
    """A game for any of the objectives. A rare branch has 1 or 2 times 10^-k, for k in `exponents`.

    Likely branches lead to nearby states, so there are many cycles that only rare branches leave.
    """
    rng = random.Random(seed)
    size = rng.randint(2, most_states)
    objective = rng.choice(["reachability", "reachability", *REWARD_OBJECTIVES])
    ends = [size + 1] if objective == "reward_to_target" else [size, size + 1]
    scales, rare_share = rng.sample(exponents, rng.randint(1, 3)), rng.choice([0.3, 0.6, 0.9])

    def near(s):
        return min(max(s + rng.randint(-2, 2), 0), size - 1)

    def distribution(s):
        branches = [(near(s), Fraction(1, rng.randint(3, 4)))] if rng.random() < 0.3 else []
        for _ in range(2):
            if rng.random() < rare_share:
                successor = rng.choice([*ends, *ends, rng.randrange(size)])
                branches.append((successor, Fraction(rng.randint(1, 2), 10 ** rng.choice(scales))))
        likely = rng.choice(ends) if rng.random() < 0.04 else near(s)
        merged = {likely: 1 - sum(p for _, p in branches)}
        for successor, p in branches:
            merged[successor] = merged.get(successor, 0) + p
        return merged

    def reward():
        return rng.choice([1, 1, Fraction(1, 1000), 1000, 10**12]) * (rng.random() < 0.3)

    choices = [[distribution(s) for _ in range(rng.randint(1, 3))] for s in range(size)]
    maximizer = [rng.random() < 0.5 for _ in range(size + 2)]
    rewards = [[reward() for _ in each] for each in choices] + [[0], [0]]
    choices += [[{s: Fraction(1)}] for s in (size, size + 1)]
    return Small(maximizer, choices, None if objective == "reachability" else rewards, objective)
