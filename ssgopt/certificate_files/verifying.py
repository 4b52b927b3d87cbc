"""`ssgopt.verify`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ssgopt.certificate.standalone import MAX_BYTES, Invalid, Proof
from ssgopt.certificate_files import screening
from ssgopt.certificate_files.statement import difference, initial_bounds, threshold_answer
from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.options import require_between
from ssgopt.printable import printable
from ssgopt.support import clock
from ssgopt.support.digits import double_above, double_below
from ssgopt.support.files import PathLike
from ssgopt.support.json_numbers import json_ready

_LONGEST_QUERY = 300


@dataclass(frozen=True)
class Verification:
    """What a certificate proves. It is true exactly if the certificate is valid.

    Attributes:
        query: The query's text.
        states: How many states the game has.
        lower: A lower bound on the query's value in the initial state, rounded down.
        upper: An upper bound on it, rounded up.
        has_threshold: Whether a game was given whose query has a threshold.
    """

    reason: str | None = None
    """Why it is rejected. Then nothing else is known."""
    query: str | None = None
    is_about_model: bool = False
    """Whether it was compared with a game and a query. If not, `query` is the file's own word."""
    states: int | None = None
    lower: float | None = None
    upper: float | None = None
    gap: float | None = None
    """The widest gap between the bounds in any state."""
    holds: bool | None = None
    """The answer to the given game's threshold; None without one, or if it is left open."""
    has_threshold: bool = False

    def __bool__(self) -> bool:
        return self.reason is None

    def to_dict(self) -> dict[str, Any]:
        """As `--json` gives it."""
        return {
            "status": "valid" if self else "rejected",
            "valid": bool(self),
            "reason": self.reason,
            "query": self.query,
            "about_model": self.is_about_model,
            "states": self.states,
            **json_ready({"lower": self.lower, "upper": self.upper, "gap": self.gap}),
            "holds": self.holds,
        }

    def summary(self) -> list[tuple[str, str]]:
        """The same for people, as pairs of a heading and its text."""
        if self.reason is not None:
            return [("status", "rejected"), ("reason", self.reason)]
        about, query = "the given model and query", "query"
        if not self.is_about_model:
            query = "claims"
            about = "the file's own game; give the model and the query to confirm that it is theirs"
        holds = "not decided by these bounds" if self.holds is None else str(self.holds).lower()
        return [
            ("status", f"valid: the bounds hold in all {self.states:,} states"),
            ("about", about),
            *([(query, printable(self.query, _LONGEST_QUERY))] if self.query else []),
            ("bounds", f"[{self.lower!r}, {self.upper!r}] in the initial state"),
            ("gap", f"{self.gap:.2g} at the widest"),
            *([("holds", holds)] if self.has_threshold else []),
        ]


def verify(path: PathLike, game: Game | None = None, *, raise_limits: int = 1) -> Verification:
    """Check a certificate file. The verdict is the standalone checker's, but comes sooner.

    Args:
        path: The file, gzipped or not.
        game: A game with its goal, which the certificate then has to be about. For a certificate
            of `solve_fixed`, that is the `induced_game`.
        raise_limits: The factor by which the file may pass the limits on size, at most 32.

    Returns:
        What is proved, or why the file is rejected: forged, cut, oversized or about another game.

    Raises:
        InputError: The file cannot be opened, or the game has no goal.
    """
    require_between("raise-limits", raise_limits, 1, 32)
    if game is not None:
        game.required_goal()
    try:
        with clock.phase("read"), Path(path).open("rb") as file:
            proof = Proof(file.read(MAX_BYTES * raise_limits + 1), raise_limits)
        with clock.phase("verify"):
            if game is not None and (other := difference(proof, game)):
                return Verification(f"it is about another model or query; it differs in {other}")
            return _proved(proof, *screening.check(proof), game)
    except (Invalid, MemoryError) as error:
        return Verification(str(error) or "out of memory")
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", path) from None


def _proved(
    proof: Proof, lower: screening.Numbers, upper: screening.Numbers, game: Game | None
) -> Verification:
    low, high = initial_bounds(proof)
    with np.errstate(invalid="ignore"):
        gaps = (upper.high_word - lower.high_word) + (upper.low_word - lower.low_word)
    return Verification(
        query=proof.members["query"] if game is None else game.required_goal().text,
        is_about_model=game is not None,
        states=len(proof.states),
        lower=low if low is math.inf else double_below(low),
        upper=high if high is math.inf else double_above(high),
        gap=float(gaps[lower.high_word < np.inf].max(initial=0)),
        holds=None if game is None else threshold_answer(proof, game),
        has_threshold=game is not None and game.required_goal().threshold is not None,
    )
