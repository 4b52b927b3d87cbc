"""Markov chains in exact arithmetic, by eliminating one state after another."""

from __future__ import annotations

import heapq
from collections import defaultdict
from functools import partial

from flint import fmpq, fmpq_mat

from ssgopt.support import clock
from ssgopt.support.isolation import isolated

Equation = tuple[dict[int, fmpq], fmpq]
"""x(s) = Σ p·x(t) + constant, as the probabilities by t and the constant."""

_FILL = 100
"""Sparse elimination ends where a state would add this many entries,"""
_DENSE = 3_000
"""unless more states than this are left."""
_AT_ONCE = 200


def solve_exactly(equations: dict[int, Equation]) -> dict[int, fmpq]:
    """The solution of a chain that is left almost surely from every state."""
    rows = {s: dict(row) for s, (row, _) in equations.items()}
    constants = {s: constant for s, (_, constant) in equations.items()}
    eliminated = _eliminate_sparse(rows, constants)
    if len(rows) <= _AT_ONCE:
        x = _solve_dense(rows, constants)
    else:  # FLINT heeds neither the clock nor Ctrl-C
        x = isolated(partial(_solve_dense, rows, constants))
    for s, row in reversed(eliminated):
        clock.check()
        x[s] = sum((p * x[t] for t, p in row.items()), constants[s])
    return x


def _eliminate_sparse(
    rows: dict[int, dict[int, fmpq]], constants: dict[int, fmpq]
) -> list[tuple[int, dict[int, fmpq]]]:
    """Take states out of `rows`, those with least fill first, until a small dense core is left."""
    users: dict[int, set[int]] = defaultdict(set)
    for s, row in rows.items():
        for t in row:
            users[t].add(s)
    heap = [(len(row) * len(users[s]), s) for s, row in rows.items()]
    heapq.heapify(heap)
    eliminated = []
    while heap:
        clock.check()
        fill, s = heapq.heappop(heap)
        if s not in rows or fill != len(rows[s]) * len(users[s]):
            continue
        if fill > _FILL and len(rows) <= _DENSE:
            break
        row = rows.pop(s)
        users[s].discard(s)
        if s in row:
            scale = 1 / (1 - row.pop(s))
            row, constants[s] = {t: p * scale for t, p in row.items()}, constants[s] * scale
        for t in row:
            users[t].discard(s)
        for user in users[s]:
            weight = rows[user].pop(s)
            constants[user] += weight * constants[s]
            for t, p in row.items():
                rows[user][t] = rows[user].get(t, 0) + weight * p
                users[t].add(user)
        for touched in users.pop(s).union(row):
            heapq.heappush(heap, (len(rows[touched]) * len(users[touched]), touched))
        eliminated.append((s, row))
    return eliminated


def _solve_dense(rows: dict[int, dict[int, fmpq]], constants: dict[int, fmpq]) -> dict[int, fmpq]:
    if not rows:
        return {}
    place = {s: i for i, s in enumerate(rows)}
    system = fmpq_mat(len(rows), len(rows))
    for s, row in rows.items():
        for t, p in row.items():
            system[place[s], place[t]] = -p
        system[place[s], place[s]] += 1
    solution = system.solve(fmpq_mat([[constants[s]] for s in rows]))
    return {s: solution[i, 0] for s, i in place.items()}
