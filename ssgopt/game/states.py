"""Finding the state that a user means: by its number, its name or its variables' values."""

from __future__ import annotations

import logging
import re
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Mapping
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ssgopt.errors import InputError, suggestion
from ssgopt.printable import printable
from ssgopt.support.arrays import Ints

if TYPE_CHECKING:
    from ssgopt.game.game import Game

State = Hashable | Mapping[str, Any]
"""A state's number, its name, or a value for each of enough variables to tell it from the rest."""

_MOST_COMPARED = 20_000
"""A misspelt name is compared with at most this many names, so that the message comes at once."""
_PREFIXED = re.compile(r"(name|number):(.*)", re.DOTALL)
_WHOLE = re.compile(r"\s*[-+]?[0-9]{1,18}\s*")
_ASSIGNMENT = re.compile(r"\s*(\w+)\s*=\s*([^\s=]+)\s*")

log = logging.getLogger("ssgopt")


class StateNumber(int):
    """A state's number that is known to be one, and is never mistaken for a name."""


class StateIndex:
    """Looks up the states of one game. Every method raises `InputError` if it finds none."""

    def __init__(self, game: Game) -> None:
        # The game keeps its index, so a reference to the game would be a cycle that holds memory.
        self._count, self._names, self._variables = game.states, game.state_names, game.variables
        self._model_states = game.model_states
        self._orders: dict[tuple[str, ...], Ints] = {}
        self._has_warned = False

    def find(self, state: State, *, strict: bool = False) -> int:
        """An integer is a number if it can be one, and anything else is a name or values.

        An integer that is also another state's name gets a warning, or with `strict` an error.
        """
        if isinstance(state, StateNumber):
            return self.numbered(state)
        if isinstance(state, int | np.integer) and not isinstance(state, bool):
            return self._number_or_name(int(state), strict)
        if isinstance(state, str) and state not in self._numbers and is_prefixed(state):
            kind, _, rest = state.partition(":")
            return self.named(rest) if kind == "name" else self.numbered(rest)
        return self.named(state)

    def numbered(self, number: int | str) -> int:
        if not _WHOLE.fullmatch(str(number)) or not 0 <= int(number) < self._count:
            last = self._count - 1
            raise InputError(f"there is no state {number!s:.40}; the states are 0 to {last}")
        return int(number)

    def named(self, name: State) -> int:
        """In a game without names, a state goes by its values or its number."""
        if isinstance(name, Mapping):
            return self.with_values(name)
        text = name_text(name)
        if (state := self.with_name(text)) is not None:
            return state
        if isinstance(name, str) and self._variables and (values := _assignments(name)):
            return self.with_values(values)
        if self._names is not None:
            raise InputError(f"no state is named {text!r:.80}{self.name_hint(text)}")
        if _WHOLE.fullmatch(text):
            return self.numbered(text)
        if isinstance(name, tuple | list | np.ndarray) and self._variables:
            return self.in_order(list(name))
        values_too = f", or values for {', '.join(self._variables)}" * bool(self._variables)
        raise InputError(
            f"no state is named {text!r:.80}: the states of this game have no names; "
            f"give a number from 0 to {self._count - 1}{values_too}"
        )

    def name_hint(self, text: str) -> str:
        """The end of a message about an unknown name: the nearest one, if states have names."""
        return printable(suggestion(text[:200], islice(self._names or (), _MOST_COMPARED)), 500)

    def with_name(self, text: str) -> int | None:
        """The state with exactly this name, if there is one."""
        return self._numbers.get(text)

    def in_order(self, values: list[Any]) -> int:
        """The state with these values, which are in the order of the model's variables."""
        # A product's variables for its memory come last, and may be left out.
        is_fresh = self._model_states is not None and len(values) < len(self._variables)
        if len(values) != len(self._variables) and not is_fresh:
            raise InputError(
                f"the state has {len(values)} values, and the game has {len(self._variables)} "
                f"variables: {', '.join(self._variables) or 'none'}"
            )
        return self.with_values(dict(zip(self._variables, values, strict=False)))

    def with_values(self, values: Mapping[str, Any]) -> int:
        """The one state in which these variables have these values."""
        wanted = {name: self._value(name, value) for name, value in values.items()}
        if not wanted:
            raise InputError("name a state, or give the values of its variables")
        found, asked = self._fitting(wanted), _valuation_text(wanted)
        if len(found) == 0:
            nearest = _valuation_text(self._values_in(self._nearest(wanted)))
            raise InputError(f"no state has {asked}; the nearest has {nearest}")
        if self._model_states is not None and (self._model_states[found] == found).any():
            found = found[self._model_states[found] == found]  # those with fresh memory
        if len(found) > 1:
            differing = [n for n, v in self._variables.items() if (v[found] != v[found[0]]).any()]
            advice = f"give {', '.join(differing)} too" if differing else "give a name or a number"
            raise InputError(f"{len(found):,} states have {asked}; {advice}")
        return int(found[0])

    def _number_or_name(self, number: int, strict: bool) -> int:
        named = self.with_name(str(number))
        if named is None:
            return self.numbered(number)
        if not 0 <= number < self._count:
            return named
        if named != number and (strict or not self._has_warned):
            assert self._names is not None
            both = (
                f"{number} is the number of the state named {self._names[number]!r:.80}, and the "
                f"name of another; write 'name:{number}' or 'number:{number}' to say which you mean"
            )
            if strict:
                raise InputError(both)
            self._has_warned = True  # a loop over all states would otherwise flood the screen
            log.warning("%s. It is taken as the number", both)
        return number

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: state for state, name in enumerate(self._names or ())}

    def _value(self, name: str, value: Any) -> Any:
        if name not in self._variables:
            hint = suggestion(str(name)[:80], self._variables) or "; it has none"
            raise InputError(f"the game has no variable {name!r:.80}{hint}")
        number = _number_in(value) if isinstance(value, str) else _plain(value)
        if not isinstance(number, Real) or number != number:
            raise InputError(f"{name} is {value!r:.40}; give a number, true or false")
        return number

    def _fitting(self, values: dict[str, Any]) -> Ints:
        """A binary search among the states, which are sorted once for each set of variables."""
        names, wanted = tuple(values), tuple(values.values())
        columns = [self._variables[name] for name in names]
        if names not in self._orders:
            self._orders[names] = np.lexsort(columns[::-1])
        order: Any = self._orders[names]

        def key(state: int) -> tuple[Any, ...]:
            return tuple(column.item(state) for column in columns)

        first = bisect_left(order, wanted, key=key)
        is_alone = first + 1 >= len(order) or key(order[first + 1]) != wanted
        last = min(first + 1, len(order)) if is_alone else len(order)
        return order[first : bisect_right(order, wanted, first, last, key=key)]

    def _nearest(self, values: dict[str, Any]) -> int:
        """The state that differs in the fewest variables, and among those by the least."""
        differences, distance = np.zeros(self._count), np.zeros(self._count)
        for name, value in values.items():
            apart = np.abs(self._variables[name] - float(max(min(value, 1e300), -1e300)))
            differences, distance = differences + (apart > 0), distance + apart
        return int(np.argmin(np.where(differences == differences.min(), distance, np.inf)))

    def _values_in(self, state: int) -> dict[str, Any]:
        return {name: column.item(state) for name, column in self._variables.items()}


