"""A result's certificate as a file. docs/certificates.md has the format."""

from __future__ import annotations

import gzip
import json
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ssgopt.certificate.certificate import LOWER, UPPER, Certificate
from ssgopt.certificate.standalone import OBJECTIVES, Invalid, Oversized, Proof
from ssgopt.certificate_files import screening
from ssgopt.certificate_files.statement import (
    exact_text,
    game_members,
    goal_members,
    threshold_answer,
    threshold_text,
)
from ssgopt.controllers.fixing import Secured
from ssgopt.errors import InputError
from ssgopt.game.negative_rewards import has_negative_rewards
from ssgopt.objectives import is_long_run
from ssgopt.result import Result
from ssgopt.support.files import Outputs, PathLike, writing

FORMAT = "ssgopt-certificate"

_EXACT = Context(prec=2000)
"""Enough digits for any sum of doubles."""
_PAIR = Context(prec=36)
_RAISED = 2**20
"""A factor that lifts the checkers' limits on size."""

Spelling = Callable[[float, float], Decimal]
"""A decimal for a double and what is added to it."""

log = logging.getLogger("ssgopt")


def save_certificate(result: Result, path: PathLike) -> None:
    """Write the proof of a result's bounds, for `verify` or for anyone's own checker.

    Args:
        result: What `solve`, `certify` or `solve_fixed` gave. Its bounds are proved whatever its
            status is, however far apart they are.
        path: The file, which is JSON, gzipped if the name ends in `.gz`. It appears whole or not
            at all.

    Raises:
        InputError: The query has no such proof, or the file cannot be written.
    """
    with writing() as outputs:
        write_certificate(result, path, outputs)


def write_certificate(result: Result, path: PathLike, outputs: Outputs) -> None:
    """`save_certificate`, as one of several outputs. What is written has passed the check."""
    if not isinstance(result, Result):
        raise InputError("a step-bounded, nested or filtered query has no certificate", path)
    if (rules := _proved(result).game.required_goal().rules) not in OBJECTIVES:
        raise InputError(f"certificate files have no rules for the objective {rules!r}", path)
    *shortened, exact = _spellings(_certificate(result))
    for spelling in shortened:
        with suppress(Invalid):
            return _write_checked(result, spelling, path, outputs)
    try:
        return _write_checked(result, exact, path, outputs)
    except Invalid as error:
        raise InputError(f"the result's certificate does not hold: {error}", path) from None


def _write_checked(result: Result, spelling: Spelling, path: PathLike, outputs: Outputs) -> None:
    data = _encoded(_members(result, spelling))
    # The work that a checker spends on a file depends on its size as stored.
    stored = gzip.compress(data, 4) if Path(path).suffix.lower() == ".gz" else data
    try:
        screening.check(proof := Proof(stored))
    except Oversized as error:
        screening.check(proof := Proof(data, _RAISED))
        log.warning("%s needs verify --raise-limits (%s)", path, error)
    if result.holds is not None and threshold_answer(proof, result.game) is None:
        log.warning(
            "the threshold was decided on the graph, and the bounds in %s are too wide to show "
            "that; with --exact they do",
            path,
        )
    outputs.binary(path).write(data)


def _spellings(certificate: Certificate) -> Iterator[Spelling]:
    """The shortest first. The rounding margins allow it, unless a step meets a bound exactly."""
    if not any(low_words.any() for low_words in certificate.low_words or ()):
        yield lambda double, _: Decimal(repr(double))
    else:
        yield lambda double, low_word: _PAIR.add(Decimal(double), Decimal(low_word))
    yield lambda double, low_word: _EXACT.add(Decimal(double), Decimal(low_word))


