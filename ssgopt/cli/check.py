"""`ssgopt check`."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.export import EXPORT_OPTIONS, complementarity_option
from ssgopt.cli.files import Files, file_options
from ssgopt.cli.flags import FILE, Source, extrema_option, json_option, model_options
from ssgopt.cli.help import CommandWithSections, section
from ssgopt.cli.option_flags import option_flags
from ssgopt.cli.single import report_run
from ssgopt.options import TOLERANCE, Options

if TYPE_CHECKING:
    from ssgopt.game.game import Game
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
@option_flags(*EXPORT_OPTIONS, "accuracy", encoding="qp", warm_start="none")
@extrema_option
@complementarity_option
@section("Output", file_options, json_option)
def command(
    source: Source,
    solution: str,
    tolerance: float,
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

    def columns(game: Game, options: Options) -> list[str]:
        from ssgopt.pipeline.encode import encode_with

        with tempfile.TemporaryDirectory() as folder:
            stub = Path(folder, "program.nl")
            encode_with(game, options).write(
                stub,
                extrema=extrema,
                complementarity=complementarity,
                reduce_degree=options.reduce_degree,
            )
            return stub.with_suffix(".col").read_text().split()

    def run() -> Result:
        from ssgopt.pipeline.check import certify_with

        check_game(game := source.load())
        return certify_with(game, solution, options, tolerance, partial(columns, game))

    return report_run(run, source, options.time_limit, files, as_json)
