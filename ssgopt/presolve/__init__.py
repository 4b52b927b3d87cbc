"""Presolve: a smaller game with the same values, and the way back. See docs/presolve.md."""

from ssgopt.presolve.presolved import Presolved, presolve, presolve_analysed

__all__ = ["Presolved", "presolve", "presolve_analysed"]
