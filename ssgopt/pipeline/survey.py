"""What `ssgopt info` tells of a game with a goal: its structure, and each encoding's size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ssgopt.encodings.registry import BUILT_IN, find_encoding
from ssgopt.encodings.request import Request
from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.graph.mecs import mecs
from ssgopt.graph.sccs import sccs
from ssgopt.longrun import problem_of
from ssgopt.objectives import Analysis, analyse, is_long_run
from ssgopt.options import PRESOLVE_LEVELS, Options
from ssgopt.pipeline.long_run.encode import Encoder, encoding_name
from ssgopt.pipeline.long_run.options import refuse_what_does_not_apply
from ssgopt.pipeline.presolving import Remainder, level_of
from ssgopt.program.formats.definitions import Definitions
from ssgopt.program.lowerings import extrema_to_binaries, factors_to_variables
from ssgopt.program.program import Program
from ssgopt.support.arrays import Ints


def survey(game: Game, options: Options) -> dict[str, Any]:
    if is_long_run(game):
        return _of_long_run(game, options)
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    system = analysis.system()
    zero, one = int((analysis.upper() == 0).sum()), int((analysis.lower() == 1).sum())
    if game.required_goal().complement:
        zero, one = one, zero
    remainders = _at_each_level(analysis, options)
    chosen = remainders[level_of(options)]
    # An estimated horizon gives the same sizes as a sufficient one, without solving the game.
    request = Request(chosen.analysis.system(), options, chosen.names, stretch=1.0)
    return {
        "value_0": zero,
        "value_1": one,
        "infinite": int(np.isinf(analysis.lower()).sum()),
        "undecided": system.states,
        **_components(np.diff(analysis.offsets), np.diff(system.mecs().offsets)),
        "presolve": level_of(options),
        "presolved_states": len(chosen.names),
        "levels": {level: _what_is_left(left) for level, left in remainders.items()},
        "encodings": _sizes(
            options, lambda own: find_encoding(own.encoding)(replace(request, options=own))
        ),
    }


def _of_long_run(game: Game, options: Options) -> dict[str, Any]:
    """No state is decided on the graph, and there is no presolve."""
    refuse_what_does_not_apply(game, options)
    encoder = Encoder(problem_of(game))
    graph = encoder.problem.graph
    sizes = np.diff(sccs(graph, np.arange(game.states))[1]), np.diff(mecs(graph).offsets)
    plain = options.changed(warm_start="none", slack_variables=False)
    left = {"states": game.states, "choices": game.choices, "coefficients": game.transitions}
    return {
        **dict.fromkeys(("value_0", "value_1", "infinite"), 0),
        "undecided": game.states,
        **_components(*sizes),
        "presolve": "none",
        "presolved_states": game.states,
        "levels": {"none": left},
        "encodings": _sizes(plain, lambda own: encoder.program(encoding_name(game, own), own)),
    }


def _components(scc_sizes: Ints, mec_sizes: Ints) -> dict[str, int]:
    return {
        "sccs": len(scc_sizes),
        "largest_scc": int(scc_sizes.max(initial=0)),
        "mecs": len(mec_sizes),
        "largest_mec": int(mec_sizes.max(initial=0)),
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


def _sizes(options: Options, encode: Callable[[Options], Program]) -> dict[str, Any]:
    names = (*BUILT_IN, find_encoding(options.encoding).name)
    return {name: _size(partial(encode, options.changed(encoding=name))) for name in names}


def _size(encode: Callable[[], Program]) -> dict[str, Any]:
    try:
        program = factors_to_variables(extrema_to_binaries(encode()))  # as `export` writes it
    except TooLargeError as error:
        return {"built": False, "estimate": error.estimate, "reason": error.cause}
    except Unsupported as error:
        return {"built": False, "estimate": None, "reason": error.cause}
    defined = len(Definitions(program).columns)  # the solver sees neither them nor their rows
    return {
        "built": True,
        "variables": len(program.variables) - defined,
        "constraints": program.constraints - defined,
        "binaries": program.binaries,
        "degree": program.degree,
        "smallest_coefficient": program.smallest_coefficient,
    }
