"""`ssgopt verify`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ssgopt.cli.flags import FILE, Source, json_option, model_options
from ssgopt.cli.output import report, time_line
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game


@click.command("verify")
@click.argument("file", type=FILE)
@model_options
@click.option("--fix-strategy", type=FILE, help="As for the run that wrote the certificate.")
@click.option(
    "--raise-limits",
    default=1,
    metavar="FACTOR",
    help="Take a file that is this many times as large as the limits allow.",
)
@json_option
def command(
    file: str, source: Source, fix_strategy: str | None, raise_limits: int, as_json: bool
) -> int:
    """Check a certificate, and exit with 0 if it holds and with 1 if not.

    Given MODEL and a query, it also confirms that the certificate is about them.

    \b
    Example: ssgopt verify proof.json.gz model.prism model.props -p 1
    """
    from ssgopt.certificate_files.verifying import verify

    with clock.recording() as seconds:
        found = verify(file, _game(source, fix_strategy), raise_limits=raise_limits)
    report(as_json, found.to_dict() | {"seconds": seconds}, [*found.summary(), time_line(seconds)])
    return int(not found)


# A certificate holds its own game.
next(each for each in command.params if each.name == "model").required = False


def _game(source: Source, fix_strategy: str | None) -> Game | None:
    if source.model is None:
        if source.property or source.options() or fix_strategy:
            raise click.UsageError("these options are about a model; name it after the certificate")
        return None
    if fix_strategy is None:
        return source.load()
    from ssgopt.controllers.fixing import induced_game

    return induced_game(source.load(), fix_strategy)
