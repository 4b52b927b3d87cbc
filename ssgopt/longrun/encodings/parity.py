"""The rows of a parity objective: where v > 0, no odd priority is the highest that recurs under
Maximizer's picks, and where v < 1, no even one is under Minimizer's.

`lcp` and `qp` show that by a bound on the expected number of visits to the priority. Such a bound
can be exponential, so `milp` uses the ranks of a certificate instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssgopt.certificate.certificate import LOWER, UPPER
from ssgopt.graph.mecs import Mecs, mecs
from ssgopt.longrun.encodings.frame import Frame
from ssgopt.longrun.encodings.potentials import least_potential
from ssgopt.longrun.problem import Evaluation
from ssgopt.longrun.quotient import ranks
from ssgopt.program.program import AT_LEAST, Affine, Family, Products
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, gather, group_of, reduce_groups


class _Threat(NamedTuple):
    """The MECs in which priority k could be the highest that recurs, against one side's bound."""

    k: int
    side: int
    mecs: Mecs
    states: Ints
    """The states of those MECs, in rising order."""
    is_top: Bools
    """For each choice, whether its state has priority k."""
    zone: Bools
    """The states of the MECs in which the optimal bound is not the trivial one."""
    played: Bools
    """The staying choices of the zone that are open under the side's optimal strategy."""


def add_rows(frame: Frame, priorities: Ints, optimal: Evaluation) -> None:
    threats, owner = list(_threats(frame, priorities, optimal)), frame.graph.state_of
    is_own = [frame.problem.fixed_states(side)[owner] for side in (LOWER, UPPER)]
    needs_allowance = np.logical_or.reduce([t.mecs.stays & is_own[t.side] for t in threats])
    if frame.encoding == "milp":
        most, visits = 1.0, []
    else:
        visits = [least_potential(frame.doubles, t.played, t.is_top.astype(float)) for t in threats]
        most = frame.horizon(1 + max(each.max() for each in visits))
    allowance = frame.allowance(needs_allowance, most)
    exempt = [
        _conceded(frame, [t for t in threats if t.side == side], side, most)[owner]
        + allowance * is_own[side].astype(float)
        for side in (LOWER, UPPER)
    ]
    for number, threat in enumerate(threats):
        if visits:
            _add_visits(frame, threat, exempt[threat.side], visits[number], most)
        else:
            _add_ranks(frame, threat, exempt[threat.side])


def _threats(frame: Frame, priorities: Ints, optimal: Evaluation) -> Iterator[_Threat]:
    graph, found = frame.graph, mecs(frame.graph)
    for k in np.unique(priorities[found.states])[::-1].tolist():
        clock.check()
        found = mecs(graph, found.states[priorities[found.states] <= k], found.stays)
        has_k = reduce_groups(np.logical_or, priorities[found.states] == k, found.offsets)
        if has_k.any():
            own, side = found.among(has_k, graph), LOWER if k % 2 else UPPER
            zone = (own.numbers(len(priorities)) >= 0) & (optimal.values != float(side == UPPER))
            played = own.stays & frame.problem.open_choices(optimal.strategy, side)
            is_top = priorities[graph.state_of] == k
            yield _Threat(
                k, side, own, np.sort(own.states), is_top, zone, played & zone[graph.state_of]
            )


def _conceded(frame: Frame, threats: list[_Threat], side: int, most: float) -> Affine:
    """For each state a variable that is 0 unless v is 0, on the lower side, or 1, on the upper."""
    states = np.unique(np.concatenate([np.zeros(0, np.int64), *(t.states for t in threats)]))
    in_zone = np.logical_or.reduce([np.zeros(len(frame.v), np.bool_), *(t.zone for t in threats)])
    name, value = ("lost", 0) if side == LOWER else ("won", 1)
    family, is_milp = Family(name, states, f"0 unless v is {value}"), frame.encoding == "milp"
    z = frame.variables(family, most * ~in_zone[states], upper=most, binary=is_milp)
    distance = frame.v[states] if side == LOWER else 1.0 - frame.v[states]
    if is_milp:
        family = Family(f"if{name}", states, f"v is {value} where the state is marked as {name}")
        frame.builder.add_rows(family, 1.0 - z - distance, AT_LEAST)
    else:
        frame.require_zero_factor(Products.of_pairs(z, distance))
    return z.scattered(states, len(frame.v))


def _add_visits(frame: Frame, threat: _Threat, exempt: Affine, start: Floats, most: float) -> None:
    k, states, staying = threat.k, threat.states, np.flatnonzero(threat.mecs.stays)
    family = Family(f"w{k}", states, f"a bound on the expected visits to priority {k}")
    w = frame.variables(family, start[states], upper=most - 1).scattered(states, len(frame.v))
    frame.builder.add_rows(
        Family(f"visits{k}", staying, f"this choice keeps the bound on the visits to priority {k}"),
        (exempt - frame.drift(w) - threat.is_top.astype(float))[staying],
        AT_LEAST,
    )


def _add_ranks(frame: Frame, threat: _Threat, exempt: Affine) -> None:
    """A staying choice is exempt, or has a branch to a lower rank, or else has a priority below k
    and no branch to a higher rank."""
    graph, builder, k, states = frame.graph, frame.builder, threat.k, threat.states
    staying, mec = np.flatnonzero(threat.mecs.stays), threat.mecs.numbers(len(frame.v))
    offsets, branches = gather(graph.branch_offsets, staying)
    choice = group_of(offsets)
    here, there = graph.state_of[staying][choice], graph.successors[branches]
    size, start = 1.0 * np.diff(threat.mecs.offsets)[mec], _small_ranks(frame, threat, mec)
    family = Family(f"rank{k}", states, f"the state's rank for priority {k}")
    rank = frame.variables(family, start[states], upper=size[states]).scattered(states, len(mec))
    family = Family(f"d{k}", branches, f"1 if this branch lowers the rank for priority {k}")
    lowers = frame.variables(family, start[there] < start[here], binary=True)
    fall, is_excused = rank[here] - rank[there], exempt[staying] + lowers.summed(offsets)
    builder.add_rows(
        Family(f"falls{k}", branches, "a marked branch lowers the rank"),
        fall - 1.0 + (1.0 - lowers) * (size[here] + 1),
        AT_LEAST,
    )
    is_top = threat.is_top[staying]
    builder.add_rows(
        Family(
            f"top{k}", staying[is_top], f"a choice of priority {k} lowers the rank, or is exempt"
        ),
        is_excused[is_top] - 1.0,
        AT_LEAST,
    )
    builder.add_rows(
        Family(f"keeps{k}", branches[~is_top[choice]], "no other choice raises the rank"),
        (fall + is_excused[choice] * size[here])[~is_top[choice]],
        AT_LEAST,
    )


def _small_ranks(frame: Frame, threat: _Threat, mec: Ints) -> Floats:
    """The optimal strategy's ranks, numbered from 1 in each MEC. Outside the zone they are 0."""
    zone, small = np.flatnonzero(threat.zone), np.zeros(len(mec))
    rank = ranks(frame.graph, threat.zone, threat.played)[zone]
    keys, place = np.unique(mec[zone] * len(mec) + rank, return_inverse=True)
    small[zone] = 1 + place - np.searchsorted(keys, mec[zone] * len(mec))
    return small
