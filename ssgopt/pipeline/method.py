"""What every method declares, so that the rest of the pipeline needs to know none by name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from ssgopt.notes import Note
from ssgopt.options import Options
from ssgopt.pipeline.given_values import warm_start_of
from ssgopt.pipeline.parts import Part
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.result import Work


class Method(ABC):
    """Fills in a solution state part by part, and counts its work."""

    name: ClassVar[str]
    initial_only: ClassVar[bool] = False
    """Whether it closes the bounds in the initial state alone, on the whole game at once."""
    rounds: ClassVar[bool] = True
    """Whether its values are those of its strategies. Otherwise they are reported as they are."""
    uses_whole_graph: ClassVar[bool] = False
    """Whether it iterates on the whole game's graph. Otherwise it sees only systems cut from it."""
    takes_start: ClassVar[bool] = True
    has_raw_answer: ClassVar[bool] = False
    is_si: ClassVar[bool] = False
    """Whether what SI finishes is its own work, and no repair."""
    batch = 2_000
    """Small SCCs are handed to it together, up to this many states."""
    toy: ClassVar[int] = 0
    """A game with no cycle, and up to this many undecided states, is still handed to it."""

    def __init__(self, solution: SolutionState, options: Options) -> None:
        self.solution, self.options, self.work = solution, options, Work(self.name)
        if not self.uses_whole_graph:
            solution.drop_reverse_arrays()
        self.repair = options.repair or self.is_si
        self.start = warm_start_of(solution.analysis.game, options)
        if self.takes_start:
            self.work.warm_start = self.start if isinstance(self.start, str) else "given values"

    @abstractmethod
    def solve(self, part: Part) -> None:
        """Record bounds for a part, all of whose successors are solved."""

    def advice(self) -> str:
        """Why it has ended with bounds that are not close, or what to try then."""
        if self.solution.has_overflowed:
            return Note(
                "A value is beyond the range of doubles, which ends at 1.8e308. No option can "
                "help. Divide all rewards by a large number, and multiply the answer by it.",
                "limit",
            )
        if not self.repair:
            return "Try --repair, which lets SI finish, or --method si."
        return "SI could not close the gap either, in doubles or in rationals."

    def was_idle(self) -> bool:
        """Whether it had nothing to add to its start."""
        return False