def name_text(name: object) -> str:
    """A name as a game stores it. NumPy's numbers print as Python's do, also inside a tuple."""
    return str(_plain(name))


def is_prefixed(text: str) -> bool:
    """Whether a text says what it is, as `name:0` and `number:0` do."""
    return _PREFIXED.fullmatch(text) is not None


def is_valuation(text: str) -> bool:
    """Whether a text gives values to variables, as `(x=1, y=true)` does."""
    return _assignments(text) is not None


def _plain(name: Any) -> Any:
    if type(name) in (tuple, list) or (isinstance(name, np.ndarray) and name.ndim):
        return tuple(map(_plain, name))
    # As a Python float, a float32 would print with digits that it does not have.
    return name.item() if isinstance(name, np.integer | np.bool_ | np.float64 | np.str_) else name


def _assignments(text: str) -> dict[str, str] | None:
    """The values in a text such as `(x=1, y=true)`, which is how `Game.state_name` shows them."""
    parts = re.split("[,&]", text.strip().removeprefix("(").removesuffix(")"))
    matches = [match for part in parts if (match := _ASSIGNMENT.fullmatch(part))]
    values = {match[1]: match[2] for match in matches}
    return values if len(values) == len(parts) else None


def _number_in(text: str) -> float | None:
    if (word := text.strip().lower()) in ("true", "false"):
        return word == "true"
    try:
        return int(word) if _WHOLE.fullmatch(word) else float(word)
    except ValueError:
        return None


def _valuation_text(values: Mapping[str, Any]) -> str:
    return printable(", ".join(f"{name}={str(v).lower()}" for name, v in values.items()), 300)
