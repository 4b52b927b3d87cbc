"""`ssgopt export`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.flags import FILE, Source, extrema_option, json_option, model_options
from ssgopt.cli.help import CommandWithSections
from ssgopt.cli.option_flags import option_flags
from ssgopt.cli.output import game_lines, report, sizes, time_line
from ssgopt.notes import kind_of
from ssgopt.options import Options
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game
    from ssgopt.program.program import Program

EXPORT_OPTIONS = "encoding", "preprocessing", "reduce_degree", "warm_start"
complementarity_option = click.option(
    "--complementarity",
    type=click.Choice(["native", "sos1", "binaries", "products"], case_sensitive=False),
    default="native",
    show_default=True,
    help="What becomes of lcp's constraints. Native is SOS1 in .lp and .mps, and AMPL's "
    "complementarity in .nl and .mod. For a .nl, SCIP needs sos1 and pounce needs products.",
)

_FOR_BRANCHING = (
    "SCIP, Gurobi and CPLEX solve --encoding lcp more easily where a game has end components, and "
    "always more precisely."
)
_FOR_PRODUCTS = "Without end components, a global solver does best with --slack-variables."
_FOR_LOCAL = "Local solvers such as Ipopt and MINOS do best with --encoding smooth, as .nl or .mod."
_FOR_SMOOTH = (
    "For a game of this size, give Ipopt the options in solvers/ipopt.opt, and above all "
    "hessian_approximation=limited-memory."
)
_SMALLER = "--presolve structure makes the program smaller."
_LARGE = 1_000
"""From this many variables on, free licences refuse a program, and branching may not end."""


@click.command("export", cls=CommandWithSections)
@model_options
@click.option(
    "-o", "--output", type=FILE, required=True, help=".lp, .mps, .nl or .mod, optionally with .gz."
)
@option_flags(*EXPORT_OPTIONS, "time_limit", encoding="qp")
@extrema_option
@complementarity_option
@click.option(
    "--start",
    type=FILE,
    help="Also write a start in a solver's own format. It comes from vi by default.",
)
@click.option("--start-format", type=click.Choice(["gurobi", "cplex", "scip", "highs"]))
@click.option("--table", type=FILE, help="Also write, as CSV, the state behind each variable.")
@json_option
def command(
    source: Source,
    output: str,
    extrema: Any,
    complementarity: Any,
    options: Options,
    start: str | None,
    start_format: str | None,
    table: str | None,
    as_json: bool,
) -> None:
    """Write a game as a program for your own solver.

    With a suite for MODEL, it writes a benchmark set: see `ssgopt export SUITE.toml --help`.
    """
    from ssgopt.encodings.registry import encoding_for
    from ssgopt.encodings.smooth import smooth
    from ssgopt.pipeline.encode import encode_with
    from ssgopt.program import formats
    from ssgopt.support.files import writing
    from ssgopt.writers.tables import write_variables

    source.check_outputs(output, *formats.companions(output), start, table)
    encoding = encoding_for(options).name
    formats.check_format(
        output,
        extrema=extrema,
        complementarity=complementarity,
        start=start,
        start_format=start_format,
        has_roots=encoding_for(options).function is smooth,
    )
    with clock.recording() as seconds, clock.limit(options.time_limit):
        game = source.load()
        program = encode_with(game, options.with_defaults(warm_start="vi" if start else "none"))
        with clock.phase("write"), writing() as outputs:
            written = program.write(
                output,
                extrema=extrema,
                complementarity=complementarity,
                reduce_degree=options.reduce_degree,
                start=start,
                start_format=start_format,
                outputs=outputs,
            )
            families = program.variables.families
            states = [s for f in families if f.prefix == "v" for s in f.numbers.tolist()]
            if table:
                write_variables(game, states, outputs.text(table))
    counts = formats.sizes(written, output)
    size = "{variables:,} variables ({binaries:,} binary), {constraints:,} constraints"
    notes = [note for note in written.notes if kind_of(note) != "preamble"]
    notes += filter(None, [formats.size_note(program, written, output)])
    files = [output, *map(str, formats.companions(output))]
    if len(files) > 1:
        notes.append(f"Keep {files[1]} beside the solution: it names the variables for `check`.")
    notes += _hints(game, encoding, options, program, counts["variables"])
    facts = {
        **sizes(game),
        **counts,
        "encoding": encoding,
        "presolve": options.presolve or "none",
        "presolved_states": len(states),
        "smallest_coefficient": written.smallest_coefficient,
        "notes": notes,
        "seconds": seconds,
    }
    lines = [
        *game_lines(game),
        ("program", f"{encoding}: {size.format(**counts)}, degree {counts['degree']}"),
        ("written", ", ".join(filter(None, (*files, start, table)))),
        *(("note", note) for note in notes),
        time_line(seconds),
    ]
    report(as_json, facts, lines)


def _hints(
    game: Game, encoding: str, options: Options, program: Program, variables: int
) -> list[str]:
    """What would suit solvers better, as docs/choosing.md has measured it."""
    from ssgopt.objectives import is_long_run

    if is_long_run(game):  # it has no `smooth` and no presolve
        return [_FOR_BRANCHING] * bool(len(program.products))
    is_large, has_products = variables > _LARGE, encoding in ("qp", "hop") and len(program.products)
    hints = {
        _FOR_BRANCHING: has_products,
        _FOR_PRODUCTS: has_products and not options.slack_variables,
        _FOR_LOCAL: has_products or (is_large and encoding in ("lcp", "milp")),
        _FOR_SMOOTH: is_large and len(program.roots),
        _SMALLER: is_large and options.presolve in (None, "none"),
    }
    return [hint for hint, applies in hints.items() if applies]
