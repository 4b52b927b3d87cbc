"""From a pair of strategies to bounds that the checker will pass, in doubles or in rationals."""
