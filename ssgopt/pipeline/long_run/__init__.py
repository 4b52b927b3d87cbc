"""`solve`, `encode` and `certify` for mean payoff and parity.

`run` turns strategies into checked bounds. The other modules differ in where the strategies come
from: strategy iteration, a solver, or an answer from outside.
"""
