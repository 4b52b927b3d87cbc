"""Warm starts: a guess of the values, which need not be right."""

from __future__ import annotations

import numpy as np

from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.bvi import approach
from ssgopt.iteration.si import ceiling, strategy_iteration
from ssgopt.iteration.strategies import in_range
from ssgopt.iteration.vi import value_iteration
from ssgopt.support import clock
from ssgopt.support.arrays import Floats

WarmStart = str | Floats
"""The name of a method, or the user's guess of the objective's value in each state."""


def guess_for(system: BellmanSystem, warm_start: WarmStart) -> Floats | None:
    with clock.phase("warm start"):
        if not isinstance(warm_start, str):
            return in_range(system, warm_start[system.state_numbers])
        # A guess need not converge, so a slow component gets about as many sweeps as it has states.
        sweeps = int(np.clip(4 * np.diff(system.components).max(initial=0), 250, 5_000))
        if warm_start == "vi":
            return value_iteration(system, sweeps)
        if warm_start == "bvi":
            bounds = approach(system, system.values(), ceiling(system), sweeps)
            return bounds.lower if system.least else bounds.upper
        return strategy_iteration(system)[1] if warm_start == "si" else None
