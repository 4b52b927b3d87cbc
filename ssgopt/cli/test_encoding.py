"""`ssgopt test-encoding`."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.flags import FILE, Name, json_option, one_of
from ssgopt.cli.option_flags import option_flags
from ssgopt.cli.output import Lines, counted, report
from ssgopt.errors import InputError
from ssgopt.notes import kind_of
from ssgopt.options import MEC_MODES, Options
from ssgopt.printable import printable

if TYPE_CHECKING:
    from ssgopt.workbench import Counterexample, Trial

_SECONDS_A_LINE = 5
_STOPS = {"time_limit": "the time limit passed", "interrupted": "interrupted"}


@click.command("test-encoding", context_settings={"show_default": True})
@click.argument("encoding", type=Name(lambda text: ":" in text))
@click.option(
    "-o", "--output", type=FILE, help="For a counterexample: .json, .prism, .umb or .tra."
)
@click.option("--games", default=100, help="How many to try for each objective.")
@click.option("--seed", default=0, help="Another seed, other games.")
@click.option(
    "--mec",
    type=one_of(MEC_MODES),
    help="How end components are treated: auto, or progress if --horizon is given.",
)
@click.option("--horizon", type=float, help="W in the progress constraints.")
@click.option("--chain-length", type=int, help="The length of condon's stopping chains; here 14.")
@click.option("--leak", type=float, help="The ε of condon-eps (1e-6) and of smooth (here 1e-3).")
@click.option("--smoothing", type=float, help="The μ of smooth; here 1e-4.")
@option_flags("slack_variables", "encoding_options", "time_limit")
@click.option("--value-one/--no-value-one", default=True, help="Decide value 1 on the graph.")
@json_option
def command(
    encoding: str, output: str | None, as_json: bool, options: Options, **keywords: Any
) -> int:
    """Search small games for one on which an encoding is wrong.

    ENCODING is one of ours, or your own as FILE.py:FUNCTION or MODULE:FUNCTION. The exit status
    is 1 if a counterexample is found or the search is stopped, and 2 if the encoding raises an
    exception.

    \b
    Example: ssgopt test-encoding qp --horizon 2 -o counterexample.json
    """
    from ssgopt.workbench import check_encoding
    from ssgopt.writers import check_extension, save

    if output:
        check_extension(output)
        if not (folder := Path(output).parent).is_dir():
            raise InputError(f"there is no folder {folder}; make it first", output)
    trial = check_encoding(encoding, on_game=_progress_lines(), **options.named, **keywords)
    found = trial.counterexample
    files = [str(path) for path in save(found.game, output).paths] if found and output else []
    lines = _trial_lines(trial) + [("written", ", ".join(files))] * bool(files)
    report(as_json, trial.to_dict() | {"files": files}, lines)
    if found and trial.status == "error":
        click.echo(f"ssgopt: error: {printable(found.reason)}", err=True)
        return InputError.exit_status
    return int(trial.status != "passed")


def _progress_lines() -> Callable[[Trial], None]:
    """Where standard error is no terminal and so has no bar, write a line now and then."""
    last = time.monotonic()

    def write(trial: Trial) -> None:
        nonlocal last
        if not sys.stderr.isatty() and time.monotonic() - last >= _SECONDS_A_LINE:
            click.echo(f"ssgopt: passed so far: {_games(trial)}", err=True)
            last = time.monotonic()

    return write


def _games(trial: Trial) -> str:
    games = {objective.replace("_", " "): count for objective, count in trial.games.items()}
    games |= {"more without a verdict": trial.undecided} if trial.undecided else {}
    return counted(games) or "none"


def _trial_lines(trial: Trial) -> Lines:
    lines = [("encoding", trial.encoding), ("games", _games(trial))]
    if trial.stopped:
        lines.append(("stopped", _STOPS[trial.stopped]))
    if found := trial.counterexample:
        return lines + _counterexample_lines(found)
    within = f" beyond the stated shift, which was at most {trial.shift:.2g}" * bool(trial.shift)
    so_far = " in these games" * bool(trial.stopped)
    return [*lines, ("result", f"no counterexample found{so_far}{within}")]


def _counterexample_lines(found: Counterexample) -> Lines:
    rows = [("state", "player", "true value", "point" * bool(found.point), "choices")]
    for state in found.states():
        point = "" if state["point"] is None else f"{round(state['point'], 12) + 0:.7g}"
        value, choices = state["value"].replace("Infinity", "inf"), "  |  ".join(state["choices"])
        rows.append((state["name"], state["player"] or "", value, point, choices))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    notes = found.program.notes if found.program else ()
    verdict = f"counterexample: {found.reason}"
    return [
        ("result", "the encoding failed on this game" if found.kind == "error" else verdict),
        ("query", found.game.required_goal().text),
        *(("", "  ".join(map(str.ljust, row, widths))) for row in rows),
        *(("note", note) for note in notes if kind_of(note) == "warning"),
    ]
