"""LU factors of a `System` from NumPy and SciPy, and an estimate of what they cost."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from ssgopt.support.arrays import Floats, group_of
from ssgopt.support.elimination import System
from ssgopt.support.sparse_lu import Factors

DENSE = 500
"""Up to this many rows, dense factors take less time than importing the sparse ones."""

_SHIFT = 1 + 2.0**-50
"""The diagonal grows by this factor, so that rounding cannot make the matrix singular."""
_HUB = 20


def factorised(system: System, check: Callable[[], None]) -> Callable[[Floats], Floats]:
    """A function that solves the system for any constant. `check` may raise to interrupt this."""
    size, diagonal = len(system.exit), system.diagonal() * _SHIFT
    if size <= DENSE:
        cells = system.rows() * size + system.columns
        matrix = np.diag(diagonal) - np.bincount(cells, system.coefficients, size**2).reshape(
            size, size
        )
        return partial(np.linalg.solve, matrix)
    return Factors(scipy.sparse.diags_array(diagonal) - _shares(system), check).solve


def cost_in_steps(system: System) -> float:
    """Roughly how many steps of BiCGSTAB take as long as factorising the system.

    The factors end in a dense block that is as wide as a cut through the matrix's graph. The
    bandwidth is an estimate of that width. Rows with very many neighbours widen the band but
    cause little fill, so they are left out.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size, coefficients = len(system.exit), _shares(system)
    links = coefficients + coefficients.T
    degrees = np.diff(links.indptr)
    ordinary = np.flatnonzero(degrees <= _HUB * degrees.mean())
    links = links[ordinary][:, ordinary]
    place = np.argsort(reverse_cuthill_mckee(links, symmetric_mode=True))
    band = np.abs(place[group_of(links.indptr)] - place[links.indices]).max(initial=0)
    width = float(band + size - len(ordinary))
    return (500 * size + width**3 / 40) / (len(system.columns) + 3 * size)


def _shares(system: System) -> scipy.sparse.csr_array:
    size = len(system.exit)
    return scipy.sparse.csr_array(
        (system.coefficients, system.columns, system.starts), shape=(size, size)
    )
