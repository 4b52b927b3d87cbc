"""What `solve` and `certify` return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import ssgopt
from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.states import State
from ssgopt.support.arrays import Floats, Ints
from ssgopt.support.digits import supported_digits
from ssgopt.support.json_numbers import json_ready

if TYPE_CHECKING:
    import pandas as pd

    from ssgopt.certificate.certificate import Certificate
    from ssgopt.controllers.choices import Choice
    from ssgopt.pipeline.thresholds import Known
    from ssgopt.queries.evaluation import Evaluation

Status = Literal["certified", "uncertified", "time_limit", "inaccurate"]


@dataclass
class Work:
    """What produced a result.

    Attributes:
        method: As `solve` takes it, or `check` for an answer from outside.
        encoding: The encoding, if a program was made.
        solver: The solver, if there was one.
        warm_start: Where the start came from, if the method takes one.
        solver_calls: How many programs the solver was given.
        pivots: Simplex pivots, or the iterations of a solver that has none.
        nodes: Nodes of the solver's search trees.
        variables: The programs' variables.
        constraints: The programs' constraints.
        degree: The highest degree of a program's objective.
        notes: What the user should know, in sentences.
    """

    method: str
    encoding: str | None = None
    solver: str | None = None
    warm_start: str | None = None
    solver_calls: int = 0
    solver_statuses: dict[str, int] = field(default_factory=dict)
    """How often the solver gave each status. These are its own words, and prove nothing."""
    pivots: int = 0
    nodes: int = 0
    steps: int = 0
    """Newton steps."""
    sweeps: int = 0
    """The sweeps of BVI, or those that `newton` makes between its steps."""
    switches: int = 0
    """In how many states SI ended with another choice than it began with."""
    variables: int = 0
    constraints: int = 0
    binaries: int = 0
    """These three are summed over the programs that the solver was given last for each part."""
    degree: int = 0
    substituted: int = 0
    """How many states were SCCs of their own, and were solved from their successors in bulk."""
    repaired: int = 0
    """How many SCCs SI had to finish."""
    rational: int = 0
    """How many SCCs were solved in rationals because doubles could not close the gap."""
    start_did_the_work: bool = False
    """Whether the warm start was the answer, and left the method nothing to improve."""
    notes: list[str] = field(default_factory=list)
    undecided: int = 0
    """How many states graph analysis left to solve."""
    presolve: str = "none"
    """The level of presolve."""
    presolved_states: int | None = None
    """How many undecided states presolve left, or None without presolve."""
    presolve_did_the_work: bool = False
    """Whether presolve left nothing for a method or a solver to do."""
    solver_gap: float | None = None
    """The largest distance between the solver's objective and its own bound, where it has both."""

    def note(self, text: str) -> None:
        """Add to the notes, once.

        Args:
            text: A sentence.
        """
        if text not in self.notes:
            self.notes.append(text)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer for one goal.

    Values are the query's own. The bounds are true whatever the status.

    Attributes:
        game: The game that was solved, with its goal.
        status: `certified`, `uncertified`, `time_limit` or, from `certify`, `inaccurate`.
        value: The query's value in the initial state.
        lower: A lower bound on it.
        upper: An upper bound on it.
        values: The value of each state. An expected reward may be infinite.
        lower_bounds: A lower bound for each state.
        upper_bounds: An upper bound for each state.
        work: What produced the result.
        solver_calls: As in `work`.
        solver_statuses: As in `work`.
        repaired: As in `work`.
        seconds: The time of each phase, such as `solve` and `certify`.
        known: The bounds by which thresholds are decided.
        interrupted: Whether Ctrl-C cut the run short.
    """

    game: Game
    status: Status
    scope: str
    """The states in which `certified` promises that the bounds are at most ε apart."""
    values: Floats
    lower_bounds: Floats
    upper_bounds: Floats
    strategy: Ints
    """For each state, the position of its owner's choice among that state's choices."""
    exact: Fraction | None
    """The value in the initial state, proved in rational arithmetic, where that was asked for."""
    holds: bool | None
    """The answer to a threshold query; None if there is no threshold or nothing decides it."""
    solver_error: float | None
    """How far the solver's raw answer was from the certified values, if there are both. For a
    value over 1 it is relative to that value."""
    work: Work
    seconds: dict[str, float]
    certificate: Certificate | None = None
    """What the checker passed."""
    known: Known | None = None
    fractions: dict[int, Fraction] = field(default_factory=dict)
    """The values that are proved as fractions, by state. Equal bounds need not be among them."""
    interrupted: bool = False

    @property
    def query(self) -> str:
        """The query as the user wrote it."""
        return self.game.required_goal().text

    @property
    def value(self) -> float:
        return float(self.values[self.game.initial])

    @property
    def lower(self) -> float:
        return float(self.lower_bounds[self.game.initial])

    @property
    def upper(self) -> float:
        return float(self.upper_bounds[self.game.initial])

    @property
    def solver_calls(self) -> int:
        return self.work.solver_calls

    @property
    def solver_statuses(self) -> dict[str, int]:
        return self.work.solver_statuses

    @property
    def repaired(self) -> int:
        return self.work.repaired

    def action(self, state: State | None = None, **values: Any) -> str:
        """What the strategy does in a state, as in `action("hall")` or `action(x=1, y=2)`.

        Args:
            state: The state's number or its name. An integer is a number if it can be one;
                `game.state(0)` is the state with the name 0.
            **values: Instead, the values of enough variables to tell the state from all others.

        Returns:
            The name of the action, or the empty text where the choice has none.

        Raises:
            InputError: No state fits, or several do.
        """
        number = self._state(state, values)
        return self.game.action_name(self.game.choice_offsets[number] + self.strategy[number])

    def choices(self, state: State | None = None, **values: Any) -> list[Choice]:
        """What each choice of a state is worth, and which are optimal.

        Args:
            state: The state's number or its name, as for `action`.
            **values: Instead, the values of enough variables to tell the state from all others.

        Returns:
            For each choice its `action`, `value`, `lower`, `upper` and `is_optimal`.

        Raises:
            InputError: No state fits, or several do.
        """
        return ssgopt.choices_in(self, self._state(state, values))

    def to_dataframe(self, *, choices: bool = False) -> pd.DataFrame:
        """The strategies and the values as a table. It needs pandas.

        Args:
            choices: Give a row for each choice, with what `choices` says of it.

        Returns:
            A row for each state, indexed by its number: its name and its variables, then `player`,
            `choice`, `action`, `value`, `lower` and `upper`.
        """
        return ssgopt.dataframe_of(self, choices)

    def _state(self, state: State | None, values: dict[str, Any]) -> int:
        if state is not None and "state" in self.game.variables and values:
            state, values = None, {"state": state, **values}
        if state is not None and values:
            raise InputError("give a state's name or its values, not both")
        return self.game.state_index.find(values if state is None else state)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the arrays, as `--json` gives it."""
        finite = self.lower_bounds < math.inf
        gaps = self.upper_bounds[finite] - self.lower_bounds[finite]
        facts = common_facts(self) | {
            "mean": float(self.values[finite].mean()) if finite.any() else None,
            "infinite": int((~finite).sum()),
            "gap": float(gaps.max(initial=0)),
            "solver_error": self.solver_error,
            "interrupted": self.interrupted,
        }
        return json_ready(facts)

    def summary(self) -> list[tuple[str, str]]:
        """The result for people, as pairs of a heading and its text."""
        work, lines = self.work, [("value", supported_digits(self.lower, self.upper))]
        lines += common_lines(self, has_truth=self.game.required_goal().threshold is not None)
        if infinite := int((self.lower_bounds == math.inf).sum()):
            lines.insert(-1, ("infinite", f"in {infinite:,} of {self.game.states:,} states"))
        if work.solver_calls:
            search = f"pivots {work.pivots:,}, nodes {work.nodes:,}"
            steps = f"steps {work.steps:,}" + f", sweeps {work.sweeps:,}" * bool(work.sweeps)
            counts = f"calls {work.solver_calls:,}, {steps if work.steps else search}"
            lines.append(("solver", f"{counts}, SCCs repaired {work.repaired:,}"))
        if self.solver_error is not None and (work.solver_calls or work.method == "check"):
            lines.append(("raw error", f"{self.solver_error:.2g}"))
        return lines + [("note", note) for note in work.notes]

    def __repr__(self) -> str:
        return f"<Result: {supported_digits(self.lower, self.upper)}, {self.status}>"

    def _repr_html_(self) -> str:
        return ssgopt.result_html(self)


