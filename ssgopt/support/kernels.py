"""Loops that won't vectorise: plain Python on small input, compiled by Numba on large.

Importing Numba takes longer than solving a small game, so a kernel is interpreted until its
arguments are large, the process has spent its allowance on interpreting, or Numba is loaded anyway
and has the kernel cached. A kernel cannot be interrupted, so one that may run long takes a work
budget and is called again until it is done.

Write kernels so that both ways agree: use int64 and float64, and never rely on integer overflow
or on division by zero. `SSGOPT_KERNELS=compiled` or `=interpreted` forces one way.
"""

from __future__ import annotations

import functools
import logging
import os
import re
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar

import numpy as np

from ssgopt.support import clock
from ssgopt.support.quick_cache import load_quickly

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

SMALL = 20_000
"""The most items that an argument of an interpreted kernel may have."""
TINY = 1_000
"""Up to this many items, interpreting is quicker even than loading a cached kernel."""
ALLOWANCE = 1.0
"""Seconds of interpreting after which every kernel is compiled."""

log = logging.getLogger("ssgopt")
_unregistered: list[tuple[Callable[..., Any], bool]] = []


class Kernel(Generic[P, R]):
    """A function that Numba can compile. Kernels may call each other."""

    _interpreted_seconds: ClassVar[float] = 0.0
    _depth: ClassVar[int] = 0
    _in_use: ClassVar[bool] = False
    _is_timed: ClassVar[bool] = False
    _announced: ClassVar[bool] = False
    _can_cache: ClassVar[bool] = True

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = function
        functools.update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if Kernel._depth:
            return self.function(*args, **kwargs)
        if is_interpreted(*args) and not self.is_at_hand(*args):
            return self.interpreted(*args, **kwargs)
        return self.compiled(*args, **kwargs)

    def is_at_hand(self, *args: object) -> bool:
        """Whether Numba is paid for and has this kernel cached, and the work is worth the load."""
        if not Kernel._in_use or _largest(args) <= TINY or "SSGOPT_KERNELS" in os.environ:
            return False
        return self._is_cached

    @functools.cached_property
    def _is_cached(self) -> bool:
        folder = self.compiled.stats.cache_path
        return bool(folder) and any(Path(folder).glob(f"*.{self.function.__qualname__}-*.nbi"))

    def interpreted(self, *args: P.args, **kwargs: P.kwargs) -> R:
        start = time.process_time()
        Kernel._depth += 1
        try:
            with np.errstate(all="ignore"):
                return self.function(*args, **kwargs)
        finally:
            Kernel._depth -= 1
            Kernel._interpreted_seconds += time.process_time() - start

    @functools.cached_property
    def compiled(self) -> Any:
        """The Numba dispatcher. Call it directly where the work is known to be large."""
        with clock.phase("startup"):
            return self._dispatcher()

    def _dispatcher(self) -> Any:
        import numba

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return self.function
        while _unregistered:
            function, inline = _unregistered.pop()
            options: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "forceinline": inline}
            numba.extending.register_jitable(**options)(function)
        # Numba's cache goes by this name, and would miss a change to a callee in another file.
        self.function.__qualname__ = f"{self.function.__name__}_{_digest(self.function)}"
        try:
            # In a read-only install Numba falls back on the user's cache folder by itself.
            dispatcher = numba.njit(self.function, cache=True, error_model="numpy")
            load_quickly(dispatcher)
        except RuntimeError:  # there is no writable folder at all
            dispatcher = numba.njit(self.function, error_model="numpy")
            Kernel._can_cache = False
        _announce_compilation()
        Kernel._in_use = True
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        # Numba asks for this when one kernel calls another.
        return self.compiled._numba_type_


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Mark a function as a kernel."""
    return Kernel(function)


def subroutine(function: F) -> F:
    """Mark a plain function that only kernels call, and that makes no array.

    It is compiled without reference counting, which for a tuple of arrays costs more than a
    Bellman step, and without an entry from Python, which is most of the time to compile it.
    """
    _unregistered.append((function, False))
    return function


def inlined(function: F) -> F:
    """A `subroutine` whose arguments would take about as long to pass as its work takes."""
    _unregistered.append((function, True))
    return function


@contextmanager
def compiled_only() -> Iterator[None]:
    """Compile the kernels that are called inside, however small their input."""
    spent, Kernel._interpreted_seconds = Kernel._interpreted_seconds, ALLOWANCE
    try:
        yield
    finally:
        Kernel._interpreted_seconds = spent


def favour_true_times() -> None:
    """Interpret only in a tiny game. That ends later, but a phase's seconds are its algorithm's."""
    Kernel._is_timed = True


def is_loaded() -> bool:
    """Whether this process has already paid for Numba, and is free to use it."""
    return Kernel._in_use and "SSGOPT_KERNELS" not in os.environ


def is_filling_the_cache() -> bool:
    """Whether this process has had to compile a kernel, which later ones will find cached."""
    return Kernel._announced and Kernel._can_cache


def is_interpreted(*args: object) -> bool:
    """Whether a kernel called now with these arguments would run as plain Python."""
    forced = os.environ.get("SSGOPT_KERNELS")
    if forced in ("compiled", "interpreted"):
        return forced == "interpreted"
    # The PRISM reader makes room ahead, so that to it no model looks tiny.
    is_timed = Kernel._is_timed and clock.current_phase() != "read"
    if is_timed and (Kernel._in_use or _largest(args) > TINY):
        return False
    return Kernel._interpreted_seconds < ALLOWANCE and _largest(args) <= SMALL


def work_budget(*args: object) -> int:
    """How many branches a resumable kernel may visit in one short call."""
    return 20_000 if is_interpreted(*args) else 10_000_000


def _largest(args: object) -> int:
    if isinstance(args, tuple):
        return max(map(_largest, args), default=0)
    return args.size if isinstance(args, np.ndarray) else 0


def _digest(function: Callable[..., Any]) -> str:
    """A checksum of all that is compiled into a kernel: its callees, its constants, its tuples."""
    functions, parts = [function], {_source_of(__file__)}
    for caller in functions:  # the list grows
        parts.add(_source_of(caller.__code__.co_filename))
        for name, value in _globals_of(caller):
            value = value.function if isinstance(value, Kernel) else value
            if isinstance(value, FunctionType):
                functions += [value] if value not in functions else []
            elif isinstance(value, int | float | tuple | np.generic | np.ndarray):
                parts.add(f"{name}={value!r}".encode())
            elif isinstance(value, ModuleType):
                is_ours = value.__name__.startswith("ssgopt.")
                parts.add(_source_of(value.__file__) if is_ours else b"")
            elif hasattr(value, "_fields"):
                parts.add(f"{name}={value._fields}".encode())
    return f"{zlib.crc32(b''.join(sorted(parts))):08x}"


def _globals_of(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    """The global names that a function may use, in its code or in its annotations."""
    annotated = re.findall(r"\w+", " ".join(map(str, function.__annotations__.values())))
    for name in (*function.__code__.co_names, *annotated):
        if name in function.__globals__:
            yield name, function.__globals__[name]


@functools.cache
def _source_of(path: str) -> bytes:
    return Path(path).read_bytes()


@functools.cache
def _announce_compilation() -> None:
    from numba.core import event

    class Notice(event.Listener):
        def on_start(self, event: object) -> None:
            if not Kernel._announced:
                Kernel._announced = True
                log.warning("compiling kernels for this machine; this happens once")

        def on_end(self, event: object) -> None:
            pass

    event.register("numba:compile", Notice())
