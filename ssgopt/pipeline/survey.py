"""What `ssgopt info` tells of a game with a goal: its structure, and each encoding's size."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ssgopt.encodings.registry import BUILT_IN, find_encoding
from ssgopt.encodings.request import Request
from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.objectives import Analysis, analyse
from ssgopt.options import PRESOLVE_LEVELS, Options
from ssgopt.pipeline.presolving import Remainder, level_of
from ssgopt.program.lowerings import extrema_to_binaries, factors_to_variables


def survey(game: Game, options: Options) -> dict[str, Any]:
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    system = analysis.system()
    zero, one = int((analysis.upper() == 0).sum()), int((analysis.lower() == 1).sum())
    if game.required_goal().complement:
        zero, one = one, zero
    sccs, found = np.diff(analysis.offsets), np.diff(system.mecs().offsets)
    remainders = _at_each_level(analysis, options)
    chosen = remainders[level_of(options)]
    # An estimated horizon gives the same sizes as a sufficient one, without solving the game.
    request = Request(chosen.analysis.system(), options, chosen.names, stretch=1.0)
    return {
        "value_0": zero,
        "value_1": one,
        "infinite": int(np.isinf(analysis.lower()).sum()),
        "undecided": system.states,
        "sccs": len(sccs),
        "largest_scc": int(sccs.max(initial=0)),
        "mecs": len(found),
        "largest_mec": int(found.max(initial=0)),
        "presolve": level_of(options),
        "presolved_states": len(chosen.names),
        "levels": {level: _what_is_left(left) for level, left in remainders.items()},
        "encodings": {
            name: _size(name, request) for name in (*BUILT_IN, find_encoding(options.encoding).name)
        },
    }


def _at_each_level(analysis: Analysis, options: Options) -> dict[str, Remainder]:
    remainders = {}
    for level in PRESOLVE_LEVELS:
        try:
            remainders[level] = Remainder.of(analysis, options.changed(presolve=level))
        except Unsupported:
            if level == level_of(options):
                raise
    return remainders


def _what_is_left(remainder: Remainder) -> dict[str, int]:
    system = remainder.analysis.system()
    coefficients = len(system.graph.successors)
    return {"states": system.states, "choices": system.choices, "coefficients": coefficients}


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
