"""Studies: run a suite of instances and configurations, and report on it.

    suite ─▶ runs ─▶ runner ─▶ pools, cluster ─▶ machine ─▶ supervisor ─▶ `ssgopt solve`
                       └─▶ store ─▶ rows ─▶ report

Each run is a `solve` command in a process of its own. This package builds the command from
`ssgopt.options`, and imports nothing of the command line.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ssgopt.study.study import Study, compare

__all__ = ["Study", "compare"]


def __getattr__(name: str) -> object:
    # Every run starts a supervisor from this package, which should not have to load the rest.
    if name not in __all__:
        raise AttributeError(f"module 'ssgopt.study' has no attribute {name!r}")
    from ssgopt.study import study

    return getattr(study, name)
