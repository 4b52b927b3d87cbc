"""The command line as a study starts it, so that a method's time holds nothing but the method.

By itself, `solve` loads a library only when a method needs it. It also interprets kernels while
that is quicker than loading Numba. On a game of a thousand states, the two can take most of the
solve time.
"""

from __future__ import annotations

import importlib
import os
from pathlib import Path

from ssgopt.cli import main
from ssgopt.study import START_MARK


def prepare() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as `main` does, but NumPy comes first here
    for library in ("scipy.sparse.csgraph", "scipy.sparse.linalg", "ssgopt.pipeline.solve"):
        importlib.import_module(library)
    from ssgopt.support.kernels import favour_true_times

    favour_true_times()


if __name__ == "__main__":
    prepare()
    if mark := os.environ.get(START_MARK):
        Path(mark).touch()
    main()
