"""`Program`: a mathematical program that can be written to a file, printed or given to Pyomo."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ssgopt.program.affine import Affine
from ssgopt.program.parts import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Extrema,
    Family,
    Products,
    Rows,
    Start,
    Variables,
    joined_offsets,
    names_of,
)
from ssgopt.program.problem import Problem
from ssgopt.support.files import Outputs, PathLike

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

# Whoever handles a program finds its parts here too.
__all__ = [
    "AT_LEAST",
    "AT_MOST",
    "EQUAL",
    "Affine",
    "ComplementarityForm",
    "Extrema",
    "Family",
    "Products",
    "Program",
    "Rows",
    "Start",
    "Variables",
    "joined_offsets",
    "names_of",
]

ComplementarityForm = Literal["native", "sos1", "binaries", "products"]

_UNTRANSFORMED = (
    "the model has pyomo.mpec constraints, which HiGHS and other solvers ignore without a word, "
    "and then call a wrong point optimal. Unless the solver is PATH, first run "
    'TransformationFactory("mpec.simple_disjunction").apply_to(model) and then '
    'TransformationFactory("gdp.bigm").apply_to(model), or use to_pyomo("binaries")'
)


@dataclass(frozen=True, eq=False, repr=False)
class Program(Problem):
    """A program to minimise, as `encode` or a `ProgramBuilder` makes it.

    Its variables, constraints and objective are the attributes of `Problem`. `print` shows a small
    program as mathematics.
    """

    def write(
        self,
        path: PathLike,
        *,
        extrema: Literal["binaries", "native", "products"] = "binaries",
        complementarity: ComplementarityForm = "native",
        reduce_degree: bool = False,
        start: PathLike | None = None,
        start_format: str | None = None,
        outputs: Outputs | None = None,
    ) -> Program:
        """Write a .lp, .mps, .nl or .mod file.

        Args:
            path: Its extension picks the format, and a further `.gz` compresses the file.
            extrema: What becomes of max and min.
            complementarity: What becomes of complementarity. Native is SOS1 sets in .lp and .mps,
                and AMPL's own constraints in .nl and .mod.
            reduce_degree: Whether to make the objective quadratic.
            start: A further file, for the start.
            start_format: Whose start that is: gurobi, cplex, scip or highs.
            outputs: With these, the files appear together with the caller's own.

        Returns:
            The program as it was lowered for the file.

        Raises:
            InputError: If the format cannot hold the program, or a file cannot be written.
            TooLargeError: If the objective is too large to multiply out.
        """
        from ssgopt.program.formats import write

        return write(
            self,
            path,
            extrema=extrema,
            complementarity=complementarity,
            reduce_degree=reduce_degree,
            start=start,
            start_format=start_format,
            outputs=outputs,
        )

    def to_pyomo(self, complementarity: ComplementarityForm = "binaries") -> ConcreteModel:
        """A Pyomo model in which `v_12` is `model.v[12]`. Max and min are lowered to binaries.

        Args:
            complementarity: What becomes of complementarity. Every solver with integers takes
                binaries. sos1 is `SOSConstraint`. Native is `pyomo.mpec`, which most of
                Pyomo's solvers ignore until the model is transformed; a warning says how.

        Returns:
            A new model, which is the caller's to change and to solve.

        Raises:
            InputError: If there is no such form, or the program cannot take it.
        """
        from ssgopt.program.pyomo_bridge import to_pyomo

        model = to_pyomo(self, complementarity)
        if complementarity == "native" and len(self.complementarity):
            logging.getLogger("ssgopt").warning(_UNTRANSFORMED)
        return model

    def __str__(self) -> str:
        from ssgopt.program.notation import as_text

        return as_text(self) or repr(self)

    def _repr_latex_(self) -> str | None:
        from ssgopt.program.notation import as_latex

        return as_latex(self)

    def __repr__(self) -> str:
        kinds = {"max and min": len(self.extrema), "complementarity": len(self.complementarity)}
        lowered = " and ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
        more = f"; a file adds variables for its {lowered} constraints" if lowered else ""
        if self.nonlinear_rows:
            more = f"; {self.nonlinear_rows:,} constraints are non-linear{more}"
        return (
            f"<Program: {len(self.variables):,} variables ({self.binaries:,} binary), "
            f"{self.constraints:,} constraints, degree {self.degree}{more}>"
        )
