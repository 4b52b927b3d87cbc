"""A game and its goal from a file of any format, and a query."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ssgopt.errors import InputError, Unsupported
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.readers.ending import check_answerable
from ssgopt.readers.models import open_model, vocabulary_of
from ssgopt.readers.prism.constants import given_constants
from ssgopt.readers.prism.expressions import room_for_trees
from ssgopt.readers.queries.binding import Vocabulary, bind_query
from ssgopt.readers.queries.choosing import EXAMPLE, Selection, select
from ssgopt.readers.queries.files import QueryText
from ssgopt.readers.queries.goals import game_for
from ssgopt.readers.queries.parser import parse_query
from ssgopt.readers.queries.syntax import Operator, Path, Query
from ssgopt.readers.queries.tree import Measure, Question
from ssgopt.support.files import PathLike, extension


@dataclass(frozen=True)
class QueryInfo:
    """A query in a properties file.

    Attributes:
        name: The name in quotes before it, or None.
        text: The query as it is written.
    """

    number: int
    """From 1."""
    name: str | None
    text: str
    refusal: str | None
    """Why no game could answer it, or None. Its names are checked only against a model."""


class NoGoal(Unsupported):
    """The query has an answer, but is more than the one goal that the caller needs."""


def load(
    model: PathLike,
    props: PathLike | None = None,
    *,
    property: str | int | None = None,
    const: str | Mapping[str, object] | None = None,
    initial: str | int | None = None,
    max_states: int = MAX_STATES,
    stop_at_target: bool = False,
    need_query: bool = True,
) -> Game:
    """Read a game, and give it the goal of a query.

    Args:
        model: A file of any format. One with no known extension is a PRISM model.
        props: A properties file.
        property: A query's text, or its name or number (from 1) in `props`. It may be left out
            where `props` has one query. With no query the goal is the file's own, or None.
        const: Values for open constants, as in "N=30,p=0.5", or a mapping.
        initial: The state to start from: its number, its name, a mapping of variables to values,
            or a condition such as "x=0 & y=1".
        max_states: Where to stop a runaway model.
        stop_at_target: Give the states in which the query's play has ended a loop in place of
            their choices, and build nothing beyond them. For PRISM models.
        need_query: Whether it is an error that `property` is left out and `props` does not have
            exactly one query that is a goal.

    Returns:
        The game. If the query's path needs memory, as LTL and reward bounds do, it is the product
        with that memory, whose first states are the model's.

    Raises:
        InputError: For a fault in a file or a query, and for a query that is more than one goal,
            such as a step-bounded or nested one. `answer` and `answer_all` take those.
    """
    with reading():
        opened = open_model(model, initial, max_states, stop_at_target)
        selection = select(props, property)
        query = _only_query(selection, is_chosen=property is not None, is_needed=need_query)
        given = given_constants(const, opened.definitions + selection.definitions)
        vocabulary = opened.vocabulary(selection, given)
        question = query and bind_query(_as_goal(query), vocabulary)
        measure = _measure(query, question) if query and question else None
        opened.aim_at(question)
        game = opened.game(vocabulary.scope)
        if query is None or measure is None:
            return game
        return game_for(game, measure, query.entry.text, max_states)


def ask(game: Game, query: str) -> Game:
    """Put another query to a game.

    Args:
        game: Any game.
        query: A query's text, such as `<<1>> Pmax=? [ F "goal" ]`.

    Returns:
        The same game, sharing its arrays, with the goal of the query. For a path that needs memory
        it is the product, as for `load`.

    Raises:
        InputError: As for `load`.
    """
    with reading():
        parsed, vocabulary = typed_query(game, query)
        question = bind_query(_as_goal(parsed), vocabulary)
        check_answerable(game, question)
        return game_for(game, _measure(parsed, question), parsed.entry.text)


def list_queries(props: PathLike) -> list[QueryInfo]:
    """List the queries of a properties file.

    Args:
        props: The file.

    Returns:
        Each query, with the reason if we cannot answer it.

    Raises:
        InputError: If the file cannot be split into definitions and queries.
    """
    with reading():
        return [
            QueryInfo(number, entry.name, entry.text, _refusal(entry))
            for number, entry in enumerate(select(props, None).entries, 1)
        ]


def widest_bounds(
    model: PathLike, props: PathLike | None, wanted: Sequence[str]
) -> tuple[float, float]:
    """What is true of a query's value in any game, for when there was no time to read the game."""
    with reading():
        entries = select(props, wanted).entries
        if not entries:
            return 0.0, math.inf if extension(model) == ".json" else 1.0
        written = parse_query(entries[0]).expression if len(entries) == 1 else None
    if not isinstance(written, Operator):
        return -math.inf, math.inf
    if written.letter not in ("R", "T"):
        return 0.0, 1.0
    path = written.path
    may_be_negative = isinstance(path, Path) and (path.text in ("S", "I") or path.bounds)
    return -math.inf if may_be_negative or written.discount else 0.0, math.inf


@contextmanager
def reading() -> Iterator[None]:
    """What all work on expressions needs: deep recursion, and PRISM's quiet infinities."""
    with room_for_trees(), np.errstate(all="ignore"):
        yield


def typed_query(game: Game, text: str) -> tuple[Query, Vocabulary]:
    """One query for a game that is already there, and what it may name."""
    selection = Selection()
    selection.add_typed(text)
    return parse_query(_only_entry(selection)), vocabulary_of(game, selection, {})


def _refusal(entry: QueryText) -> str | None:
    try:
        parse_query(entry)
    except InputError as error:
        return error.cause
    return None


def _only_query(selection: Selection, *, is_chosen: bool, is_needed: bool) -> Query | None:
    entries = selection.entries
    if not (is_chosen or is_needed):
        if len(entries) != 1 or _refusal(entries[0]) or parse_query(entries[0]).composite:
            return None
    elif selection.file and len(entries) > 1 and not is_chosen:
        raise selection.file.error(f"there are {len(entries)} queries; choose one with -p NUMBER")
    return _as_goal(parse_query(_only_entry(selection))) if entries else None


def _only_entry(selection: Selection) -> QueryText:
    first, *others = selection.entries
    if others:
        cause = f"give exactly one query, such as {EXAMPLE}"
        raise others[0].source.error(cause, others[0].positions[0])
    return first


def _as_goal(query: Query) -> Query:
    if query.composite:
        raise no_goal(query)
    return query


def _measure(query: Query, question: Question) -> Measure:
    measure = question.goal_measure
    if measure is None:
        raise no_goal(query)
    return measure


def no_goal(query: Query) -> InputError:
    """The refusal of a composite query by whatever needs one goal."""
    cause = (
        f"{query.composite or 'a nested query'} is not supported here: it has no single program, "
        "strategy or certificate; 'ssgopt solve' and ssgopt.answer give its value"
    )
    return query.entry.source.error(cause, query.entry.positions[0], NoGoal)
