"""The hardware and the software versions of a machine.

This runs in a process of its own, because a solver has to be loaded to give its version.
"""

from __future__ import annotations

import hashlib
import importlib.metadata
import inspect
import json
import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from ssgopt import __version__

_PACKAGES = ("numpy", "scipy", "numba")


def main() -> None:
    """Print the versions, with those of the tools that the arguments name as `solver:highs`."""
    facts = {
        "ssgopt": __version__,
        "python": platform.python_version(),
        **{package: importlib.metadata.version(package) for package in _PACKAGES},
        "platform": platform.platform(),
        "host": platform.node(),
        "cpu": _cpu(),
        "cores": psutil.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9, 1),
        **{tool: version_of(*tool.split(":", 1)) for tool in sys.argv[1:]},
    }
    print("\n" + json.dumps(facts))  # on a line of its own, whatever a tool has printed


def _cpu() -> str:
    """`platform.processor()` names the model only on Windows."""
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        if found := re.search(r"^model name\s*:(.*)", Path("/proc/cpuinfo").read_text(), re.M):
            return " ".join(found[1].split())
    return platform.processor() or platform.machine()


def version_of(kind: str, name: str) -> str | None:
    try:
        return _solver_version(name) if kind == "solver" else _encoding_version(name)
    except Exception:  # a user's encoding may raise anything; its runs will say what
        return None


def _solver_version(name: str) -> str:
    from ssgopt.solvers.registry import backend

    return backend(name).version()


def _encoding_version(name: str) -> str:
    """A user's own encoding has no version, so a digest of its file stands in."""
    from ssgopt.encodings.registry import BUILT_IN, find_encoding

    if name in BUILT_IN:
        return __version__
    source = Path(inspect.getfile(inspect.unwrap(find_encoding(name).function))).read_bytes()
    return hashlib.sha256(source).hexdigest()[:12]


if __name__ == "__main__":
    main()
