"""Reductions: steps that replace a game by another, and turn its answer into the first one's."""

from ssgopt.game.reduction import Reduced, Reduction, chain

__all__ = ["Reduced", "Reduction", "chain"]
