"""Studies: run a suite of instances and configurations, and report on it.

    suite ─▶ runs ─▶ runner ─▶ pools, cluster ─▶ machine ─▶ supervisor ─▶ `ssgopt solve`
                       └─▶ store ─▶ rows ─▶ report

Each run is a `solve` command in a process of its own. This package builds the command from
`ssgopt.options`, and imports nothing of the command line. `export` writes a suite as files.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssgopt.study.export.exporting import BenchmarkSet, export_suite
    from ssgopt.study.study import Study, compare

__all__ = ["BenchmarkSet", "Study", "compare", "export_suite"]

START_MARK = "SSGOPT_START_MARK"
"""A run makes the file that this variable names once Python has started and its libraries are
loaded. Its time limit counts from then."""


def __getattr__(name: str) -> object:
    # Every run starts a supervisor from this package, which should not have to load the rest.
    if name not in __all__:
        raise AttributeError(f"module 'ssgopt.study' has no attribute {name!r}")
    module = "study" if name in ("Study", "compare") else "export.exporting"
    return getattr(importlib.import_module(f"ssgopt.study.{module}"), name)
