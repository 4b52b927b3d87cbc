"""Solves the linear system of a Markov chain by eliminating one state after another.

It follows the algorithm of Grassmann, Taksar and Heyman (GTH), which never subtracts. Gaussian
elimination computes a pivot as 1 minus the probability of the self-loop. GTH sums the row's other
entries instead. So a tiny probability of leaving keeps all its digits, however long the plays are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssgopt.support.arrays import Floats, Indices, Ints, group_of
from ssgopt.support.kernels import inlined, kernel, subroutine

ANY_SIZE = 2**62

_EFFORT = 12
"""The elimination of an SCC may take this many steps for each of its entries."""
_MOST_FILL = 30_000_000
_TINY = 2.0**-1022
_RESCALE = 400


class System(NamedTuple):
    """Rows of the form exit·x(s) + Σ coefficient·(x(s) − x(column)) = constant.

    The diagonal is never formed by subtraction. A row may name a column twice.
    The methods are for a system whose row s belongs to x(s), and does not name it.
    """

    starts: Ints
    columns: Indices
    coefficients: Floats
    exit: Floats
    constant: Floats

    def rows(self) -> Ints:
        """For each entry, its row."""
        return group_of(self.starts)

    def diagonal(self) -> Floats:
        """Each row's coefficient of its own variable."""
        return self.exit + np.bincount(self.rows(), self.coefficients, len(self.exit))

    def residual(self, x: Floats) -> Floats:
        """The right side less the left."""
        rows = self.rows()
        moves = np.bincount(rows, self.coefficients * (x[self.columns] - x[rows]), len(x))
        return moves + (self.constant - self.exit * x)


class Chain(NamedTuple):
    """The rows that are to be solved, their order, and the array for the solution."""

    strategy: Ints
    """For each state, its row of the system."""
    order: Ints
    offsets: Ints
    """The SCCs under the strategy, each after those that it can reach."""
    position: Ints
    """For each state its place in `order`, or -1."""
    values: Floats


class _Rows(NamedTuple):
    """For each eliminated state: its chances of the later ones, of leaving, and its payoff.

    The last two are to be multiplied by 2^exponent, since a chance of leaving may be 2^-10000.
    """

    starts: Ints
    columns: Ints
    chances: Floats
    leaves: Floats
    payoffs: Floats
    exponents: Ints
    row: Floats
    """The row that is being reduced. It is 0 except in the columns that `members` lists."""
    members: Ints


def hard_sccs(
    system: System, chain: Chain, sccs: range, allowance: int, largest: int = ANY_SIZE
) -> Iterator[int]:
    """Solve these SCCs in place. Yield each one that fills in too much, for the caller to solve.

    An SCC may take a few steps for each of its entries, and `allowance` more. One of more than
    `largest` states is not tried.
    """
    k = sccs.start
    most = int(np.diff(chain.offsets[k : sccs.stop + 1]).max(initial=0))
    most = min(most, largest)
    # No step stores more than one entry, and memory that is never touched costs nothing.
    room = min(_EFFORT * len(system.columns) + min(allowance, _MOST_FILL), most**2) + most
    row = np.zeros(most)
    while (k := _solve_easy(system, chain, k, sccs.stop, allowance, room, row)) >= 0:
        yield k
        k += 1


