"""A game of a few states in fractions, which is easy to vary and to solve by brute force."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ssgopt.game.builder import PLAYERS, GameBuilder
from ssgopt.game.game import Game

TARGET, SINK = -1, -2
"""The two successors that are no state of a sketch. The sink loops for ever and earns nothing.
Under a long-run objective the target does too. Their priorities are 1 and 0."""
LONG_RUN = ("mean_payoff", "parity")


class Choice(NamedTuple):
    branches: tuple[tuple[int, Fraction], ...]
    reward: int = 0

    @classmethod
    def of(cls, weighted: Iterable[tuple[int, Fraction | int]], reward: int = 0) -> Choice:
        """The choice that goes to each successor in proportion to its weights."""
        weights: dict[int, Fraction] = {}
        for successor, weight in weighted:
            weights[successor] = weights.get(successor, Fraction(0)) + weight
        total = sum(weights.values())
        in_order = sorted(weights, key=lambda successor: (successor < 0, abs(successor)))
        return cls(tuple((successor, weights[successor] / total) for successor in in_order), reward)

    @property
    def successors(self) -> list[int]:
        return [successor for successor, _ in self.branches]

    def __str__(self) -> str:
        terms = (f"{p} {name(t)}" if p < 1 else name(t) for t, p in self.branches)
        return " + ".join(terms) + f" (earns {self.reward})" * bool(self.reward)


class State(NamedTuple):
    maximizer: bool
    choices: tuple[Choice, ...]
    priority: int | None = None

    def texts(self) -> list[str]:
        """Its choices for people."""
        priority = "" if self.priority is None else f" (priority {self.priority})"
        return [f"{choice}{priority}" for choice in self.choices]

    @property
    def player(self) -> str:
        return PLAYERS[not self.maximizer]


class Sketch(NamedTuple):
    objective: str
    """As in `Goal.objective`."""
    states: tuple[State, ...]

    @property
    def choices(self) -> list[Choice]:
        return [choice for state in self.states for choice in state.choices]

    @property
    def ends(self) -> list[int]:
        """The states that its game has after its own: the target, and the sink if it is used."""
        return [TARGET, SINK] if any(SINK in c.successors for c in self.choices) else [TARGET]

    def game(self) -> Game:
        builder, has_rewards = GameBuilder(), self.objective not in ("reachability", "parity")
        for number, state in enumerate(self.states):
            builder.state(name(number), state.player, priority=state.priority)
            for choice in state.choices:
                branches = {name(successor): p for successor, p in choice.branches}
                builder.choice(
                    name(number), branches, reward=choice.reward if has_rewards else None
                )
        for end in self.ends:
            builder.state(
                name(end), priority=int(end == SINK) if self.objective == "parity" else None
            )
        set_goal = {
            "reachability": builder.reach,
            "total_reward": builder.total_reward,
            "reward_to_target": builder.reward_to_target,
            "mean_payoff": builder.mean_payoff,
            "parity": builder.parity,
        }[self.objective]
        set_goal(*[name(TARGET)] * (self.objective not in LONG_RUN))  # type: ignore[operator]
        return builder.build()


def name(state: int) -> str:
    return {TARGET: "target", SINK: "sink"}.get(state, f"s{state}")
