"""Condon's quadratic program, which needs a stopping game and so shifts the value."""

from __future__ import annotations

from functools import partial

import numpy as np

from ssgopt.encodings.bellman import Bellman, rounded_up
from ssgopt.encodings.request import Request, warning
from ssgopt.iteration.si import strategy_iteration
from ssgopt.program.program import Program
from ssgopt.transforms.half import half_probabilities
from ssgopt.transforms.no_one_act import no_one_act
from ssgopt.transforms.stopping import (
    leaking,
    require_room_for_chains,
    stopping,
    sufficient_chain_length,
)
from ssgopt.transforms.two_act import two_act

_DOUBLE_BITS = 53
_SOLVER_TOLERANCE = 1e-9


def condon(request: Request) -> Program:
    """The program for the game in normal form."""
    wanted = request.options.chain_length
    # Half probabilities only add to the game, so a hopeless one is refused before that work.
    require_room_for_chains(request.system.states + 2, request.system.choices, wanted)
    halved = request.transformed(lambda game: two_act(game).then(half_probabilities))
    enough = sufficient_chain_length(halved.system.states + 2)
    length = wanted or enough
    normal = halved.transformed(lambda game: stopping(game, length).then(no_one_act))
    warnings = _beyond_precision(2.0 ** -(length + 1), "--chain-length")
    if length < enough:
        warnings.append("the chains are too short to prove that rounding gives the exact values")
    return _stopping_program(request, normal, warnings)


def condon_eps(request: Request) -> Program:
    """The same program after 2Act alone, with a leak from each choice that stays in a MEC."""
    two = request.transformed(two_act)
    leaky = two.transformed(partial(leaking, leak=request.options.leak))
    if leaky.system.states == two.system.states:
        return _stopping_program(leaky, leaky, [])
    return _stopping_program(request, leaky, _beyond_precision(request.options.leak, "--leak"))


def _stopping_program(original: Request, stopped: Request, warnings: list[str]) -> Program:
    bellman = Bellman(stopped)
    bellman.add_slack_rows()
    bellman.add_products(bellman.slack, np.ones(stopped.system.states, np.bool_))
    if stopped is not original and original.system.states:
        extent = "; solver_error shows by how much"
        if original.stretch is None:
            bellman.builder.shift = _shift(original, stopped)
            extent = f", by at most {bellman.builder.shift:g}"
        warnings.append(f"making the game stop lowers its values{extent}")
    bellman.builder.notes += map(warning, warnings)
    return bellman.builder.build()


def _shift(original: Request, stopped: Request) -> float:
    """The shift as SI measures it on both games, rounded up to two digits."""
    size = original.system.states
    before, after = (strategy_iteration(r.system)[1][:size] for r in (original, stopped))
    return rounded_up(np.abs(before - after).max())


def _beyond_precision(leak: float, option: str) -> list[str]:
    if leak >= _SOLVER_TOLERANCE:
        return []
    limit = "double precision" if leak < 2.0**-_DOUBLE_BITS else "solvers' tolerances"
    return [
        f"the chance of stopping is beyond {limit}, so a solver may inflate the values "
        f"of end components; {option} changes it"
    ]
