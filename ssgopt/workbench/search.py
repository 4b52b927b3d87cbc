"""`check_encoding`: try the samples in turn, and shrink the first that fails."""

from __future__ import annotations

import traceback
from contextlib import suppress
from typing import Any

import numpy as np

from ssgopt.errors import SolverError, SsgoptError, TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.objectives import analyse
from ssgopt.options import LEAK, require_between
from ssgopt.pipeline.encode import encode
from ssgopt.program.program import Program
from ssgopt.support import clock
from ssgopt.support.arrays import Floats
from ssgopt.support.bars import progress
from ssgopt.workbench.brute_force import true_values
from ssgopt.workbench.hunt import Fault, Hunter, Undecided
from ssgopt.workbench.samples import samples
from ssgopt.workbench.shrinking import simpler
from ssgopt.workbench.sketch import Sketch
from ssgopt.workbench.trial import Counterexample, Trial

OBJECTIVES = ("reachability", "total_reward", "reward_to_target")

_CHAIN_LENGTH = 14
"""Condon's own length makes the chance of stopping too small for any solver to see."""


def check_encoding(
    encoding: str,
    *,
    games: int = 100,
    seed: int = 0,
    mec: str | None = None,
    horizon: float | None = None,
    chain_length: int | None = None,
    leak: float = LEAK,
    value_one: bool = True,
) -> Trial:
    """Search seeded small games for one on which an optimal point of the program is not the value.

    The programs go to SCIP cold, and nothing is rounded or repaired. The true values come from
    brute force in fractions.

    Args:
        encoding: A name that `ssgopt.encode` takes, such as `"qp"` or `"MODULE:FUNCTION"`.
        games: How many games to try for each objective that the encoding takes.
        seed: Another seed gives other games.
        mec: As for `encode`. By default `"progress"` if a horizon is given, and else `"auto"`.
        horizon: As for `encode`.
        chain_length: As for `encode`, but 14 by default.
        leak: As for `encode`.
        value_one: As for `encode`.

    Returns:
        What was tried, and a smallest counterexample if one was found.

    Raises:
        InputError: The encoding is unknown or is no encoding, or an option is out of range.
        SolverError: SCIP is missing, or reached a verdict on no game.
    """
    require_between("games", games, 1, 1e6)
    options: dict[str, Any] = {
        # On games this small, `auto` would enumerate and never use the horizon.
        "mec": mec or ("auto" if horizon is None else "progress"),
        "horizon": horizon,
        "chain_length": _CHAIN_LENGTH if chain_length is None else chain_length,
        "leak": leak,
        "value_one": value_one,
    }
    search = _Search(Trial(encoding, options))
    for objective in OBJECTIVES:
        try:
            search.run(objective, games, seed)
        except Unsupported:
            if objective == OBJECTIVES[0]:
                raise
        if search.trial.counterexample:
            break
    if not search.trial.games:
        raise SolverError(f"SCIP reached no verdict on any program of {encoding}")
    return search.trial


class _Search:
    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._hunter, self._second = Hunter(presolve=True), Hunter(presolve=False)

    def run(self, objective: str, count: int, seed: int) -> None:
        trial = self.trial
        with progress(objective.replace("_", " "), "games", count) as advance:
            for sketch in samples(objective, count, seed):
                advance(1)
                try:
                    found = self._examine(sketch)
                except Undecided:
                    trial.undecided += 1
                    continue
                trial.games[objective] = trial.games.get(objective, 0) + 1
                if found:
                    trial.counterexample = self._smallest(sketch, found)
                    return

    def _smallest(self, sketch: Sketch, found: Counterexample) -> Counterexample:
        tried, waiting = set(), simpler(sketch)
        while waiting:
            tried.add(other := waiting.pop(0))
            with suppress(Undecided):
                if (smaller := self._examine(other)) and smaller.kind == found.kind:
                    found, waiting = smaller, [s for s in simpler(other) if s not in tried]
        return found

    def _examine(self, sketch: Sketch) -> Counterexample | None:
        game, values = sketch.game(), true_values(sketch)
        system = analyse(game, decide_one=self.trial.options["value_one"]).system()
        if not (states := system.state_numbers.tolist()):
            return None
        made = self._encoded(game)
        truth = np.array([float(values[state]) for state in states])
        fault = made if isinstance(made, Fault) else self._confirmed_fault(made, truth)
        if fault is None:
            return None
        return Counterexample(
            fault.kind,
            fault.reason,
            game,
            [[*map(str, state.choices)] for state in sketch.states] + [[] for _ in sketch.ends],
            values,
            {} if fault.point is None else {s: float(fault.point[k]) for k, s in enumerate(states)},
            None if isinstance(made, Fault) else made,
        )

    def _encoded(self, game: Game) -> Program | Fault:
        try:
            return encode(game, self.trial.encoding, **self.trial.options)
        except TooLargeError:
            raise Undecided from None
        except (SsgoptError, clock.OutOfTime):
            raise
        except Exception as error:  # a user's encoding may raise anything
            place = traceback.extract_tb(error.__traceback__)[-1]
            words = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
            return Fault("error", f"the encoding raised {words}")

    def _confirmed_fault(self, program: Program, truth: Floats) -> Fault | None:
        """SCIP's presolve has called feasible programs infeasible, so it convicts none."""
        self.trial.shift = max(self.trial.shift, program.shift)
        with suppress(Undecided):
            if self._hunter.fault(program, truth) is None:
                return None
        return self._second.fault(program, truth)
