"""What a solver takes, and its own words for our settings. Backends and bridges share these."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ssgopt.errors import SolverError
from ssgopt.program.program import Program
from ssgopt.solvers.base import Feature, Settings, Status
from ssgopt.solvers.parameters import Value
from ssgopt.support import clock

ZERO = 1e-14
"""The objective at which a solver stops by itself, where the optimum is known to be 0.

Both factors of a product can be small at once, so this leaves slacks of up to its square root.
"""

NEAR_ZERO = 1e-6
"""The objective from which a solver is led to a vertex, or stopped if it shows no incumbents.

Gurobi and CPLEX get this far at once, and may then branch for ever on a game of 30 states.
"""

TOLERANCE = 1e-9
"""How far a solver may miss a row or an integer. Gurobi and CPLEX allow nothing tighter."""

_SEEDS = 2_000_000_000  # the range that every solver takes
_LONGEST = 1e9  # seconds; some solvers count them in 32 bits


@dataclass(frozen=True)
class Profile:
    """`time_limit`, `threads`, `seed` and `objective_stop` name parameters, where it has them."""

    features: Feature
    always: Mapping[str, Value] = field(default_factory=dict)
    with_start: Mapping[str, Value] = field(default_factory=dict)
    with_products: Mapping[str, Value] = field(default_factory=dict)
    with_roots: Mapping[str, Value] = field(default_factory=dict)
    with_log: Mapping[str, Value] = field(default_factory=dict)
    time_limit: str | None = None
    threads: str | None = None
    most_threads: int = 1024
    seed: str | None = None
    objective_stop: str | None = None
    results: Mapping[int, Status] = field(default_factory=dict)
    """The codes of AMPL's protocol by which it means something else than most solvers do."""
    has_objective: bool = True

    def require_objective(self, name: str, program: Program) -> None:
        """Refuse a cost that the solver would silently ignore."""
        if program.cost.any() and not self.has_objective:
            raise SolverError(
                f"{name} would ignore the program's objective; "
                "use --encoding lcp --mec progress, or --solver newton"
            )

    def parameters(self, program: Program, settings: Settings) -> dict[str, Value]:
        """Our parameters for one run. The user's options go on top."""
        seconds, zero = clock.remaining(), ZERO if settings.accept else NEAR_ZERO
        stops_at_zero = program.zero_optimum and not settings.proves_optimum
        named: list[tuple[str | None, Value | None]] = [
            (self.time_limit, min(max(seconds, 1e-3), _LONGEST) if seconds < math.inf else None),
            (self.threads, min(settings.threads, self.most_threads) if settings.threads else None),
            (self.seed, settings.seed % _SEEDS),
            (self.objective_stop, zero if stops_at_zero else None),
        ]
        return {
            **self.always,
            **(self.with_start if program.start else {}),
            **(self.with_products if len(program.products) else {}),
            **(self.with_roots if len(program.roots) else {}),
            **(self.with_log if settings.log else {}),
            **{key: value for key, value in named if key is not None and value is not None},
        }
