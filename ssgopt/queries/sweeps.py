"""The kernel of backward induction: steps of x ← opt(r + γ·P·x), on bounds rounded outwards.

No term is negative, so rounding errors are relative. A choice with n branches has 2n roundings,
and each probability is within 8 ulps of the exact one, or n/2 ulps of it for a double that is yet
to be normalised. That moves Σ p·x by less than (n + 20) ulps. The sum also lies between the least
and the greatest x, which keeps a value of exactly 0 or 1 as it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.support.arrays import Bools, Floats, Ints
from ssgopt.support.kernels import kernel

GOES_ON = -1.0

_ULP = 2.0**-52
_UNDERFLOW = 1e-300
_EARNING_ERROR = 20 * _ULP
"""For r + γ·x: 8 ulps in each reward, and the roundings of γ, the product and two sums."""
_LARGEST = float(np.finfo(np.float64).max)


class System(NamedTuple):
    choice_offsets: Ints
    branch_offsets: Ints
    successors: Ints
    probabilities: Floats
    maximizer: Bools
    ends: Floats
    """The value of each state in which the play ends, and `GOES_ON` for the others."""
    rewards: Floats
    """What each choice earns. Empty where nothing is earned or discounted."""
    discount: float


@kernel
def sweep(system: System, lower: Floats, upper: Floats, steps: int) -> bool:
    """Take the steps in place. Return whether the bounds have stopped changing for good."""
    new_lower, new_upper = np.empty_like(lower), np.empty_like(upper)
    for _ in range(steps):
        for s in range(len(lower)):
            if system.ends[s] != GOES_ON:
                new_lower[s] = new_upper[s] = system.ends[s]
                continue
            for c in range(system.choice_offsets[s], system.choice_offsets[s + 1]):
                first, end = system.branch_offsets[c], system.branch_offsets[c + 1]
                low, high, least, most = 0.0, 0.0, np.inf, 0.0
                for b in range(first, end):
                    t, p = system.successors[b], system.probabilities[b]
                    low, least = low + p * lower[t], min(least, lower[t])
                    high, most = high + p * upper[t], max(most, upper[t])
                error, lost = (end - first + 20) * _ULP, _UNDERFLOW * (1 + most)
                low = max(min(low, _LARGEST) * (1 - error) - lost, least)
                high = min(high * (1 + error) + lost, most)
                if len(system.rewards) and system.rewards[c] + high > 0:
                    low = min(system.rewards[c] + system.discount * low, _LARGEST)
                    low = max(low * (1 - _EARNING_ERROR) - _UNDERFLOW, 0.0)
                    high = system.rewards[c] + system.discount * high
                    high = high * (1 + _EARNING_ERROR) + lost
                if c == system.choice_offsets[s]:
                    new_lower[s], new_upper[s] = low, high
                elif system.maximizer[s]:
                    new_lower[s], new_upper[s] = max(new_lower[s], low), max(new_upper[s], high)
                else:
                    new_lower[s], new_upper[s] = min(new_lower[s], low), min(new_upper[s], high)
        is_steady = True
        for s in range(len(lower)):
            is_steady = is_steady and new_lower[s] == lower[s] and new_upper[s] == upper[s]
            lower[s], upper[s] = new_lower[s], new_upper[s]
        if is_steady:
            return True
    return False
