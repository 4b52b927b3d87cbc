"""Running the breadth-first search: its rounds, its threads and its errors.

While few states wait to be explored, the main searcher works in the table of all states. When many
do, workers on other threads each copy a range of them into a small table, which stays in the
processor's cache. The main thread adds what they find to the whole table in order, and finishes a
range on which a worker got stuck. So the game and the first error do not depend on the threads.
"""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.game import normalised
from ssgopt.readers.prism import packing, search, workspace
from ssgopt.readers.prism.bytecode import state_text
from ssgopt.readers.prism.model import Model, Variable
from ssgopt.readers.prism.record import Record
from ssgopt.readers.prism.searcher import Searcher
from ssgopt.readers.prism.state_table import StateTable
from ssgopt.readers.prism.stopping import Ending
from ssgopt.readers.prism.tables import Compiled
from ssgopt.readers.prism.workspace import BRANCH, FIRST, SECOND
from ssgopt.support import clock
from ssgopt.support.arrays import Ints
from ssgopt.support.bars import progress
from ssgopt.support.kernels import is_interpreted
from ssgopt.support.threads import cores

MAX_BRANCHES_IN_STATE = 4_000_000
"""The most branches in one state, before those with the same successor are merged."""

_MOST_STATES = 2**29  # so that numbers and hashes fit 31 bits, whatever --max-states says
_MOST_BRANCHES = 2**31 - 2**26
# Work in branches: that of a state's guards, and a guess at all that a waiting state will bring.
_BRANCHES_A_STATE, _BRANCHES_AHEAD = 2, 25
_ROUND = 2**15
"""The branches that one searcher is to find in a round."""
_LEAST_RANGE = 2**10
"""With fewer branches than this to find, a thread is not worth starting."""
_BRANCHES_A_WEIGHT = 1000
"""Where new weights come more often, Python takes most of the time, and threads gain nothing."""
_LARGE = 1_000_000
"""From this many states on, the user is told if --stop-at-target would help."""
_SAMPLE = 10_000
_STOP_ADVICE = "--stop-at-target would leave out what lies beyond the states where the play ends"

log = logging.getLogger("ssgopt")


class _Job(NamedTuple):
    """A range of states that a worker explores."""

    states: range
    worker: Searcher
    work: Future[None]


