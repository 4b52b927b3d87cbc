"""A zero factor as a term of the objective, as in the paper's programs."""

from __future__ import annotations

from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import require_zero_optimum
from ssgopt.program.lowerings.slacks import relaxed
from ssgopt.program.problem import AnyProblem


def complementarity_to_products(program: AnyProblem) -> AnyProblem:
    """Replace each complementarity constraint by the product of its factors, in the objective.

    Raises:
        InputError: If the optimum is not known to be 0, so that a product could be traded
            against the rest of the objective.
    """
    if not len(program.complementarity):
        return program
    remedy = "use --mec progress, or a solver that takes binaries, SOS1 or complementarity"
    require_zero_optimum(program, f"its complementarity cannot become products; {remedy}")
    builder = Extension(program, complementarity=False)
    builder.add_products(program.complementarity)
    return builder.build()


def extrema_to_products(program: AnyProblem) -> AnyProblem:
    """Replace each max and min by the product of its slacks, in the objective.

    Raises:
        InputError: If the optimum is not known to be 0.
    """
    if not len(program.extrema):
        return program
    require_zero_optimum(program, "max and min cannot become products; lower them to binaries")
    builder, slacks = relaxed(program)
    builder.add_products(slacks)
    return builder.build()
