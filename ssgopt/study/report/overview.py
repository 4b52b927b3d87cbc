"""The study's main table, with a line for each configuration, and the captions for a paper.

All of this is plain text. The page and the LaTeX files each set it in their own way.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ssgopt.study.credit import SUCCESSIVE_LPS
from ssgopt.study.report.measures import MEASURES, Measure
from ssgopt.study.report.scores import ENDINGS, Charges, Score, scores_of
from ssgopt.study.report.summary import Summary
from ssgopt.study.rows import RAW_TOLERANCE, Row
from ssgopt.study.suite import Scoring

_NONE = "–"
_HELPED = {
    "repaired": ("repair", "strategy iteration had to finish the answer"),
    "by_start": ("start", "the warm start was the answer"),
    "by_presolve": ("presolve", "presolve left nothing to solve"),
    "by_graph": ("graph", "graph analysis left nothing to solve"),
    "by_induction": ("induction", "the query has a step bound, and needs no solver"),
}
_HELPED_REMARK = " These runs are certified and enter the mean, but are not counted as solved."


class Field(NamedTuple):
    """A column of the table."""

    group: str
    heading: str
    text: Callable[[Score], str]
    is_best: Callable[[Score], bool] = lambda score: False


class Overview:
    """`planned` is the number of runs that the study has once it is finished."""

    def __init__(
        self, summary: Summary, measure: Measure, scoring: Scoring, planned: int = 0
    ) -> None:
        self.summary, self.measure, self.planned = summary, measure, planned
        self._charges = Charges(summary, measure, scoring)
        self.scores = scores_of(summary, measure, scoring)
        self._helped = [way for way in _HELPED if any(s.ways[way] for s in self.scores)]
        self._endings = [e for e in ENDINGS if any(s.endings[e] for s in self.scores)]
        self._has_repeats = any(row["repeat"] > 1 for row in summary.rows)
        is_seeded = any(cell.is_seeded for c in summary.columns for cell in c.cells.values())
        self._repeat = "seed" if is_seeded else "repeat"
        self._has_cpu = measure is not MEASURES["cpu"] and any(s.cpu_mean for s in self.scores)
        self._has_gap = any(score.gap is not None for score in self.scores)

    def by_start(self) -> dict[str, list[Score]]:
        starts = self.summary.by_start()
        return {start: [s for s in self.scores if s.column.start == start] for start in starts}

    def fields(self) -> Iterator[Field]:
        yield Field("Runs", "all", lambda score: f"{len(score.column.rows):,}")
        yield Field("Runs", "solved", lambda score: f"{_solved(score):,}")
        yield Field("Runs", "raw", lambda score: f"{score.ways['raw']:,}")
        for way in self._helped:
            yield _count("Finished by", _HELPED[way][0], "ways", way)
        group = self.measure.title + " (s)" * self.measure.is_time
        yield Field(group, "mean", lambda score: self._amount(score.mean), self._has_least_mean)
        yield Field(group, "ratio", self._ratio)
        if self._has_repeats:
            yield Field(group, f"by {self._repeat}", self._range)
        yield Field(group, "median", lambda score: self._amount(score.median))
        if self._has_cpu:
            yield Field("CPU", "(s)", lambda score: self._amount(score.cpu_mean, MEASURES["cpu"]))
        for ending in self._endings:
            yield _count("Ended by", ending, "endings", ending)
        if self._has_gap:
            yield Field("Gap at", "limit", lambda score: gap_text(score.gap))

    def records(self) -> list[Row]:
        """The rows of summary.csv, with all digits."""
        return [
            {
                **{"config": s.column.name, "algorithm": "; ".join(s.column.algorithms)},
                **{"start": s.column.start, "runs": len(s.column.rows), "solved": _solved(s)},
                **{way: s.ways[way] for way in ("raw", *_HELPED)},
                **{"measure": self.measure.label, "shift": self._charges.shift},
                **{"penalty": self._charges.penalty, "mean": s.mean},
                "least_repeat_mean": min(s.repeat_means, default=None),
                "greatest_repeat_mean": max(s.repeat_means, default=None),
                **{"median": s.median, "cpu_mean": s.cpu_mean},
                **{f"ended_{e.replace(' ', '_')}": s.endings[e] for e in ENDINGS},
                **{"gap_at_limit": s.gap, "solver_gap_at_limit": s.solver_gap},
            }
            for s in self.scores
        ]

    def _amount(self, amount: float | None, measure: Measure | None = None) -> str:
        if amount is None:
            return _NONE
        return "unsolved" if amount == math.inf else (measure or self.measure).text(amount)

    def _least_mean(self, score: Score) -> float | None:
        """Among the configurations with the same kind of start that solved something themselves."""
        rivals = [s for s in self.by_start()[score.column.start] if _solved(s)]
        return min((s.mean for s in rivals if s.mean is not None), default=None)

    def _has_least_mean(self, score: Score) -> bool:
        has_rivals = len(self.by_start()[score.column.start]) > 1
        return has_rivals and score.mean is not None and score.mean == self._least_mean(score)

    def _ratio(self, score: Score) -> str:
        if score.mean is None or not (least := self._least_mean(score)):
            return _NONE
        ratio = score.mean / least
        return f"{ratio:,.{0 if ratio >= 100 else 1}f}"

    def _range(self, score: Score) -> str:
        means = score.repeat_means
        return f"{self._amount(means[0])}–{self._amount(means[-1])}" if len(means) > 1 else _NONE

    def table_caption(self) -> str:
        spread = f"; by {self._repeat}: least and greatest mean of one {self._repeat}"
        parts = [
            f"{self.measure.title} {self._subject()}",
            *self._definitions(),
            f"Raw: the solver's values were also within {RAW_TOLERANCE:g} of the certified ones.",
            _glossed("Finished by", dict(map(_HELPED.__getitem__, self._helped)), _HELPED_REMARK),
            f"Mean: {self._mean_words()}; ratio: to the least mean{spread * self._has_repeats}.",
            "CPU: the same mean of the CPU time of the whole process." * self._has_cpu,
            _glossed("Ended by", {ending: ENDINGS[ending] for ending in self._endings}),
            "Gap: median distance between the checked bounds at the time limit (∞: no bounds)."
            * self._has_gap,
            *self._setting(),
        ]
        return " ".join(filter(None, parts))

    def figure_caption(self) -> str:
        has_line = self.measure.is_time and bool(self._all("time_limit"))
        amount = "time" if self.measure.is_time else "count"
        ticks = f" Each tick is the mean of one {self._repeat}." * self._has_repeats
        parts = [
            f"{self.measure.title} {self._subject()}",
            f"Top: the percentage of runs that are solved within each {amount}"
            + ("; the dashed line is the time limit." if has_line else "."),
            f"Bottom: the {self._mean_words()}.{ticks}",
            *self._definitions(),
            "A run counts only if its own solver or method did the work." * bool(self._helped),
            self._incumbent_words(),
            *self._setting(),
        ]
        return " ".join(filter(None, parts))

    def _subject(self) -> str:
        summary = self.summary
        states = [count for count in summary.states.values() if count]
        sizes = f" of {_span(states)} states" if states else ""
        repeats = [len(cell.rows) for c in summary.columns for cell in c.cells.values()]
        each = f", with {_span(repeats)} {self._repeat}s each" * self._has_repeats
        if self._has_repeats and any(row["permutation"] is not None for row in summary.rows):
            each += " (a seed permutes the variables)"
        limits, families = self._all("time_limit"), {row["family"] for row in summary.rows}
        limit = f" The time limit is {_span(limits)} s for the whole run." if limits else ""
        noun = "game" if None in families or len(families) > 1 else f"{families.pop()} game"
        done = len(summary.rows)
        unfinished = f" Only {done:,} of {self.planned:,} runs are done." * (done < self.planned)
        return f"on {_counted(len(summary.states), noun)}{sizes}{each}.{unfinished}{limit}"

    def _definitions(self) -> Iterator[str]:
        meaning = self.measure.meaning
        yield f"{self.measure.title}: {_lowered(meaning)}."
        if self.measure is MEASURES["solve"] and "warm" in self._all("start"):
            yield "The time to compute a warm start is left out."
        epsilons = _span(row["options"]["epsilon"] for row in self.summary.rows)
        is_relative = any(row["options"]["relative"] for row in self.summary.rows)
        if is_relative or any(abs(value) > 1 for value in self.summary.values.values()):
            epsilons += " (relative)" if is_relative else " (relative above 1)"
        yield (
            "Solved: the strategies read from the answer give checked bounds on the value that are "
            f"at most {epsilons} apart."
        )

    def _mean_words(self) -> str:
        charges, limits = self._charges, {self._charges.limit(row) for row in self.summary.rows}
        largest = "the largest amount of a solved run"
        basis = "the time limit" if None not in limits else largest
        basis = f"its time limit, or else {largest}" if None in limits and any(limits) else basis
        return (
            f"shifted geometric mean with shift {charges.shift:g}{' s' * self.measure.is_time}, "
            f"where an unsolved run counts as {charges.penalty:g} × {basis}"
        )

    def _incumbent_words(self) -> str:
        if not (count := sum(score.endings["incumbent"] for score in self.scores)):
            return ""
        return f"In {count:,} of {len(self.summary.rows):,} runs, {ENDINGS['incumbent']}."

    def _setting(self) -> Iterator[str]:
        """How the games were given to the solvers, and on what they ran."""
        rows = self.summary.rows
        splitting = {row["topological"] for row in rows}
        words = {True: "games are solved SCC by SCC", False: "each game is solved whole"}
        levels = self._all("presolve")
        facts = [
            "all runs are cold" if self._all("start") == ["cold"] else "",
            words[splitting.pop()] if len(splitting) == 1 else "SCC splitting differs",
            "ssgopt's presolve is " + _joined(levels).replace("none", "off") if levels else "",
        ]
        sentence = "; ".join(filter(None, facts))
        yield f"{sentence[0].upper()}{sentence[1:]}."
        if any(SUCCESSIVE_LPS in column.algorithms for column in self.summary.columns):
            yield "Successive LPs are ssgopt's own local method; HiGHS solves only its LPs."
        tools = [f"ssgopt {version}" for version in self._all("ssgopt_version")]
        tools += dict.fromkeys(
            f"{solver_name(row['solver'])} {row['solver_version']}"
            for row in rows
            if row["solver_version"] and row["solver"].lower() != "newton"
        )
        machines = f", on {_joined(cpus)}" if (cpus := self._all("cpu")) else ""
        yield f"Run with {_joined(tools)}{machines}." if tools else ""

    def _all(self, name: str) -> list:
        """The distinct values of a column of results.csv."""
        return [*dict.fromkeys(row[name] for row in self.summary.rows if row[name] is not None)]


def solver_name(name: str) -> str:
    """A solver's name as its makers write it."""
    known = ("HiGHS", "SCIP", "Gurobi", "CPLEX", "MINOS", "Ipopt")
    return next((own for own in known if own.lower() == name.lower()), name)


def gap_text(gap: float | None) -> str:
    return _NONE if gap is None else "∞" if gap == math.inf else f"{gap:.2g}"


def _solved(score: Score) -> int:
    return score.ways["raw"] + score.ways["rounded"]


def _count(group: str, heading: str, counter: str, key: str) -> Field:
    return Field(group, heading, lambda score: f"{getattr(score, counter)[key]:,}")


def _glossed(heading: str, meanings: dict[str, str], remark: str = "") -> str:
    words = "; ".join(f"{word}, {meaning}" for word, meaning in meanings.items())
    return f"{heading}: {words}.{remark}" if meanings else ""


def _span(numbers: Iterable[float]) -> str:
    known = sorted(set(numbers))
    ends = dict.fromkeys([known[0], known[-1]])
    return " to ".join(f"{n:,}" if isinstance(n, int) else f"{n:g}" for n in ends)


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _lowered(sentence: str) -> str:
    is_name = sentence.startswith(("Newton", "CPU"))
    return sentence if is_name else sentence[0].lower() + sentence[1:]
