"""`check_encoding`: try the samples in turn, and shrink the first that fails."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ssgopt.encodings.outside import place_of
from ssgopt.encodings.registry import encoding_for, find_encoding
from ssgopt.encodings.smooth import smooth
from ssgopt.errors import SolverError, SsgoptError, TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.objectives import analyse
from ssgopt.options import LEAK, Options, require_between
from ssgopt.pipeline.encode import encode
from ssgopt.program.program import Program
from ssgopt.support import clock
from ssgopt.support.arrays import Floats
from ssgopt.support.bars import progress
from ssgopt.workbench.brute_force import true_values
from ssgopt.workbench.hunt import Fault, Hunter, Undecided
from ssgopt.workbench.samples import samples
from ssgopt.workbench.shrinking import simpler
from ssgopt.workbench.sketch import LONG_RUN, Sketch
from ssgopt.workbench.trial import Counterexample, Trial

OBJECTIVES = ("reachability", "total_reward", "reward_to_target")

_CHAIN_LENGTH = 14
"""Condon's own length makes the chance of stopping too small for any solver to see."""
_SMOOTH = {"leak": 1e-3, "smoothing": 1e-4}
"""Likewise: with its usual leak, a wrong fixed point is within SCIP's tolerance."""


def check_encoding(
    encoding: str,
    *,
    games: int = 100,
    seed: int = 0,
    mec: str | None = None,
    horizon: float | None = None,
    chain_length: int | None = None,
    leak: float | None = None,
    smoothing: float | None = None,
    slack_variables: bool = False,
    encoding_options: Mapping[str, Any] | None = None,
    value_one: bool = True,
    time_limit: float | None = None,
    on_game: Callable[[Trial], object] = lambda trial: None,
) -> Trial:
    """Search seeded small games for one on which an optimal point of the program is not the value.

    The programs go to SCIP cold, and nothing is rounded or repaired. The true values come from
    brute force in fractions.

    Args:
        encoding: A name that `ssgopt.encode` takes, such as `"qp"` or `"FILE.py:FUNCTION"`.
        games: How many games to try for each objective that the encoding takes.
        seed: Another seed gives other games.
        mec: As for `encode`. By default `"progress"` if a horizon is given, and else `"auto"`.
        horizon: As for `encode`.
        chain_length: As for `encode`, but 14 by default.
        leak: As for `encode`, but 1e-3 by default for `smooth`.
        smoothing: As for `encode`, but 1e-4 by default for `smooth`.
        slack_variables: As for `encode`.
        encoding_options: As for `encode`.
        value_one: As for `encode`.
        time_limit: Seconds after which the search ends with what it has. So does Ctrl-C.
        on_game: Called with the trial so far, after each game that passes.

    Returns:
        What was tried, and a smallest counterexample if one was found. If the encoding raised an
        exception, that has the kind `error`, so that no caller takes the trial for a pass.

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
        "value_one": value_one,
        **(_SMOOTH if find_encoding(encoding).function is smooth else {"leak": LEAK}),
    }
    given: dict[str, Any] = {
        "leak": leak,
        "smoothing": smoothing,
        "slack_variables": slack_variables or None,
    }
    given["encoding_options"] = encoding_options or None
    options |= {name: value for name, value in given.items() if value is not None}
    encoding_for(Options(encoding=encoding, time_limit=time_limit, **options))
    trial = Trial(encoding, options)
    try:
        search = _Trials(trial, on_game)
        with clock.limit(time_limit):
            search.run_all(games, seed)
    except clock.OutOfTime:
        trial.stopped = "time_limit"
    except KeyboardInterrupt:
        trial.stopped = "interrupted"
    if not trial.games and not trial.stopped:
        raise SolverError(f"SCIP reached no verdict on any program of {encoding}")
    return trial


class _Trials:
    def __init__(self, trial: Trial, on_game: Callable[[Trial], object]) -> None:
        self.trial, self._on_game = trial, on_game
        self._hunter, self._second = Hunter(presolve=True), Hunter(presolve=False)

    def run_all(self, count: int, seed: int) -> None:
        """Try each objective that the encoding takes, until one has a counterexample."""
        for objective in (*OBJECTIVES, *LONG_RUN):
            try:
                self._run(objective, count, seed)
            except Unsupported:
                if objective == OBJECTIVES[0]:
                    raise
            if self.trial.counterexample:
                return

    def _run(self, objective: str, count: int, seed: int) -> None:
        trial = self.trial
        with progress(objective.replace("_", " "), "games", count) as advance:
            for sketch in samples(objective, count, seed):
                clock.check()
                advance(1)
                try:
                    found = self._examine(sketch)
                except Undecided:
                    trial.undecided += 1
                    continue
                trial.games[objective] = trial.games.get(objective, 0) + 1
                if found:
                    trial.counterexample = found
                    break
                self._on_game(trial)
        if trial.counterexample:
            self._shrink(sketch, trial.counterexample.kind)

    def _shrink(self, sketch: Sketch, kind: str) -> None:
        """Replace the counterexample by ever simpler ones of the same kind."""
        tried, waiting = set(), simpler(sketch)
        with progress("shrinking", "games") as advance:
            while waiting:
                clock.check()
                advance(1)
                tried.add(other := waiting.pop(0))
                with suppress(Undecided):
                    if (smaller := self._examine(other)) and smaller.kind == kind:
                        self.trial.counterexample = smaller
                        waiting = [s for s in simpler(other) if s not in tried]

    def _examine(self, sketch: Sketch) -> Counterexample | None:
        game, values = sketch.game(), true_values(sketch)
        states = list(range(game.states))
        if sketch.objective not in LONG_RUN:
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
            [state.texts() for state in sketch.states] + [[] for _ in sketch.ends],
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
            file, line = place_of(error)
            words = f"{type(error).__name__}: {error} ({file}, line {line})"
            return Fault("error", f"the encoding raised {words}")

    def _confirmed_fault(self, program: Program, truth: Floats) -> Fault | None:
        """SCIP's presolve has called feasible programs infeasible, so faults need a second run."""
        self.trial.shift = max(self.trial.shift, program.shift)
        with suppress(Undecided):
            if self._hunter.fault(program, truth) is None:
                return None
        return self._second.fault(program, truth)
