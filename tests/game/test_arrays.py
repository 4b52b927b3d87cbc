"""Arrays and tables, as pymdptoolbox, QuantEcon and gymnasium give them."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import ssgopt
from ssgopt import InputError, from_arrays, from_gymnasium
from tests.games import choices_of, rewards_of

P = np.array([[[0.1, 0.9, 0], [0, 0, 1], [0, 0, 1]], [[1, 0, 0], [0.5, 0.5, 0], [1, 0, 0]]])
R = np.array([[0, -1], [2, 1], [-4, 2.5]])


def changed(array, index, value):
    array = array.astype(type(value) if isinstance(value, complex) else float)
    array[index] = value
    return array


@pytest.mark.parametrize("is_sparse", [False, True])
def test_the_forest_agrees_with_pymdptoolbox(is_sparse):
    example, mdp = (pytest.importorskip(f"mdptoolbox.{name}") for name in ("example", "mdp"))
    result = ssgopt.solve(from_arrays(*example.forest(20, is_sparse=is_sparse), discount=0.96))
    other = mdp.PolicyIteration(*example.forest(20), 0.96)
    other.run()
    assert result.status == "certified" and np.allclose(result.values, other.V, rtol=1e-9)
    assert tuple(int(result.action(state)) for state in range(20)) == other.policy


def test_both_forms_of_quantecon():
    markov = pytest.importorskip("quantecon.markov")
    Q, rewards = P.transpose(1, 0, 2), changed(R, (1, 0), -np.inf)
    other = markov.DiscreteDP(rewards, Q, 0.9)
    solved, pairs = other.solve(), other.to_sa_pair_form()
    indices = {"s_indices": pairs.s_indices, "a_indices": pairs.a_indices}
    for game in (
        from_arrays(Q, rewards, discount=0.9, layout="state"),
        from_arrays(pairs.Q, pairs.R, discount=0.9, **indices),
    ):
        result = ssgopt.solve(game)
        assert game.choices == 5 and np.allclose(result.values, solved.v)
        assert [int(result.action(state)) for state in range(3)] == solved.sigma.tolist()


def iterated(table, discount):
    """Value iteration on the table itself."""
    rows = [(s, a, *o) for s, row in table.items() for a, each in row.items() for o in each]
    state, action, p, successor, reward, terminated = map(np.array, zip(*rows, strict=True))
    values = np.zeros(len(table))
    for _ in range(600):
        q = np.zeros((len(table), action.max() + 1))
        np.add.at(q, (state, action), p * (reward + discount * values[successor] * ~terminated))
        values = q.max(axis=1)
    return values


@pytest.mark.parametrize(
    ("name", "states"), [("FrozenLake", 16), ("Taxi", 501), ("CliffWalking", 49)]
)
def test_a_controller_plays_in_gymnasium(name, states):
    gym = pytest.importorskip("gymnasium")
    version = max(spec.version for spec in gym.registry.values() if spec.name == name)
    env = gym.make(f"{name}-v{version}", max_episode_steps=1000)
    result = ssgopt.solve(from_gymnasium(env, discount=0.95))
    expected = iterated(env.unwrapped.P, 0.95)
    assert result.status == "certified" and result.game.states == states
    assert np.allclose(result.values[: len(expected)], expected, atol=1e-9)
    misses = []
    for seed in range(200):
        (state, _), is_over, weight = env.reset(seed=seed), False, 1
        misses.append(-result.values[state])
        while not is_over:
            state, reward, is_over, _, _ = env.step(int(result.action(state)))
            misses[-1], weight = misses[-1] + weight * reward, weight * 0.95
    assert abs(np.mean(misses)) <= 4 * np.std(misses) / 200**0.5 + 1e-9


def test_a_table_whose_last_state_would_go_on_earning():
    table = {0: {0: [(1.0, 1, -2, True)]}, 1: {0: [(1.0, 1, 5, False)]}}
    assert ssgopt.solve(from_arrays(table, discount=0.5)).values == pytest.approx([-2, 10, 0])
    with pytest.raises(InputError, match="only discount and initial"):
        from_arrays(table, minimize=True)


def test_every_form_gives_the_same_game():
    by_branch = np.broadcast_to(R.T[:, :, None], P.shape)
    boxed = np.empty(2, object)
    boxed[:] = [sparse.csr_matrix(matrix) for matrix in P]
    games = [
        from_arrays(P.tolist(), R.tolist()),
        from_arrays(P.astype(np.float32), sparse.csr_matrix(R)),
        from_arrays(boxed, by_branch),
        from_arrays([sparse.coo_array(m) for m in P], [sparse.csc_matrix(m) for m in by_branch]),
        from_arrays(P.transpose(1, 0, 2), by_branch.transpose(1, 0, 2), layout="state"),
        from_arrays(np.vectorize(lambda p: Fraction(str(p)))(P), R),
    ]
    for game in games:
        assert choices_of(game)[0] == [{0: Fraction(1, 10), 1: Fraction(9, 10)}, {0: 1}]
        assert choices_of(game) == choices_of(games[0])
        assert rewards_of(game) == [("reward", [0, 0, 0], R.ravel().tolist())]


def test_a_reward_for_each_transition_is_averaged():
    rewards = changed(changed(np.zeros(P.shape), (0, 0, 0), 10), (0, 0, 1), -20)
    assert rewards_of(from_arrays(P, rewards))[0][2][0] == -17


@pytest.mark.parametrize(
    ("keywords", "value"),
    [
        ({"targets": [2], "owners": [0, 1, 0]}, 0),
        ({"targets": [False, False, True], "owners": ["maximizer"] * 3}, 1),
        ({"R": [1, 1, 0], "targets": 2, "objective": "reward_to_target", "minimize": True}, 19 / 9),
        ({"R": R, "objective": "mean_payoff", "minimize": True}, -4),
        ({"R": R, "discount": 0.5, "minimize": True, "initial": 2}, -8),
        ({"priorities": [1, 1, 2], "owners": [1, 0, 0]}, 0),
        ({"priorities": [1, 1, 2]}, 1),
    ],
)
def test_goals(keywords, value):
    assert ssgopt.solve(from_arrays(P, **keywords)).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"P": changed(P, (1, 1, 0), 0.4)}, r"P\[1\]\[1\] \(state 1, action 1\): .* sum to 0.9"),
        ({"P": changed(P, (1, 2, 0), 0)}, r"P\[1\]\[2\] .* sum to 0; to take the action away"),
        ({"P": changed(P, (0, 1, 2), np.nan)}, r"P\[0\]\[1, 2\]: 'nan' is not a probability"),
        ({"P": changed(P, (0, 1, 0), -0.5)}, r"P\[0\]\[1, 0\]: .* -0.5 is not between 0 and 1"),
        ({"P": changed(P, (0, 1, 0), 1j)}, "real numbers"),
        ({"P": P.transpose(1, 0, 2)}, r'P\[0\] has the shape \(2, 3\).* layout="state"'),
        ({"P": P, "layout": "state"}, "not states × actions × states"),
        ({"P": P[0]}, r"for a Markov chain pass \[P\]"),
        ({"P": [[[1, 0], [1]]]}, "rows of one length"),
        ({"P": None}, "P needs a matrix"),
        ({"R": changed(R, (2, 1), np.nan)}, r"R\[2, 1\]: 'nan' is not a reward"),
        ({"R": changed(R, (2, 1), np.inf)}, r"R\[2, 1\]: 'inf' is not a reward"),
        ({"R": changed(R, 1, -np.inf)}, "state 1 has no action"),
        ({"R": R.T}, "transpose it"),
        ({"R": P[:1]}, "R has 1 matrices"),
        ({"owners": [0, 2, 0]}, r"owners\[1\] is 2"),
        ({"owners": [True, False, True]}, "an owner is 0"),
        ({"actions": ["go", "go"]}, "needs 2 names"),
        ({"initial": 3}, "is 3; it must be from 0 to 2"),
        ({"targets": [-1]}, r"targets\[0\] is -1"),
        ({"discount": 1.5}, "the discount is 1.5"),
        ({"objective": "mean_payoff", "discount": 0.5}, "takes no discount"),
        ({"variables": {"x": [1, 2]}}, "'x' has the shape"),
        ({"P": P[0], "R": R[:, 0], "s_indices": [0, 1, 0], "a_indices": [0] * 3}, "rows 0 and 2"),
    ],
)
def test_bad_arrays_get_the_index_and_the_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        from_arrays(**{"P": P, "R": R} | keywords)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (object(), "no transition table"),
        ({1: {}}, "no state 0"),
        ({0: {0: [(1.0, 0, 0)]}}, r"P\[0\]\[0\] must be a list"),
        ({0: {0: [(1.0, 1, 0, False)]}}, "the successor 1 is not a state"),
        ({0: {3: [(0.5, 0, 0, False)]}}, "choice '3' of the state '0': .* sum to 0.5"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(InputError, match=message):
        from_gymnasium(table)
