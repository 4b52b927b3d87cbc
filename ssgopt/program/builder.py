"""`ProgramBuilder`, with which an encoding assembles its program."""

from __future__ import annotations

from ssgopt.program.assembly import Assembly
from ssgopt.program.program import Program


class ProgramBuilder(Assembly):
    """Assembles a `Program`, with the methods of `Assembly`. `Bellman.builder` is one."""

    @classmethod
    def extending(
        cls,
        program: Program,
        *,
        products: bool = True,
        complementarity: bool = True,
        extrema: bool = True,
    ) -> ProgramBuilder:
        """A builder that holds a program, but for the parts that are to be added in another form.

        Args:
            program: What to begin with.
            products: Keep the products of its objective.
            complementarity: Keep its complementarity constraints.
            extrema: Keep its max and min constraints.
        """
        builder = cls(zero_optimum=program.zero_optimum)
        builder._take_over(
            program, products=products, complementarity=complementarity, extrema=extrema
        )
        return builder

    def build(self) -> Program:
        """The program so far."""
        return Program(**self._fields())
