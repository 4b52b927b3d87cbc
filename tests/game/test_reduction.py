from dataclasses import dataclass

import numpy as np
import pytest

import ssgopt
from ssgopt.game.goal import Goal
from ssgopt.game.reduction import Reduced, chain
from ssgopt.transforms import Transformed, half_probabilities, two_act
from tests.oracle import best_reply, brute_force, random_small


@dataclass(frozen=True, eq=False)
class Shifted(Reduced):
    """A reduction from outside the package. Its new game has one more state, put first."""

    def values_back(self, values):
        return values[1:]


def with_a_first_state(game):
    goal = game.goal
    longer = ssgopt.Game(
        choice_offsets=np.append(0, game.choice_offsets + 1),
        branch_offsets=np.append(0, game.branch_offsets + 1),
        successors=np.append(0, game.successors + 1),
        probabilities=np.append(1.0, game.probabilities),
        owners=np.append(0, game.owners),
        players=game.players,
        goal=Goal(goal.maximizers, np.append(False, goal.target)),
    )
    return Shifted(game, longer)


@pytest.mark.parametrize(
    "steps", [(two_act, with_a_first_state), (with_a_first_state, two_act, half_probabilities)]
)
def test_a_chain_undoes_its_steps_in_reverse(steps):
    small = random_small(3, 5, most_choices=4)
    reduced = chain(*steps)(small.game())
    result = ssgopt.solve(reduced.game, method="si")
    assert reduced.values_back(result.values) == pytest.approx(np.array(brute_force(small), float))
    with pytest.raises(ssgopt.InputError, match="no strategies"):
        reduced.strategy_back(result.strategy)


def test_a_chain_of_transformations_is_a_transformation():
    small = random_small(3, 5, most_choices=4)
    reduced = chain(two_act, half_probabilities)(small.game())
    assert isinstance(reduced, Transformed)
    picks = reduced.strategy_back(ssgopt.solve(reduced.game, method="si").strategy).tolist()
    assert best_reply(small, picks, True) == brute_force(small) == best_reply(small, picks, False)
