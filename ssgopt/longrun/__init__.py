"""Objectives that no finite part of a play decides: mean payoff and parity.

Their values do not solve v = opt(r + P·v) alone. A play ends up in an end component, so a value
has two parts: what staying in each end component is worth, and the chances of getting there. A
`Problem` supplies the first part. The second is shared.
"""

from ssgopt.longrun.problem import Evaluation, Problem, problem_of

__all__ = ["Evaluation", "Problem", "problem_of"]
