"""`ssgopt solve`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import click

from ssgopt.cli.files import Files, file_options
from ssgopt.cli.flags import FILE, Source, json_option, model_options
from ssgopt.cli.help import CommandWithSections, section
from ssgopt.cli.option_flags import option_flags
from ssgopt.cli.several import Summaries, report_several
from ssgopt.cli.single import report_nothing, report_one, report_run
from ssgopt.errors import InputError
from ssgopt.options import Options
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game
    from ssgopt.queries import Batch, Evaluation
    from ssgopt.result import Result


_EPILOG = """\b
Defaults:
  left out      is
  --encoding    lcp; but qp beside a solver other than newton, --mec enumerate
                or progress, --horizon, --chain-length, --leak,
                --slack-variables or --reduce-degree
  --solver      newton for lcp (scip with --mec enumerate or progress),
                asl:pounce for smooth, and highs for the other encodings. A
                --solver-option goes to newton if newton has it, and otherwise
                to highs; with smooth it goes to asl:pounce
  --warm-start  none for lcp and smooth, and vi otherwise

\b
Examples:
  ssgopt solve model.prism model.props
  ssgopt solve model.prism -p '<<1>> Pmax=? [ F "goal" ]' --const N=30
  ssgopt solve model.prism model.props -p 1 --certificate proof.json
  ssgopt solve model.prism model.props -p 1 --encoding milp --solver scip
"""


@click.command("solve", cls=CommandWithSections, epilog=_EPILOG)
@model_options
@option_flags("method", "preprocessing", "encoding", "solver", "accuracy")
@click.option(
    "--fix-strategy",
    "fixed_file",
    type=FILE,
    help="Certify what the coalition secures with the choices in this strategy table.",
)
@section(
    "Output",
    file_options,
    click.option("--results", "results_file", type=FILE, help="Write a CSV line for each query."),
    click.option(
        "--plot",
        "plot_file",
        type=FILE,
        help="Draw the values over a constant: .png, .svg or .pdf.",
    ),
    json_option,
)
def command(
    source: Source,
    options: Options,
    fixed_file: str | None,
    files: Files,
    results_file: str | None,
    plot_file: str | None,
    as_json: bool,
) -> int:
    """Answer queries about a game, and certify the answers.

    With no -p, it answers every query in PROPS. With several queries or a range of constants, it
    prints a table.
    """
    from ssgopt.queries import answer_all

    check_game = files.checked(
        source, results_file, plot_file, inputs=(fixed_file,), start=options.warm_start
    )
    if fixed_file is not None:
        if results_file or plot_file:
            raise click.UsageError("--fix-strategy is about one query, so it has no table or plot")
        run = partial(_solve_fixed, source, fixed_file, check_game, options)
        return report_run(run, source, options.time_limit, files, as_json)
    summaries = Summaries(results_file, plot_file)
    given = {"property": source.property, **source.options(), **options.named}
    with clock.recording() as seconds:
        try:
            with clock.limit(options.time_limit):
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
    source: Source, table: str, check_game: Callable[[Game], None], options: Options
) -> Result:
    from ssgopt.controllers.fixing import solve_fixed

    check_game(game := source.load())
    return solve_fixed(game, table, **options.named)


def _only_result(batch: Batch, summaries: Summaries) -> Result | Evaluation | None:
    row = next(iter(batch))
    if row.error is not None:
        raise row.error
    summaries.add(row.to_dict())
    summaries.finish()
    return row.result
