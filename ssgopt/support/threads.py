"""How many threads our own kernels may use."""

from __future__ import annotations

import os
import sys

MOST_THREADS = 4
"""Our kernels wait for memory most of the time, so that more threads gain little."""


def cores() -> int:
    """The cores that this process may run on, up to `MOST_THREADS`."""
    if sys.platform == "linux":
        return min(len(os.sched_getaffinity(0)), MOST_THREADS)
    return min(os.cpu_count() or 1, MOST_THREADS)
