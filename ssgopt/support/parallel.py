"""Runs independent pieces of NumPy work on all cores."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ssgopt.support.threads import cores


def for_each(function: Callable[[int], None], items: range) -> None:
    """Call the function on every item, in any order. An exception in one call is raised here."""
    if len(items) == 1 or cores() == 1:
        list(map(function, items))
        return
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(function, items))
