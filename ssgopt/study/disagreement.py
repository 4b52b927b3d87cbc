"""Which runs are wrong: those that contradict the reference value, or another run's bounds."""

from __future__ import annotations

import math
from typing import Any

from ssgopt.study.credit import WITHOUT_POINT
from ssgopt.study.machine import Record
from ssgopt.study.runs import Run


def faults_of(finished: list[tuple[Run, Record]], tolerance: float) -> list[str | None]:
    """For each run of one instance, the reason why it is wrong, or None."""
    faults = [_against_reference(run, record, tolerance) for run, record in finished]
    # The bounds of a run that contradicts the reference are not held against the others.
    certified = [
        (run.config.name, record["result"]["lower"], record["result"]["upper"])
        for (run, record), fault in zip(finished, faults, strict=True)
        if record["result"].get("status") == "certified"
        and record["result"].get("value") is not None
        and not fault
    ]
    # A run that contradicts any of these contradicts the highest lower bound or the lowest upper.
    if certified:
        certified = [max(certified, key=lambda c: c[1]), min(certified, key=lambda c: c[2])]
    return [
        fault or _against_others(run, record, certified)
        for (run, record), fault in zip(finished, faults, strict=True)
    ]


def _against_reference(run: Run, record: Record, tolerance: float) -> str | None:
    value = run.instance.reference
    if value is not None and _contradicts(run, record, *widened(value, value, tolerance)):
        return f"The reference value is {value:.12g}."
    return None


def _against_others(
    run: Run, record: Record, certified: list[tuple[str, float, float]]
) -> str | None:
    for name, lower, upper in certified:
        if _contradicts(run, record, lower, upper):
            return f"The run of {name} certified [{lower:.12g}, {upper:.12g}]."
    return None


def _contradicts(run: Run, record: Record, lower: float, upper: float) -> bool:
    """Whether a run rules out that the value lies between these two."""
    result, epsilon = record["result"], run.option("epsilon")
    if result.get("value") is None:
        return False
    if result["upper"] < lower or upper < result["lower"]:
        return True
    lower, upper = widened(lower, upper, epsilon)
    return _claims_value(result) and not lower <= result["value"] <= upper


def widened(lower: float, upper: float, tolerance: float) -> tuple[float, float]:
    """A tolerance is absolute up to 1, and relative above. An infinite bound stays as it is."""
    below, above = (tolerance * max(1, abs(x)) if math.isfinite(x) else 0 for x in (lower, upper))
    return lower - below, upper + above


def _claims_value(result: dict[str, Any]) -> bool:
    """Whether the value is an answer without proof, and not just some point between bounds."""
    has_point = not set(WITHOUT_POINT) & result.get("solver_statuses", {}).keys()
    return result["status"] == "uncertified" and result["method"] in ("program", "vi") and has_point
