"""Seeded families of games at any size. Every state is reachable, and the weights are exact."""

from __future__ import annotations

from collections.abc import Callable

from ssgopt.errors import InputError, TooLargeError, suggestion
from ssgopt.game.families import long_run, reachability, rewards
from ssgopt.game.families.moves import Random
from ssgopt.game.game import MAX_STATES, Game

FAMILIES: dict[str, Callable[[int, Random], Game]] = {
    "mec-chain": reachability.mec_chain,
    "big-mec": reachability.big_mec,
    "haddad-monmege": reachability.haddad_monmege,
    "random": reachability.random_with_mecs,
    "random-stopping": reachability.random_stopping,
    "delay": reachability.delay,
    "ladder": reachability.ladder,
    "rare-grid": reachability.rare_grid,
    "rare-random": reachability.rare_random,
    "random-profit": rewards.random_profit,
    "random-cost": rewards.random_cost,
    "random-discounted": rewards.random_discounted,
    "toll-chain": rewards.toll_chain,
    "random-average": long_run.random_average,
    "random-parity": long_run.random_parity,
}
MAX_SIZE = MAX_STATES // 5
"""The largest size, which keeps every family within what the readers take by default."""


def generate(family: str, size: int, seed: int = 0) -> Game:
    """Make a game of a family. Its last two states are the target and the sink.

    Args:
        family: One of the `FAMILIES`, which docs/games.md describes.
        size: From 1 to `MAX_SIZE`. The game has about 1 to 3 times as many states.
        seed: From 0 to 2³² - 1. The same seed always gives the same game.

    Returns:
        The game, with its goal.

    Raises:
        InputError: There is no such family, or the size or the seed is out of range.
    """
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}{suggestion(family, FAMILIES)}")
    if size < 1 or not 0 <= seed < 2**32:
        raise InputError("the size must be at least 1, and the seed from 0 to 4294967295")
    if size > MAX_SIZE:
        raise TooLargeError(f"the size is over the limit of {MAX_SIZE:,}")
    return FAMILIES[family](size, Random(seed))
