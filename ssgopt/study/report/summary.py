"""The rows of a study as a table of instances against configurations, with repeats merged."""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from ssgopt.study.credit import HELPERS, SUCCESSIVE_LPS
from ssgopt.study.report.measures import Measure
from ssgopt.study.rows import STATUSES, Row

WAYS = {"raw": "raw answer", "rounded": "after rounding", "repaired": "with repair"}
"""The ways in which a configuration is credited with an instance, the strictest first."""
UNCREDITED = {
    "by_start": "by the start",
    "by_presolve": "by presolve",
    "by_graph": "by graph analysis",
    "by_induction": "by induction",
}
"""The ways in which a run is certified with nothing left for its solver or method to do."""
ANY_WAY = "any"


def way_of(row: Row) -> str | None:
    """A key of `WAYS` or of `UNCREDITED`, or None if the run is not certified."""
    if row["status"] != "certified":
        return None
    helper = row["work_done_by"]
    # The counts of a suite of version 1 include these two, and must not change.
    if helper and not (helper in ("graph", "induction") and row["suite_version"] == 1):
        return f"by_{helper}"
    return next((way for way in ("raw", "rounded") if row[f"solved_{way}"]), "repaired")


@dataclass(frozen=True)
class Cell:
    """The repeats of a run. They count as solved only if all are, and take their median."""

    rows: list[Row]

    @property
    def worst(self) -> Row:
        return min(self.rows, key=lambda row: list(STATUSES).index(row["status"]))

    @property
    def status(self) -> str:
        return self.worst["status"]

    @property
    def solved(self) -> str | None:
        """The weakest way in which its runs are solved, or None if one is not."""
        order = [*WAYS, *UNCREDITED, None]
        return max(map(way_of, self.rows), key=order.index)

    @property
    def needed_no_solver(self) -> bool:
        """Whether it counts as solved although graph analysis left its solver nothing to do."""
        row = self.worst
        return self.solved in WAYS and row["method"] == "program" and not row["solver_calls"]

    @property
    def is_seeded(self) -> bool:
        """Whether its runs differ in their seeds, and are not just the same run again."""
        return len({(row["seed"], row["permutation"]) for row in self.rows}) > 1

    def amount(self, measure: Measure) -> float | None:
        """None unless it is solved, and has this measure."""
        amounts = [amount for amount in map(measure.of, self.rows) if amount is not None]
        return statistics.median(amounts) if self.solved and amounts else None


@dataclass(frozen=True)
class Column:
    """A configuration, with its cells by instance."""

    name: str
    start: str
    cells: dict[str, Cell]

    @cached_property
    def rows(self) -> list[Row]:
        return [row for cell in self.cells.values() for row in cell.rows]

    @property
    def recipe(self) -> tuple[str, ...]:
        return tuple(self.rows[0][name] for name in ("method", "encoding", "solver"))

    @cached_property
    def algorithms(self) -> list[str]:
        """`highs` with `lcp` has two, if some instances get products and others binaries."""
        called = [row for row in self.rows if row["solver_calls"]] or self.rows
        return sorted({row["algorithm"] for row in called})

    @property
    def label(self) -> str:
        """The name, with a remark if the algorithm is part of ssgopt."""
        if SUCCESSIVE_LPS in self.algorithms:
            return f"{self.name} ({'partly ' * (len(self.algorithms) > 1)}{SUCCESSIVE_LPS})"
        return self.name + " (ours)" * self.algorithms[0].startswith("our ")

    def solved(self, way: str) -> dict[str, Cell]:
        """The instances that it solved in this way of `WAYS` or a stricter one, or in `ANY_WAY`."""
        order = [*WAYS, *UNCREDITED, ANY_WAY]
        ways = order[: order.index(way) + 1]
        return {name: cell for name, cell in self.cells.items() if cell.solved in ways}

    def amounts(self, measure: Measure, way: str = ANY_WAY) -> dict[str, float]:
        """What each of those instances took."""
        found = {name: cell.amount(measure) for name, cell in self.solved(way).items()}
        return {name: amount for name, amount in found.items() if amount is not None}

    def competes_in(self, measure: Measure) -> bool:
        """Whether the measure applies. A solver that never branches is not the best by nodes."""
        if measure.is_time:
            return any(measure.of(row) is not None for row in self.rows)
        return any(self.amounts(measure).values())

    def count(self, way: str) -> int:
        if way in UNCREDITED:
            return sum(cell.solved == way for cell in self.cells.values())
        return len(self.solved(way))

    def counts(self) -> dict[str, int]:
        """The counts of `--json`. Those that early releases lacked are left out where 0."""
        counts = {way: self.count(way) for way in WAYS | UNCREDITED}
        return {way: n for way, n in counts.items() if n or way in (*WAYS, "by_start")}

    def statuses(self) -> Counter[str]:
        return Counter(cell.status for cell in self.cells.values())


