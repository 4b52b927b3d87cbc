"""`ssgopt info`."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.flags import Source, json_option, model_options
from ssgopt.cli.help import CommandWithSections
from ssgopt.cli.option_flags import option_flags
from ssgopt.cli.output import Lines, counted, game_lines, report, sizes, table
from ssgopt.options import Options
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game

_DECIDED = {"value_0": "of value 0", "value_1": "of value 1", "infinite": "of infinite value"}
_NO_QUERY = "Choose a query with -p to see its structure and its encodings."
_NO_GOAL = "The query is step-bounded or composite, so it has no single structure or encoding."
_SIZES = (
    "The encodings' sizes are those with --presolve {presolve}. They count the variables that a "
    "file adds for max, min and complementarity; export lists any that its format needs besides."
)
_COLUMNS = ("variables", "constraints", "binaries", "degree", "smallest_coefficient")


@click.command("info", cls=CommandWithSections)
@model_options
@option_flags("encoding", "preprocessing", "time_limit", encoding="qp")
@json_option
def command(source: Source, options: Options, as_json: bool) -> None:
    """Show a game's size and structure, its queries, what presolve leaves, and encodings' sizes."""
    from ssgopt.pipeline.survey import survey
    from ssgopt.readers import list_queries

    with clock.limit(options.time_limit):
        game = _game(source)
        structure = {} if game.goal is None else survey(game, options)
    queries = list_queries(source.props) if source.props else []
    facts: dict[str, Any] = {
        **sizes(game),
        "initial": game.initial,
        "players": game.players,
        "labels": list(game.labels),
        "rewards": [rewards.name for rewards in game.rewards],
        "queries": [{**asdict(query), "supported": query.refusal is None} for query in queries],
        **structure,
    }
    lines = [*game_lines(game), ("players", ", ".join(game.players))]
    lines += [("labels", ", ".join(game.labels)), ("initial", game.state_name(game.initial))]
    if game.rewards:
        names = (f'"{r.name}"' if r.name else f"R{{{n}}}" for n, r in enumerate(game.rewards, 1))
        lines.append(("rewards", ", ".join(names)))
    for query in queries:
        name = f'"{query.name}": ' if query.name else ""
        lines.append((f"-p {query.number}", name + query.text))
        lines += [("", f"cannot be answered: {query.refusal}")] if query.refusal else []
    if game.goal is None:
        lines.append(("note", _NO_GOAL if source.property else _NO_QUERY))
    else:
        lines += _structure_lines(facts) + _presolve_lines(facts["levels"])
        lines += _encoding_lines(facts["encodings"])
        lines.append(("note", _SIZES.format(**facts)))
    report(as_json, facts, lines)


def _game(source: Source) -> Game:
    """The game, with no goal if the chosen query is more than one."""
    from ssgopt.readers.loading import NoGoal

    try:
        return source.load(goal_required=False)
    except NoGoal:
        return replace(source, property=()).load(goal_required=False).with_goal(None)


def _structure_lines(facts: dict[str, Any]) -> Lines:
    kinds = {what: facts[key] for key, what in _DECIDED.items() if facts[key]}
    return [
        ("states", counted({**kinds, "undecided": facts["undecided"]})),
        (
            "SCCs",
            "{sccs:,} among the undecided, the largest of size {largest_scc:,}".format(**facts),
        ),
        (
            "MECs",
            "{mecs:,} among the undecided, the largest of size {largest_mec:,}".format(**facts),
        ),
    ]


def _presolve_lines(levels: dict[str, dict[str, int]]) -> Lines:
    rows = [["states left", "choices", "coefficients"]]
    rows += [[f"{count:,}" for count in left.values()] for left in levels.values()]
    return list(zip(["presolve", *levels], table(rows), strict=True))


def _encoding_lines(encodings: dict[str, dict[str, Any]]) -> Lines:
    rows = [[column.replace("_", " ") for column in _COLUMNS]]
    for size in encodings.values():
        if size["built"]:
            rows.append([*(f"{size[c]:,}" for c in _COLUMNS[:-1]), f"{size[_COLUMNS[-1]]:.2g}"])
        else:
            rows.append([f"not built: {size['reason']}"])
    return list(zip(["encoding", *encodings], table(rows), strict=True))
