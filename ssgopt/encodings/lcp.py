"""A zero slack in each state, as a constraint: a linear complementarity problem."""

from __future__ import annotations

from dataclasses import replace

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.end_components import EndComponents
from ssgopt.encodings.horizons import LONG_HORIZON
from ssgopt.encodings.request import Request
from ssgopt.program.lowerings import extrema_to_complementarity
from ssgopt.program.program import Program
from ssgopt.transforms.two_act import two_act


def lcp(request: Request) -> Program:
    """With constraints for each MEC there is no objective, so any feasible point is the answer."""
    options = request.options
    if options.mec == "least":
        return _extreme(request)
    # Pairs are what solvers take. As in `qp`, the MECs are found after 2Act.
    bellman = Bellman(request.transformed(two_act))
    components = EndComponents(bellman)
    may_take_least = options.mec == "auto" and options.horizon is None and request.allows_objective
    if may_take_least and components.horizons.longest >= LONG_HORIZON:
        return _extreme(request, "The horizon would be too long, so --mec auto has taken least.")
    bellman.add_slack_rows()
    bellman.add_complementarity(components.add_constraints())
    program = extrema_to_complementarity(bellman.builder.build())
    # Without end components the Bellman equations have one solution, so it needs no bounds.
    return replace(program, implied_bounds=not components.count)


def _extreme(request: Request, *notes: str) -> Program:
    """The objective picks the least fixed point, or the greatest, so MECs need no rows."""
    bellman = Bellman.extremal(request)
    bellman.add_slack_rows()
    bellman.add_complementarity(bellman.slack)
    bellman.builder.notes += notes
    return bellman.builder.build()
