"""`ssgopt solvers`: which solvers are there, what their licences allow, and what each takes."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import click

from ssgopt.errors import SolverError
from ssgopt.printable import printable

_EXAMPLE_BRIDGES = ("asl:pounce", "asl:ipopt", "ampl:minos", "pyomo:glpk")
_WORDS = {"extrema": "max/min", "sos1": "SOS1", "quadratic_rows": "quadratic rows"}


@click.command("solvers")
@click.argument("names", nargs=-1, metavar="[SOLVER]...")
@click.option("--test", is_flag=True, help="Solve a few tiny games, cold and without repair.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(names: tuple[str, ...], test: bool, as_json: bool) -> None:
    """List the solvers: installed or not, licensed to what size, and what each takes.

    Name solvers as for --solver to ask about those alone. The exit status is then 3 if one of
    them cannot be used. It is also 3 if one fails --test.
    """
    from ssgopt.solvers.registry import NAMED

    reports = [_report(name) for name in names or (*NAMED, *_EXAMPLE_BRIDGES)]
    if test:
        reports = [report | _tested(report) for report in reports]
    click.echo(json.dumps({"solvers": reports}) if as_json else _text(reports))
    counted = [report for report in reports if names or report["usable"]]
    if not all(report["works" if test else "usable"] for report in counted):
        raise click.exceptions.Exit(SolverError.exit_status)


def _report(name: str) -> dict[str, Any]:
    from ssgopt.solvers.base import Feature, UnlicensedError
    from ssgopt.solvers.registry import backend

    solver = backend(name)
    report: dict[str, Any] = {
        "name": solver.name,
        "takes": [str(feature.name).lower() for feature in solver.features & ~Feature.GLOBAL],
        "global": Feature.GLOBAL in solver.features,
        **dict.fromkeys(("version", "linear_limit", "nonlinear_limit", "problem")),
    }
    try:
        report["version"] = solver.version()
        for kind in ("linear", "nonlinear"):
            limit = solver.size_limit(nonlinear=kind == "nonlinear")
            report[f"{kind}_limit"] = limit and asdict(limit)
    except SolverError as error:
        installed = isinstance(error, UnlicensedError) or report["version"] is not None
        return report | {"installed": installed, "usable": False, "problem": str(error)}
    return report | {"installed": True, "usable": True}


def _tested(report: dict[str, Any]) -> dict[str, Any]:
    from ssgopt.pipeline.self_test import self_test, works
    from ssgopt.solvers.registry import backend

    trials = self_test(backend(report["name"])) if report["usable"] else []
    return {"works": works(trials), "tests": [asdict(trial) for trial in trials]}


def _text(reports: list[dict[str, Any]]) -> str:
    paragraphs = [
        _aligned([("solver", "version", "search", "takes", "licence"), *map(_row, reports)]),
        [f"{report['name']}: {report['problem']}" for report in reports if report["problem"]],
        *(_test_lines(report) for report in reports if report.get("tests")),
    ]
    # A solver's words must not steer the terminal.
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _test_lines(report: dict[str, Any]) -> list[str]:
    rows = [("", *trial.values()) for trial in report["tests"]]
    verdict = f"{report['name']} {'works' if report['works'] else 'does not work'}:"
    return [verdict, *_aligned([("", "game", "encoding", "mec", "outcome", ""), *rows])]


def _row(report: dict[str, Any]) -> tuple[str, ...]:
    return (
        report["name"],
        report["version"] or ("installed" if report["installed"] else "missing"),
        "global" if report["global"] else "local",
        ", ".join(_WORDS.get(word, word) for word in report["takes"]),
        _licence(report),
    )


def _licence(report: dict[str, Any]) -> str:
    if not report["usable"]:
        return "none" if report["installed"] else ""
    linear, nonlinear = report["linear_limit"], report["nonlinear_limit"]
    if linear is None and nonlinear is None:
        return "any size"
    sizes = [f"{limit['variables']:,}" if limit else "any" for limit in (linear, nonlinear)]
    counted = "variables and rows" if linear and linear["total"] else "variables"
    return f"{sizes[0]} {counted}" + (f", {sizes[1]} if non-linear" if linear != nonlinear else "")
