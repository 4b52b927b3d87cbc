"""`--stop-at-target`: the states in which a query's play has ended need no successors."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ssgopt.readers.prism import terms
from ssgopt.readers.prism.bytecode import states_where
from ssgopt.readers.prism.model import Model
from ssgopt.readers.prism.names import label_key
from ssgopt.readers.prism.terms import Term
from ssgopt.support.arrays import Bools


class Ending(NamedTuple):
    """Where the play ends, as a condition on the model's variables."""

    condition: Term
    stops: bool
    """Whether the search stops there. If not, the condition serves only to suggest that."""

    def holds(self, columns: Mapping[str, NDArray[Any]], states: int) -> Bools:
        return states_where(self.condition, columns, states)


def ending_of(model: Model, condition: Term, stops: bool) -> Ending | None:
    """The ending for a query's condition, with the model's labels written out.

    None if it names "init" or "deadlock", which are known only once the game is built.
    """
    labels = {label_key(name): term for name, term in model.labels.items()}
    if any(name.startswith('"') and name not in labels for name in condition.variables()):
        return None

    @cache
    def written_out(term: Term) -> Term:
        if not term.operands:
            return labels.get(term.name, term)
        operands = tuple(map(written_out, term.operands))
        return terms.node(term.operation, term.type, term.origin, operands)

    return Ending(written_out(condition), stops)


def identity_of(ending: Ending | None) -> tuple[object, ...] | None:
    """What two endings have in common if they give the same game."""
    if ending is None or not ending.stops:
        return None
    return _key(ending.condition)


def _key(term: Term) -> tuple[object, ...]:
    return term.operation, term.name, repr(term.value), *map(_key, term.operands)
