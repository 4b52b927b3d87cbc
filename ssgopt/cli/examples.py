"""`ssgopt examples`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from ssgopt.cli.flags import json_option
from ssgopt.cli.output import report


@click.command("examples")
@click.argument("folder", metavar="[DIR]", default="examples", type=click.Path(file_okay=False))
@json_option
def command(folder: str, as_json: bool) -> None:
    """Copy the example games, suites and scripts to DIR.

    DIR is `examples` unless you name another. A file that is already there is never replaced.

    \b
    Example: ssgopt examples
    """
    from ssgopt.examples import copy_examples

    files, kept = copy_examples(folder)
    lines = [("examples", f"{len(files)} files in {folder}")]
    if kept:
        lines.append(("kept", f"{', '.join(path.name for path in kept)}, which you have changed"))
    game = (str(Path(folder, name)) for name in ("robot.prism", "robot.props"))
    lines.append(("try", shlex.join(["ssgopt", "solve", *game])))
    report(as_json, {"files": list(map(str, files)), "kept": list(map(str, kept))}, lines)
