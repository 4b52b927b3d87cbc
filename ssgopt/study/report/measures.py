"""What runs can be compared by: a time, or a count of the solver's work."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ssgopt.study.rows import Row

_SHORTEST = 1e-4
"""Rows give the seconds of a phase to four decimals."""


@dataclass(frozen=True)
class Measure:
    name: str
    meaning: str
    of: Callable[[Row], float | None]
    """A run's amount, or None if the run has no such thing."""
    is_time: bool = False
    shift: float = 100
    """For the shifted geometric mean of a count. A suite sets the shift of times."""

    @property
    def label(self) -> str:
        return self.name + " (s)" * self.is_time

    @property
    def least(self) -> float:
        """What a smaller amount counts as in a ratio."""
        return _SHORTEST if self.is_time else 1

    def text(self, amount: float) -> str:
        """A count in full, and a time to about three digits."""
        decimals = min(3, max(0, 2 - math.floor(math.log10(amount)))) if amount else 3
        return f"{amount:.{decimals}f}" if self.is_time else f"{amount:,.0f}"

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:]

    def words(self, amount: float) -> str:
        return f"{self.text(amount)} {'s' if self.is_time else self.name}"


def _solve_time(row: Row) -> float:
    phases = ("presolve", "solve", "repair")
    return max(_SHORTEST, sum(row[f"seconds_{phase}"] or 0 for phase in phases))


def _count(name: str, meaning: str, shift: float = 100) -> Measure:
    def of(row: Row) -> float | None:
        return row[name] if row["method"] == "program" else None

    return Measure(name, meaning, of, shift=shift)


MEASURES = {
    "solve": Measure(
        "solve time",
        "Wall-clock seconds in the solver or the iterative method, and in any presolve or repair",
        _solve_time,
        is_time=True,
    ),
    "whole": Measure(
        "whole time",
        "Wall-clock seconds for the whole process, from Python's start to the certificate",
        lambda row: row["seconds"],
        is_time=True,
    ),
    "cpu": Measure(
        "CPU time",
        "CPU seconds of all the run's processes, from Python's start to the certificate",
        lambda row: row["cpu_seconds"],
        is_time=True,
    ),
    "pivots": _count("pivots", "Simplex pivots, or the iterations of a solver that has none"),
    "nodes": _count("nodes", "Nodes of the solver's search tree"),
    "steps": _count("steps", "Newton steps", 10),
}
