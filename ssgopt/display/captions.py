"""The words in a picture: the states' names, the actions, the probabilities and the rewards."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from ssgopt.game.game import Game
from ssgopt.game.rewards import Rewards
from ssgopt.game.structures import with_sound_rewards
from ssgopt.game.weights import Weights
from ssgopt.printable import printable
from ssgopt.support.arrays import Ints
from ssgopt.support.digits import supported_digits
from ssgopt.writers.blocks import weight_text

_LONGEST_TEXT = 48
_LONGEST_WRAPPED = 1000
_NAME_WIDTH = 28
_LONGEST_NUMBER = 7


class Captions:
    """The words for some states of a game, and for their choices.

    The rewards are the goal's, or all of the game's if it has no goal.
    """

    def __init__(self, game: Game, states: Ints) -> None:
        self._game = game
        self._varying = [
            name
            for name, values in game.variables.items()
            if len(states) == 1 or (values[states] != values[states[0]]).any()
        ]
        self._rewards: tuple[Rewards, ...] = ()
        if game.goal is None:
            self._rewards = with_sound_rewards(game).rewards
        elif game.goal.rewards is not None:
            self._rewards = (game.goal.rewards,)

    def name(self, state: int) -> list[str]:
        """The state's number and its name, in lines. It has only the variables that vary."""
        names = self._game.state_names
        name = self._valuation(state, self._varying) if names is None else names[state]
        return wrapped(f"{state}: {name}" if name else str(state), _NAME_WIDTH)

    def reward(self, state: int) -> str:
        """What a step from the state earns, if anything, or else its priority."""
        if self._game.goal is not None and self._game.goal.priorities is not None:
            return f"priority {self._game.goal.priorities[state]}"
        return "" if self._ends(state) else self._earned("states", state)

    def choice(self, choice: int) -> str:
        """The choice's action, and what it earns."""
        return f"{short(self._game.action_name(choice))} {self._earned('choices', choice)}".strip()

    def earns(self, state: int, choice: int) -> bool:
        """Whether a step by this choice of this state earns anything."""
        return not self._ends(state) and bool(self.reward(state) or self._earned("choices", choice))

    def probability(self, branch: int) -> str:
        """The branch's weight."""
        return _number(Weights(self._game.probabilities, self._game.exact), branch)

    def legend(self) -> Iterator[str]:
        """What these words mean, and what they leave out."""
        game = self._game
        yield f"First number: the state, as in v_{game.initial} of a program"
        shared = [name for name in game.variables if name not in self._varying]
        if shared and game.state_names is None:
            yield f"In every state here: {self._valuation(game.initial, shared)}"
        if self._rewards:
            name = self._rewards[0].name if len(self._rewards) == 1 else ""
            is_signed = any(w.doubles.min() < 0 for each in self._rewards for w in each.amounts)
            signs = "+ or -" if is_signed else "+"
            yield f"{signs}: the reward of a step" + (f' ("{name}")' if name else "")

    def _ends(self, state: int) -> bool:
        return self._game.goal is not None and bool(self._game.goal.target[state])

    def _valuation(self, state: int, names: list[str]) -> str:
        return ", ".join(f"{n}={str(self._game.variables[n][state]).lower()}" for n in names)

    def _earned(self, part: str, item: int) -> str:
        texts = []
        for rewards in self._rewards:
            if (weights := getattr(rewards.amounts, part)).doubles[item]:
                name = short(rewards.name) if len(self._rewards) > 1 else ""
                sign = "+" if weights.doubles[item] > 0 else ""
                texts.append(f"{sign}{_number(weights, item)} {name}".strip())
        return ", ".join(texts)


def value_text(lower: float, upper: float) -> str:
    """A state's value, in no more digits than its bounds support."""
    if (shown := f"{lower:.6g}") != f"{upper:.6g}":
        shown = supported_digits(lower, upper)
    return f"v = {shown}" if " " not in shown else f"v {shown}"


def short(text: str) -> str:
    """A user's name for something, fit for one line."""
    return printable(text, _LONGEST_TEXT)


def wrapped(text: str, width: int) -> list[str]:
    """A user's text in lines, broken at spaces unless a word is very long."""
    text = printable(text, _LONGEST_WRAPPED)
    longest_word = min(max(map(len, text.split(" "))), _LONGEST_TEXT)
    return textwrap.wrap(text, max(width, longest_word), break_on_hyphens=False)


def _number(weights: Weights, item: int) -> str:
    exact, double = weights.exact, weights.doubles[item]
    if exact and len(text := weight_text(exact.table[exact.index[item]])) <= _LONGEST_NUMBER:
        return text
    return f"{double:.4g}"
