"""A model's file, from which queries take first their names and then the game.

The game is built when it is first needed, and again only when a constant of the model changes.
"""

from __future__ import annotations

import importlib
import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.assembly import SeveralInitial
from ssgopt.game.game import Game
from ssgopt.game.states import State
from ssgopt.printable import printable
from ssgopt.readers.ending import where_play_ends
from ssgopt.readers.prism.building import build_game
from ssgopt.readers.prism.initial import initial_valuations
from ssgopt.readers.prism.model import Model, bind_model
from ssgopt.readers.prism.names import Scope
from ssgopt.readers.prism.parser import parse_model
from ssgopt.readers.prism.stopping import Ending, ending_of, identity_of
from ssgopt.readers.prism.syntax import Definition, ModelFile
from ssgopt.readers.queries.binding import Vocabulary
from ssgopt.readers.queries.choosing import Selection
from ssgopt.readers.queries.goals import scope_of
from ssgopt.readers.queries.ranges import Given
from ssgopt.readers.queries.tree import Question
from ssgopt.readers.sniffing import model_source, reader_of
from ssgopt.readers.start import check_one_initial, chosen_state, start_condition
from ssgopt.support.arrays import Ints
from ssgopt.support.files import PathLike

log = logging.getLogger("ssgopt")


class OpenModel(ABC):
    """`initial` is the user's choice of the state to start from, if there is one."""

    def __init__(
        self, path: PathLike, initial: State | None, max_states: int, stop_at_target: bool
    ) -> None:
        self.path, self.initial, self.max_states = path, initial, max_states
        self.stop_at_target = stop_at_target
        self.failure: InputError | None = None
        """Why there is no game for the constants given last, whatever the query."""
        self._game: Game | None = None

    @property
    def is_built(self) -> bool:
        return self._game is not None

    @contextmanager
    def _failing_once(self) -> Iterator[None]:
        """A model may fail after a long time, which the next query should not take again."""
        if self.failure is not None:
            raise self.failure
        try:
            yield
        except InputError as error:
            self.failure = error
            raise

    @property
    def definitions(self) -> list[Definition]:
        """The model's own constants, formulas and labels."""
        return []

    @abstractmethod
    def vocabulary(self, selection: Selection, given: Given) -> Vocabulary:
        """Give the constants their values, and return what a query may name."""

    def aim_at(self, question: Question | None) -> None:
        """Say which query the next game is for. Under `stop_at_target`, the game depends on it."""
        return  # a file that lists its states has one game

    @abstractmethod
    def game(self, scope: Scope, *, needs_initial: bool = True) -> Game:
        """The game for the constants given last.

        Several initial states are an error if one is needed. Otherwise the first stands in.
        """

    @property
    @abstractmethod
    def has_several_initial(self) -> bool:
        """Whether the file leaves the initial state open, and the user has not chosen one."""

    def _starting_as_chosen(self, game: Game, scope: Scope) -> Game:
        if self.initial is None:
            return game
        return _starting(game, chosen_state(game, self.initial, scope, self.path))


def open_model(
    path: PathLike, initial: State | None, max_states: int, stop_at_target: bool = False
) -> OpenModel:
    if not reader_of(path):
        return _PrismModel(path, initial, max_states, stop_at_target)
    if stop_at_target:
        log.warning("--stop-at-target has no effect: %s lists all its states", path)
    return _ExplicitModel(path, initial, max_states, stop_at_target)


def vocabulary_of(game: Game, selection: Selection, given: Given) -> Vocabulary:
    scope = _extended(scope_of(game), selection, given)
    structures = [rewards.name for rewards in game.rewards]
    return Vocabulary(scope, game.players, structures, game.choices == game.states, selection.named)


def _extended(model: Scope, selection: Selection, given: Given) -> Scope:
    scope = model.copy(given)
    scope.define(selection.definitions)
    return scope


class _PrismModel(OpenModel):
    def __init__(
        self, path: PathLike, initial: State | None, max_states: int, stop_at_target: bool
    ) -> None:
        super().__init__(path, initial, max_states, stop_at_target)
        self._ending: Ending | None = None
        self._source = model_source(path)
        self._own: Given | None = None
        self._model: Model | None = None
        self._rows: Ints | None = None

    @cached_property
    def _file(self) -> ModelFile:
        return parse_model(self._source)

    @property
    def definitions(self) -> list[Definition]:
        return self._file.definitions

    def vocabulary(self, selection: Selection, given: Given) -> Vocabulary:
        names = {definition.name.text for definition in self.definitions}
        if (own := {name: given[name] for name in given if name in names}) != self._own:
            self._own, self._model, self._rows, self._game, self.failure = (
                own,
                None,
                None,
                None,
                None,
            )
        with self._failing_once():
            self._model = self._model or bind_model(self._file, given)
        model, structures = self._model, [rewards.name for rewards in self._file.rewards]
        scope = _extended(model.scope, selection, given)
        return Vocabulary(scope, model.players, structures, model.type == "dtmc", selection.named)

    def aim_at(self, question: Question | None) -> None:
        assert self._model is not None
        ended = None if question is None else where_play_ends(question)
        ending = None if ended is None else ending_of(self._model, ended, self.stop_at_target)
        if self.stop_at_target and ending is None:
            log.warning(
                "--stop-at-target has no effect%s: it needs one P, R or T operator whose play ends "
                'in a target, and which does not name "init" or "deadlock"',
                "" if question is None else f" on {printable(question.text, 200)}",
            )
        if identity_of(ending) != identity_of(self._ending):
            self._game = None
        self._ending = ending

    def game(self, scope: Scope, *, needs_initial: bool = True) -> Game:
        initial, model = self.initial, self._model
        assert model is not None
        condition = start_condition(initial, scope)
        with self._failing_once():
            rows = self._rows = initial_valuations(model) if self._rows is None else self._rows
        if condition is not None or (initial is None and needs_initial):
            check_one_initial(model, rows, condition)
        with self._failing_once():
            game = self._game = self._game or build_game(model, rows, self.max_states, self._ending)
        return self._starting_as_chosen(game, scope)

    @property
    def has_several_initial(self) -> bool:
        return self.initial is None and self._rows is not None and len(self._rows) > 1


class _ExplicitModel(OpenModel):
    _ambiguity: InputError | None = None

    def _built(self) -> Game:
        with self._failing_once():
            self._game = self._game or self._read_with_any_initial()
        return self._game

    def _read_with_any_initial(self) -> Game:
        try:
            # The user's state can be looked up only in the game, so any will do until then.
            return self._read(None if self.initial is None else 0)
        except SeveralInitial as error:
            self._ambiguity, game = error, self._read(0)
            if "init" not in game.labels:
                raise
            return _starting(game, int(np.argmax(game.labels["init"])))

    def _read(self, initial: int | None) -> Game:
        reader = importlib.import_module(f"ssgopt.readers.{reader_of(self.path)}")
        return reader.read(self.path, initial=initial, max_states=self.max_states)

    def vocabulary(self, selection: Selection, given: Given) -> Vocabulary:
        return vocabulary_of(self._built(), selection, given)

    def game(self, scope: Scope, *, needs_initial: bool = True) -> Game:
        game = self._built()
        if self._ambiguity and needs_initial:
            raise self._ambiguity
        return self._starting_as_chosen(game, scope)

    @property
    def has_several_initial(self) -> bool:
        return self._ambiguity is not None


def _starting(game: Game, state: int) -> Game:
    return game if game.initial == state else replace(game, initial=state)
