"""Bounded value iteration: Algorithm 1 of the paper, in place on the bounds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.graph.mecs import MecScratch, new_scratch, search_mecs
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.bounds import Bounds, choice_bounds, tighten
from ssgopt.iteration.strategies import attractor_strategy
from ssgopt.options import DEFLATE_EVERY
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints
from ssgopt.support.kernels import kernel, subroutine, work_budget

PATIENT = 10**13
IMPATIENT = 10**8
"""Limits on a component's sweeps. In longer plays than the second, the rounding margins alone
add up to a gap of 1e-6."""
_NEAR = 1e-9
"""While an upper bound is infinite, the gap counts as the lower bound times this."""


class Deflation(NamedTuple):
    """What `deflate` needs: whether the value is the least solution, and scratch space."""

    least: bool
    stays: Bools
    scratch: MecScratch


def new_deflation(graph: Graph, least: bool) -> Deflation:
    return Deflation(least, np.zeros(len(graph.state_of), np.bool_), new_scratch(graph))


class Pace(NamedTuple):
    deflate_every: int = DEFLATE_EVERY
    most_sweeps: int = PATIENT
    unit: float = 1.0
    """A gap is measured against the mean of this and the lower bound."""


class _Runs(NamedTuple):
    """Runs of states that are iterated one after another, each until its gap is this small."""

    states: Ints
    offsets: Ints
    gaps: Floats


class Bvi:
    """BVI on one graph. The bounds are true whenever it is stopped."""

    def __init__(self, graph: Graph, bounds: Bounds, least: bool, pace: Pace) -> None:
        self.graph, self.bounds, self.pace = graph, bounds, pace
        self.sweeps = 0
        self._deflation = new_deflation(graph, least)

    def close(self, states: Ints, components: Ints, gaps: Floats) -> int:
        """Iterate on each run of `states` in turn, until its gap is at most its entry in `gaps`.

        Returns how many runs are done: all, unless the next one stalls or uses up its sweeps.
        """
        runs, run, sweeps, stalled = _Runs(states, components, gaps), 0, 0, False
        while run < len(gaps) and not stalled:
            clock.check()
            budget = work_budget(self.graph) // 2
            run, sweeps, made, stalled = _iterate(
                self.graph, runs, self.bounds, self._deflation, self.pace, run, sweeps, budget
            )
            self.sweeps += int(made)
        return int(run)


def approach(system: BellmanSystem, lower: Floats, upper: Floats, most_sweeps: int) -> Bounds:
    """Tighten two bounds in place, until they stop changing or the sweeps are used up."""
    bounds = Bounds(lower, upper, attractor_strategy(system))
    bvi = Bvi(system.graph, bounds, system.least, Pace(most_sweeps=most_sweeps, unit=system.unit))
    states, components = np.arange(system.states), system.components
    while len(components) > 1:
        components = components[bvi.close(states, components, np.zeros(len(components) - 1)) + 1 :]
    return bounds


@kernel
def _iterate(
    graph: Graph,
    runs: _Runs,
    bounds: Bounds,
    deflation: Deflation,
    pace: Pace,
    run: int,
    sweeps: int,
    budget: int,
) -> tuple[int, int, int, bool]:
    """Resume at a run of states that has had `sweeps` sweeps, until the work budget is used up.

    Returns the new `run` and `sweeps`, the sweeps made in this call, and whether the run stalled.
    """
    made, stalled = 0, False
    while budget > 0 and run < len(runs.gaps) and not stalled:
        states = runs.states[runs.offsets[run] : runs.offsets[run + 1]]
        gap = _widest_open_gap(states, bounds, runs.gaps[run], pace.unit)
        budget -= 4 * len(states)
        if gap < 0:
            run, sweeps = run + 1, 0
            continue
        # As in VI, every fourth sweep runs backwards.
        change = tighten(graph, states[::-1].copy() if sweeps % 4 == 3 else states, bounds)
        sweeps, made = sweeps + 1, made + 1
        too_little = gap / pace.most_sweeps  # at this pace the sweeps would not suffice
        if change <= too_little or sweeps % pace.deflate_every == 0:
            budget -= 20 * len(states)
            change = max(change, deflate(graph, states, bounds, deflation))
        stalled = change <= too_little or sweeps >= pace.most_sweeps
    return run, sweeps, made, stalled


@subroutine
def _widest_open_gap(states: Ints, bounds: Bounds, allowed: float, unit: float) -> float:
    """The widest of the gaps that are wider than allowed, or -1."""
    widest = -1.0
    for s in states:
        gap, scale = bounds.upper[s] - bounds.lower[s], (unit + bounds.lower[s]) / 2
        if gap == np.inf:
            widest = max(widest, _NEAR * scale)
        elif not gap <= allowed * scale:
            widest = max(widest, gap)
    return widest


@kernel
def deflate(graph: Graph, states: Ints, bounds: Bounds, deflation: Deflation) -> float:
    """Bring a bound to the best exit, in each simple end component among `states`.

    For a least solution that lowers the upper bound, in the idle MECs that remain when Minimizer
    keeps only the best choices by the lower bound. For a greatest it is the other way round, and
    staying in an end component is worth ∞ whatever it earns. Returns the largest change.
    """
    least, stays, earns = deflation.least, deflation.stays, False
    for s in states:
        choices, best = range(graph.choice_offsets[s], graph.choice_offsets[s + 1]), np.inf
        for c in choices:
            best = min(best, _for_proper_player(graph, c, bounds, least)[0])
        for c in choices:
            is_kept = (
                graph.maximizer[s] == least
                or _for_proper_player(graph, c, bounds, least)[0] <= best
            )
            stays[c] = is_kept and graph.exits[c] == 0 and not (least and graph.rewards[c] > 0)
            earns |= graph.rewards[c] > 0 and graph.exits[c] == 0
    change = _to_best_exits(graph, states, bounds, deflation, least)
    if least and earns:
        # Under Maximizer's proper strategy a play that stays earns ∞, so Minimizer must leave.
        for s in states:
            for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
                stays[c] = graph.exits[c] == 0 and (
                    c == bounds.strategy[s] or not graph.maximizer[s]
                )
        change = max(change, _to_best_exits(graph, states, bounds, deflation, not least))
    return change


@kernel
def _to_best_exits(
    graph: Graph, states: Ints, bounds: Bounds, deflation: Deflation, by_maximizer: bool
) -> float:
    """In each MEC of the staying choices, a player gets no more than that player's best exit."""
    sign, bound = (1.0, bounds.upper) if by_maximizer else (-1.0, bounds.lower)
    stays, change = deflation.stays, 0.0
    members, offsets = search_mecs(graph, states, stays, deflation.scratch)
    for k in range(len(offsets) - 1):
        sec, best_exit = members[offsets[k] : offsets[k + 1]], -np.inf
        for s in sec:
            for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
                if graph.maximizer[s] == by_maximizer and not stays[c]:
                    best_exit = max(
                        best_exit, _for_proper_player(graph, c, bounds, by_maximizer)[1]
                    )
        for s in sec:
            if -np.inf < best_exit < sign * bound[s]:
                change = max(change, sign * bound[s] - best_exit)
                bound[s] = sign * best_exit
                for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
                    if stays[c] and graph.maximizer[s] != by_maximizer:
                        bounds.strategy[s] = c
    return change


@subroutine
def _for_proper_player(
    graph: Graph, c: int, bounds: Bounds, maximizer: bool
) -> tuple[float, float]:
    """`choice_bounds`, with the sign that makes more better for the proper player."""
    at_least, at_most = choice_bounds(graph, graph.state_of[c], c, bounds.lower, bounds.upper)
    return (at_least, at_most) if maximizer else (-at_most, -at_least)
