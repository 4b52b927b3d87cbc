"""Reductions: steps that replace a game by another, and turn its answer into the first one's."""

from ssgopt.reductions.reduction import Reduced, Reduction, chain

__all__ = ["Reduced", "Reduction", "chain"]
