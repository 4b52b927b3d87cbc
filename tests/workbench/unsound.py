"""Encodings with the mistakes that are easy to make."""

from dataclasses import replace

import numpy as np

from ssgopt.encodings import Bellman, add_end_components
from ssgopt.encodings.hop import qp
from ssgopt.encodings.milp import milp
from ssgopt.encodings.smooth import smooth
from ssgopt.program.program import AT_LEAST, AT_MOST, Affine, Family
from ssgopt.transforms import two_act


def _with_products(bellman):
    bellman.add_products(bellman.slack, np.ones(bellman.system.states, bool))
    return bellman.builder.build()


def no_end_components(request):
    bellman = Bellman(request)
    bellman.add_slack_rows()
    return _with_products(bellman)


def horizon_by_states(request):
    """As if a play left an end component within as many steps as the game has states."""
    horizon = request.system.states + 2
    return qp(replace(request, options=replace(request.options, mec="progress", horizon=horizon)))


def no_rows(request):
    return _with_products(Bellman(request))


def only_inequalities(request):
    """Its one optimum is the value of the game in which Maximizer makes all choices."""
    bellman = Bellman(request, zero_optimum=False, cost=1.0)
    above = Affine.of_variables(bellman.graph.state_of) - bellman.q
    bellman.builder.add_rows(Family("above", np.arange(len(above)), ""), above, AT_LEAST)
    return bellman.builder.build()


def first_state_only(request):
    """The value is among its optimal points, and the other states are free to rise."""
    program = milp(request)
    return replace(program, cost=program.cost * (np.arange(len(program.cost)) == 0))


def capped(request):
    bellman = Bellman(request)
    bellman.add_slack_rows()
    excess = Affine.of_variables(np.arange(1)) - 0.25
    bellman.builder.add_rows(Family("cap", np.arange(1), ""), excess, AT_MOST)
    return _with_products(bellman)


def two_choices_only(request):
    if np.diff(request.system.graph.choice_offsets).max() > 2:
        raise IndexError("a third choice")
    return milp(request)


def unstated_shift(request):
    return replace(smooth(replace(request, options=request.options.changed(leak=0.01))), shift=0)


def quadratic_rows(request, end_components=True):
    """Sound, unless it is told to leave out the rows for end components."""
    bellman = Bellman(request.transformed(two_act))
    bellman.add_slack_rows()
    factors = add_end_components(bellman) if end_components else bellman.slack
    first = bellman.graph.choice_offsets[:-1][bellman.counts == 2]
    family = Family("product", first, "a factor is 0")
    bellman.builder.add_quadratic_rows(family, factors[first], factors[first + 1], AT_MOST)
    return bellman.builder.build()


def renamed(request):
    """Sound, but with no variable that is named after its state."""
    program = milp(request)
    families = (Family("x", np.arange(len(program.variables)), ""),)
    return replace(program, variables=replace(program.variables, families=families))