def _members(result: Result, spelling: Spelling) -> dict[str, Any]:
    game, certificate = _proved(result).game, _certificate(result)
    goal = game.required_goal()
    bounds = [_bounds(certificate, side, spelling, goal.complement) for side in (LOWER, UPPER)]
    lower, upper = reversed(bounds) if goal.complement else bounds
    rank = np.zeros(game.states, np.int64) if certificate.rank is None else certificate.rank
    meaning = "1 minus " * goal.complement + f"the {goal.declaration.meaning}"
    fixed = " The game has only a given strategy's choices." * isinstance(result, Secured)
    has_rank = goal.rewards is not None and certificate.witnesses is None
    members = {
        "format": FORMAT,
        "version": 1,
        "comment": f"In each state, lower <= {meaning} <= upper. That is the query's value.{fixed}",
        "query": goal.text,
        "threshold": threshold_text(game),
        "goal": goal_members(game),
        "game": game_members(game),
        "lower": lower,
        "upper": upper,
        "strategy": (certificate.strategy - game.choice_offsets[:-1]).tolist(),
        "rank": np.where(certificate.lower == np.inf, rank, 0).tolist() if has_rank else None,
    }
    # Version 1 is written wherever it suffices, so that older checkers go on taking such files.
    is_signed = has_negative_rewards(goal) or (certificate.lower < 0).any()
    if certificate.witnesses is not None or is_signed:
        members["goal"]["priorities"] = (
            None if goal.priorities is None else goal.priorities.tolist()
        )
        members |= {"version": 2, **_witnesses(certificate, spelling)}
    return members


def _witnesses(certificate: Certificate, spelling: Spelling) -> dict[str, Any]:
    """The members that version 2 adds."""
    members: dict[str, Any] = {}
    for side, witness in zip(
        ("lower", "upper"), certificate.witnesses or (None, None), strict=True
    ):
        members[f"{side}_ranks"] = witness and witness.ranks.ravel().tolist()
        bias = None if witness is None or witness.bias is None else witness.bias.tolist()
        texts = {
            h: _text(spelling(h + 0.0, 0.0)) if isinstance(h, float) else exact_text(h)
            for h in set(bias or ())
        }
        members[f"{side}_bias"] = bias and [texts[h] for h in bias]
    return members


def _text(number: Decimal) -> str:
    number = _EXACT.normalize(number)
    return f"{number:f}" if -5 < number.adjusted() < 16 else f"{number:e}"


def _proved(result: Result) -> Result:
    return result.induced if isinstance(result, Secured) else result


def _certificate(result: Result) -> Certificate:
    """A result whose bounds were dropped has those that hold for any game."""
    game, certificate = _proved(result).game, _proved(result).certificate
    if certificate is None and (is_long_run(game) or has_negative_rewards(game.required_goal())):
        raise InputError("the result's bounds were dropped, so it has no certificate")
    top = 1.0 if game.required_goal().rewards is None else math.inf
    widest = np.zeros(game.states), np.full(game.states, top)
    return certificate or Certificate(*widest, game.choice_offsets[:-1])


def _bounds(certificate: Certificate, side: int, spelling: Spelling, complement: bool) -> list[str]:
    def text(pair: complex) -> str:
        if pair.real == math.inf:
            return "inf"
        number = spelling(pair.real + 0.0, pair.imag)
        return _text(_EXACT.subtract(1, number) if complement else number)

    # As one complex number, a double and its low word are quick to tell from the others.
    pairs = (certificate.lower, certificate.upper)[side].astype(np.complex128)
    if certificate.low_words is not None:
        pairs.imag = (1, -1)[side] * certificate.low_words[side]
    distinct, index = np.unique(pairs, return_inverse=True)
    texts = np.array([text(pair) for pair in distinct.tolist()], object)[index]
    for state, both in certificate.rational.items():
        texts[state] = exact_text(Fraction(1 - both[side] if complement else both[side]))
    return texts.tolist()


def _encoded(members: dict[str, Any]) -> bytes:
    """JSON with a line for each member."""

    def text(value: Any, indent: str) -> str:
        if not isinstance(value, dict):
            return json.dumps(value, separators=(",", ":"))
        lines = (f'{indent}  "{key}": {text(item, indent + "  ")}' for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return f"{text(members, '')}\n".encode()
