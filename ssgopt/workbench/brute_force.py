"""The true values of a sketch: every pair of strategies, in fractions.

It shares nothing with the graph analysis, the methods or the encodings that it is to test.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mat

from ssgopt.workbench.sketch import LONG_RUN, SINK, TARGET, Choice, Sketch

Value = Fraction | float
"""A float is ∞."""


def true_values(sketch: Sketch) -> list[Value]:
    """Of each state of its game: the max over σ of the min over τ."""
    states, objective = sketch.states, sketch.objective
    values_of = _long_run_values if objective in LONG_RUN else _chain_values
    secured = []
    for sigma in itertools.product(*(s.choices if s.maximizer else [None] for s in states)):
        left = ([fixed] if fixed else s.choices for s, fixed in zip(states, sigma, strict=True))
        outcomes = [values_of(sketch, chain) for chain in itertools.product(*left)]
        secured.append([min(column) for column in zip(*outcomes, strict=True)])
    values = [max(column) for column in zip(*secured, strict=True)]
    return values + [_ends(objective)[end] for end in sketch.ends]


def _ends(objective: str) -> dict[int, Value]:
    sink = math.inf if objective == "reward_to_target" else Fraction(0)
    return {TARGET: Fraction(objective in ("reachability", "parity")), SINK: sink}


def _chain_values(sketch: Sketch, chain: Sequence[Choice]) -> list[Value]:
    """The values when state s always takes `chain[s]`."""
    states, known = range(len(chain)), _ends(sketch.objective)
    future = {s: _reachable(chain, s) for s in states} | {end: {end} for end in known}
    for state in states:
        if all(state in future[later] for later in future[state]):  # it is recurrent
            earns = any(chain[later].reward for later in future[state])
            known[state] = math.inf if earns else known[SINK]
    endless = {state for state, value in known.items() if value == math.inf}
    known |= {state: math.inf for state in states if future[state] & endless}
    known |= _solved(chain, known)
    return [known[state] for state in states]


def _long_run_values(sketch: Sketch, chain: Sequence[Choice]) -> list[Value]:
    """The same, where a play is worth what the closed class is worth in which it ends up."""
    states, known = range(len(chain)), _ends(sketch.objective)
    future = {s: _reachable(chain, s) for s in states} | {end: {end} for end in known}
    for state in states:
        if state not in known and all(state in future[later] for later in future[state]):
            if sketch.objective == "parity":
                top = max(sketch.states[s].priority or 0 for s in future[state])
                worth: Value = Fraction(top % 2 == 0)
            else:
                steps = [choice._replace(reward=1) for choice in chain]
                worth = _until_return(chain, state, future[state])
                worth /= _until_return(steps, state, future[state])
            known |= dict.fromkeys(future[state], worth)
    known |= _solved([choice._replace(reward=0) for choice in chain], known)
    return [known[state] for state in states]


def _until_return(chain: Sequence[Choice], state: int, members: set[int]) -> Value:
    """What a play earns from a state of a closed class until it is back there."""
    known: dict[int, Value] = dict.fromkeys({*range(len(chain))} - members | {state}, Fraction(0))
    known |= _solved(chain, known)
    return chain[state].reward + sum(p * known[t] for t, p in chain[state].branches)


def _reachable(chain: Sequence[Choice], start: int) -> set[int]:
    found = {start}
    while more := {t for s in found if s >= 0 for t in chain[s].successors} - found:
        found |= more
    return found


def _solved(chain: Sequence[Choice], known: dict[int, Value]) -> dict[int, Value]:
    """v = r + P·v, for the states that are not known. The play leaves them almost surely."""
    unknown = [state for state in range(len(chain)) if state not in known]
    matrix, constants = fmpq_mat(len(unknown), len(unknown)), fmpq_mat(len(unknown), 1)
    for row, state in enumerate(unknown):
        matrix[row, row], constants[row, 0] = 1, chain[state].reward
        for successor, p in chain[state].branches:
            if successor in known:
                constants[row, 0] += fmpq(*(p * known[successor]).as_integer_ratio())
            else:
                matrix[row, unknown.index(successor)] -= fmpq(*p.as_integer_ratio())
    solution = (Fraction(int(x.p), int(x.q)) for x in matrix.solve(constants).entries())
    return dict(zip(unknown, solution, strict=True))
