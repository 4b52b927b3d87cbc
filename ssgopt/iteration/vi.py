"""Value iteration, with no guarantee of how close it gets."""

from __future__ import annotations

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.si import ceiling
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints
from ssgopt.support.kernels import kernel, work_budget

CONVERGED = 1e-14
"""Iteration stops once a sweep moves no value by more than this times the value or the unit."""


def value_iteration(system: BellmanSystem, most_sweeps: int) -> Floats:
    """Sweep each component until it converges, or `most_sweeps` times.

    It comes from below to a least solution, and from above to a greatest.
    """
    values = system.values() if system.least else ceiling(system)
    iterate(system, system.components, most_sweeps, values)
    return values


def iterate(system: BellmanSystem, components: Ints, most_sweeps: int, values: Floats) -> None:
    """`value_iteration` in place, on the runs of states between these offsets."""
    graph, run, sweeps = system.graph, 0, 0
    while run < len(components) - 1:
        clock.check()
        budget = work_budget(graph)
        run, sweeps = _sweep(
            graph, components, most_sweeps, values, system.unit, run, sweeps, budget
        )


@kernel
def _sweep(
    graph: Graph,
    components: Ints,
    most_sweeps: int,
    x: Floats,
    unit: float,
    run: int,
    sweeps: int,
    budget: int,
) -> tuple[int, int]:
    """Resume at a run of states that has had `sweeps` sweeps. Returns both for the next call."""
    choice_offsets, branch_offsets, successors, probabilities, maximizer = graph[:5]
    while budget > 0 and run < len(components) - 1:
        first, end, moved = components[run], components[run + 1], False
        # Every fourth sweep runs backwards. A change moves against the order by one state a sweep.
        for s in range(end - 1, first - 1, -1) if sweeps % 4 == 3 else range(first, end):
            best = 0.0 if maximizer[s] else np.inf
            for c in range(choice_offsets[s], choice_offsets[s + 1]):
                q = graph.rewards[c]
                for b in range(branch_offsets[c], branch_offsets[c + 1]):
                    q += probabilities[b] * x[successors[b]]
                best = max(best, q) if maximizer[s] else min(best, q)
            moved |= abs(best - x[s]) > CONVERGED * max(unit, best)
            x[s] = best
        budget -= branch_offsets[choice_offsets[end]] - branch_offsets[choice_offsets[first]]
        budget, sweeps = budget - (end - first), sweeps + 1
        if not moved or sweeps >= most_sweeps:
            run, sweeps = run + 1, 0
    return run, sweeps
