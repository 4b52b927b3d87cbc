"""From the stored records to the rows of results.csv."""

from __future__ import annotations

import math
import shlex
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ssgopt.study import credit, defaults, keys
from ssgopt.study.disagreement import faults_of
from ssgopt.study.machine import Record
from ssgopt.study.runs import Run

Row = dict[str, Any]

STATUSES = {
    "wrong": "disagrees with the reference value, or with another run's certified bounds",
    "crashed": "ended without an answer or a message of ours",
    "bad_input": "a file is missing or refused, or an option is",
    "no_solver": "the solver is missing, unlicensed or unfit for the program",
    "too_large": "the game or the program was refused as too large",
    "memory_limit": "out of memory",
    "time_limit": "out of time",
    "uncertified": "ended, but its bounds are not within ε of each other",
    "certified": "its bounds are checked, and within ε of each other",
}
"""The worst first."""

RAW_TOLERANCE = 1e-6
"""How near the solver's own numbers must be to the certified ones, in every state."""

_FROM_RESULT = (
    *("lower", "upper", "exact", "holds", "solver_error", "repaired"),
    *("states", "choices", "transitions", "variables", "constraints", "binaries", "degree"),
    *("solver_calls", "pivots", "nodes", "sweeps", "steps", "infinite"),
    *("undecided", "presolved_states", "solver_gap"),
)
_PHASES = (
    *("read", "analyse", "presolve", "warm start", "encode"),
    *("startup", "solve", "certify", "repair", "exact"),
)
_VERSIONS = ("ssgopt", "python", "numpy", "scipy", "numba")
_MACHINE = ("platform", "host", "cpu", "cores", "memory_gb")
_OWN_COLUMNS = (
    *("method", "encoding", "solver", "warm_start"),
    *("presolve", "topological", "stop", "seed", "permutation"),
)
"""The options that have a column of their own. The column `options` has them all."""
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


def rows_of(finished: Iterable[tuple[Run, Record]], tolerance: float) -> list[Row]:
    by_instance = defaultdict(list)
    for run, record in finished:
        by_instance[run.instance.name].append(
            (run.as_done(record["result"]), record | {"result": _numbers(record["result"])})
        )
    return [
        _row(run, record, fault)
        for same in by_instance.values()
        for (run, record), fault in zip(same, faults_of(same, tolerance), strict=True)
    ]


def _numbers(result: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinite number, so a result spells it out."""
    return result | {name: _INFINITIES[v] for name, v in result.items() if v in [*_INFINITIES]}


def _row(run: Run, record: Record, fault: str | None) -> Row:
    result, status = record["result"], "wrong" if fault else record["status"]
    rounded = status == "certified" and not result["repaired"]
    # A step-bounded query is answered by induction, whatever the configuration.
    error = result.get("solver_error") if run.tools and result.get("method") != "induction" else 0
    phases = dict.fromkeys(_PHASES) | result.get("seconds", {})
    helper = credit.work_done_by(run, result)
    return {
        "instance": run.instance.name,
        "config": run.config.name,
        "status": status,
        "value": result.get("value"),
        "seconds": round(record["seconds"], 3),
        "repeat": run.repeat,
        "solved_raw": rounded and error is not None and error <= RAW_TOLERANCE,
        "solved_rounded": rounded,
        "start_did_the_work": helper == "start",
        "work_done_by": helper,
        "solver_status": credit.solver_status(run, record),
        "solver_statuses": result.get("solver_statuses") or None,
        "own_status": record["status"],
        "reference": run.instance.reference,
        **{name: result.get(name) for name in _FROM_RESULT},
        "gap": _gap(result),
        "cpu_seconds": _rounded(record.get("cpu_seconds"), 3),
        "peak_mb": _rounded(record["peak_mb"], 1),
        **{f"seconds_{name.replace(' ', '_')}": _rounded(s, 4) for name, s in phases.items()},
        **_instance(run),
        **_configuration(run, result),
        **_software(run, record["versions"]),
        "message": " ".join(filter(None, [fault, record["message"]])),
        "command": shlex.join(["ssgopt", "solve", *keys.arguments(run.settings | run.limits)]),
    }


def _gap(result: dict[str, Any]) -> float | None:
    """The distance between the checked bounds in the initial state."""
    lower, upper = result.get("lower"), result.get("upper")
    if lower is None or upper is None:
        return None
    return 0.0 if lower == upper else upper - lower  # equal bounds may be infinite


def _instance(run: Run) -> Row:
    member, recipe = run.instance.member, run.instance.recipe
    return {
        "family": member and member.family,
        "size_parameter": member and member.parameter,
        "size": member and member.size,
        "game_seed": recipe and recipe.seed,
    }


def _configuration(run: Run, result: dict[str, Any]) -> Row:
    options = defaults.effective(run.settings | run.chosen)
    options["warm_start"] = Path(options["warm_start"]).name
    if not run.tools:
        options |= {"encoding": None, "solver": None}
    return {
        "start": "cold" if run.is_cold else "warm",
        **{name: options[name] for name in _OWN_COLUMNS},
        "algorithm": credit.algorithm(run, result),
        "options": options,
        "time_limit": run.limits["time_limit"],
        "memory_limit_mb": run.limits["memory_limit"],
        "suite_version": run.suite_version,
    }


def _software(run: Run, versions: dict[str, Any]) -> Row:
    return {
        "solver_version": versions.get(f"solver:{run.tools.get('solver')}"),
        **{f"{name}_version": versions.get(name) for name in _VERSIONS},
        **{name: versions.get(name) for name in _MACHINE},
    }


def _rounded(number: float | None, digits: int) -> float | None:
    return None if number is None else round(number, digits)