def common_facts(answer: Result | Evaluation) -> dict[str, Any]:
    """The keys of `--json` that are the same for one goal and for a composite query."""
    sizes = {name: getattr(answer.game, name) for name in ("states", "choices", "transitions")}
    if (copied := answer.game.model_states) is not None:
        sizes["model_states"] = int(copied.max()) + 1
    names = "query", "status", "scope", "value", "lower", "upper", "holds", "seconds"
    exact = None if answer.exact is None else fraction_text(answer.exact)
    return (
        sizes
        | {name: getattr(answer, name) for name in names}
        | {"exact": exact}
        | vars(answer.work)
    )


def common_lines(answer: Result | Evaluation, *, has_truth: bool) -> list[tuple[str, str]]:
    """The lines of a summary that are the same for one goal and for a composite query."""
    lines = [] if answer.exact is None else [("exact", fraction_text(answer.exact))]
    if has_truth:
        lines.append(("holds", "unknown" if answer.holds is None else str(answer.holds).lower()))
    status = f"certified in {answer.scope}" if answer.status == "certified" else answer.status
    lines.append(("status", status.replace("_", " ")))
    if answer.lower is not None:
        lines.append(("bounds", f"[{answer.lower!r}, {answer.upper!r}]"))
    if (copied := answer.game.model_states) is not None:
        product = f"the product of the model's {copied.max() + 1:,} states with the path's memory"
        lines.append(("memory", f"the game is {product}"))
    return [*lines, ("method", method_text(answer.work))]


def method_text(work: Work) -> str:
    """What produced a result, in a few words."""
    if work.presolve_did_the_work:
        return f"presolve {work.presolve}, no solver"
    presolve = "" if work.presolve == "none" else f", presolve {work.presolve}"
    if work.method == "check":
        return f"given values, rounded and checked{presolve}"
    name = f"{work.encoding} program, {work.solver}" if work.encoding else work.method
    start = "" if work.warm_start is None else f", warm start {work.warm_start}"
    return name + start + presolve


def fraction_text(number: Fraction) -> str:
    if math.log10(max(abs(number.numerator), number.denominator)) < 4_000:
        return str(number)
    from flint import fmpq  # Python refuses to print integers of over 4,300 digits

    return str(fmpq(number.numerator, number.denominator))
