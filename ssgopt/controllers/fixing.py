"""The coalition's strategy as a controller: the game that it leaves, and what it secures."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssgopt.controllers.given import Strategy, file_of, is_coalitions, positions_of
from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.pipeline.solve import solve
from ssgopt.readers.tables.actions import state_text
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints, gather, group_of, offsets_of
from ssgopt.support.files import Outputs, PathLike
from ssgopt.writers import write_game
from ssgopt.writers.reach import reach_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Secured(Result):
    """What a given strategy secures against the best reply. `game` has all its choices, and
    `strategy` is numbered by them."""

    induced: Result
    """The same on the game with only the strategy's choices, which `certificate` is about."""
    table: str | None
    """The strategy's file, if it came from one."""

    def to_dict(self) -> dict[str, Any]:
        """As for any result, with `fixed_strategy`: the file's name, or else true."""
        return super().to_dict() | {"fixed_strategy": self.table or True}

    def summary(self) -> list[tuple[str, str]]:
        """As for any result, after a line that says that a strategy was fixed."""
        fixed = f"fixed by {self.table}" if self.table else "fixed"
        return [("strategy", f"{fixed}; the value is what it secures"), *super().summary()]


def induced_game(game: Game, strategy: Strategy, *, mdp: bool = False) -> Game:
    """The game in which the coalition has only its strategy's choices.

    Args:
        game: A game with a goal, which says who the coalition is.
        strategy: A strategy table; a dictionary from states to actions; a function from a state's
            number to its action; or for each state the position of its choice, as in
            `Result.strategy`, with -1 for none. The other side's choices are ignored.
        mdp: Give all states to one player, the opponent, for tools that take no games.

    Returns:
        A game with the same states, labels, variables, rewards and goal.

    Raises:
        InputError: The strategy does not fit the game, or has no choice in a state that it reaches.
    """
    induced = _restricted(game, np.maximum(_positions(game, strategy), 0))
    return _as_mdp(induced) if mdp else induced


def write_induced(result: Result, path: PathLike, outputs: Outputs, mdp: bool = False) -> None:
    """The file of `--induced`, as one of several outputs."""
    write_game(induced_game(result.game, result.strategy, mdp=mdp), path, outputs)


def solve_fixed(game: Game, strategy: Strategy, **options: Any) -> Secured:
    """Certify what a strategy of the coalition secures against the best reply.

    Args:
        game: A game with a goal.
        strategy: As for `induced_game`. Where it has no choice for a state that it never reaches,
            the first choice is taken, and a note says so.
        **options: The keywords of `solve`.

    Returns:
        A `Result` whose values are what the strategy secures, and whose `strategy` is the given
        one together with the best reply.

    Raises:
        InputError: As for `induced_game` and `solve`.
        SolverError: As for `solve`.
    """
    with clock.recording():
        positions = _positions(game, strategy)
        fixed = np.maximum(positions, 0)
        result = solve(_restricted(game, fixed), **options)
    if unsaid := int(_is_unsaid(game, positions).sum()):
        result.work.note(
            f"The strategy has no choice for {unsaid:,} of the coalition's states, none of which "
            "it reaches. They take their first choice."
        )
    if not (is_coalitions(game) & (np.diff(game.choice_offsets) > 1)).any():
        result.work.note("The query's coalition has no choices to make, so none was fixed.")
    both = np.where(is_coalitions(game), fixed, result.strategy)
    lifted: dict[str, Any] = vars(result) | {"game": game, "strategy": both}
    return Secured(**lifted, induced=result, table=file_of(strategy))


def _is_unsaid(game: Game, positions: Ints) -> Bools:
    """The states in which the coalition has to choose, and the strategy does not."""
    has_to_choose = (np.diff(game.choice_offsets) > 1) & ~game.required_goal().ended
    return is_coalitions(game) & has_to_choose & (positions < 0)


def _positions(game: Game, strategy: Strategy) -> Ints:
    """The strategy as an array, if it has a choice wherever a play can need one."""
    positions = positions_of(game, strategy, is_coalitions(game))
    if (unsaid := _is_unsaid(game, positions)).any():
        # The play is stopped in such states, so that those beyond them are not blamed as well.
        goal = game.required_goal()
        stopped = game.with_goal(replace(goal, avoid=unsaid | goal.ended))
        reached = reach_of(stopped, np.maximum(positions, 0)).states
        if len(missing := reached[unsaid[reached]]):
            raise InputError(_no_choice(game, missing), file_of(strategy))
    return positions


def _no_choice(game: Game, states: Ints) -> str:
    others = f", nor for {len(states) - 1:,} more" if len(states) > 1 else ""
    return (
        f"the strategy has no choice for {state_text(game, states[0])}{others}; the play can "
        "get there, and the coalition has to choose"
    )


def _restricted(game: Game, positions: Ints) -> Game:
    is_kept = ~is_coalitions(game)[group_of(game.choice_offsets)]
    is_kept[game.choice_offsets[:-1] + positions] = True
    choices = np.flatnonzero(is_kept)
    branch_offsets, branches = gather(game.branch_offsets, choices)
    probabilities = Weights(game.probabilities, game.exact).take(branches)

    def earned(rewards: Rewards) -> Rewards:
        def amounts() -> Amounts:
            return rewards.amounts._replace(choices=rewards.amounts.choices.take(choices))

        return Rewards(rewards.name, amounts)

    goal, structures = game.required_goal(), {each: earned(each) for each in game.rewards}
    if goal.rewards is not None:
        goal = replace(goal, rewards=structures.get(goal.rewards) or earned(goal.rewards))
    return replace(
        game,
        choice_offsets=offsets_of(is_kept)[game.choice_offsets],
        branch_offsets=branch_offsets,
        successors=game.successors[branches],
        probabilities=game.probabilities[branches],
        exact=probabilities.exact,
        actions=None if game.actions is None else game.actions[choices],
        rewards=tuple(structures.values()),
        goal=goal,
    )


def _as_mdp(induced: Game) -> Game:
    """The query is now the opponent's, who is named as the player of any MDP that we read."""
    goal = induced.required_goal()
    maximizes = not goal.coalition_maximizes
    maximizers = frozenset({0} if maximizes else ())
    goal = replace(goal, maximizers=maximizers, coalition_maximizes=maximizes, text="")
    return replace(induced, players=("1",), owners=np.zeros(induced.states, np.int32), goal=goal)
