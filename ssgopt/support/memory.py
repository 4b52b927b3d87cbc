"""Giving freed memory back to the system."""

from __future__ import annotations

import ctypes
import sys


def release_freed_memory() -> None:
    """Call this after a phase that has freed many arrays.

    glibc keeps freed blocks of up to 32 MB for reuse, and maps new memory for larger ones. So they
    would still count when a later phase reaches its peak. Elsewhere this does nothing.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
