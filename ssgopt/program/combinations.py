"""Convex combinations Σ λ·factor, read as the products that they stand for."""

from __future__ import annotations

import numpy as np

from ssgopt.program.parts import Products
from ssgopt.support.arrays import Floats, argmin_groups, offsets_of


class ConvexCombinations:
    """Treats each term Σ λ·factor, with Σ λ = 1, as the product of its factors.

    Both are 0 at the same points, and a search over the product need not choose the λs.

    Attributes:
        products: The other products as they were, and then one for each combination.
    """

    def __init__(self, products: Products) -> None:
        terms = np.flatnonzero(products.combination >= 0)
        terms = terms[np.argsort(products.combination[terms], kind="stable")]
        firsts = products.offsets[terms]
        sizes = np.unique(products.combination[terms], return_counts=True)[1]
        self._weights = products.factors[firsts].plain_columns()
        self._merged = Products(
            products.factors[firsts + 1], offsets_of(sizes), products.rows[firsts + 1]
        )
        self.products = Products.stack([products[products.combination < 0], self._merged])

    def completed(self, x: Floats) -> Floats:
        """The point with all of each combination's weight on its smallest factor."""
        x = x.copy()
        x[self._weights] = 0
        x[self._weights[argmin_groups(self._merged.factors.at(x), self._merged.offsets)]] = 1
        return x
