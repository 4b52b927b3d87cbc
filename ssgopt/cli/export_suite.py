"""`ssgopt export SUITE.toml`."""

from __future__ import annotations

from collections import Counter
from typing import Any

import click

from ssgopt.cli.flags import FILE, extrema_option, json_option, one_of
from ssgopt.cli.output import counted, report
from ssgopt.printable import printable


@click.command("export")
@click.argument("suite", type=FILE, metavar="SUITE.toml")
@click.option("-o", "--output", required=True, type=FILE, metavar="DIR", help="For the files.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    default=["lp"],
    metavar="lp,nl",
    help="Among lp, mps, nl and mod, each optionally with .gz. The default is lp.",
)
@extrema_option
@click.option(
    "--complementarity",
    type=one_of(["native", "sos1", "binaries", "products"]),
    default="native",
    show_default=True,
    help="What becomes of lcp's constraints, as for a single file.",
)
@click.option("-j", "--jobs", type=int, default=1, help="Instances at once.")
@click.option("--models", type=FILE, metavar="DIR", help="Where the instances' paths start from.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For a game and a configuration.")
@click.option("--memory-limit", metavar="SIZE", help="Likewise, as in 4GB.")
@click.option(
    "--instance", "instances", multiple=True, metavar="NAME", help="Only these; * is a wildcard."
)
@click.option("--config", "configs", multiple=True, metavar="NAME", help="Only these, likewise.")
@json_option
def command(
    suite: str, output: str, formats: tuple[str, ...], as_json: bool, **keywords: Any
) -> None:
    """Write a suite as a benchmark set: its programs, their optimal points, and a manifest.

    The same command goes on where it stopped, and writes again only what has changed.
    """
    from ssgopt.study import export_suite

    made = export_suite(
        suite, output, formats=",".join(formats), progress=_show_progress, **keywords
    )
    files = sum(bool(row["file"]) for row in made.rows)
    statuses = Counter(row["status"] for row in made.rows)
    manifest = str(made.folder / "manifest.csv")
    facts = {"files": files, "written": made.written, "statuses": statuses}
    lines = [
        ("programs", f"{files:,}, of which {made.written:,} were written now"),
        ("statuses", counted(statuses)),
        *(("note", note) for note in made.notes),
        ("manifest", manifest),
    ]
    report(as_json, facts | {"notes": made.notes, "manifest": manifest}, lines)


def _show_progress(done: int, total: int, rows: list[dict[str, Any]]) -> None:
    outcomes = Counter(
        "ok" if row["status"] == "ok" else f"{row['status']} ({row['message']})" for row in rows
    )
    line = f"{rows[0]['instance']}: {counted(outcomes)}"
    click.echo(f"[{done:{len(str(total))}}/{total}] {printable(' '.join(line.split()))}", err=True)
