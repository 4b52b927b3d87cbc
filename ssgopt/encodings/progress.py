"""Progress constraints: rows of linear size that rule out a MEC's wrong fixed points.

w(s) bounds the expected number of steps until the play takes an exit. It must fall along every
staying choice of the proper player's opponent, and along the one that gives a state of the
proper player its zero factor. encodings/mecs.md has the proof.
"""

from __future__ import annotations

import numpy as np

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.horizons import LONG_HORIZON, MAX_HORIZON, Horizons
from ssgopt.encodings.request import warning
from ssgopt.errors import TooLargeError
from ssgopt.graph.mecs import Mecs
from ssgopt.program.program import AT_LEAST, Affine, Family

_NO_HORIZON = "--encoding lcp --mec least and --encoding milp have no horizon"


def add_progress(bellman: Bellman, mecs: Mecs, horizons: Horizons) -> Affine:
    """Add the rows for these MECs, and return each choice's factor."""
    system, graph, builder = bellman.system, bellman.graph, bellman.builder
    if not len(mecs.states):
        return bellman.slack
    _check_horizon(bellman, horizons)
    builder.estimated = bool(bellman.request.stretch and not bellman.request.options.horizon)
    horizon = horizons.lengths[mecs.numbers(system.states)]
    states, staying = np.sort(mecs.states), np.flatnonzero(mecs.stays)
    optional = staying[(system.proper_player & (bellman.counts > 1))[graph.state_of[staying]]]
    family = Family("w", np.arange(len(states)), "a bound on the expected steps to an exit")
    w_columns = builder.add_variables(family, upper=horizon[states] - 1)
    t_columns = builder.add_variables(Family("t", optional, "0 if this choice makes progress"))
    w = Affine.of_variables(w_columns).scattered(states, system.states)
    t = Affine.of_variables(t_columns).scattered(optional, system.choices)
    owner = graph.state_of[staying]
    fall = w[owner] - w.combined(system.matrix[staying]) - 1.0
    rows = builder.add_rows(
        Family("progress", staying, "this choice brings an exit a step nearer, or pays with t"),
        fall + t[staying] * horizon[owner],
        AT_LEAST,
    )
    if horizons.start is not None:
        delaying, steps = horizons.start.choices, np.minimum(horizons.start.steps, horizon - 1)
        row_of = np.full(system.choices, -1)
        row_of[staying] = rows
        builder.set_start(w_columns, steps[states], row_of[delaying[states]])
        owner = graph.state_of[optional]
        short = 1 + (system.matrix @ steps)[optional] - steps[owner]
        pays = (short > 0) & (delaying[owner] != optional)
        builder.set_start(t_columns[pays], (short / horizon[owner])[pays], row_of[optional[pays]])
    return bellman.slack + t


def _check_horizon(bellman: Bellman, horizons: Horizons) -> None:
    """Refuse a horizon that no solver could take. Warn of one that is too short or very long."""
    needed, longest, builder = horizons.needed, horizons.longest, bellman.builder
    if needed and needed > MAX_HORIZON and bellman.request.options.horizon is None:
        error = TooLargeError(
            f"the progress constraints need a horizon of over {MAX_HORIZON:g} steps, and with a "
            f"shorter one the program has no solution; {_NO_HORIZON}"
        )
        error.estimate = f"a horizon of over {MAX_HORIZON:g}"
        raise error
    if needed:
        remedy = f"use --horizon {needed:.0f}, or leave it out"
        builder.unsolvable = (
            f"--horizon {longest:g} is too short, so the game's values do not solve the program; "
            f"{remedy if needed <= MAX_HORIZON else _NO_HORIZON}"
        )
        builder.notes.append(warning(builder.unsolvable))
    elif longest >= LONG_HORIZON:
        builder.notes.append(
            warning(
                f"a horizon of {longest:.0e} steps brings 1/W near solvers' tolerances; "
                f"{_NO_HORIZON}"
            )
        )