@kernel
def _solve_easy(
    system: System, chain: Chain, begin: int, end: int, allowance: int, room: int, row: Floats
) -> int:
    """Solve the SCCs from `begin` on. Returns the first that runs out of steps, or else -1."""
    most = len(row)
    rows = _Rows(
        np.empty(most + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(most),
        np.empty(most),
        np.empty(most, np.int64),
        row,
        np.empty(most, np.int64),
    )
    rows.starts[0] = 0
    for k in range(begin, end):
        first, size, credit = chain.offsets[k], chain.offsets[k + 1] - chain.offsets[k], allowance
        if size == 1:
            _solve_single(system, chain, chain.order[first])
            continue
        if size > most:
            return k
        for i in range(size):
            credit = _reduce_row(system, chain, first, i, credit, rows)
            if credit < 0 or rows.starts[i + 1] + most > room:
                return k
        for i in range(size - 1, -1, -1):
            x = _scaled(rows.payoffs[i], rows.exponents[i])
            for e in range(rows.starts[i], rows.starts[i + 1]):
                x += rows.chances[e] * chain.values[chain.order[first + rows.columns[e]]]
            chain.values[chain.order[first + i]] = x
    return -1


@inlined
def _solve_single(system: System, chain: Chain, s: int) -> None:
    c = chain.strategy[s]
    leaves, payoff = system.exit[c], system.constant[c]
    for b in range(system.starts[c], system.starts[c + 1]):
        t, p = system.columns[b], system.coefficients[b]
        if t != s:
            leaves, payoff = leaves + p, payoff + p * chain.values[t]
    chain.values[s] = payoff / max(leaves, _TINY)


@subroutine
def _reduce_row(system: System, chain: Chain, first: int, i: int, credit: int, rows: _Rows) -> int:
    """Express state i of an SCC by the later ones. Returns the steps that are left, or -1."""
    c = chain.strategy[chain.order[first + i]]
    leaves, payoff, exponent, count = system.exit[c], system.constant[c], 0, 0
    for b in range(system.starts[c], system.starts[c + 1]):
        t, p, credit = system.columns[b], system.coefficients[b], credit + _EFFORT - 1
        if chain.position[t] >= first:
            count = _add(rows, count, chain.position[t] - first, p)
        else:
            leaves, payoff = leaves + p, payoff + p * chain.values[t]
    while count > 0:
        earliest = 0
        for m in range(count):
            earliest = m if rows.members[m] < rows.members[earliest] else earliest
        j = rows.members[earliest]
        if j > i:
            break
        weight, count = rows.row[j], count - 1
        rows.row[j], rows.members[earliest] = 0.0, rows.members[count]
        if j == i:
            break  # a loop changes nothing but the row's sum
        for e in range(rows.starts[j], rows.starts[j + 1]):
            count = _add(rows, count, rows.columns[e], weight * rows.chances[e])
        credit -= count
        if credit < 0:
            for m in range(count):
                rows.row[rows.members[m]] = 0.0
            return -1
        theirs = rows.exponents[j]
        common = theirs if leaves == 0 and payoff == 0 else max(exponent, theirs)
        own, weight = _scaled(1.0, min(exponent - common, 0)), _scaled(weight, theirs - common)
        leaves, payoff = (
            own * leaves + weight * rows.leaves[j],
            own * payoff + weight * rows.payoffs[j],
        )
        exponent = common
    _store(rows, i, count, leaves, payoff, exponent)
    return credit


@inlined
def _scaled(x: float, exponent: int) -> float:
    return math.ldexp(x, int(exponent)) if exponent else x


@inlined
def _add(rows: _Rows, count: int, column: int, chance: float) -> int:
    is_new = rows.row[column] == 0
    rows.row[column] += max(chance, _TINY)
    if is_new:
        rows.members[count] = column
    return count + 1 if is_new else count


@subroutine
def _store(rows: _Rows, i: int, count: int, leaves: float, payoff: float, exponent: int) -> None:
    """Scale the reduced row to sum to 1, and store it."""
    exponent = exponent if count else 0
    total = _scaled(leaves, exponent)
    for m in range(count):
        total += rows.row[rows.members[m]]
    total, start = max(total, _TINY), rows.starts[i]
    for m in range(count):
        j = rows.members[m]
        rows.columns[start + m], rows.chances[start + m] = j, rows.row[j] / total
        rows.row[j] = 0.0
    size = (leaves + abs(payoff)) / total
    if size == 0:
        exponent = -(2**30)  # so that adding this row rescales no other
    elif size < 2.0**-_RESCALE:
        total, exponent = math.ldexp(total, -_RESCALE), exponent - _RESCALE
    elif size > 2.0**_RESCALE and exponent < 0:
        total, exponent = math.ldexp(total, _RESCALE), exponent + _RESCALE
    rows.leaves[i], rows.payoffs[i], rows.exponents[i] = leaves / total, payoff / total, exponent
    rows.starts[i + 1] = start + count
