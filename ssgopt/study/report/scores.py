"""The statistics of each configuration over all its runs, as papers on solvers report them."""

from __future__ import annotations

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ssgopt.study.report.measures import MEASURES, Measure
from ssgopt.study.report.summary import Column, Summary, way_of
from ssgopt.study.rows import Row
from ssgopt.study.suite import Scoring

ENDINGS = {
    "optimal": "the solver proved optimality, or reached the known optimum 0",
    "incumbent": "ssgopt stopped the solver at an incumbent that passed the check",
    "local": "the solver ended at a local optimum",
    "no solver": "no solver was called",
    "limit": "a limit on time or memory passed",
    "error": "the solver or the run failed",
}
"""Why a run ended. These group the solver's statuses and the run's own."""

_ENDING_OF = {
    **{"global_optimum": "optimal", "accepted": "incumbent", "local_optimum": "local"},
    **{"not_called": "no solver", "limit_reached": "limit", "killed": "limit"},
}


def ending_of(row: Row) -> str:
    """A key of `ENDINGS`."""
    if row["own_status"] in ("time_limit", "memory_limit"):
        return "limit"
    if row["own_status"] not in ("certified", "uncertified"):
        return "error"
    return _ENDING_OF.get(row["solver_status"] or "not_called", "error")


def shifted_geometric_mean(amounts: Iterable[float], shift: float) -> float:
    """exp(mean(log(amount + shift))) - shift. The shift lessens the weight of small amounts."""
    shifted = [amount + shift for amount in amounts]
    return max(0.0, statistics.geometric_mean(shifted) - shift) if all(shifted) else 0.0


class Charges:
    """What each run counts as in a mean: its amount if it is solved, and otherwise a penalty."""

    def __init__(self, summary: Summary, measure: Measure, scoring: Scoring) -> None:
        self.measure, self.penalty = measure, scoring.penalty
        self.shift = scoring.shift if measure.is_time else measure.shift
        self.largest = max(filter(None, map(self.amount, summary.rows)), default=None)
        """The largest amount of a solved run. It stands in for a limit where there is none."""

    def amount(self, row: Row) -> float | None:
        return self.measure.of(row) if way_of(row) else None

    def limit(self, row: Row) -> float | None:
        return row["time_limit"] if self.measure.is_time else None

    def of(self, row: Row) -> float | None:
        if way_of(row):
            return self.amount(row)
        basis = self.limit(row) or self.largest
        return basis and self.penalty * basis

    def mean(self, rows: Iterable[Row]) -> float | None:
        """None if a run has no amount, since a mean over fewer runs is not comparable."""
        charges = [self.of(row) for row in rows]
        known = [charge for charge in charges if charge is not None]
        return shifted_geometric_mean(known, self.shift) if len(known) == len(charges) else None


@dataclass(frozen=True)
class Score:
    """A configuration's statistics. Each is None where it does not apply."""

    column: Column
    ways: Counter[str | None]
    """How many runs were solved in each way. None counts the unsolved ones."""
    endings: Counter[str]
    mean: float | None
    repeat_means: list[float]
    """The mean of each seed or repeat by itself, in ascending order."""
    median: float | None
    """Infinite if half of the runs or more are unsolved."""
    cpu_mean: float | None
    gap: float | None
    """The median distance between the checked bounds, over the runs that met the time limit."""
    solver_gap: float | None
    """The same for the solver's own incumbent and bound on the objective."""


def scores_of(summary: Summary, measure: Measure, scoring: Scoring) -> list[Score]:
    charges, cpu = (Charges(summary, m, scoring) for m in (measure, MEASURES["cpu"]))
    return [_score(column, charges, cpu) for column in summary.columns]


def _score(column: Column, charges: Charges, cpu: Charges) -> Score:
    rows, competes = column.rows, column.competes_in(charges.measure)
    means = [charges.mean(same) for same in by_repeat(rows)] if competes else []
    amounts = [charges.amount(row) if way_of(row) else math.inf for row in rows]
    known = [amount for amount in amounts if amount is not None]
    timed_out = [row for row in rows if row["own_status"] == "time_limit"]
    has_solver_gap = any(row["solver_gap"] is not None for row in timed_out)
    return Score(
        column,
        Counter(map(way_of, rows)),
        Counter(map(ending_of, rows)),
        mean=charges.mean(rows) if competes else None,
        repeat_means=sorted(mean for mean in means if mean is not None),
        median=statistics.median(known) if competes and known else None,
        cpu_mean=cpu.mean(rows) if column.competes_in(cpu.measure) else None,
        gap=_median_gap(timed_out, "gap"),
        solver_gap=_median_gap(timed_out, "solver_gap") if has_solver_gap else None,
    )


def by_repeat(rows: Iterable[Row]) -> list[list[Row]]:
    """The runs of the first seed or repeat, then those of the second, and so on."""
    groups = defaultdict(list)
    for row in rows:
        groups[row["repeat"]].append(row)
    return [*groups.values()]


def _median_gap(rows: list[Row], name: str) -> float | None:
    """A run that left no bounds has an infinite gap."""
    gaps = [math.inf if row[name] is None else row[name] for row in rows]
    return statistics.median(gaps) if gaps else None
