"""What a result says in words. Each note follows from what the run recorded."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.weights import Rounded
from ssgopt.notes import kind_of
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.method import Method
from ssgopt.result import Result
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.digits import known_digits


def notes_on(result: Result, method: Method, scope: Bools) -> Iterator[str]:
    yield from _what_did_the_work(result, method)
    accuracy = method.solution.accuracy
    yield from notes_on_answer(result, accuracy, scope, method.advice(), is_si=method.is_si)


def notes_on_answer(
    result: Result, accuracy: Accuracy, scope: Bools, advice: str, *, is_si: bool
) -> Iterator[str]:
    """The notes that any objective has. `advice` says what to try if the bounds are not close."""
    if result.exact is not None and not _is_exact(result.game):
        yield (
            "The input has numbers that are only doubles. The fraction is exact for those doubles, "
            "with each distribution scaled to sum to 1, and not for numbers they were rounded from."
        )
    if result.status != "certified":
        yield from _what_is_open(result, accuracy, scope, advice, is_si)
    elif result.exact is None and known_digits(result.lower, result.upper) < 3:
        more = "--relative" if accuracy.unit and abs(result.upper) < 0.01 else "a smaller --epsilon"
        yield f"The bounds support few digits of this value; {more} gives more."
    if result.game.required_goal().threshold is not None and result.holds is None:
        yield _why_undecided(result)


def _what_did_the_work(result: Result, method: Method) -> Iterator[str]:
    work, undecided = result.work, len(method.solution.analysis.undecided)
    if work.repaired:
        yield f"SI had to finish {_sccs(work.repaired)} (repair)."
    if work.rational:
        yield f"Doubles could not close the gap in {_sccs(work.rational)}; rationals did."
    if not undecided:
        yield "Graph analysis decided the value."
    elif work.substituted == undecided:
        yield "No cycle is left, so each state was solved from its successors alone."
    elif work.start_did_the_work:
        yield "The warm start did the work: it left nothing to improve."


def _what_is_open(
    result: Result, accuracy: Accuracy, scope: Bools, advice: str, is_si: bool
) -> Iterator[str]:
    lower, upper, initial = result.lower_bounds, result.upper_bounds, result.game.initial
    is_open = ~accuracy.is_met(lower, upper) & scope
    if is_open.any() and not is_open[initial]:
        widest = np.flatnonzero(is_open)[np.argmax(upper[is_open] - lower[is_open])]
        yield f"The bounds are still {upper[widest] - lower[widest]:.2g} apart in state {widest}."
    if result.status == "time_limit":
        other = "" if is_si else ", or --method si"
        yield f"The time limit passed. Try a longer --time-limit{other}."
    elif not result.interrupted and "limit" not in map(kind_of, result.work.notes):
        yield advice
    if (
        is_open.any()
        and (epsilon := _epsilon_met(lower[is_open], upper[is_open], accuracy)) <= 0.01
    ):
        yield f"These bounds are close enough for --epsilon {epsilon:.0e}."


def _epsilon_met(lower: Floats, upper: Floats, accuracy: Accuracy) -> float:
    """The least power of ten at which these bounds count as close. It may be infinite."""
    with np.errstate(all="ignore"):
        scale = np.maximum(accuracy.unit, np.maximum(lower, -upper))
        return float(10 ** np.ceil(np.log10(1.01 * ((upper - lower) / scale).max())))


def _why_undecided(result: Result) -> str:
    known, initial = result.known, result.game.initial
    threshold = result.game.required_goal().threshold
    is_rounded = threshold is not None and isinstance(threshold.bound, Rounded)
    if result.status == "certified" and (
        is_rounded or (known and known.turns_on_rounding[initial])
    ):
        return (
            "The threshold is not decided: the verdict turns on the rounding of a number that is "
            "known only approximately, such as a logarithm or a double in a file. If that number "
            "is a fraction, write it as one."
        )
    hint = "; try --exact" if result.status == "certified" else ""
    return f"The threshold lies between the bounds, so it is not decided{hint}."


def _is_exact(game: Game) -> bool:
    rewards = game.required_goal().rewards
    tables = [game.exact, *(given.exact for given in (rewards.amounts if rewards else ()))]
    return all(table is not None and table.is_complete for table in tables)


def _sccs(count: int) -> str:
    return f"{count:,} SCC" + "s" * (count != 1)
