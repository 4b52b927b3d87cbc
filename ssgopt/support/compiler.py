"""All that touches Numba: how a function is compiled, cached and loaded.

Two speed-ups use private names of Numba. They apply only up to the version `LAST_TRIED`. With a
later version, kernels give the same results, but compile, load and run more slowly.
"""

from __future__ import annotations

import atexit
import functools
import logging
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ssgopt.support import clock

LAST_TRIED = (0, 68)
OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
COMPILE_MARK = "SSGOPT_COMPILE_MARK"
"""If this variable is set, the file that it names is made when Numba starts to compile."""
COMPILE_ALONE = "SSGOPT_COMPILE_ALONE"
"""If this variable is set, no second process helps to compile."""

log = logging.getLogger("ssgopt")


class State:
    """What has happened in this process."""

    has_compiled = False
    can_cache = True


def dispatcher_for(function: Callable[..., Any]) -> Any:
    """Numba's object for a function. It compiles or loads the function at the first call."""
    import numba

    _listen_for_compilation()
    try:
        # In a read-only install Numba falls back on the user's cache folder by itself.
        dispatcher = numba.njit(function, cache=True, **OPTIONS)
    except RuntimeError:  # there is no writable folder at all
        State.can_cache = False
        return numba.njit(function, **OPTIONS)
    if _may_use_private_names():
        _load_without_compiler(dispatcher)
    return dispatcher


def register_subroutine(function: Callable[..., Any], inline: bool) -> None:
    """Let kernels call a plain function that makes no array."""
    import numba

    options: dict[str, Any] = {"error_model": "numpy", "forceinline": inline}
    if _may_use_private_names():
        options["_nrt"] = False  # no reference counting
    numba.extending.register_jitable(**options)(function)


@functools.cache
def register_wrapper(wrapper: type) -> None:
    """Let kernels call the objects of a class, each of which has a dispatcher as `compiled`."""
    import numba

    numba.extending.typeof_impl.register(wrapper)(lambda kernel, _: numba.typeof(kernel.compiled))


def _may_use_private_names() -> bool:
    import numba

    return numba.version_info.short <= LAST_TRIED


def _load_without_compiler(dispatcher: Any) -> None:
    """Cached code needs only Numba's runtime. After a cache miss, the compiler sets itself up."""
    from numba.core.runtime import rtsys

    cache = dispatcher._cache

    def load_overload(signature: Any, context: Any) -> Any:
        with clock.phase("startup"):
            rtsys.initialize(context)
            with cache._guard_against_spurious_io_errors():
                return cache._load_overload(signature, context)

    cache.load_overload = load_overload


@functools.cache
def _listen_for_compilation() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, event: Any) -> None:
            # The user's own program may compile functions too.
            module = event.data["dispatcher"].py_func.__module__ or ""
            if not State.has_compiled and module.startswith("ssgopt."):
                State.has_compiled = True
                _on_first_compilation()

        def on_end(self, event: object) -> None:
            pass

    event.register("numba:compile", Listener())


def _on_first_compilation() -> None:
    log.warning("compiling kernels for this machine; this happens once")
    if mark := os.environ.get(COMPILE_MARK):
        Path(mark).touch()
    elif State.can_cache and _cores() > 1 and COMPILE_ALONE not in os.environ:
        with suppress(OSError):  # this process compiles whatever it does not find in the cache
            _start_second_compiler()


def _start_second_compiler() -> None:
    """Let another process put the solver's kernels into the cache, while this one reads a game."""
    process = subprocess.Popen(
        [sys.executable, "-m", "ssgopt.pipeline.prepare"],
        cwd=Path(__file__).parents[2],  # so that it imports this very package
        env={**os.environ, COMPILE_ALONE: "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    atexit.register(process.wait)
    atexit.register(process.kill)  # it runs first. Numba writes each cache file atomically.


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
