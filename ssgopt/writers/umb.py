"""UMB version 1, packed with gzip as PRISM packs it."""

from __future__ import annotations

import gzip
import io
import json
import logging
import tarfile
from contextlib import nullcontext
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ssgopt import __version__
from ssgopt.errors import TooLargeError
from ssgopt.game.assembly import mask_of
from ssgopt.game.game import Game
from ssgopt.game.weights import Weights
from ssgopt.readers.umb.numbers import MAX_RATIONAL_BITS
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, group_of, offsets_of
from ssgopt.writers.blocks import actions_of

Files = dict[str, NDArray[Any]]

_BOOL = {"type": "bool", "size": 1}
_DOUBLE = {"type": "double", "size": 64}
_PRISM_RATIONAL_BITS = 128

log = logging.getLogger("ssgopt")


def write(game: Game, stream: IO[bytes], exact: bool, packed: bool) -> None:
    """A game of one player is written as an MDP, or as a chain if that player has no choice."""
    is_game = len(game.players) > 1
    is_chain = not is_game and game.choices == game.states
    files: Files = {} if is_chain else {"state-to-choices.bin": game.choice_offsets}
    if is_game:
        files["state-to-player.bin"] = game.owners
    files["state-is-initial.bin"] = _bitset(mask_of(game.initial, game.states))
    files["choice-to-branches.bin"] = game.branch_offsets
    files["branch-to-target.bin"] = game.successors.astype(np.int64)
    probabilities = {"branch-to-probability.bin": Weights(game.probabilities, game.exact)}
    probability_type = _add_numbers(probabilities, exact, files)
    system: dict[str, Any] = {
        "time": "discrete",
        "#players": 0 if is_chain else len(game.players),
        "#states": game.states,
        "#initial-states": 1,
        "#choices": game.choices,
        "#choice-actions": _add_actions(game, files),
        "#branches": game.transitions,
        "#branch-actions": 0,
        "#observations": 0,
        "branch-probability-type": probability_type,
    }
    index: dict[str, Any] = {
        "format-version": 1,
        "format-revision": 0,
        "file-data": {"tool": "ssgopt", "tool-version": __version__},
        "transition-system": system,
        "annotations": {"aps": _add_labels(game, files)},
    }
    if is_game:
        system["player-names"] = game.players
    else:
        index["file-data"]["parameters"] = {"player": game.players[0]}  # PRISM refuses it above
    if game.rewards:
        index["annotations"]["rewards"] = _add_rewards(game, is_chain, exact, files)
    if game.variables:
        index["valuations"] = {"states": _add_variables(game, files)}
    files = {"index.json": _bytes(json.dumps(index, indent=2).encode()), **files}
    packer: Any = gzip.GzipFile("", "wb", 4, stream, mtime=0) if packed else nullcontext(stream)
    with packer as target:
        _write_tar(files, target)


def _write_tar(files: Files, stream: IO[bytes]) -> None:
    with tarfile.open(fileobj=stream, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, array in files.items():
            clock.check()
            entry = tarfile.TarInfo(name)
            entry.size = array.nbytes
            little_endian = array.astype(array.dtype.newbyteorder("<"), copy=False)
            archive.addfile(entry, io.BytesIO(little_endian.tobytes()))


def _bytes(data: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(data, dtype=np.uint8)


def _bitset(states: Bools) -> NDArray[np.uint8]:
    return np.packbits(np.pad(states, (0, -len(states) % 64)), bitorder="little")


def _add_actions(game: Game, files: Files) -> int:
    """Action 0 has the empty name."""
    names = [b"", *(name.encode(errors="replace") for name in game.action_names)]
    files["actions/choices/values.bin"] = (actions_of(game) + 1).astype(np.uint32)
    files["actions/choices/string-mapping.bin"] = offsets_of([len(name) for name in names])
    files["actions/choices/strings.bin"] = _bytes(b"".join(names))
    return len(names)


def _add_numbers(columns: dict[str, Weights], exact: bool, files: Files) -> dict[str, Any]:
    """Add files whose numbers share a type, and give that type."""
    if not exact:
        files.update({name: weights.doubles for name, weights in columns.items()})
        return _DOUBLE
    written = {name: weights.tabled() for name, weights in columns.items()}
    parts = {
        name: [part for weight in each.table for part in weight.as_integer_ratio()]
        for name, each in written.items()
    }
    size = 8 * (max(part.bit_length() for each in parts.values() for part in each) // 64 + 1)
    if 16 * size > MAX_RATIONAL_BITS:
        raise TooLargeError(f"a fraction takes over {MAX_RATIONAL_BITS} bits; leave out --exact")
    if 16 * size > _PRISM_RATIONAL_BITS:
        log.warning(
            "a fraction takes %d bits, and PRISM reads only %d; for PRISM, leave out --exact",
            16 * size,
            _PRISM_RATIONAL_BITS,
        )
    for name, each in written.items():
        table = _bytes(b"".join(part.to_bytes(size, "little", signed=True) for part in parts[name]))
        files[name] = table.reshape(-1, 2 * size)[each.index]
    return {"type": "rational", "size": 16 * size}


def _add_rewards(game: Game, is_chain: bool, exact: bool, files: Files) -> dict[str, Any]:
    described = {}
    for number, rewards in enumerate(game.rewards, 1):
        earned = dict(zip(("states", "choices"), rewards.amounts, strict=True))
        if is_chain:  # there PRISM passes over the rewards of choices
            earned["branches"] = earned.pop("choices").take(group_of(game.branch_offsets))
        earned = {kind: each for kind, each in earned.items() if each.doubles.any()} or earned
        is_exact = exact and all(each.tabled().is_complete for each in earned.values())
        if exact and not is_exact:
            log.warning("some rewards of %r are only doubles, so all are written so", rewards.name)
        columns = {f"annotations/rewards/{number}/{k}/values.bin": w for k, w in earned.items()}
        described[str(number)] = {
            **({"alias": rewards.name} if rewards.name else {}),
            "applies-to": list(earned),
            "type": _add_numbers(columns, is_exact, files),
        }
    return described


def _add_labels(game: Game, files: Files) -> dict[str, Any]:
    """Users' names go in aliases, never in the archive's paths."""
    described = {}
    for number, name in enumerate(name for name in game.labels if name != "init"):
        described[f"ap{number}"] = {"alias": name, "applies-to": ["states"], "type": _BOOL}
        files[f"annotations/aps/ap{number}/states/values.bin"] = _bitset(game.labels[name])
    return described


def _add_variables(game: Game, files: Files) -> dict[str, Any]:
    """Each variable takes whole bytes, which gzip packs well enough."""
    described: list[dict[str, Any]] = []
    columns = []
    for name, values in game.variables.items():
        if values.dtype.kind == "b":
            described += [{"name": name, "type": _BOOL}, {"padding": 7}]
        elif values.dtype.kind == "f":
            described.append({"name": name, "type": _DOUBLE})
            values = values.astype("<f8")
        else:
            size = next(
                s for s in (1, 2, 4, 8) if s == 8 or (values.astype(f"i{s}") == values).all()
            )
            described.append({"name": name, "type": {"type": "int", "size": 8 * size}})
            values = values.astype(f"<i{size}")
        columns.append(np.ascontiguousarray(values).view(np.uint8).reshape(game.states, -1))
    files["valuations/states/valuations.bin"] = packed = np.hstack(columns)
    unique = len(np.unique(packed.view(f"V{packed.shape[1]}"))) == game.states
    return {"unique": unique, "classes": [{"variables": described}]}
