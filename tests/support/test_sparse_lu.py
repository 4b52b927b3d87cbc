"""Factors that are made in a thread."""

import queue
import threading

import numpy as np
import pytest
from scipy.sparse import diags_array

from ssgopt.support import clock, sparse_lu
from ssgopt.support.sparse_lu import QUICK, Factors

LARGE = diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(QUICK + 1, QUICK + 1)).tocsr()


class Witness:
    """Wraps real factors, and tells whether the thread that made them is the one to free them."""

    def __init__(self, factors, verdicts):
        self.solve, self.verdicts, self.maker = factors.solve, verdicts, threading.current_thread()

    def __del__(self):
        self.verdicts.put(threading.current_thread() is self.maker)


def witnessed(monkeypatch, before=lambda: None):
    verdicts, factorised = queue.SimpleQueue(), sparse_lu._factorised

    def factorise(matrix):
        before()
        return Witness(factorised(matrix), verdicts)

    monkeypatch.setattr(sparse_lu, "_factorised", factorise)
    return verdicts


def test_the_thread_that_made_them_frees_them(monkeypatch):
    """In any other thread SciPy would keep their memory for ever."""
    verdicts, x = witnessed(monkeypatch), np.arange(QUICK + 1.0)
    assert Factors(LARGE, clock.check).solve(LARGE @ x) == pytest.approx(x)
    assert verdicts.get(timeout=60)


def test_they_are_left_behind_at_the_time_limit_and_freed_later(monkeypatch):
    late = threading.Event()
    verdicts = witnessed(monkeypatch, late.wait)
    with clock.limit(0), pytest.raises(clock.OutOfTime):
        Factors(LARGE, clock.check)
    late.set()
    assert verdicts.get(timeout=60)


def test_a_singular_matrix_is_reported_to_the_caller():
    with pytest.raises(RuntimeError, match="singular"):
        Factors(0 * LARGE, clock.check)