class Summary:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self.states: dict[str, int | None] = {}
        """By instance, in the suite's order."""
        self.values: dict[str, float] = {}
        """Of the instances that some run certified."""
        grouped: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(dict)
        for row in rows:
            self.states[row["instance"]] = self.states.get(row["instance"]) or row["states"]
            if row["status"] == "certified" and row["value"] is not None:
                self.values.setdefault(row["instance"], row["value"])
            grouped[row["config"], row["start"]].setdefault(row["instance"], []).append(row)
        columns = [
            Column(name, start, {instance: Cell(same) for instance, same in cells.items()})
            for (name, start), cells in grouped.items()
        ]
        self.columns = sorted(columns, key=lambda column: column.start)
        """The cold ones first."""

    def by_start(self) -> dict[str, list[Column]]:
        starts = dict.fromkeys(column.start for column in self.columns)
        return {start: [c for c in self.columns if c.start == start] for start in starts}

    def notes(self) -> list[str]:
        """What a reader must know to avoid misreading the counts and the times."""
        certified = [row for row in self.rows if row["status"] == "certified"]
        helpers, notes = Counter(map(way_of, certified)), []
        for helper, words in HELPERS.items():
            if count := helpers[f"by_{helper}"]:
                advice = ' To measure a solver, set warm_start = "none".' * (helper == "start")
                notes.append(
                    f"{words.capitalize()} did the work in {count:,} of {len(self.rows):,} runs, "
                    f"and no solver is credited for those.{advice}"
                )
        if count := sum(row["solver_status"] == "accepted" for row in certified):
            notes.append(
                f"In {count:,} of {len(self.rows):,} runs, ssgopt stopped the solver at an "
                "incumbent that passed the check. Their times are not times to prove optimality; "
                "--stop optimal measures those."
            )
        if ours := [column.name for column in self.columns if SUCCESSIVE_LPS in column.algorithms]:
            notes.append(
                f"{'; '.join(ours)}: this is ssgopt's own method of successive linear programs. "
                "HiGHS solves only its LPs."
            )
        return notes


def ways_of(columns: list[Column]) -> dict[str, str]:
    """The counts that these configurations need, each with its heading."""
    seen = {"raw", "rounded"} | {cell.solved for c in columns for cell in c.cells.values()}
    return {way: words for way, words in (WAYS | UNCREDITED).items() if way in seen}


def winners(instance: str, rivals: list[Column], measure: Measure) -> list[str]:
    """The configurations that took the least on an instance, to the digits that tables show.

    Only a run that did the work itself can win. If all are equal, none wins.
    """
    amounts = {
        column.name: amount
        for column in rivals
        if (cell := column.cells.get(instance))
        and cell.solved in ("raw", "rounded")
        and not any(row["work_done_by"] for row in cell.rows)
        and (amount := cell.amount(measure)) is not None
    }
    least = measure.text(min(amounts.values(), default=0))
    best = [name for name, amount in amounts.items() if measure.text(amount) == least]
    return best if len(best) < len(rivals) else []
