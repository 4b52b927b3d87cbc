"""What `ssgopt info` tells of a game with a goal: its structure, and each encoding's size."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ssgopt.encodings.registry import BUILT_IN, find_encoding
from ssgopt.encodings.request import Request
from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.objectives import analyse
from ssgopt.options import Options
from ssgopt.program.lowerings import extrema_to_binaries, factors_to_variables


def survey(game: Game, options: Options) -> dict[str, Any]:
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    system = analysis.system()
    zero, one = int((analysis.upper() == 0).sum()), int((analysis.lower() == 1).sum())
    if game.required_goal().complement:
        zero, one = one, zero
    sccs, found = np.diff(analysis.offsets), np.diff(system.mecs().offsets)
    # An estimated horizon gives the same sizes as a sufficient one, without solving the game.
    request = Request(system, options, system.state_numbers, stretch=1.0)
    return {
        "value_0": zero,
        "value_1": one,
        "infinite": int(np.isinf(analysis.lower()).sum()),
        "undecided": system.states,
        "sccs": len(sccs),
        "largest_scc": int(sccs.max(initial=0)),
        "mecs": len(found),
        "largest_mec": int(found.max(initial=0)),
        "encodings": {
            name: _size(name, request) for name in (*BUILT_IN, find_encoding(options.encoding).name)
        },
    }


def _size(name: str, request: Request) -> dict[str, Any]:
    try:
        # As `export` writes it by default.
        request = replace(request, options=request.options.changed(encoding=name))
        program = factors_to_variables(extrema_to_binaries(find_encoding(name)(request)))
    except TooLargeError as error:
        return {"built": False, "estimate": error.estimate, "reason": error.cause}
    except Unsupported as error:
        return {"built": False, "estimate": None, "reason": error.cause}
    return {
        "built": True,
        "variables": len(program.variables),
        "constraints": program.constraints,
        "binaries": program.binaries,
        "degree": program.degree,
        "smallest_coefficient": program.smallest_coefficient,
    }
