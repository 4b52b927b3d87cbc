"""The transformations into Condon's normal form, from Appendix A of the paper.

Each is a reduction in the sense of `ssgopt.game.reduction`. It takes a game with a goal and returns
a `Transformed`, in which the game's states keep their numbers and helper states follow them.
"""

from ssgopt.transforms.half import half_probabilities
from ssgopt.transforms.no_one_act import no_one_act
from ssgopt.transforms.stopping import leaking, round_back, stopping
from ssgopt.transforms.transformed import Transformed
from ssgopt.transforms.two_act import two_act

__all__ = [
    "Transformed",
    "half_probabilities",
    "leaking",
    "no_one_act",
    "round_back",
    "stopping",
    "two_act",
]
