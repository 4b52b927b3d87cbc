"""What `check_encoding` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from ssgopt.game.game import Game
from ssgopt.program.program import Program
from ssgopt.workbench.hunt import Kind


@dataclass(frozen=True, eq=False)
class Counterexample:
    """A game on which an encoding is wrong, and which no step of shrinking makes simpler.

    Attributes:
        kind: `wrong_optimum`, `infeasible`, `optimum_above_zero`, `negative_factor`, or `error`
            if the encoding raised one.
        reason: The same in words, with its figure.
        game: The game, with its goal.
        choices: For each state, its choices as text. The target and the sink have none.
        values: The true value of each state: a fraction, or `math.inf`.
        point: By state, its variable at the point that shows the fault. States that graph
            analysis decides have none, and it is empty if the fault has no point.
        program: What the encoding made of the game, unless it raised an error.
    """

    kind: Kind
    reason: str
    game: Game
    choices: list[list[str]]
    values: list[Fraction | float]
    point: dict[int, float]
    program: Program | None

    def states(self) -> list[dict[str, Any]]:
        """For each state its `name`, `player`, `choices`, `value` (as text) and `point`."""
        game = self.game
        return [
            {
                "name": (game.state_names or ())[state],
                "player": game.players[game.owners[state]] if choices else None,
                "choices": choices,
                "value": "Infinity" if value == math.inf else str(value),
                "point": self.point.get(state),
            }
            for state, (choices, value) in enumerate(zip(self.choices, self.values, strict=True))
        ]


@dataclass
class Trial:
    """How an encoding fared. Finding no counterexample is evidence, and no proof.

    Attributes:
        encoding: Its name.
        options: The keywords with which `ssgopt.encode` was called.
        games: By objective, on how many games the search reached a verdict.
        undecided: On how many more it did not, because the program was refused as too large, or
            SCIP's answer was missing or did not stand up.
        shift: The largest shift of the values that a program stated, and was allowed.
        counterexample: The first one found, after shrinking, or None.
        stopped: `time_limit` or `interrupted` if the search ended early. The counts are those
            until then, and a counterexample may not be the smallest.
        status: `counterexample`, `error` if the encoding raised one, `passed`, or as `stopped`.
    """

    encoding: str
    options: dict[str, Any]
    games: dict[str, int] = field(default_factory=dict)
    undecided: int = 0
    shift: float = 0.0
    counterexample: Counterexample | None = None
    stopped: Literal["time_limit", "interrupted"] | None = None

    @property
    def status(self) -> str:
        if self.counterexample:
            return "error" if self.counterexample.kind == "error" else "counterexample"
        return self.stopped or "passed"

    def to_dict(self) -> dict[str, Any]:
        """Everything but the game and the program as objects, as `--json` gives it."""
        found = self.counterexample
        described = found and {
            "kind": found.kind,
            "reason": found.reason,
            "objective": found.game.required_goal().objective,
            "states": found.states(),
        }
        facts = {"status": self.status, **vars(self), "counterexample": described}
        if described and self.status == "error":
            game = {key: described[key] for key in ("objective", "states")}
            error = {"error": described["reason"], "kind": "encoding", "game": game}
            return facts | error | {"counterexample": None}
        return facts
