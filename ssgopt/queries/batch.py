"""`answer` and `answer_all`: any query, and every query of a file for ranges of constants."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssgopt.errors import SsgoptError, Unsupported
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.options import SPECS, Options, with_keywords
from ssgopt.pipeline.solve import known_options, solve_with
from ssgopt.queries.evaluation import Evaluation
from ssgopt.queries.leaves import Leaves
from ssgopt.readers.ending import check_answerable
from ssgopt.readers.loading import no_goal, reading, typed_query
from ssgopt.readers.models import OpenModel, open_model
from ssgopt.readers.queries.binding import bind_query
from ssgopt.readers.queries.choosing import Selection, select
from ssgopt.readers.queries.files import QueryText
from ssgopt.readers.queries.goals import game_for
from ssgopt.readers.queries.parser import parse_query
from ssgopt.readers.queries.ranges import Given, Sweep, Value, shown, sweep_of
from ssgopt.readers.queries.tree import Question
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.files import PathLike


@dataclass(frozen=True, eq=False)
class Row:
    """One query, for one set of values of the constants.

    Attributes:
        query: The query's text.
        name: Its name in the properties file, or None.
        const: The values of the constants that were given.
        error: Why there is no result, or None.
    """

    query: str
    number: int | None
    """Its place in the properties file, from 1; None for a query given as text."""
    name: str | None
    const: dict[str, Value]
    result: Result | Evaluation | None = None
    """None after an error, and where the time limit passed before there were any bounds."""
    error: SsgoptError | None = None

    @property
    def status(self) -> str:
        """The result's status, or else `unsupported`, `error` or `time_limit`."""
        if self.result is not None:
            return self.result.status
        if self.error is None:
            return "time_limit"
        return "unsupported" if isinstance(self.error, Unsupported) else "error"

    def to_dict(self) -> dict[str, Any]:
        """An item of `results` in `--json`."""
        facts = {"query": self.query, "number": self.number, "name": self.name, "const": self.const}
        if self.result is not None:
            return facts | self.result.to_dict()
        facts |= {"status": self.status, **dict.fromkeys(("value", "lower", "upper", "holds"))}
        if self.error is None:
            return facts | {"reason": "the time limit passed"}
        facts["reason"] = getattr(self.error, "cause", str(self.error))
        if self.status == "error":
            facts |= {"error": str(self.error), "kind": self.error.kind}
        return facts


@with_keywords(SPECS)
def answer(game: Game, query: str, **options: Any) -> Result | Evaluation:
    """Answer any query about a game.

    Args:
        game: Any game. Its own goal plays no part.
        query: A query's text, which may have step bounds, nested queries, filters and arithmetic.
        **options: The keywords of `solve`. `time_limit` is for the whole query.

    Returns:
        The `Result` of `solve` for a query that is one goal, and an `Evaluation` for any other.

    Raises:
        InputError: For a fault in the query, or a kind of query that is refused.
        SolverError: As for `solve`.
    """
    checked = known_options(options)
    with reading():
        question = bind_query(*typed_query(game, query))
        check_answerable(game, question)
    with clock.limit(checked.time_limit):
        return _answer(Leaves(game, checked), question)


@with_keywords(SPECS)
def answer_all(
    model: PathLike,
    props: PathLike | None = None,
    *,
    property: str | int | Sequence[str | int] | None = None,
    const: str | Mapping[str, object] | None = None,
    initial: str | int | None = None,
    max_states: int = MAX_STATES,
    stop_at_target: bool = False,
    **options: Any,
) -> Batch:
    """Answer the queries of a file, for each value of the constants.

    Args:
        model: As for `load`.
        props: A properties file.
        property: A query as for `load`, or a list of them. None means all those in `props`.
        const: As for `load`, with ranges: "N=1:5,p=0.1:0.2:0.9", or `{"N": [1, 2, 4]}`.
        initial: As for `load`.
        max_states: As for `load`.
        stop_at_target: As for `load`. The model is built again for each different target.
        **options: The keywords of `solve`. `time_limit` is for all the rows together, and is
            counted from this call.

    Returns:
        An iterable of `Row`s, each of which is worked out when it is reached. A query that fails
        or is refused is a row too.

    Raises:
        InputError: If a file cannot be parsed, a wanted query is not there, or an option is wrong.
    """
    checked = known_options(options)
    deadline = time.monotonic() + (math.inf if checked.time_limit is None else checked.time_limit)
    with reading(), clock.phase("read"):
        opened = open_model(model, initial, max_states, stop_at_target)
        selection = select(props, property)
        definitions = opened.definitions + selection.definitions
        sweep = sweep_of(const, definitions, max(1, len(selection.entries)))
    return Batch(opened, selection, sweep, checked, deadline)


