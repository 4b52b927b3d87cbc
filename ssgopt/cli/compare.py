"""`ssgopt compare`."""

from __future__ import annotations

from collections import Counter
from typing import Any

import click

from ssgopt.cli.flags import FILE, json_option, one_of
from ssgopt.cli.output import counted, report
from ssgopt.options import STOPS
from ssgopt.printable import printable


@click.command("compare")
@click.argument("suite", type=FILE, metavar="SUITE.toml")
@click.option("-o", "--output", required=True, type=FILE, metavar="DIR", help="For the results.")
@click.option("-j", "--jobs", type=int, help="Runs at once: 1, or all that a cluster can take.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of a Dask scheduler.")
@click.option("--models", type=FILE, metavar="DIR", help="Where the instances' paths start from.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run, over the suite's.")
@click.option("--memory-limit", metavar="SIZE", help="For each run, as in 4GB, over the suite's.")
@click.option(
    "--stop",
    type=one_of(STOPS),
    help="accepted stops a solver at an incumbent that passes the check, and optimal lets it "
    "prove optimality. It replaces the suite's own setting.",
)
@click.option(
    "--instance", "instances", multiple=True, metavar="NAME", help="Only these; * is a wildcard."
)
@click.option("--config", "configs", multiple=True, metavar="NAME", help="Only these, likewise.")
@click.option("--again", multiple=True, metavar="STATUS", help="Repeat the runs of this status.")
@click.option(
    "--by",
    type=one_of(["solve", "whole", "cpu", "pivots", "nodes", "steps"]),
    default="solve",
    show_default=True,
    help="What tables and plots show: the solve time, the whole time, CPU time, or a count.",
)
@click.option("--pdf", is_flag=True, help="Write the plots as PDF too.")
@json_option
def command(suite: str, output: str, as_json: bool, **keywords: Any) -> None:
    """Run a suite of instances and configurations, and report on it.

    Results are saved as they come. The same command goes on where it stopped, and runs again
    only what has changed.
    """
    from ssgopt.study import compare
    from ssgopt.study.report.summary import Summary, ways_of

    study = compare(suite, output, progress=_show_progress, **keywords)
    summary, statuses = Summary(study.rows), Counter(row["status"] for row in study.rows)
    ways = ways_of(summary.columns)
    files = {"results": study.folder / "results.csv", "report": study.folder / "report.html"}
    facts = {
        **{"runs": len(study.rows), "ran": study.ran, "statuses": statuses},
        "notes": study.notes,
        "instances": len(summary.states),
        "solved": [{"config": c.name, "start": c.start, **c.counts()} for c in summary.columns],
        **{name: str(path) for name, path in files.items()},
    }
    lines = [
        ("runs", f"{len(study.rows):,}, of which {study.ran:,} ran now"),
        ("statuses", counted(statuses)),
        ("solved", f"of {len(summary.states):,}: {' / '.join(ways.values())}"),
        *(
            (f"  {column.name}", " / ".join(str(column.count(way)) for way in ways))
            for column in summary.columns
        ),
        *(("note", note) for note in summary.notes()),
        *((name, str(path)) for name, path in files.items()),
    ]
    report(as_json, facts, lines)


def _show_progress(done: int, total: int, row: dict[str, Any]) -> None:
    """A line for each run and not a bar, since a study often runs for hours into a log."""
    from ssgopt.study.credit import HELPERS

    is_error = row["status"] in ("wrong", "crashed", "bad_input", "no_solver")
    reason = f" ({row['message']})" if is_error else ""
    reason += f" ({HELPERS[row['work_done_by']]} did the work)" if row["work_done_by"] else ""
    reason += " (stopped at an incumbent)" * (row["solver_status"] == "accepted")
    line = f"{row['instance']} | {row['config']}: {row['status']}, {row['seconds']:.1f} s{reason}"
    click.echo(f"[{done:{len(str(total))}}/{total}] {printable(' '.join(line.split()))}", err=True)