class Exploration:
    """The states that can be reached from the initial ones, which come first.

    Attributes:
        table: The states found so far.
        record: The choices and branches of those that were explored.
    """

    def __init__(self, model: Model, initial: Ints, max_states: int, ending: Ending | None) -> None:
        self.model, self._ending = model, ending
        self.compiled = Compiled(model, ending.condition if ending and ending.stops else None)
        self.record = Record(self.compiled, len(model.players))
        self._max_states = min(max_states, _MOST_STATES)
        self._interpreted, self._advice_due = True, _LARGE
        self._may_use_threads = False
        """Whether the last round was compiled, and needed few new weights."""
        self._strayed: list[str] = []
        self._bounds = []
        for variable, column in zip(model.variables, initial.T, strict=True):
            ends = *(variable.bounds or ()), int(column.min()), int(column.max())
            self._bounds.append((min(ends), max(ends)))
            if variable.starts_outside_range:
                cause = f"{variable.name} starts at {variable.start}"
                self._warn_of_range(variable, cause, variable.place.error)
        self.layout = packing.layout_for(self._bounds)
        self.table = StateTable(packing.width(self.layout))
        self.table.add(packing.pack(self.layout, initial.T, len(initial)), is_interpreted(initial))
        self._searcher = Searcher(self.compiled, self.layout)
        self._idle: list[Searcher] = []
        self._jobs: deque[_Job] = deque()

    def run(self) -> None:
        """Explore all the states. Only `table.rows` and `record` are of use afterwards."""
        with progress("exploring", "states") as advance, ThreadPoolExecutor(cores()) as pool:
            while (before := self.record.states) < self.table.count:
                self._interpreted = self._interpreted and self._looks_small()
                self._start_jobs(pool)
                if self._jobs:
                    self._finish(self._jobs.popleft())
                else:
                    self._explore_in_place()
                self._check_size()
                advance(self.record.states - before)
        self._idle.clear()
        self.table.drop_index()

    def error(self, cause: str, at: int, state: int) -> InputError:
        """An error at a place in the model's text, and in a state."""
        return self.model.source.error(self._in_state(state, cause), at)

    def too_large(self, what: str, may_sample: bool = True) -> InputError:
        advice = "if it is meant to be that large, raise --max-states or use more memory"
        if self._strayed:
            advice = f"{self._strayed[-1]} has left its range, and may be running away"
        if may_sample and self._ended_fraction() > 0:
            advice += f"; {_STOP_ADVICE}"
        return TooLargeError(f"the model {what}; {advice}", self.model.source.path)

    @property
    def _budget(self) -> int:
        """The branches for one call of the kernel: fewer where each may run much code."""
        budget = min(_ROUND, 10**10 // len(self.compiled.tables.code))
        return budget // 64 + 1 if self._interpreted else budget

    def _looks_small(self) -> bool:
        """Whether plain Python is likely to be done sooner than Numba could be loaded."""
        explored, room = self.record.states, self._searcher.room
        done = self.record.branches + _BRANCHES_A_STATE * explored
        ahead = _BRANCHES_AHEAD * (self.table.count - explored + room)
        return is_interpreted(np.broadcast_to(0, done + ahead))

    def _start_jobs(self, pool: Executor) -> None:
        """Give the next waiting states to workers, if there are enough of them."""
        branching = max(1, self.record.branches) / max(1, self.record.states)
        while self._may_use_threads and len(self._jobs) <= cores():
            first = self._jobs[-1].states.stop if self._jobs else self.record.states
            fair = (self.table.count - self.record.states) // cores()
            size = min(fair, self.table.count - first, 1 + int(self._budget / branching))
            if size * branching < _LEAST_RANGE:
                return
            worker = self._idle.pop() if self._idle else self._new_worker()
            worker.learn_from(self._searcher)
            rows = self.table.rows[first : first + size].copy()
            work = pool.submit(worker.explore_apart, rows, 8 * self._budget)
            self._jobs.append(_Job(range(first, first + size), worker, work))

    def _new_worker(self) -> Searcher:
        self.table.add(self.table.rows[:0], False)  # only the main thread may load a kernel
        return Searcher(self.compiled, self.layout)

    def _explore_in_place(self) -> None:
        # The limit ends the round even if every state needs a new weight.
        first = self.record.states
        self._searcher.begin(self.table, first, first + self._budget)
        status = self._search()
        self.record.append(self._searcher.found)
        self._attend_to(status)

    def _finish(self, job: _Job) -> None:
        """Add what a worker has found, and what it has left undone."""
        job.work.result()
        clock.check()
        states, worker, status = job.states, job.worker, workspace.PAUSED
        parts = [worker.found]
        if worker.explored < len(states):
            self._searcher.begin(worker.table, worker.explored, len(states))
            status = self._search(earlier=worker.explored)
            parts.append(self._searcher.found)
        new = self.table.add(worker.table.rows[len(states) :], False)
        numbers = np.append(np.arange(states.start, states.stop, dtype=np.int32), new)
        for found in parts:
            self.record.append(found._replace(successors=numbers.take(found.successors)))
        self._idle.append(worker)
        if self.record.states < states.stop:
            self._jobs.clear()  # they would leave a gap, so their states are explored again
        self._attend_to(status)

    def _search(self, earlier: int = 0) -> int:
        """Run the main searcher, and give it the weights that it asks for. Return its status."""
        searcher, weights = self._searcher, 0
        clock.check()
        while (status := searcher.search(self._interpreted, self._budget)) == workspace.NEW_WEIGHT:
            clock.check()
            weights += 1
            try:
                searcher.add_weight()
            except ValueError as error:
                state = self.record.states + earlier + searcher.explored
                at = self.compiled.branch_at[searcher.counts[BRANCH]]
                raise self.error(f"the probability {error}", at, state) from None
        self._may_use_threads = not self._interpreted and weights <= _ROUND // _BRANCHES_A_WEIGHT
        return status

    def _attend_to(self, status: int) -> None:
        """Act on a status. It is about the first state that is not in the record."""
        searcher = self._searcher
        first, second = searcher.counts[[FIRST, SECOND]].tolist()
        if status == workspace.OUT_OF_RANGE:
            self._widen(first, second, self.compiled.branch_at[searcher.counts[BRANCH]])
        elif status == workspace.FULL and first <= MAX_BRANCHES_IN_STATE:
            searcher.room = min(2 * first, MAX_BRANCHES_IN_STATE)
        elif status != workspace.PAUSED:
            raise self._failure(status)

    def _check_size(self) -> None:
        if self.table.count > self._max_states:
            raise self.too_large(f"has over {self._max_states:,} states")
        if self.record.branches > _MOST_BRANCHES:
            cause = f"the model has over {_MOST_BRANCHES:,} transitions, which is the limit"
            raise TooLargeError(cause, self.model.source.path)
        if self.table.count >= self._advice_due:
            self._advice_due = 2 * self.table.count
            if self._ended_fraction() >= 0.1:
                log.warning("%s states so far; %s", f"{self.table.count:,}", _STOP_ADVICE)
                self._advice_due = _MOST_STATES

    def _ended_fraction(self) -> float:
        """The fraction of the explored states that end the play and yet have successors."""
        if self._ending is None or self._ending.stops or not self.record.states:
            return 0.0
        sample = np.arange(0, self.record.states, 1 + self.record.states // _SAMPLE)
        size, sample = len(sample), sample[self.record.leaves(sample)]
        columns = packing.columns(self.layout, self.model.variables, self.table.rows[sample])
        with suppress(InputError):  # a fault in the query is reported once the game is built
            return float(self._ending.holds(columns, len(sample)).sum()) / size
        return 0.0

    def _widen(self, number: int, value: int, at: int) -> None:
        """Give a variable more bits. PRISM-games keeps a value outside the range, so we do."""
        variable, (low, high) = self.model.variables[number], self._bounds[number]
        if variable.bounds is not None and variable.name not in self._strayed:
            located = partial(self.error, at=at, state=self.record.states)
            self._warn_of_range(variable, f"{variable.name} becomes {value}", located)
        slack = 2 * (high - low + 1)
        self._bounds[number] = (value - slack, high) if value < low else (low, value + slack)
        columns = packing.unpack(self.layout, self.table.rows)
        self.layout = packing.layout_for(self._bounds)
        rows = packing.pack(self.layout, columns, self.table.count)
        self.table = StateTable(packing.width(self.layout))
        self.table.add(rows, self._interpreted)
        self._searcher.use_layout(self.layout)
        self._idle.clear()

    def _warn_of_range(
        self, variable: Variable, cause: str, located: Callable[[str], InputError]
    ) -> None:
        self._strayed.append(variable.name)
        low, high = variable.bounds or (0, 0)
        warning = located(f"{cause}, outside its range [{low}..{high}]; the value is kept")
        log.warning("%s", str(warning).partition("\n")[0])

    def _in_state(self, state: int, cause: str) -> str:
        row = self.table.rows[state : state + 1]
        columns = packing.columns(self.layout, self.model.variables, row)
        return f"in state {state_text({name: c[0] for name, c in columns.items()})}, {cause}"

    def _failure(self, status: int) -> InputError:
        compiled, searcher, scratch = self.compiled, self._searcher, self._searcher.scratch
        first, second, branch = searcher.counts[[FIRST, SECOND, BRANCH]].tolist()
        error = partial(self.error, state=self.record.states)
        if status == workspace.FAULT:
            cause, term = compiled.assembler.fault(first, scratch.slots)
            if branch < 0:
                return term.origin.error(self._in_state(self.record.states, cause))
            # Equal texts share a term, whose own place may be in an earlier command.
            return error(cause, compiled.branch_at[branch])
        if status == workspace.BAD_SUM:
            at = compiled.command_at[first]
            normalised(scratch.total, np.arange(2), lambda _, cause: error(cause, at))
        if status == workspace.TWO_OWNERS:
            one, other = (
                self.model.players[compiled.tables.rule_owner[r]] for r in (first, second)
            )
            line = self.model.source.line(compiled.command_at[searcher.first_command])
            cause = (
                f"both {one} and {other} have a choice (see also line {line}); "
                "the guards must let one player move at a time"
            )
            return error(cause, compiled.branch_at[branch])
        at = compiled.command_at[scratch.enabled[0]]
        if status == workspace.NO_OWNER:
            cause = (
                "there are several choices and no player owns any; list their actions, or for "
                "commands without one their module, in a player block"
            )
            return error(cause, at)
        limit = f"{search.MAX_CHOICES_IN_STATE:,} choices"
        if status == workspace.FULL:
            limit = f"{MAX_BRANCHES_IN_STATE:,} branches"
        return TooLargeError(
            *error(f"there are over {limit}, which is the limit for one state", at).args
        )
