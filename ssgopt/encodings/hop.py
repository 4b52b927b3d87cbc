"""The paper's higher-order program, and its quadratic one, which is the same after 2Act."""

from __future__ import annotations

import numpy as np

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.end_components import EndComponents
from ssgopt.encodings.request import Request, warning
from ssgopt.errors import Unsupported
from ssgopt.program.program import EQUAL, Affine, Family, Program
from ssgopt.support.arrays import Bools
from ssgopt.transforms.two_act import two_act

_LARGE_VALUE = 1e5
"""From here on, a product that is multiplied out has rounding errors of over 1e-6."""


def hop(request: Request) -> Program:
    """Minimise the sum of each state's product of slacks, with constraints for each MEC."""
    if request.options.mec == "least":
        raise Unsupported(
            "--mec least needs the objective, which qp and hop use for their products; "
            "use --encoding lcp, or another --mec"
        )
    bellman = Bellman(request)
    bellman.add_slack_rows()
    components = EndComponents(bellman)
    factors = components.add_constraints()
    has_horizon = components.progressing.numbers(request.system.states) >= 0
    combined = has_horizon & request.system.proper_player & (bellman.counts > 2)
    _add_combinations(bellman, factors, combined)
    bellman.add_products(factors, ~combined)
    is_for_a_file, largest = request.stretch is None, bellman.upper.max(initial=0)
    if is_for_a_file and largest >= _LARGE_VALUE and (bellman.counts > 1).any():
        bellman.builder.notes.append(
            warning(
                f"with values of up to {largest:.0e}, products are beyond solvers' precision, "
                "and one may call the program infeasible; --encoding lcp has no products"
            )
        )
    return bellman.builder.build()


def qp(request: Request) -> Program:
    """`hop` on the game in which no state has over two choices."""
    # The MECs are found after 2Act. Otherwise a helper state would count as an exit.
    return hop(request.transformed(two_act))


def _add_combinations(bellman: Bellman, factors: Affine, states: Bools) -> None:
    """Σ λ·factor with Σ λ = 1, in place of a long product. Several factors of about 1/W would
    multiply to something that a solver takes for 0."""
    builder, choices = bellman.builder, np.flatnonzero(states[bellman.graph.state_of])
    products = bellman.by_state(factors)[states]
    columns = builder.add_variables(Family("lambda", choices, "the choice's weight in its term"))
    weights = Affine.of_variables(columns)
    rows = builder.add_rows(
        Family("shares", np.arange(states.sum()), "a state's weights sum to 1"),
        weights.summed(products.offsets) - 1.0,
        EQUAL,
    )
    builder.add_products(products.as_combinations(weights, rows))
    if bellman.strategy is not None:
        builder.set_start(columns[np.searchsorted(choices, bellman.strategy[states])], 1.0, rows)
