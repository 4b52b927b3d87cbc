"""Strategies in use: the game that a strategy leaves, and the value that it secures."""
