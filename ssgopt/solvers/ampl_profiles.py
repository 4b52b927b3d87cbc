"""The executables of AMPL's protocol that we know by name: what each takes, and its keywords.

A driver refuses to run with a keyword that it lacks, so only those are used that old releases
know too.
"""

from __future__ import annotations

from dataclasses import replace

from ssgopt.solvers.base import NONLINEAR_ROWS, Feature
from ssgopt.solvers.profile import TOLERANCE, Profile

LOCAL = Profile(Feature.QUADRATIC | Feature.POLYNOMIAL | Feature.EXTREMA | NONLINEAR_ROWS)
"""For a solver that we do not know. The protocol cannot ask whether it would relax binaries."""

_IPOPT = replace(
    LOCAL,
    always={
        "tol": 1e-12,
        "constr_viol_tol": TOLERANCE,
        "bound_relax_factor": 0.0,
        # The objective ends near the barrier parameter, and the values near its square root.
        "compl_inf_tol": 1e-16,
    },
    # By default the method first moves the start far into the interior.
    with_start=dict.fromkeys(
        ("mu_init", "bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"), TOLERANCE
    ),
    # A square system needs no second derivatives, and a run that is this long has stalled.
    with_roots={"hessian_approximation": "limited-memory", "max_iter": 200},
    time_limit="max_cpu_time",
    # A tiny step, a failed restoration, and a step that cannot be computed.
    results=dict.fromkeys((500, 501, 502), "stalled"),
)
_POUNCE = replace(
    _IPOPT,
    always={**_IPOPT.always, "mu_min": 1e-20, "tiny_step_tol": 0.0},
    time_limit="max_wall_time",
    results={500: "stalled", 502: "interrupted"},
)
_MINOS = replace(
    LOCAL,
    always={
        "feasibility_tolerance": TOLERANCE,
        "row_tolerance": TOLERANCE,  # for the non-linear rows, which are max and min
        "optimality_tolerance": TOLERANCE,
        "major_iterations": 1000,
        "superbasics_limit": 1000,
    },
    with_log={"outlev": 2},
    results={
        201: "stalled",  # the rows cannot be met accurately
        500: "stalled",  # the objective no longer changes
        501: "local_optimum",  # the point cannot be improved, as at the kink of a max
        510: "stalled",  # a singular basis
        520: "limit_reached",  # on superbasics
    },
)
_PATH = Profile(
    Feature.COMPLEMENTARITY | Feature.ROOTS,
    always={"convtol": TOLERANCE},
    time_limit="timelim",
    results={403: "interrupted", 510: "stalled"},
    has_objective=False,
)
_MILP = Profile(
    Feature.BINARIES | Feature.GLOBAL,
    always={"mipgap": 0.0},
    with_log={"outlev": 1},
    time_limit="timelim",
)
_POLYNOMIAL = Feature.BINARIES | Feature.QUADRATIC | Feature.POLYNOMIAL | NONLINEAR_ROWS
_NONCONVEX_MIQCP = _MILP.features | Feature.QUADRATIC | Feature.QUADRATIC_ROWS

PROFILES = {
    "minos": _MINOS,
    "pounce": _POUNCE,
    "ipopt": _IPOPT,
    "path": _PATH,
    "knitro": Profile(_POLYNOMIAL | Feature.COMPLEMENTARITY),
    "bonmin": replace(
        _IPOPT,
        features=_POLYNOMIAL,
        always={**_IPOPT.always, "bonmin.integer_tolerance": TOLERANCE},
        with_start={},  # with Ipopt's small pushes, a poor start makes it fail
        time_limit="bonmin.time_limit",
        results={},
    ),
    **dict.fromkeys(("baron", "couenne"), Profile(_POLYNOMIAL | Feature.GLOBAL)),
    # These are the keywords of AMPL's driver. SCIP's own executable gets a file of settings.
    "scip": replace(_MILP, features=_POLYNOMIAL | Feature.GLOBAL),
    **dict.fromkeys(("copt", "cplex"), _MILP),
    "xpress": replace(_MILP, features=_NONCONVEX_MIQCP),
    "highs": replace(_MILP, always={"mip_rel_gap": 0.0}),
    "gurobi": replace(_MILP, features=_NONCONVEX_MIQCP, threads="threads"),
}

ALIASES = {"pathampl": "path", "knitroampl": "knitro"}
"""The makers' own names for executables. They read `path_options` and `knitro_options` too."""
