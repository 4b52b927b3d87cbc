"""The result of a query that is more than one goal, such as a step-bounded or nested one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ssgopt.game.game import Game
from ssgopt.result import Result, Status, Work, common_facts, common_lines
from ssgopt.support.arrays import Floats, Ints
from ssgopt.support.digits import supported_digits
from ssgopt.support.json_numbers import json_ready

INDUCTION = "induction"
"""The method of a query whose operators all have step bounds."""
GRAPH = "graph"
"""The method of a query whose operators are all CTL's."""
NO_METHOD = "none"
"""The method of a query without an operator."""

_LINES = 100
"""The most states that the summary lists."""


class Estimate(NamedTuple):
    """An estimate of a number, with a lower and an upper bound on that number."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """The answer to a query that is more than one goal: a `Result` with no strategy.

    The bounds are true whatever the status. In the arrays, true is 1 and false is 0.

    Attributes:
        game: The game that was asked about.
        query: The query's text.
        status: As for a `Result`.
        lower: A lower bound on the value, or None for a truth.
        upper: An upper bound on the value, or None for a truth.
        values: The value of each state.
        lower_bounds: A lower bound for each state.
        upper_bounds: An upper bound for each state.
        holds: The truth, or None if there is none or the bounds do not decide it.
        work: What produced the answer, over all the query's operators.
        seconds: The time of each phase.
    """

    game: Game
    query: str
    status: Status
    scope: str
    """The states in which `certified` promises that the bounds are at most ε apart."""
    values: Floats
    lower_bounds: Floats
    upper_bounds: Floats
    estimates: tuple[Estimate, ...]
    """The value; or the two ends of a `range` filter; or nothing, where the answer is a truth."""
    exact: Fraction | None
    """The value as a fraction, where that was asked for."""
    is_condition: bool
    """Whether the answer is a truth, or the query has a threshold."""
    holds: bool | None
    work: Work
    seconds: dict[str, float]
    printed: Ints | None = None
    """The states that a `print` or `printall` filter lists."""

    @property
    def value(self) -> float | None:
        """None for a truth, a range, and a number of which nothing is known."""
        is_known = len(self.estimates) == 1 and not math.isnan(self.estimates[0].value)
        return self.estimates[0].value if is_known else None

    @property
    def lower(self) -> float | None:
        return self.estimates[0].lower if self.estimates else None

    @property
    def upper(self) -> float | None:
        return self.estimates[-1].upper if self.estimates else None

    def to_dict(self) -> dict[str, Any]:
        """Everything but the arrays, as `--json` gives it."""
        finite = self.values[np.isfinite(self.values)]
        has_numbers = bool(self.estimates)
        apart = self.lower_bounds != self.upper_bounds
        gaps = self.upper_bounds[apart] - self.lower_bounds[apart]
        facts = common_facts(self) | {
            "mean": float(finite.mean()) if has_numbers and len(finite) else None,
            "gap": float(gaps.max(initial=0)) if has_numbers else None,
            "infinite": int(np.isinf(self.values).sum()),
            "solver_error": None,
            "interrupted": False,
        }
        if len(self.estimates) == 2:
            facts["range"] = [end.value for end in self.estimates]
        if self.printed is not None:
            facts["printed"] = [
                {"state": s, "name": self.game.state_name(s), **self._estimate(s)._asdict()}
                for s in self.printed.tolist()
            ]
        return json_ready(facts)

    def summary(self) -> list[tuple[str, str]]:
        """The result for people, as pairs of a heading and its text."""
        lines = [("value", " to ".join(map(_text, self.estimates)))] if self.estimates else []
        lines += common_lines(self, has_truth=self.is_condition)
        return lines + self._printed_lines() + [("note", note) for note in self.work.notes]

    def _printed_lines(self) -> list[tuple[str, str]]:
        states = [] if self.printed is None else self.printed.tolist()
        lines = [
            ("state", f"{s} {self.game.state_name(s)}: {self._shown(s)}") for s in states[:_LINES]
        ]
        more = len(states) - len(lines)
        return lines + [("state", f"… and {more:,} more; --values writes them all")] * (more > 0)

    def _shown(self, state: int) -> str:
        estimate = self._estimate(state)
        if self.estimates:
            return _text(estimate)
        return str(estimate.lower == 1).lower() if estimate.lower == estimate.upper else "unknown"

    def _estimate(self, state: int) -> Estimate:
        arrays = self.values, self.lower_bounds, self.upper_bounds
        return Estimate(*(float(array[state]) for array in arrays))

    def __repr__(self) -> str:
        return f"<Evaluation: {self.summary()[0][1]}, {self.status}>"


def is_conclusive(result: Result | Evaluation) -> bool:
    """Whether it is certified, and says whether its threshold holds if it has one."""
    has_threshold = isinstance(result, Result) and result.game.required_goal().threshold is not None
    return result.status == "certified" and not (has_threshold and result.holds is None)


def _text(estimate: Estimate) -> str:
    """The value, with only those digits that its bounds make certain."""
    _, lower, upper = estimate
    return "unknown" if (lower, upper) == (-math.inf, math.inf) else supported_digits(lower, upper)
