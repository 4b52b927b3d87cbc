"""Seeded small games, most of which have an end component that graph analysis leaves in."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence

from ssgopt.workbench.brute_force import true_values
from ssgopt.workbench.sketch import LONG_RUN, SINK, TARGET, Choice, Sketch, State

_SIZES = (1, 2, 2, 3, 3, 3, 4, 4, 4, 5)
"""The states, beside target and sink, in each tenth of the games."""
_WEIGHTS = ((1, 1, 1, 2, 3), (1, 1, 1, 2, 3), (1, 1, 2, 9, 49), (1, 999))
"""For the branches of one game after another. Rare branches make plays that are slow to leave."""
_PLAIN_EVERY = 7
"""One in so many games is taken with or without an end component."""


def samples(objective: str, count: int, seed: int) -> Iterator[Sketch]:
    """The small ones first."""
    rng = random.Random(f"{objective} {seed}")
    for number in range(count):
        size, is_plain = _SIZES[number * len(_SIZES) // count], (number + 1) % _PLAIN_EVERY == 0
        weights = _WEIGHTS[number % len(_WEIGHTS)]
        while True:
            states = (_state(rng, objective, size, weights) for _ in range(size))
            sketch = Sketch(objective, tuple(states))
            if _is_worth_trying(sketch, is_plain):
                yield sketch
                break


def _state(rng: random.Random, objective: str, size: int, weights: Sequence[int]) -> State:
    maximizer = rng.random() < 0.5
    # The player who needs a proper strategy gets most exits, or the graph would decide all states.
    must_leave = maximizer != (objective == "reward_to_target")
    count = rng.choices([1, 2, 3, 4], [3, 10, 4, 1])[0]
    exits = [rng.random() < (0.5 if must_leave else 0.3) for _ in range(count)]
    choices = tuple(_choice(rng, objective, size, weights, e) for e in exits)
    return State(maximizer, choices, rng.randrange(4) if objective == "parity" else None)


def _choice(
    rng: random.Random, objective: str, size: int, weights: Sequence[int], leaves: bool
) -> Choice:
    successors = rng.choices(range(size), k=rng.choice([0, 0, 1] if leaves else [1, 1, 2, 2, 3]))
    if objective in ("reachability", "parity"):
        ends, reward = rng.choice([[TARGET, SINK]] * 6 + [[TARGET], [SINK]]), 0
    elif objective == "mean_payoff":
        ends, reward = [TARGET], rng.choice([-2, 0, 0, 1, 1, 2, 3])
    else:
        ends = rng.choice([[TARGET]] * 9 + [[SINK]])
        reward = rng.choice([1, 2, 3, 10]) * (rng.random() < (0.9 if leaves else 0.15))
    return Choice.of([(t, rng.choice(weights)) for t in successors + ends * leaves], reward)


def _is_worth_trying(sketch: Sketch, is_plain: bool) -> bool:
    """Whether all states but one at most are undecided, and contain an end component."""
    if sketch.objective in LONG_RUN:  # no state is decided on the graph, so ask for several values
        return is_plain or len({0, 1, *true_values(sketch)}) > 2
    if not (is_plain or _has_end_component(sketch, set(range(len(sketch.states))))):
        return False  # which is quicker to see than the values
    most = 1 if sketch.objective == "reachability" else math.inf
    undecided = {s for s, value in enumerate(true_values(sketch)) if 0 < value < most}
    is_enough = len(undecided) >= max(1, len(sketch.states) - 1)
    return is_enough and (is_plain or _has_end_component(sketch, undecided))


def _has_end_component(sketch: Sketch, states: set[int]) -> bool:
    """Whether there is an end component among these states, of choices that earn nothing."""
    staying = {
        state
        for state in states
        for choice in sketch.states[state].choices
        if not choice.reward and states.issuperset(choice.successors)
    }
    return bool(states) if staying == states else _has_end_component(sketch, staying)
