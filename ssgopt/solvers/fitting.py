"""Lower a program to what a solver declares that it takes."""

from __future__ import annotations

from ssgopt.errors import SolverError
from ssgopt.program import lowerings
from ssgopt.program.program import Program
from ssgopt.solvers.base import Feature, Solver


def fitted(solver: Solver, program: Program, *, reduce_degree: bool = False) -> Program:
    """The same problem in a form that the solver takes. New variables come after the old.

    Max and min are lowered first, then complementarity, and then the degree.

    Args:
        solver: Whose `features` decide.
        program: What is to be solved.
        reduce_degree: Whether to make the objective quadratic. That is done only on request,
            because a HOP of degree 2 is no longer the program that the user asked to have solved.

    Raises:
        SolverError: The solver takes some part of the program in no form.
    """
    takes = solver.features
    if len(program.roots) and Feature.ROOTS not in takes:
        raise SolverError(
            f"{solver.name} takes no square roots, which the equations of smooth have; "
            "use --solver asl:ipopt, asl:pounce or minos, or --encoding lcp"
        )
    if len(program.quadratic) and Feature.QUADRATIC_ROWS not in takes:
        raise SolverError(
            f"{solver.name} takes no quadratic constraints; use --solver scip, gurobi or asl:ipopt"
        )
    if program.binaries and Feature.BINARIES not in takes:
        raise SolverError(
            f"{solver.name} would treat the program's binary variables as continuous; "
            "use --encoding qp, hop or lcp, or --solver highs"
        )
    if len(program.products) and Feature.QUADRATIC not in takes:
        raise SolverError(
            f"{solver.name} takes no non-convex objective; use --encoding milp, or --solver highs"
        )
    if len(program.extrema) and Feature.EXTREMA not in takes:
        program = _without_extrema(solver, program)
    if len(program.complementarity) and Feature.COMPLEMENTARITY not in takes:
        program = _without_complementarity(solver, program)
    if program.degree > 2 and reduce_degree:
        program = lowerings.reduce_degree(program)
    if program.degree > 2 and Feature.POLYNOMIAL not in takes:
        raise SolverError(
            f"{solver.name} takes objectives up to degree 2, and this one has degree "
            f"{program.degree}; add --reduce-degree, or use --encoding qp"
        )
    return program


def _without_extrema(solver: Solver, program: Program) -> Program:
    if Feature.BINARIES in solver.features:
        return lowerings.extrema_to_binaries(program)
    if Feature.QUADRATIC in solver.features:
        return lowerings.extrema_to_products(program)
    if Feature.COMPLEMENTARITY in solver.features:
        return lowerings.extrema_to_complementarity(program)
    raise SolverError(f"{solver.name} takes no max or min in any form; use --solver highs")


def _without_complementarity(solver: Solver, program: Program) -> Program:
    takes = solver.features
    if Feature.SOS1 in takes:
        return lowerings.complementarity_to_sos1(program)
    # Successive LPs solve more games cold than HiGHS's branching does.
    is_local = Feature.QUADRATIC in takes and Feature.GLOBAL not in takes
    if is_local and program.zero_optimum and not program.binaries:
        return lowerings.reduce_degree(lowerings.complementarity_to_products(program))
    if Feature.BINARIES in takes:
        return lowerings.complementarity_to_binaries(program)
    raise SolverError(
        f"{solver.name} takes complementarity only as products, which it would trade against "
        "this program's objective; use --mec progress, or --solver newton"
    )
