"""The results of many queries as CSV."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Mapping
from typing import Any

from ssgopt.support.files import PathLike, extension, spreadsheet_text, writing

COLUMNS = (
    *("number", "name", "query", "status", "value", "lower", "upper", "exact", "holds"),
    *("states", "method", "encoding", "solver", "seconds", "reason"),
)
"""Version 1. The constants follow."""

_NUMBERS = ("value", "lower", "upper")


def write_results(results: Iterable[Mapping[str, Any]], path: PathLike) -> None:
    """Write a table with a line for each query and values of the constants.

    Args:
        results: What `Row.to_dict()` gives, or the `results` of `solve --json`.
        path: The CSV file, with tabs if it ends in .tsv. It is replaced whole or not at all.

    Raises:
        InputError: If the file cannot be written.
    """
    rows = list(results)
    constants = list(dict.fromkeys(name for row in rows for name in row["const"]))
    delimiter = "\t" if extension(path) == ".tsv" else ","
    with writing() as outputs:
        writer = csv.writer(outputs.text(path), delimiter=delimiter, lineterminator="\n")
        writer.writerow([*COLUMNS, *(f"const.{n}" if n in COLUMNS else n for n in constants)])
        for row in rows:
            cells = [_fact(row, column) for column in COLUMNS]
            writer.writerow(map(_cell, [*cells, *map(row["const"].get, constants)]))


def _fact(row: Mapping[str, Any], column: str) -> object:
    fact = row.get(column)
    if fact is not None and column in _NUMBERS:
        return float(fact)  # "Infinity" is a number here
    if fact is not None and column == "seconds":
        return round(sum(fact.values()), 3)
    return fact


def _cell(fact: object) -> object:
    if isinstance(fact, bool):
        return str(fact).lower()
    return spreadsheet_text(fact) if isinstance(fact, str) else fact