@dataclass(frozen=True, eq=False)
class Batch:
    """The rows of `answer_all`.

    Going through them raises `KeyboardInterrupt` on Ctrl-C, after the row that it cut short, and
    `InputError` for a fault in the model, unless that may be for only some values of a range.
    """

    _model: OpenModel
    _selection: Selection
    _sweep: Sweep
    _options: Options
    _deadline: float
    _inspect: Callable[[Game], None] | None = None

    @property
    def ranges(self) -> list[str]:
        """The constants that have a range."""
        return list(self._sweep.ranges)

    @property
    def is_single(self) -> bool:
        """Whether there is one query and no range."""
        return len(self) == 1 and not self.ranges

    def goals_only(self, inspect: Callable[[Game], None]) -> Batch:
        """The same, but refusing any query that is more than one goal, and so has no strategy.

        Args:
            inspect: It is shown each game with its goal, and may refuse it before it is solved.
        """
        return replace(self, _inspect=inspect)

    def __len__(self) -> int:
        return self._sweep.size * max(1, len(self._selection.entries))

    def __iter__(self) -> Iterator[Row]:
        run = _Run(self._model, self._selection, self._options, self._inspect)
        entries: Sequence[QueryText | None] = self._selection.entries or [None]
        for given in self._sweep.points(slowest=self._model.definitions):
            const = shown(given)
            for entry in entries:
                place = (entry.text, entry.number, entry.name) if entry else ("", None, None)
                with clock.limit(self._deadline - time.monotonic()), clock.recording():
                    row = run.filled(Row(*place, const), entry, given)
                if self._model.failure is not None and not self.ranges:
                    raise self._model.failure
                yield row
                if isinstance(row.result, Result) and row.result.interrupted:
                    raise KeyboardInterrupt


class _Run:
    """One pass over a batch. It keeps the parsed queries and the solved operators."""

    def __init__(
        self,
        model: OpenModel,
        selection: Selection,
        options: Options,
        inspect: Callable[[Game], None] | None,
    ) -> None:
        self._model, self._selection = model, selection
        self._options, self._inspect = options, inspect
        self._parse = functools.cache(parse_query)
        self._leaves: Leaves | None = None

    def filled(self, row: Row, entry: QueryText | None, given: Given) -> Row:
        try:
            return replace(row, result=self._result(entry, given))
        except SsgoptError as error:
            return replace(row, error=error.with_traceback(None))
        except MemoryError:
            cause = "out of memory; --max-states stops a model earlier"
            return replace(row, error=_OutOfMemory(cause))
        except clock.OutOfTime:
            return row

    def _result(self, entry: QueryText | None, given: Given) -> Result | Evaluation:
        with reading(), clock.phase("read"):
            query = None if entry is None else self._parse(entry)
            if self._inspect and query and query.composite:
                raise no_goal(query)
            clock.check()
            vocabulary = self._model.vocabulary(self._selection, given)
            question = None if query is None else bind_query(query, vocabulary)
            if self._inspect and query and question and not question.goal_measure:
                raise no_goal(query)
            needs_initial = question is None or question.needs_initial_state
            self._model.aim_at(question)
            if not self._model.is_built:
                self._leaves = None  # so that two games are never in memory at once
            game = self._model.game(vocabulary.scope, needs_initial=needs_initial)
        if question is None:
            return solve_with(_inspected(game, self._inspect), self._options)
        if self._leaves is None or self._leaves.game.initial != game.initial:
            self._leaves = Leaves(game, self._options, self._model.max_states)
        return _answer(self._leaves, question, self._model.has_several_initial, self._inspect)


class _OutOfMemory(SsgoptError):
    kind = "system"


def _answer(
    leaves: Leaves,
    question: Question,
    has_several_initial: bool = False,
    inspect: Callable[[Game], None] | None = None,
) -> Result | Evaluation:
    game = leaves.game
    if measure := question.goal_measure:
        with reading(), clock.phase("read"):
            game = game_for(game, measure, question.text, leaves.max_states)
        return leaves.solved(measure, _inspected(game, inspect))
    from ssgopt.queries.conclusion import evaluate

    starts = game.labels["init"] if has_several_initial else np.arange(game.states) == game.initial
    with reading():
        return evaluate(leaves, question, starts)


def _inspected(game: Game, inspect: Callable[[Game], None] | None) -> Game:
    game.required_goal()
    if inspect is not None:
        inspect(game)
    return game
