"""Games written to files, in the format that the extension names."""

from __future__ import annotations

import logging
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.spelling import with_spelled_goal
from ssgopt.game.structures import with_sound_rewards
from ssgopt.game.weights import Rounded
from ssgopt.readers.explicit.companions import found_rewards, reward_endings
from ssgopt.support.files import Outputs, PathLike, extension, writing
from ssgopt.writers import explicit, json, prism, umb
from ssgopt.writers.names import identifiers, with_identifiers

__all__ = ["Saved", "check_extension", "companions", "save", "write_game"]

_PRISM = (".prism", ".smg", ".nm", ".pm")

log = logging.getLogger("ssgopt")


class Saved(NamedTuple):
    """What `save` wrote.

    Attributes:
        paths: Every file, the named one first.
    """

    paths: tuple[Path, ...]
    query: str | None
    """The query that gives the goal again, where the format cannot hold it."""


def save(game: Game, path: PathLike, *, exact: bool = False) -> Saved:
    """Write a game with its rewards and its goal. All its files appear together, or none does.

    JSON holds the goal. The other formats get it as labels, and as a query in `PATH.props`.

    Args:
        game: The game. A reward structure that is at fault is left out with a warning, unless the
            goal needs it.
        path: Ends in `.json`, `.umb`, `.tra` or `.prism`, and then perhaps `.gz`. A `.tra` file
            gets `.lab`, `.sta`, `.srew` and `.trew` files beside it.
        exact: Keep fractions in UMB and `.tra`, which otherwise hold doubles as PRISM's own
            exports do. JSON and PRISM text always keep them.

    Returns:
        The files that were written, and the query.

    Raises:
        InputError: The extension is unknown, a file cannot be written, or `exact` is asked of
            probabilities that are only doubles.
    """
    with writing() as outputs:
        return write_game(game, path, outputs, exact)


def write_game(game: Game, path: PathLike, outputs: Outputs, exact: bool = False) -> Saved:
    """`save`, as one of several outputs."""
    kind = check_extension(path)
    if exact:
        _check_exact(game)
    # An MDP is read as a game of the one player "1". As PRISM text it becomes an MDP again.
    as_game = len(game.players) > 1 if kind == ".umb" else kind == ".tra" or game.players != ("1",)
    game = _prepared(game, kind, as_game)
    _warn_of_rounding(game, path)
    *beside, props = companions(path, game)
    if kind == ".json":
        json.write(game, outputs.text(path))
    elif kind == ".umb":
        umb.write(game, outputs.binary(path), exact, packed=not _gzip_suffix(Path(path)))
    elif kind == ".tra":
        explicit.write(game, [outputs.text(file) for file in (path, *beside)], exact)
        _warn_of_older_rewards(game, path)
    else:
        prism.write(game, outputs.text(path), as_game)
    if kind == ".json" or game.goal is None:
        return Saved((Path(path), *beside), None)
    outputs.text(props).write(f"{game.goal.text}\n")
    return Saved((Path(path), *beside, props), game.goal.text)


def _check_exact(game: Game) -> None:
    if game.exact is None:
        raise InputError("the game holds only doubles, so there are no exact fractions to write")
    if not game.exact.is_complete:
        raise InputError(
            "some probabilities are only doubles, so leave out --exact; "
            "JSON and PRISM text keep the fractions of the others"
        )


def _prepared(game: Game, kind: str, as_game: bool) -> Game:
    """The game with the names that the format can hold, and its goal spelled in them."""
    if kind == ".tra" or kind in _PRISM:
        game = with_identifiers(with_sound_rewards(game, partial(identifiers, kept=[""])))
    else:
        game = with_sound_rewards(game)
    if kind == ".json" or game.goal is None:
        return game
    return with_spelled_goal(game, game.goal, as_game=as_game)


def _warn_of_rounding(game: Game, path: PathLike) -> None:
    """No format can hold an irrational threshold or discount."""
    if (goal := game.goal) is None:
        return
    numbers = {"threshold": goal.threshold and goal.threshold.bound, "discount": goal.discount}
    for what, number in numbers.items():
        if isinstance(number, Rounded):
            log.warning(
                "the %s is not a fraction, and %s has it rounded to about 29 digits; "
                "for the query itself, give it again with -p",
                what,
                path,
            )


def _warn_of_older_rewards(game: Game, path: PathLike) -> None:
    if not game.rewards and (found := found_rewards(path)):
        log.warning(
            "the game has no rewards, but %s will be read as its own; move that file away",
            next(filter(None, found[0])),
        )


def check_extension(path: PathLike) -> str:
    """The extension of `path`, if a game can be saved under it."""
    if (kind := extension(path)) not in (".json", ".umb", ".tra", *_PRISM):
        raise InputError("to save a game, end the name in .json, .umb, .tra or .prism", path)
    return kind


def companions(path: PathLike, game: Game | None = None) -> list[Path]:
    """The files that `save` may write beside `path`. The last is for the query.

    Those for rewards are among them only if the game is given.
    """
    kind, path = check_extension(path), Path(path)
    structures = 0 if game is None else len(game.rewards)
    endings = [".lab", ".sta", *reward_endings(structures)] if kind == ".tra" else []
    # Not `game.props`, which may well be the user's own file that the goal came from.
    return [*(_beside(path, e) for e in endings), _beside(path, f"{kind}.props", packed=False)]


def _gzip_suffix(path: Path) -> str:
    return path.suffix if path.suffix.lower() == ".gz" else ""


def _beside(path: Path, kind: str, packed: bool = True) -> Path:
    tail = _gzip_suffix(path)
    return path.with_name(Path(path.name.removesuffix(tail)).stem + kind + tail * packed)
