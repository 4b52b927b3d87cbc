from itertools import combinations

import networkx as nx
import numpy as np
from hypothesis import given

from ssgopt.game.generators import generate
from ssgopt.graph import mecs_of
from ssgopt.objectives import analyse
from tests.oracle import brute_force, small_games


def digraph(small, states):
    graph = nx.DiGraph([(s, t) for s in states for d in small.choices[s] for t in d if t in states])
    graph.add_nodes_from(states)
    return graph


def is_end_component(small, states):
    staying = {s: [d for d in small.choices[s] if d.keys() <= states] for s in states}
    edges = [(s, t) for s in states for d in staying[s] for t in d]
    return all(staying.values()) and nx.is_strongly_connected(nx.DiGraph(edges))


@given(small_games())
def test_values_zero_and_one_are_those_of_brute_force(small):
    analysis, truth = analyse(small.game()), brute_force(small)
    assert analysis.decided.zero.tolist() == [value == 0 for value in truth]
    assert analysis.decided.full.tolist() == [value == 1 for value in truth]


@given(small_games(12))
def test_sccs_are_those_of_networkx_and_come_after_their_successors(small):
    analysis = analyse(small.game())
    found = [set(scc.tolist()) for scc in np.split(analysis.undecided, analysis.offsets[1:-1])]
    graph = digraph(small, set(analysis.undecided.tolist()))
    assert sorted(map(sorted, filter(None, found))) == sorted(
        map(sorted, nx.strongly_connected_components(graph))
    )
    place = {s: k for k, scc in enumerate(found) for s in scc}
    assert all(place[s] >= place[t] for s, t in graph.edges)


@given(small_games(6))
def test_mecs_are_the_maximal_subsets_that_are_end_components(small):
    states = range(len(small.choices))
    subsets = (set(c) for size in states for c in combinations(states, size + 1))
    components = [subset for subset in subsets if is_end_component(small, subset)]
    maximal = [c for c in components if not any(c < other for other in components)]
    numbers = mecs_of(small.game())
    found = [np.flatnonzero(numbers == k).tolist() for k in range(numbers.max() + 1)]
    assert sorted(found) == sorted(map(sorted, maximal))


def test_a_deep_game_needs_no_recursion():
    game = generate("mec-chain", 50_000, 0)
    assert len(analyse(game).offsets) - 1 >= 50_000
