"""What an objective declares to the readers, the writers and the checker.

How an objective is solved is declared by the subclasses in `ssgopt.objectives`.
"""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

from ssgopt.errors import InputError, suggestion
from ssgopt.support.arrays import Bools

if TYPE_CHECKING:
    from ssgopt.game.goal import Goal

Field = Literal["target", "avoid", "complement", "rewards", "discount", "priorities"]
"""The fields of a `Goal` that only some objectives use."""
Labeller = Callable[[str, Bools], str]
"""Gives these states a label, if possible of this name. Returns the label as a query spells it."""

BUILT_IN = ("reachability", "total_reward", "reward_to_target", "mean_payoff", "parity")

_declared: dict[str, Declaration] = {}


@dataclass(frozen=True)
class Declaration:
    """An objective, as far as it can be described without solving anything.

    Whatever an objective leaves undeclared is refused by the code that would need it.
    """

    meaning: str
    """What a state's value is, as a phrase without an article."""
    top: float
    """The most that a state can be worth."""
    _: KW_ONLY
    fields: tuple[Field, ...] | None = None
    """The fields of `Goal` that it uses. They are also its members in our JSON files."""
    required: tuple[Field, ...] = ()
    """Those of `fields` that a file has to give."""
    path: Callable[[Goal, Labeller], str] | None = None
    """Spells a goal in PRISM's logic: the text between the brackets of `P` or `R`."""
    rules: str | None = None
    """The objective by whose rules the checkers test it, if that is not its own name. Naming one
    is a promise that both have the same value on every game."""
    allows_negative: Callable[[Goal], bool] = lambda _: False
    """Whether the rewards of a goal may be negative, and with them its values."""


def register_objective(name: str, objective: Declaration) -> None:
    """Add an objective from outside the package.

    Args:
        name: What `Goal.objective` and our JSON files call it.
        objective: An `ssgopt.objectives.Objective`.

    Raises:
        InputError: The name is that of a built-in objective.
    """
    if name in BUILT_IN:
        raise InputError(f"the objective {name!r} is built in; choose another name")
    _declared[name] = objective


def declaration_of(name: str) -> Declaration:
    """A registered objective, or else the `OBJECTIVE` of the module `ssgopt.objectives.NAME`."""
    if name not in _declared:
        module = f"ssgopt.objectives.{name}"
        exists = name.isascii() and name.isidentifier() and importlib.util.find_spec(module)
        found = getattr(importlib.import_module(module), "OBJECTIVE", None) if exists else None
        if found is None:
            hint = suggestion(name[:80], [*BUILT_IN, *_declared])
            raise InputError(f"there is no objective {name!r:.80}{hint}")
        _declared[name] = found
    return _declared[name]
