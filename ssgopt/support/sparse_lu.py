"""SciPy's sparse LU factors, for a caller that has to heed the time limit and Ctrl-C."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import numpy as np

from ssgopt.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray
    from scipy.sparse.linalg import SuperLU

QUICK = 3_000
"""Up to this many rows, factors are made before anyone would want to interrupt them."""
_PATIENCE = 0.05
_last: ContextVar[list[tuple[csr_array, Factors]] | None] = ContextVar("factors", default=None)


class Factors:
    """The factors of a matrix whose diagonal dominates. A singular one raises `RuntimeError`.

    SciPy cannot be interrupted, so a thread makes them while `check` is called, which may raise.
    The thread is then left to end by itself.
    """

    def __init__(self, matrix: sparray, check: Callable[[], None]) -> None:
        self._held: list[SuperLU] = []
        if matrix.shape[0] <= QUICK:
            self._held.append(_factorised(matrix))
            return
        made: Future[None] = Future()
        dropped = threading.Event()
        weakref.finalize(self, dropped.set).atexit = False
        arguments = matrix, self._held, made, dropped
        threading.Thread(target=_make_and_keep, args=arguments, daemon=True).start()
        while not wait([made], _PATIENCE).done:
            check()
        made.result()

    def solve(self, constant: Floats) -> Floats:
        return self._held[0].solve(constant)

    def order(self) -> Ints:
        """The columns, in the order in which they were eliminated."""
        return np.argsort(self._held[0].perm_c)


@contextmanager
def reusing_factors() -> Iterator[None]:
    """Let `factors_of` keep its last factors. A proof solves one chain for several constants."""
    kept = _last.get()
    token = _last.set([] if kept is None else kept)
    try:
        yield
    finally:
        _last.reset(token)


def factors_of(matrix: csr_array, check: Callable[[], None]) -> Factors:
    """New factors, or within `reusing_factors` the last ones, if the matrix is the same."""
    if (kept := _last.get()) is None:
        return Factors(matrix, check)
    if not has_factors_of_size(matrix.shape[0]) or (kept[0][0] != matrix).nnz:
        kept.clear()  # so that the old factors are freed first
        kept.append((matrix, Factors(matrix, check)))
    return kept[0][1]


def has_factors_of_size(rows: int) -> bool:
    """Whether the factors that are kept for reuse have this many rows."""
    return any(matrix.shape[0] == rows for matrix, _ in _last.get() or ())


def _make_and_keep(
    matrix: sparray, held: list[SuperLU], made: Future[None], dropped: threading.Event
) -> None:
    """SciPy frees factors only in the thread that made them, so this one has to outlive them."""
    try:
        held.append(_factorised(matrix))
    except Exception as error:
        return made.set_exception(error)
    made.set_result(None)
    dropped.wait()
    return held.clear()


def _factorised(matrix: sparray) -> SuperLU:
    from scipy.sparse.linalg import splu

    # The diagonal dominates, so it needs no pivoting, and a symmetric order keeps fill low.
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
