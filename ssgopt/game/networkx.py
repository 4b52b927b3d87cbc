"""Games as NetworkX graphs: a node for each state, and an edge for each branch."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from ssgopt.errors import InputError
from ssgopt.game.amounts import by_structure, discount_of, expectation, named_rewards
from ssgopt.game.builder import PLAYERS, GameBuilder, several
from ssgopt.game.declaration import declaration_of
from ssgopt.game.game import Game
from ssgopt.game.rewards import Amounts, Averaged, Rewards
from ssgopt.game.spelling import with_spelled_goal
from ssgopt.game.structures import with_sound_rewards
from ssgopt.game.weights import Double, Weight, Weights, reward_of, weight_of
from ssgopt.support.arrays import group_of

if TYPE_CHECKING:
    import networkx as nx

_Earner = tuple[Hashable, list[tuple[dict[str, Any], Any]]]
"""A node, and the rewards and the probability of each way in which it or its choice earns."""


def to_networkx(game: Game) -> nx.MultiDiGraph:
    """Make a graph with a node for each state and an edge for each branch.

    Args:
        game: The game, with its rewards and its goal if it has them.

    Returns:
        A graph whose nodes are the states' names, or else their numbers. They have `player`,
        `labels` and `variables`, and with a goal `target`, `avoid` and any `priority`. Edges have
        `choice` (the position among the state's choices), `action` and `probability`. With rewards
        both have `reward`, a number for each structure; every edge of a choice has the choice's.
    """
    import networkx as nx

    game = with_sound_rewards(game)
    nodes = game.state_names or range(game.states)
    graph = nx.MultiDiGraph(players=game.players, initial=nodes[game.initial], **_goal(game))
    of_states, of_choices = (_earned(game, part) for part in ("states", "choices"))
    graph.add_nodes_from((node, _node(game, s) | of_states(s)) for s, node in enumerate(nodes))
    probabilities = _numbers(Weights(game.probabilities, game.exact))
    state_of = group_of(game.choice_offsets)
    for branch, choice in enumerate(group_of(game.branch_offsets).tolist()):
        state = state_of[choice]
        graph.add_edge(
            nodes[state],
            nodes[game.successors[branch]],
            choice=int(choice - game.choice_offsets[state]),
            action=game.action_name(choice),
            probability=probabilities[branch],
            **of_choices(choice),
        )
    return graph


def _goal(game: Game) -> dict[str, Any]:
    if (goal := game.goal) is None:
        return {}
    attributes = {
        "maximizers": tuple(game.players[player] for player in sorted(goal.maximizers)),
        "coalition_maximizes": goal.coalition_maximizes,
        "complement": goal.complement,
        "threshold": goal.threshold,
    }
    if goal.objective != "reachability":
        attributes["objective"] = goal.objective
    if goal.rewards is not None:
        attributes.update(rewards=goal.rewards.name, discount=goal.discount)
    return attributes


def _earned(game: Game, part: str) -> Callable[[int], dict[str, Any]]:
    """The attribute `reward` of a state or of a choice, if the game has rewards."""
    columns = {each.name: _numbers(getattr(each.amounts, part)) for each in game.rewards}
    return lambda i: {"reward": {name: c[i] for name, c in columns.items()}} if columns else {}


def _numbers(weights: Weights) -> list[Weight]:
    """A plain float of few digits would come back as the decimal that it looks like."""
    written = weights.tabled()
    table = [Double(weight) if isinstance(weight, float) else weight for weight in written.table]
    return [table[i] for i in written.index.tolist()]


def _node(game: Game, state: int) -> dict[str, Any]:
    attributes: dict[str, Any] = {
        "player": game.players[game.owners[state]],
        "labels": tuple(name for name, holds in game.labels.items() if holds[state]),
        "variables": {name: values[state].item() for name, values in game.variables.items()},
    }
    if game.goal is not None:
        attributes["target"] = bool(game.goal.target[state])
        attributes["avoid"] = game.goal.avoid is not None and bool(game.goal.avoid[state])
        if game.goal.priorities is not None:
            attributes["priority"] = int(game.goal.priorities[state])
    return attributes


def from_networkx(
    graph: nx.DiGraph,
    *,
    initial: Hashable | None = None,
    targets: Iterable[Hashable] | None = None,
    maximizers: Iterable[str] | None = None,
) -> Game:
    """Make the game of a directed graph.

    A node's edges with the same `choice` are one choice. Of its other edges, those that have a
    `probability` are one choice for each `action`, and each of the rest is a choice by itself.
    An edge's `reward` is earned when the edge is taken.

    Args:
        graph: A graph with any of the attributes that `to_networkx` gives.
        initial: The node to start in.
        targets: The nodes to reach.
        maximizers: The players who want that. These three replace the graph's own attributes.

    Returns:
        The game, with a goal if the graph or the arguments give one.

    Raises:
        InputError: The graph is not directed, or does not describe a game.
    """
    if not graph.is_directed():
        raise InputError("the graph must be directed: a DiGraph or a MultiDiGraph")
    players = graph.graph.get("players") or _players(graph)
    builder, objective = GameBuilder(players), str(graph.graph.get("objective", "reachability"))
    for node, data in graph.nodes(data=True):
        labels, variables = data.get("labels", ()), data.get("variables")
        priority = data.get("priority") if objective == "parity" else None
        builder.state(
            node, data.get("player"), labels=labels, variables=variables, priority=priority
        )
        for edges in _choices(graph, node):
            branches = [(successor, edge.get("probability", 1)) for successor, edge in edges]
            builder.choice(node, branches, edges[0][1].get("action", ""))
    maximizers = graph.graph.get("maximizers") if maximizers is None else maximizers
    if targets is None:
        has_goal = maximizers is not None or objective != "reachability"
        targets = _marked(graph, "target") or ([] if has_goal else None)
    if targets is not None:
        if maximizers is None and "players" not in graph.graph and players != PLAYERS:
            raise InputError(f"say with maximizers=[...] who of {', '.join(players)} maximizes")
        builder.reach(*several(targets), maximizers=maximizers, avoid=_marked(graph, "avoid"))
        if objective == "parity":
            builder.parity(maximizers=maximizers)
    game = builder.build(graph.graph.get("initial") if initial is None else initial)
    return _with_query(replace(game, rewards=_rewards(graph)), graph.graph)


def _players(graph: nx.DiGraph) -> tuple[str, ...]:
    names = {str(player) for _, player in graph.nodes(data="player") if player is not None}
    return PLAYERS if names.issubset(PLAYERS) else tuple(sorted(names))


def _marked(graph: nx.DiGraph, attribute: str) -> list[Hashable]:
    return [node for node, marked in graph.nodes(data=attribute) if marked]


def _choices(graph: nx.DiGraph, node: Hashable) -> list[list[tuple[Hashable, Mapping[str, Any]]]]:
    groups: dict[tuple[str, Any], list[tuple[Hashable, Mapping[str, Any]]]] = {}
    for position, (_, successor, edge) in enumerate(graph.out_edges(node, data=True)):
        if "choice" in edge:
            key = "choice", edge["choice"]
        elif "probability" in edge:
            key = "action", edge.get("action", "")
        else:
            key = "edge", position
        groups.setdefault(key, []).append((successor, edge))
    # NetworkX orders edges by successor, so numbered choices are put back in their own order.
    numbered = all(kind == "choice" and isinstance(value, int) for kind, value in groups)
    return [groups[key] for key in (sorted(groups) if numbered else groups)]


def _rewards(graph: nx.DiGraph) -> tuple[Rewards, ...]:
    """They are checked only when used: a graph may have that attribute for other purposes."""
    if not any("reward" in data for *_, data in chain(graph.nodes.data(), graph.edges.data())):
        return ()
    states = [(node, [(by_structure(given), 1)]) for node, given in graph.nodes(data="reward")]
    choices = [
        (node, [(by_structure(e.get("reward")), e.get("probability", 1)) for _, e in edges])
        for node in graph
        for edges in _choices(graph, node) or [[]]  # the loop of an absorbing state
    ]
    names = (name for _, ways in states + choices for earned, _ in ways for name in earned)
    return tuple(Rewards(n, partial(_amounts, n, states, choices)) for n in dict.fromkeys(names))


def _amounts(name: str, states: list[_Earner], choices: list[_Earner]) -> Amounts:
    def amount(earner: _Earner) -> Weight:
        node, ways = earner
        try:
            rewards = [reward_of(earned.get(name, 0)) for earned, _ in ways]
        except ValueError as error:
            raise InputError(f"the node {node!r} or an edge from it: {error}") from None
        return expectation(rewards, [weight_of(probability) for _, probability in ways])

    amounts = Amounts(Weights.listed(map(amount, states)), Weights.listed(map(amount, choices)))
    distinct = ({reward_of(earned.get(name, 0)) for earned, _ in ways} for _, ways in choices)
    return Averaged(*amounts) if any(len(each) > 1 for each in distinct) else amounts


def _with_query(game: Game, attributes: Mapping[str, Any]) -> Game:
    if game.goal is None:
        return game
    goal = replace(
        game.goal,
        complement=bool(attributes.get("complement")),
        threshold=attributes.get("threshold"),
        coalition_maximizes=bool(attributes.get("coalition_maximizes", True)),
    )
    objective = str(attributes.get("objective", "reachability"))
    if "rewards" in (declaration_of(objective).fields or ()):
        discount = discount_of(attributes.get("discount", 1))
        if goal.avoid is not None or goal.complement:
            raise InputError("a goal with rewards has neither states to avoid nor a complement")
        if discount != 1 and objective != "total_reward":
            raise InputError("a discount goes only with the objective 'total_reward'")
        goal = replace(
            goal, rewards=named_rewards(game, attributes.get("rewards")), discount=discount
        )
    goal = replace(goal, objective=objective)
    return with_spelled_goal(game, goal)
