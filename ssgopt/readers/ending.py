"""Where the play of a query ends, which is where `--stop-at-target` stops."""

from __future__ import annotations

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.readers.prism import terms
from ssgopt.readers.prism.building import ModelLabels
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.queries.goals import satisfying
from ssgopt.readers.queries.tree import Measure, Question


def where_play_ends(question: Question) -> Term | None:
    """The condition of the states whose successors cannot matter to the query, if it has one.

    In `φ U ψ` it is `ψ | !φ`. A lower step bound looks beyond those states, and so may a nested
    query.
    """
    measure = question.formula.whole
    if not isinstance(measure, Measure) or measure.window.first:
        return None
    if any(formula.parts for formula in measure.conditions):
        return None
    ended = measure.target.term
    if measure.before is not None:
        lost = terms.negation(measure.before.term, ended.origin)
        ended = terms.junction("|", [ended, lost], ended.origin)
    return None if ended.is_constant and not ended.value else ended


def check_answerable(game: Game, question: Question) -> None:
    """Refuse a query that needs the choices which `stop_at_target` left out of the game."""
    stopped = game.labels.stopped if isinstance(game.labels, ModelLabels) else None
    if stopped is None or not stopped.any():
        return
    ended = where_play_ends(question)
    is_known = ended is not None and '"deadlock"' not in ended.variables()
    if ended is None or not is_known or not satisfying(game, ended)[stopped].all():
        raise InputError(
            "the game was built with stop_at_target, and this query goes on beyond the states "
            "where it stops; load the model again for this query"
        )
