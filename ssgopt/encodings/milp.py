"""The value as a mixed-integer linear program. It needs nothing for end components."""

from __future__ import annotations

import numpy as np

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.request import Request
from ssgopt.program.program import AT_LEAST, EQUAL, Affine, Family, Program
from ssgopt.support.arrays import offsets_of


def milp(request: Request) -> Program:
    """Minimise Σ v, with v ≥ q for each choice of Maximizer and the one that Minimizer picks.

    Where the value is the greatest solution, the signs and the players change places.
    """
    bellman, system = Bellman.extremal(request), request.system
    builder, state_of = bellman.builder, system.graph.state_of
    picker, bound = ("Minimizer", "at least") if system.least else ("Maximizer", "at most")
    picking = ~system.proper_player & (bellman.counts > 1)
    options = np.flatnonzero(picking[state_of])
    family = Family("b", options, f"1 if {picker} takes this choice")
    picks = builder.add_variables(family, binary=True)
    picked = Affine.of_variables(picks)
    # A choice that is not picked is switched off by the most that it can beat its state by.
    most = bellman.upper_q if system.least else bellman.upper[state_of]
    switched_off = ((picked - 1.0) * -most[options]).scattered(options, system.choices)
    rows = builder.add_rows(
        Family("choice", np.arange(system.choices), f"the state is worth {bound} this choice"),
        bellman.slack * np.where(system.proper_player, 1.0, -1.0)[state_of] + switched_off,
        np.where(bellman.counts[state_of] == 1, EQUAL, AT_LEAST),
    )
    bellman.start_on(rows)
    sums = builder.add_rows(
        Family("one", np.arange(picking.sum()), f"{picker} takes one choice"),
        picked.summed(offsets_of(bellman.counts[picking])) - 1.0,
        EQUAL,
    )
    if bellman.strategy is not None:
        builder.set_start(picks[np.searchsorted(options, bellman.strategy[picking])], 1.0, sums)
    return builder.build()
