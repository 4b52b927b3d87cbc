"""The last steps of every run: rationals if they are needed, the check, and the result."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction

import numpy as np

from ssgopt.game.negative_rewards import offset_of
from ssgopt.notes import Note, kind_of
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.certification import CheckedBounds, QueryBounds, check_bounds
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.notes import notes_on
from ssgopt.pipeline.refinement import refine_exactly
from ssgopt.pipeline.thresholds import Known, add_witnesses, allowing_for_irrationals
from ssgopt.result import Result, Status
from ssgopt.support import clock

THRESHOLD_SECONDS = 10.0
"""How long rationals may take, unasked, to decide a threshold that lies between the bounds."""
_LAST_SECONDS = 0.3
"""How long the check in fractions may go on after the time limit."""
_CHECK_SECONDS = 1.5e-7
"""About how long the last check and the result take, for each choice and each branch."""
_MARGINS = 1e-7
"""A gap up to this wide may be no more than the rounding margins of a long play."""


class Conclusion:
    """Watches a run, so that it ends in a result even when it is cut short."""

    def __init__(self, method: Method) -> None:
        self.method, self.accuracy, self.exact = (
            method,
            method.solution.accuracy,
            method.options.exact,
        )
        self.solution, self.work = method.solution, method.work
        self.analysis, self.game = self.solution.analysis, self.solution.analysis.game
        self.worker = method
        """The method that ran. After presolve it is another, on the smaller game."""
        self.cut_short: Status | None = None
        self._rational_by_need: set[int] | None = None
        self.scope, self.within = "every state", ~self.analysis.left_out
        if method.initial_only:
            self.scope = "the initial state"
            self.within = np.arange(self.game.states) == self.game.initial
        elif not self.within.all():
            self.scope = "the states that the initial one depends on"

    @contextmanager
    def solving(self) -> Iterator[None]:
        """`watching`, under a time limit that is short enough to leave time for the last check."""
        seconds = clock.remaining()
        reserve = min(_CHECK_SECONDS * (self.game.transitions + self.game.choices), seconds / 2)
        with self.watching(), clock.limit(seconds - reserve):
            yield

    @contextmanager
    def watching(self) -> Iterator[None]:
        try:
            yield
        except clock.OutOfTime:
            self.cut_short = "time_limit"
        except KeyboardInterrupt:
            self.cut_short = "uncertified"
            self.work.note("Interrupted. The bounds are true, but may be far apart.")

    def refine(self) -> None:
        """Turn to rationals if that is asked for, or if a tiny ε or a threshold needs them."""
        coarse = Accuracy(max(_MARGINS, self.accuracy.epsilon * (not self.accuracy.unit)), 1.0)
        if not self._is_close(self.accuracy) and self.method.rounds and self._is_close(coarse):
            return self._prove_exactly()
        self._rational_by_need = set(self.solution.rational)
        if self.exact:
            return self._prove_exactly()
        threshold = self.game.required_goal().threshold
        if threshold is not None and self._is_close(self.accuracy):
            self._decide_threshold()
        return None

    def result(self, seconds: dict[str, float]) -> Result:
        with clock.phase("certify"):
            answer, certificate, is_certified, rejection = self._checked_in_time()
            known = Known.of(self.solution, answer)
        if rejection:  # Ctrl-C can fall between two writes. Otherwise this is a fault of ours.
            self.work.note(f"The checker rejected the bounds ({rejection}), so they are dropped.")
        initial, options = self.game.initial, self.method.options
        answer, limit = allowing_for_irrationals(self.game, answer, known, options, self.within)
        low, high = answer.rational.get(initial) or self._doubles(answer)
        if limit or (self.exact and low != high):
            is_certified = False
            self.work.note(limit or "The exact value is not proved.")
        values = answer.values
        if self.method.rounds or is_certified:
            values = np.clip(values, answer.lower, answer.upper)
        result = Result(
            game=self.game,
            status="certified" if is_certified else self.cut_short or "uncertified",
            scope=self.scope,
            values=values,
            lower_bounds=answer.lower,
            upper_bounds=answer.upper,
            strategy=self.solution.certificate().strategy - self.game.choice_offsets[:-1],
            exact=Fraction(low) if self.exact and low == high != np.inf else None,
            holds=known.holds(self.game.required_goal().threshold, initial),
            solver_error=self._solver_error() if is_certified else None,
            work=self.work,
            seconds=seconds,
            certificate=certificate,
            known=known,
            fractions={s: low for s, (low, high) in answer.rational.items() if low == high},
            interrupted=self.cut_short == "uncertified",
        )
        self._count(result, answer)
        for note in notes_on(result, self.method, self.within):
            self.work.note(note)
        return result

    def _doubles(self, answer: QueryBounds) -> tuple[float, float]:
        return float(answer.lower[self.game.initial]), float(answer.upper[self.game.initial])

    def _prove_exactly(self) -> None:
        """Replace all bounds by rational ones, SCC by SCC."""
        offsets, states = self.analysis.offsets, self.analysis.undecided
        for k in range(len(offsets) - 1):
            scc = states[offsets[k] : offsets[k + 1]]
            low, high = self.solution.rational.get(int(scc[0]), (0, 1))
            if low != high:
                refine_exactly(self.solution, scc, repair=self.method.repair)

    def _decide_threshold(self) -> None:
        threshold = self.game.required_goal().threshold
        if Known.of(self.solution, self._answer()).holds(threshold, self.game.initial) is None:
            with suppress(clock.OutOfTime), clock.limit(THRESHOLD_SECONDS):
                self._prove_exactly()
                text = "The threshold lies between the bounds in doubles, so rationals were used."
                self.work.note(Note(text, "rationals"))

    def _checked_in_time(self) -> CheckedBounds:
        """The checked bounds, without the rational bounds if there is no time to check them."""
        seconds = _LAST_SECONDS + (0 if self.cut_short else clock.remaining())
        with self.watching(), clock.allowance(seconds):
            return self._checked()
        self.work.notes[:] = [note for note in self.work.notes if kind_of(note) != "rationals"]
        if self.solution.rational:
            self.work.note("There was no time to check the rational bounds, so they are dropped.")
            self.solution.drop_rationals()
        return self._checked()

    def _checked(self) -> CheckedBounds:
        solution, top = self.solution, self.analysis.objective.top
        add_witnesses(solution)
        return check_bounds(
            self.game, solution.certificate(), solution.values, self.accuracy, self.within, top
        )

    def _answer(self) -> QueryBounds:
        return QueryBounds.of(self.game, self.solution.certificate(), self.solution.values)

    def _is_close(self, accuracy: Accuracy) -> bool:
        return bool(self._answer().is_close(accuracy)[self.within].all())

    def _solver_error(self) -> float | None:
        """How far the raw answer is off, as a fraction of the value where that is over 1."""
        differs = self.within & (self.solution.raw != self.solution.values)
        raw, values = self.solution.raw[differs], self.solution.values[differs]
        if not self.method.has_raw_answer or np.isnan(raw).any():
            return None
        sizes = np.abs(values - float(offset_of(self.game.required_goal())))
        with np.errstate(invalid="ignore"):
            errors = np.abs(raw - values) / np.maximum(1, sizes)
        return float(np.nan_to_num(errors, nan=1.0, posinf=1.0).max(initial=0))

    def _count(self, result: Result, answer: QueryBounds) -> None:
        solution, work = self.solution, self.work
        by_need = (
            answer.rational.keys() if self._rational_by_need is None else self._rational_by_need
        )
        if by_need:
            rational = np.isin(np.arange(self.game.states), list(by_need & answer.rational.keys()))
            work.rational = solution.sccs_with(rational & answer.is_close(self.accuracy))
        work.repaired = 0 if self.method.is_si else solution.sccs_with(solution.improved)
        work.undecided = len(self.analysis.undecided)
        work.substituted = int(solution.substituted.sum())
        work.start_did_the_work = (
            result.status == "certified"
            and work.warm_start not in (None, "none")
            and work.substituted < len(self.analysis.undecided)
            and self.worker.was_idle()
            and not (work.rational or solution.improved.any())
            and (result.solver_error or 0) <= max(self.accuracy.epsilon, _MARGINS)
        )
