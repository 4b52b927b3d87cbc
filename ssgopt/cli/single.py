"""The report on one query, which `solve` and `check` share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ssgopt.cli.files import Files
from ssgopt.cli.flags import Source
from ssgopt.cli.output import counted, report, sizes, time_line
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.queries import Evaluation
    from ssgopt.result import Result


def report_run(
    run: Callable[[], Result], source: Source, time_limit: float | None, files: Files, as_json: bool
) -> int:
    """Get a result within the time limit, and report it. Returns the exit status."""
    with clock.recording() as seconds:
        try:
            with clock.limit(time_limit):
                result = run()
        except clock.OutOfTime:
            return report_nothing(source, seconds, as_json)
        return report_one(result, files, as_json)


def report_one(result: Result | Evaluation, files: Files, as_json: bool) -> int:
    """Write the files, and print the result. Returns the exit status."""
    from ssgopt.queries.evaluation import is_conclusive

    files.write(result)
    facts = result.to_dict()
    query = [("query", facts["query"])] if facts["query"] else []
    lines = [("game", counted(sizes(result.game))), *query, *result.summary()]
    report(as_json, facts, [*lines, time_line(result.seconds)])
    return int(not is_conclusive(result))


def report_nothing(source: Source, seconds: dict[str, float], as_json: bool) -> int:
    """Print what is known when the time limit passes before there is a result."""
    from ssgopt.readers.loading import widest_bounds

    note = "The time limit passed while the game was being read."
    lower, upper = widest_bounds(source.model, source.props, source.property)
    unknown = ("states", "choices", "transitions", "value", "exact", "holds", "solver_error")
    facts = {
        **dict.fromkeys(unknown),
        **{
            "status": "time_limit",
            "lower": lower,
            "upper": upper,
            "solver_calls": 0,
            "repaired": 0,
        },
        **{"notes": [note], "seconds": seconds},
    }
    bounds = f"[{lower:g}, {upper:g}]"
    report(as_json, facts, [("status", "time limit"), ("bounds", bounds), ("note", note)])
    return 1
