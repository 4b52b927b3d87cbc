"""The rows of a mean payoff: in each MEC, two biases prove that the gain is v."""

from __future__ import annotations

import numpy as np

from ssgopt.certificate.certificate import LOWER, UPPER
from ssgopt.graph.mecs import mecs
from ssgopt.longrun.encodings.frame import Frame
from ssgopt.longrun.encodings.potentials import least_potential
from ssgopt.longrun.problem import Evaluation
from ssgopt.program.program import AT_LEAST, Family

_SIDES = {LOWER: ("lo", "at least", 1.0), UPPER: ("hi", "at most", -1.0)}
_NOISE = 1e-12
"""Taken off each step's earnings, so that rounding errors in the gain cannot make a cycle earn."""


def add_rows(frame: Frame, optimal: Evaluation) -> None:
    """For each choice that stays in its MEC, r + Σ p·h − h(s) is at least v(s) with one bias h, and
    at most v(s) with the other. A player's own bound holds for the picked choice only."""
    problem, graph, rewards = frame.problem, frame.graph, frame.doubles.rewards
    found = mecs(graph)
    # In a MEC of one state the bias cancels out.
    states = np.sort(found.among(np.diff(found.offsets) > 1, graph).states)
    staying = np.flatnonzero(found.stays)
    excess = (rewards - optimal.values[graph.state_of]) / frame.span
    needed = {
        side: least_potential(
            frame.doubles,
            found.stays & problem.open_choices(optimal.strategy, side),
            -sign * excess - _NOISE,
        )[states]
        for side, (_, _, sign) in _SIDES.items()
    }
    most = frame.span * frame.horizon(max(each.max(initial=0) for each in needed.values()))
    allowance = frame.allowance(found.stays, most + frame.span)
    for side, (name, bound, sign) in _SIDES.items():
        family = Family(f"h{name}", states, f"a bias which proves that the gain is {bound} v")
        start = frame.span * needed[side]
        bias = frame.variables(family, most - start if side == LOWER else start, upper=most)
        earned = frame.drift(bias.scattered(states, len(frame.v))) + rewards
        is_own = problem.fixed_states(side)[graph.state_of]
        frame.builder.add_rows(
            Family(f"gain{name}", staying, f"corrected by the bias, this choice earns {bound} v"),
            ((earned - frame.v[graph.state_of]) * sign + allowance * is_own.astype(float))[staying],
            AT_LEAST,
        )
