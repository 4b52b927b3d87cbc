"""Which MECs are enumerated and which get progress constraints, as `--mec` says."""

from __future__ import annotations

import numpy as np

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.enumeration import add_enumerated, is_small
from ssgopt.encodings.horizons import horizons
from ssgopt.encodings.progress import add_progress
from ssgopt.errors import Unsupported
from ssgopt.program.program import Affine


class EndComponents:
    """The MECs of the choices that earn nothing. Only they admit a wrong fixed point.

    Attributes:
        count: How many there are.
        enumerated: The MECs that get the paper's max and min.
        progressing: The MECs that get progress constraints.
        horizons: How long those let the proper player take.
    """

    def __init__(self, bellman: Bellman) -> None:
        mecs, how = bellman.system.mecs(), bellman.request.options.mec
        everyone = np.full(len(mecs.offsets) - 1, how == "enumerate")
        enumerated = is_small(bellman, mecs) if how == "auto" else everyone
        self._bellman, self.count = bellman, len(everyone)
        self.enumerated = mecs.among(enumerated, bellman.graph)
        self.progressing = mecs.among(~enumerated, bellman.graph)
        self.horizons = horizons(bellman, self.progressing)

    def add_constraints(self) -> Affine:
        """Add them to the program, and return each choice's factor."""
        add_enumerated(self._bellman, self.enumerated)
        return add_progress(self._bellman, self.progressing, self.horizons)


def add_end_components(bellman: Bellman) -> Affine:
    """Add the constraints by which `qp`, `hop` and `lcp` rule out the wrong fixed points.

    The option `mec` chooses among them, as it does for those encodings.

    Args:
        bellman: The program so far, which has had `add_slack_rows`.

    Returns:
        A factor for each choice, to be used in the place of `bellman.slack`. If some factor of each
        state is 0, the states' variables are the game's values.

    Raises:
        Unsupported: `mec` is `least`, which is an objective and no set of constraints.
        TooLargeError: An end component is too large for the chosen constraints.
    """
    if bellman.request.options.mec == "least":
        raise Unsupported("--mec least has no rows for end components; use another --mec")
    return EndComponents(bellman).add_constraints()
