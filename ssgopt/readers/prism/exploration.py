"""Running the breadth-first search: its rounds, its threads and its errors.

While few states wait to be explored, one searcher works in the table of all states. When many do,
each thread takes a range of them into a small table of its own, which stays in the processor's
cache. Their new states are then added to the whole table in order, so that the result and the first
error are the same however many threads there are.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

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
_LEAST_RANGE = 2**11
"""With fewer branches than this to find, a thread is not worth starting."""
_LARGE = 1_000_000
"""From this many states on, the user is told if --stop-at-target would help."""
_SAMPLE = 10_000
_STOP_ADVICE = "--stop-at-target would leave out what lies beyond the states where the play ends"

log = logging.getLogger("ssgopt")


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
        self._is_loaded = False
        """Whether the kernels are loaded, which the main thread does alone."""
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
        self._searchers = [Searcher(self.compiled, self.layout)]

    def run(self) -> None:
        """Explore all the states. Only `table.rows` and `record` are of use afterwards."""
        with progress("exploring", "states") as advance, ThreadPoolExecutor() as pool:
            while (before := self.record.states) < self.table.count:
                self._interpreted = self._interpreted and self._looks_small()
                if ranges := self._ranges():
                    self._explore_apart(ranges, pool)
                else:
                    self._explore_in_place()
                self._check_size()
                advance(self.record.states - before)
        self._searchers.clear()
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
        budget = min(1_000_000, 10**10 // len(self.compiled.tables.code))
        return budget // 2_000 + 1 if self._interpreted else budget

    def _looks_small(self) -> bool:
        """Whether plain Python is likely to be done sooner than Numba could be loaded."""
        explored, room = self.record.states, self._searchers[0].room
        done = self.record.branches + _BRANCHES_A_STATE * explored
        ahead = _BRANCHES_AHEAD * (self.table.count - explored + room)
        return is_interpreted(np.broadcast_to(0, done + ahead))

    def _ranges(self) -> list[range]:
        """The waiting states that each thread is to explore. None if they are too few."""
        first, waiting = self.record.states, self.table.count - self.record.states
        if self._interpreted or not first:
            return []
        branching = self.record.branches / first
        threads = min(cores(), int(waiting * branching / _LEAST_RANGE), waiting)
        if threads < min(2, cores()):
            return []
        size = min(waiting // threads, 1 + int(min(_ROUND, self._budget) / branching))
        return [range(first + k * size, first + (k + 1) * size) for k in range(threads)]

    def _explore_in_place(self) -> None:
        searcher, budget = self._searchers[0], min(_ROUND, self._budget)
        searcher.begin(self.table, self.record.states, _MOST_STATES)
        status = searcher.search(self._interpreted, budget)
        # The limit keeps a model with ever new probabilities from staying here for ever.
        searcher.counts[workspace.LIMIT] = self.record.states + budget
        status = self._helped(searcher, status, budget // 8 + 1)
        self.record.append(searcher.found)
        self._attend_to(searcher, status)

    def _explore_apart(self, ranges: list[range], pool: Executor) -> None:
        while len(self._searchers) < len(ranges):
            self._searchers.append(Searcher(self.compiled, self.layout))
        searchers, budget = self._searchers[: len(ranges)], self._budget

        def explore(searcher: Searcher, states: range) -> int:
            searcher.own_table.clear()
            searcher.own_table.add(self.table.rows[states.start : states.stop], False)
            searcher.begin(searcher.own_table, 0, len(states))
            return searcher.search(False, budget)

        others = (pool.map if self._is_loaded else map)(explore, searchers[1:], ranges[1:])
        self._is_loaded = True
        statuses = [explore(searchers[0], ranges[0]), *others]
        for searcher, states, first_status in zip(searchers, ranges, statuses, strict=True):
            status = self._helped(searcher, first_status, budget)
            new = self.table.add(searcher.table.rows[len(states) :], False)
            numbers = np.append(np.arange(states.start, states.stop, dtype=np.int32), new)
            found = searcher.found
            self.record.append(found._replace(successors=numbers.take(found.successors)))
            self._attend_to(searcher, status)
            if self.record.states < states.stop:
                return  # the later ranges would leave a gap, so they are explored again

    def _helped(self, searcher: Searcher, status: int, budget: int) -> int:
        """Give the kernel the weights that it asks for, until it has another status."""
        clock.check()
        while status == workspace.NEW_WEIGHT:
            clock.check()
            try:
                searcher.add_weight()
            except ValueError as error:
                state = self.record.states + searcher.explored
                at = self.compiled.branch_at[searcher.counts[BRANCH]]
                raise self.error(f"the probability {error}", at, state) from None
            status = searcher.search(self._interpreted, budget)
        return status

    def _attend_to(self, searcher: Searcher, status: int) -> None:
        """Act on a status. It is about the first state that is not in the record."""
        first, second = searcher.counts[[FIRST, SECOND]].tolist()
        if status == workspace.OUT_OF_RANGE:
            self._widen(first, second, self.compiled.branch_at[searcher.counts[BRANCH]])
        elif status == workspace.FULL and first <= MAX_BRANCHES_IN_STATE:
            searcher.room = min(2 * first, MAX_BRANCHES_IN_STATE)
        elif status != workspace.PAUSED:
            raise self._failure(searcher, status)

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
        for searcher in self._searchers:
            searcher.use_layout(self.layout)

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

    def _failure(self, searcher: Searcher, status: int) -> InputError:
        compiled, scratch = self.compiled, searcher.scratch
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
