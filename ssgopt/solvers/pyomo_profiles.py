"""What each of Pyomo's interfaces takes, by the words in its name.

Pyomo cannot be asked: it credits every .nl solver with integers, and HiGHS with any quadratic
objective.
"""

from __future__ import annotations

import re
from dataclasses import replace

from ssgopt.solvers import ampl_profiles, cplex, gurobi, highs, scip, xpress
from ssgopt.solvers.base import Feature
from ssgopt.solvers.profile import Profile

_MILP = Feature.BINARIES | Feature.GLOBAL

_FAMILIES = {
    **ampl_profiles.PROFILES,
    **dict.fromkeys(("glpk", "cbc", "mosek"), Profile(_MILP)),
    "highs": highs.PROFILE,
    "scip": scip.PROFILE,
    "cplex": cplex.PROFILE,
    "xpress": xpress.PROFILE,
    "gurobi": replace(gurobi.PROFILE, features=gurobi.PROFILE.features & ~Feature.POLYNOMIAL),
}
_CANNOT_PASS_ON = {
    "gurobi_direct_v2": Feature.QUADRATIC
    | Feature.QUADRATIC_ROWS
    | Feature.SOS1,  # one matrix only
    "gurobi_direct_minlp": Feature.SOS1,
    "appsi_cplex": Feature.SOS1,
    "scip": Feature.SOS1,  # through a .nl file
}
"""What a solver takes, but not through this interface."""

NO_SOLVER = re.compile(
    r"_.*|(gdpopt|mindtpy|scipy|contrib)\b.*|mpec_.*|multistart|trustregion|asl|py"
)
"""Pyomo lists these as solvers. They are its own parts, root finders, or methods that call a
solver in turn."""


def family_of(interface: str) -> str:
    """The solver behind a name such as appsi_highs, gurobi_direct or asl:pounce, or ""."""
    words = (ampl_profiles.ALIASES.get(word, word) for word in re.split("[_:]", interface))
    return next((word for word in words if word in _FAMILIES), "")


def profile_of(interface: str) -> Profile:
    """What the interface of this name takes, and the solver's words for our settings."""
    profile = _FAMILIES.get(family_of(interface), ampl_profiles.LOCAL)
    lost = Feature.EXTREMA | _CANNOT_PASS_ON.get(interface, Feature(0))
    return replace(profile, features=profile.features & ~lost)
