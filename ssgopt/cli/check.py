"""`ssgopt check`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.export import EXPORT_OPTIONS, complementarity_option
from ssgopt.cli.files import Files, file_options
from ssgopt.cli.flags import FILE, Source, extrema_option, json_option, model_options
from ssgopt.cli.help import CommandWithSections, section
from ssgopt.cli.option_flags import option_flags
from ssgopt.cli.single import report_run
from ssgopt.options import FEASIBILITY_TOLERANCE, TOLERANCE, Options

if TYPE_CHECKING:
    from ssgopt.result import Result


@click.command("check", cls=CommandWithSections)
@model_options
@click.option("--solution", type=FILE, required=True, help="The solver's solution file.")
@click.option(
    "--tolerance",
    default=TOLERANCE,
    show_default=True,
    help="How far the file's own values may be from the certified ones.",
)
@click.option(
    "--check-program",
    is_flag=True,
    help="Also check the point as a solution of the program: give its objective and its worst "
    "violation, and exit with 1 if it is not feasible.",
)
@click.option(
    "--feasibility-tolerance",
    default=FEASIBILITY_TOLERANCE,
    show_default=True,
    help="For --check-program: how far a feasible point may miss a constraint.",
)
@option_flags(*EXPORT_OPTIONS, "accuracy", encoding="qp", warm_start="none")
@extrema_option
@complementarity_option
@section("Output", file_options, json_option)
def command(
    source: Source,
    solution: str,
    tolerance: float,
    check_program: bool,
    feasibility_tolerance: float,
    extrema: Any,
    complementarity: Any,
    options: Options,
    files: Files,
    as_json: bool,
) -> int:
    """Certify an outside solver's answer to an exported file.

    Give the options that the export had.
    """
    check_game = files.checked(source, inputs=(solution,), start=options.warm_start)
    results: list[Result] = []

    def run() -> Result:
        from ssgopt.pipeline.check import certify_export
        from ssgopt.pipeline.exported import Export
        from ssgopt.pipeline.outside_answer import read_point

        check_game(game := source.load())
        export = Export(game, options, extrema, complementarity)
        given = read_point(solution, game, export.names_for)
        feasibility = feasibility_tolerance if check_program else None
        results.append(certify_export(export, given, tolerance, feasibility))
        return results[0]

    status = report_run(run, source, options.time_limit, files, as_json)
    return status or int(check_program and not results[0].to_dict()["feasible"])
