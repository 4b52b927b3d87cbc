"""Kernels: loops that NumPy cannot vectorise. Numba compiles them, unless their input is small.

Importing Numba takes longer than solving a small game. So a kernel runs as plain Python until one
of these holds:

- an argument is large;
- the process has spent `ALLOWANCE` seconds on interpreting kernels;
- Numba is loaded anyway, and has the kernel in its cache.

A compiled kernel cannot be interrupted. One that may run long takes a `work_budget`, and is called
again until it is done. It releases the GIL, so threads can run kernels side by side.

Write kernels so that both ways agree: compute in int64 and float64, and never rely on integer
overflow or on division by zero. `SSGOPT_KERNELS=compiled` or `=interpreted` forces one way.
"""

from __future__ import annotations

import functools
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

from ssgopt.support import clock, compiler

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

SMALL = 20_000
"""The most items that an argument of an interpreted kernel may have."""
TINY = 1_000
"""Up to this many items, interpreting is quicker even than loading a cached kernel."""
ALLOWANCE = 1.0
"""Seconds of interpreting after which every kernel is compiled."""

_unregistered: list[tuple[Callable[..., Any], bool]] = []


class Kernel(Generic[P, R]):
    """A function that Numba can compile. Kernels may call each other."""

    _interpreted_seconds: ClassVar[float] = 0.0
    _depth: ClassVar[int] = 0
    _in_use: ClassVar[bool] = False
    _is_timed: ClassVar[bool] = False
    _interpreted_phase: ClassVar[str | None] = None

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
        """Whether Numba is loaded and has this kernel cached, and the input is not tiny."""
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
        compiler.register_wrapper(Kernel)
        while _unregistered:
            compiler.register_subroutine(*_unregistered.pop())
        # Numba's cache goes by this name, and would miss a change to a callee in another file.
        self.function.__qualname__ = f"{self.function.__name__}_{digest(self.function)}"
        Kernel._in_use = True
        return compiler.dispatcher_for(self.function)


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Mark a function as a kernel."""
    return Kernel(function)


def subroutine(function: F) -> F:
    """Mark a plain function that only kernels call, and that makes no array.

    It is compiled without reference counting, which for a tuple of arrays would cost more than a
    Bellman step. It also gets no entry point for Python, which halves the time to compile it.
    """
    _unregistered.append((function, False))
    return function


def inlined(function: F) -> F:
    """Mark a `subroutine` that is so short that it should be inlined into its callers."""
    _unregistered.append((function, True))
    return function


@contextmanager
def compiled_only(*, except_in_phase: str | None = None) -> Iterator[None]:
    """Compile the kernels that are called inside, however small their input."""
    before = Kernel._interpreted_seconds, Kernel._interpreted_phase
    Kernel._interpreted_seconds, Kernel._interpreted_phase = ALLOWANCE, except_in_phase
    try:
        yield
    finally:
        Kernel._interpreted_seconds, Kernel._interpreted_phase = before


def favour_true_times() -> None:
    """Interpret only in a tiny game. The run takes longer, but its phases' times are comparable."""
    Kernel._is_timed = True


def is_loaded() -> bool:
    """Whether this process has already loaded Numba, and is free to use it."""
    return Kernel._in_use and "SSGOPT_KERNELS" not in os.environ


def is_filling_the_cache() -> bool:
    """Whether this process has had to compile a kernel, which later ones will find cached."""
    return compiler.State.has_compiled and compiler.State.can_cache


def is_interpreted(*args: object) -> bool:
    """Whether a kernel called now with these arguments would run as plain Python."""
    forced = os.environ.get("SSGOPT_KERNELS")
    if forced in ("compiled", "interpreted"):
        return forced == "interpreted"
    if Kernel._interpreted_phase and clock.current_phase() == Kernel._interpreted_phase:
        return True
    # The PRISM reader allocates its arrays ahead, so their size says nothing about the model.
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


def digest(function: Callable[..., Any]) -> str:
    """A checksum of all that is compiled into a kernel: its callees, its constants, its tuples."""
    functions, parts = [function], {repr(compiler.OPTIONS).encode()}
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
