"""What is known so far about a game with a long-run objective, and the result that it makes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction

import numpy as np

from ssgopt.certificate.certificate import LOWER, UPPER, Certificate
from ssgopt.longrun import Evaluation, Problem, certifying
from ssgopt.longrun.arithmetic import Doubles, Rationals
from ssgopt.notes import Note, kind_of
from ssgopt.options import TOLERANCE, Options
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.certification import CheckedBounds, QueryBounds, check_bounds
from ssgopt.pipeline.conclusion import THRESHOLD_SECONDS
from ssgopt.pipeline.notes import notes_on_answer
from ssgopt.pipeline.thresholds import Known, allowing_for_irrationals
from ssgopt.result import Result, Status, Work
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints
from ssgopt.support.bars import progress

RATIONAL_STATES = 2_000
"""Up to this many states, rationals take over unasked where doubles cannot close the bounds."""
LAST_SECONDS = 1.0
"""How long the latest strategies may take to be proved, once a run is cut short."""
_NEGLIGIBLE = 1e-3
"""The part of ε that a bound may give up where that saves work."""
_SIDES = (LOWER, UPPER)


class Run:
    """Holds the best bound that each player's strategies have secured so far.

    The two bounds always form a certificate, so a run can be cut short at any time.
    """

    def __init__(self, problem: Problem, options: Options, work: Work) -> None:
        self.problem, self.game, self.options, self.work = problem, problem.game, options, work
        self.accuracy, self.doubles = Accuracy.of(options), Doubles(self.game, problem.graph)
        first = self.game.choice_offsets[:-1].copy()
        self.sides = [certifying.trivially(problem, first, side) for side in _SIDES]
        self.values = np.full(self.game.states, problem.extremes()[LOWER])
        self.raw: Floats | None = None
        """The values that a solver gave."""
        self.may_improve = options.repair or work.method == "si"
        self._has_strategies = self._seem_optimal = False
        self._cut_short: Status | None = None
        self._unproved: dict[int, Evaluation] = {}
        """For each side, the most promising pair of strategies whose bound is not proved yet."""
        self._in_doubles = self.sides, self.values
        work.undecided = self.game.states

    @property
    def strategy(self) -> Ints:
        return self._certificate().strategy

    def is_close(self) -> bool:
        return bool(self._answer().is_close(self.accuracy).all())

    def iterate(self, strategy: Ints, allowed: Bools) -> None:
        """Improve a pair of strategies by SI in doubles, and prove what the last pair secures."""
        with progress("solving", "strategies", None) as advance:
            for last in self.problem.improve(self.doubles, strategy, allowed):
                lower = self._unproved.get(LOWER, last)
                lower = lower if lower.is_best_reply and not last.is_best_reply else last
                self._unproved, self.values = {LOWER: lower, UPPER: last}, last.values
                advance(1)
        self.work.switches = int((last.strategy != strategy).sum())
        self._prove_latest()
        if not self.is_close():
            self.evaluate(last.strategy)

    def evaluate(self, strategy: Ints) -> None:
        """Prove what each player's part of a strategy secures against the best reply."""
        with clock.phase("certify"):
            replies = [self.problem.reply(self.doubles, strategy, side) for side in _SIDES]
            low, high = (reply.values for reply in replies)
            self.values, self._has_strategies = low / 2 + high / 2, True
            self._seem_optimal = np.allclose(low, high, TOLERANCE, TOLERANCE)
            for finely in (False, True):
                for side in _SIDES:
                    self._prove(replies[side], side, finely=finely)
                if self.is_close():
                    return

    def refine(self) -> None:
        """Turn to rationals if that is asked for, or if the gap or a threshold needs them."""
        threshold = self.game.required_goal().threshold
        if not (self.may_improve or self._has_strategies):
            return
        if self.options.exact:
            self._prove_exactly()
        elif not self.is_close():
            # Without repair, rationals help only where the strategies are not at fault.
            if self.game.states <= RATIONAL_STATES and (self.may_improve or self._seem_optimal):
                self._prove_exactly()
                self.work.rational = int(self.is_close())
        elif threshold and self._known(self._answer()).holds(threshold, self.game.initial) is None:
            with suppress(clock.OutOfTime), clock.limit(THRESHOLD_SECONDS):
                self._prove_exactly()
                text = "The threshold lies between the bounds in doubles, so rationals were used."
                self.work.note(Note(text, "rationals"))

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Let the time limit and Ctrl-C end the work inside, but not the run."""
        try:
            yield
        except clock.OutOfTime:
            self._cut_short = "time_limit"
        except KeyboardInterrupt:
            self._cut_short = "uncertified"
            self.work.note("Interrupted. The bounds are true, but may be far apart.")

    def result(self, seconds: dict[str, float], advice: str) -> Result:
        """The checked bounds. `advice` says what to try if they are not close."""
        with suppress(clock.OutOfTime), clock.allowance(LAST_SECONDS):
            self._prove_latest()
        with clock.phase("certify"):
            answer, certificate, is_certified, rejection = self._checked_in_time()
            known = self._known(answer)
        if rejection:
            self.work.note(f"The checker rejected the bounds ({rejection}), so they are dropped.")
        initial, everywhere = self.game.initial, np.ones(self.game.states, np.bool_)
        answer, limit = allowing_for_irrationals(self.game, answer, known, self.options, everywhere)
        low, high = answer.rational.get(initial) or (answer.lower[initial], answer.upper[initial])
        if limit or (self.options.exact and low != high):
            is_certified = False
            self.work.note(limit or "The exact value is not proved.")
        result = Result(
            game=self.game,
            status="certified" if is_certified else self._cut_short or "uncertified",
            scope="every state",
            values=answer.values,
            lower_bounds=answer.lower,
            upper_bounds=answer.upper,
            strategy=self.strategy - self.game.choice_offsets[:-1],
            exact=Fraction(low) if self.options.exact and low == high else None,
            holds=known.holds(self.game.required_goal().threshold, initial),
            solver_error=self._solver_error(answer.values) if is_certified else None,
            work=self.work,
            seconds=seconds,
            certificate=certificate,
            known=known,
            fractions={s: low for s, (low, high) in answer.rational.items() if low == high},
            interrupted=self._cut_short == "uncertified",
        )
        if self.work.repaired:
            self.work.note("SI had to finish the game (repair).")
        if self.work.rational:
            self.work.note("Doubles could not close the gap; rationals did.")
        is_si = self.work.method == "si"
        for note in notes_on_answer(result, self.accuracy, everywhere, advice, is_si=is_si):
            self.work.note(note)
        return result

    def _prove_latest(self) -> None:
        with clock.phase("certify"):
            for side in list(self._unproved):
                self._prove(self._unproved[side], side)
                del self._unproved[side]

    def _prove(self, evaluation: Evaluation, side: int, *, finely: bool = False) -> None:
        """Keep what this side's strategy secures, unless more is known already."""
        epsilon, unit = self.accuracy
        negligible = _NEGLIGIBLE * epsilon * np.maximum(unit, np.abs(evaluation.values))
        new = certifying.in_doubles(self.problem, evaluation, side, negligible, unit, finely=finely)
        gain = (new.bound.doubles - self.sides[side].bound.doubles).sum()
        if (gain if side == LOWER else -gain) >= 0:
            self.sides[side] = new

    def _prove_exactly(self) -> None:
        problem, start = self.problem, self.strategy
        with clock.phase("exact"):
            numbers = Rationals(self.game, problem.graph)
            if self.may_improve:
                optimal = problem.solved(numbers, start)
                replies = [optimal, optimal]
                if self.work.method != "si" and (optimal.strategy != start).any():
                    self.work.repaired = max(self.work.repaired, int(not self.is_close()))
            else:
                replies = [problem.reply(numbers, start, side) for side in _SIDES]
            sides = [certifying.in_rationals(problem, replies[side], side) for side in _SIDES]
        self._in_doubles = self.sides, self.values
        exact = zip(*(each.fractions for each in sides), strict=True)  # type: ignore[misc]
        self.sides, self.values = sides, np.array([float((a + b) / 2) for a, b in exact])

    def _checked_in_time(self) -> CheckedBounds:
        """The checked bounds, in doubles if there is no time to check those in rationals."""
        if self.sides[LOWER].fractions is not None:
            seconds = LAST_SECONDS + (0 if self._cut_short else clock.remaining())
            with self.watching(), clock.allowance(seconds):
                return self._checked()
            self.work.notes[:] = [note for note in self.work.notes if kind_of(note) != "rationals"]
            self.work.note("There was no time to check the rational bounds, so they are dropped.")
            self.work.rational, (self.sides, self.values) = 0, self._in_doubles
        with clock.allowance(np.inf):
            return self._checked()

    def _checked(self) -> CheckedBounds:
        everywhere, top = np.ones(self.game.states, np.bool_), self._top
        values = self._answer().values
        return check_bounds(self.game, self._certificate(), values, self.accuracy, everywhere, top)

    @property
    def _top(self) -> float:
        return self.game.required_goal().declaration.top

    def _certificate(self) -> Certificate:
        return certifying.certificate_of(self.problem, *self.sides)

    def _answer(self) -> QueryBounds:
        certificate = self._certificate()
        values = np.clip(self.values, certificate.lower, certificate.upper)
        return QueryBounds.of(self.game, certificate, values)

    def _known(self, answer: QueryBounds) -> Known:
        widen = bool(answer.rational) or self.game.required_goal().threshold is not None
        return Known.from_bounds(self.game, answer, self._top, widen)

    def _solver_error(self, values: Floats) -> float | None:
        """How far the solver's values are off, as a fraction of the value where that is over 1."""
        if self.raw is None:
            return None
        return float((np.abs(self.raw - values) / np.maximum(1, np.abs(values))).max())
