"""`ssgopt solve`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ssgopt import options
from ssgopt.cli.files import Files, file_options
from ssgopt.cli.flags import (
    FILE,
    WARM_START,
    Source,
    encoding_options_with,
    model_options,
    named,
    one_of,
    reduce_degree_option,
    result_options,
)
from ssgopt.cli.several import Summaries, report_several
from ssgopt.cli.single import report_nothing, report_one, report_run
from ssgopt.errors import InputError
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game
    from ssgopt.queries import Batch, Evaluation
    from ssgopt.result import Result


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict:
    pairs = [text.partition("=") for text in given]
    if not all(key.strip() and equals for key, equals, _ in pairs):
        raise click.BadParameter("write it as KEY=VALUE")
    return {key.strip(): value.strip() for key, _, value in pairs}


@click.command("solve", context_settings={"show_default": True})
@model_options
@click.option("--method", type=one_of(options.METHODS), default="program")
@encoding_options_with(None, None)
@click.option(
    "--solver",
    metavar="NAME",
    help="newton, highs, scip, gurobi, cplex, minos, asl:EXECUTABLE, ampl:NAME or pyomo:NAME.",
)
@click.option(
    "--warm-start",
    type=WARM_START,
    metavar="NAME|FILE",
    help="none, vi, bvi, si, or a values file.",
)
@click.option("--topological/--no-topological", default=True, help="Solve SCC by SCC.")
@click.option("--repair/--no-repair", default=True, help="Let SI finish an answer that fails.")
@click.option(
    "--opponent",
    type=one_of(options.OPPONENTS),
    default="si",
    help="How SI solves the opponent's MDP.",
)
@click.option("--deflate-every", default=options.DEFLATE_EVERY, help="BVI's sweeps per deflation.")
@reduce_degree_option
@click.option("--seed", default=0, help="For solvers and BRTDP.")
@click.option("--threads", type=int, help="For the solver.")
@click.option(
    "--solver-option",
    "solver_options",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_pairs,
    help="One of the solver's own parameters.",
)
@click.option("--solver-log", is_flag=True, help="Copy the solver's log to standard error.")
@click.option(
    "--fix-strategy",
    "fixed_file",
    type=FILE,
    help="Certify what the coalition secures with the choices in this strategy table.",
)
@file_options
@click.option("--results", "results_file", type=FILE, help="Write a CSV line for each query.")
@click.option(
    "--plot", "plot_file", type=FILE, help="Draw the values over a constant: .png, .svg or .pdf."
)
@result_options
def command(
    source: Source,
    time_limit: float | None,
    fixed_file: str | None,
    files: Files,
    results_file: str | None,
    plot_file: str | None,
    as_json: bool,
    **keywords: Any,
) -> int:
    """Answer queries about a game, and certify the answers.

    With no -p, it answers every query in PROPS. With several queries or a range of constants, it
    prints a table.
    """
    from ssgopt.queries import answer_all

    check_game = files.checked(
        source, results_file, plot_file, inputs=(fixed_file,), start=keywords["warm_start"]
    )
    if fixed_file is not None:
        if results_file or plot_file:
            raise click.UsageError("--fix-strategy is about one query, so it has no table or plot")
        run = partial(_solve_fixed, source, fixed_file, check_game, named(**keywords))
        return report_run(run, source, time_limit, files, as_json)
    summaries = Summaries(results_file, plot_file)
    given = source.options() | named(property=source.property, time_limit=time_limit, **keywords)
    with clock.recording() as seconds:
        try:
            with clock.limit(time_limit):
                batch = answer_all(source.model, source.props, **given)
        except clock.OutOfTime:
            return report_nothing(source, seconds, as_json)
        summaries.check(batch)
        if batch.is_single:
            result = _only_result(
                batch.goals_only(check_game) if files.need_goal else batch, summaries
            )
            if result is None:
                return report_nothing(source, seconds, as_json)
            return report_one(result, files, as_json)
    if files.wanted:
        raise InputError(
            f"--{files.wanted[0].kind.name} is about one query; choose one with -p, and give each "
            "constant one value"
        )
    return report_several(batch, summaries, as_json)


def _solve_fixed(
    source: Source, table: str, check_game: Callable[[Game], None], keywords: dict[str, Any]
) -> Result:
    from ssgopt.controllers.fixing import solve_fixed

    check_game(game := source.load())
    return solve_fixed(game, table, **keywords)


def _only_result(batch: Batch, summaries: Summaries) -> Result | Evaluation | None:
    row = next(iter(batch))
    if row.error is not None:
        raise row.error
    summaries.add(row.to_dict())
    summaries.finish()
    return row.result
