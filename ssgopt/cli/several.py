"""The report on several queries: a table that grows as they are answered, or one JSON object."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.output import report
from ssgopt.errors import InputError
from ssgopt.printable import printable

if TYPE_CHECKING:
    from ssgopt.queries import Batch, Row

_WIDTHS = {"-p": 3, "states": 9, "value": 14, "status": 11, "method": 11, "query": 0}
_CONSTANT_WIDTH = 5
_LONGEST_FRACTION = 40
_SHARE_FOR_WRITING = 0.05


class Summaries:
    """The results so far, and the files that hold them all."""

    def __init__(self, table: str | None, plot: str | None) -> None:
        self.results: list[dict[str, Any]] = []
        self._table, self._plot = table, plot
        # A pipe cannot be written again, so it waits for the end.
        is_pipe = table is not None and Path(table).exists() and not Path(table).is_file()
        self._next_write = math.inf if is_pipe else 0.0

    def check(self, batch: Batch) -> None:
        """Refuse a file that cannot be written, before any long work."""
        from ssgopt.queries.plot import plot_format

        if self._table:
            from ssgopt.writers.tables import check_table_name

            check_table_name(self._table)
        if self._plot:
            plot_format(self._plot)
            if not batch.ranges:
                raise InputError("--plot draws over a range of a constant; add one: --const N=1:10")

    def add(self, facts: dict[str, Any]) -> None:
        """The table is written anew, as often as that costs little, so it is always whole."""
        self.results.append(facts)
        if self._table and (start := time.monotonic()) >= self._next_write:
            self._write_table()
            self._next_write = start + (time.monotonic() - start) / _SHARE_FOR_WRITING

    def finish(self) -> None:
        self._write_table()

    def draw(self) -> None:
        from ssgopt.queries import plot_results

        if self._plot:
            plot_results(self.results, self._plot)

    def _write_table(self) -> None:
        from ssgopt.queries import write_results

        if self._table:
            write_results(self.results, self._table)


def report_several(batch: Batch, summaries: Summaries, as_json: bool) -> int:
    """Answer, print and write each row as it comes. Returns the exit status."""
    status, errors, extra = 0, set[str](), {}
    try:
        for row in batch:
            summaries.add(facts := row.to_dict())
            status = max(status, _exit_status(row))
            if not as_json:
                _print_row(row, facts, batch.ranges, is_first=len(summaries.results) == 1)
            if row.status == "error" and facts["error"] not in errors:
                errors.add(facts["error"])
                click.echo(f"ssgopt: error: {row.error}", err=True)
    except KeyboardInterrupt:
        if not summaries.results:
            raise
        status, extra = max(status, 1), {"interrupted": True}
        click.echo(
            f"ssgopt: interrupted after {len(summaries.results):,} of {len(batch):,}", err=True
        )
    summaries.finish()
    try:
        summaries.draw()
    except InputError as error:  # the results are worth more than their picture
        click.echo(f"ssgopt: error: {error}", err=True)
        status = max(status, error.exit_status)
    if as_json:
        report(as_json, {"results": summaries.results, **extra}, [])
    return status


def _exit_status(row: Row) -> int:
    from ssgopt.queries.evaluation import is_conclusive

    if row.error is not None:
        return 0 if row.status == "unsupported" else row.error.exit_status
    return int(row.result is None or not is_conclusive(row.result))


def _print_row(row: Row, facts: dict[str, Any], ranges: list[str], is_first: bool) -> None:
    widths = [*(max(len(name), _CONSTANT_WIDTH) for name in ranges), *_WIDTHS.values()]
    if is_first:
        _print_cells([*ranges, *_WIDTHS], widths)
    cells = [
        *(str(row.const[name]).lower() for name in ranges),
        str(row.number or ""),
        f"{facts['states']:,}" if "states" in facts else "",
        _value(row),
        row.status.replace("_", " "),
        _method(facts),
        (f'"{row.name}": ' if row.name else "") + row.query,
    ]
    _print_cells(cells, widths)
    for remark in _remarks(row, facts):
        click.echo(printable(f"    {remark}"))


def _print_cells(cells: list[str], widths: list[int]) -> None:
    # Names come from users' files, and must not steer the terminal.
    click.echo(printable("  ".join(map(str.ljust, cells, widths))))


def _method(facts: dict[str, Any]) -> str:
    if facts.get("presolve_did_the_work"):
        return "presolve"
    has_program = facts.get("encoding")
    return "{encoding}, {solver}".format(**facts) if has_program else facts.get("method", "")


def _value(row: Row) -> str:
    lines = dict(row.result.summary()) if row.result else {}
    fraction = lines.get("exact", "")
    is_short = 0 < len(fraction) <= _LONGEST_FRACTION
    return lines.get("holds") or (fraction if is_short else lines.get("value", ""))


def _remarks(row: Row, facts: dict[str, Any]) -> list[str]:
    """The reason for a refusal, the states that a filter prints, and why a row is not settled."""
    if row.result is None:
        return [facts["reason"].partition("\n")[0]] if row.error else []
    shown = ("state", "bounds", "note") if _exit_status(row) else ("state",)
    return [f"{heading}: {text}" for heading, text in row.result.summary() if heading in shown]
