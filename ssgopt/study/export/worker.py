"""Export one instance. This runs in a process of its own, so that a failure costs only one."""

from __future__ import annotations

import json
import pickle
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssgopt.errors import SsgoptError
from ssgopt.notes import Note, kind_of
from ssgopt.options import Options
from ssgopt.pipeline.solve import solve
from ssgopt.program import formats
from ssgopt.program.program import Program
from ssgopt.readers import load
from ssgopt.result import Result
from ssgopt.study import keys
from ssgopt.study.disagreement import widened
from ssgopt.study.export import points
from ssgopt.study.export.folder import save_record
from ssgopt.study.export.tasks import Task, program_path, solution_path
from ssgopt.study.machine import ERRORS
from ssgopt.study.suite import SuiteEntry
from ssgopt.support.files import writing

Facts = dict[str, Any]


class _Unusable(Exception):
    """The instance has no certified value. The arguments are a status and the reason."""


def main() -> None:
    """The argument is a file with the folder, the suite's tolerance and the tasks.

    The last line of output is a JSON object. It says that the game is solved, or why it is not.
    """
    folder, tolerance, tasks = pickle.loads(Path(sys.argv[1]).read_bytes())
    try:
        result = _solved(tasks[0].instance, tolerance)
    except _Unusable as error:
        _say(dict(zip(("status", "message"), error.args, strict=True)))
        return
    except SsgoptError as error:
        _say(_failure(error))
        return
    _say({"status": "solved"})
    for task in tasks:
        save_record(folder, task, export(task, result, folder))


def _say(facts: Facts) -> None:
    print(json.dumps(facts), flush=True)
    sys.stdout = sys.stderr  # a user's encoding may print


def _failure(error: SsgoptError) -> Facts:
    return {"status": ERRORS.get(error.kind, "crashed"), "message": str(error)}


def _solved(instance: SuiteEntry, tolerance: float) -> Result:
    given = {key: instance.settings[key] for key in keys.OF_GAME if key in instance.settings}
    result = solve(load(**given))
    if result.status != "certified":
        raise _Unusable("uncertified", "The game's values could not be certified.")
    if (reference := instance.reference) is not None:
        least, most = widened(reference, reference, tolerance)
        if result.upper < least or most < result.lower:
            values = f"{result.value:.12g}, but the suite says {reference:.12g}"
            raise _Unusable("wrong", f"The certified value is {values}.")
    return result


def export(task: Task, result: Result, folder: Path) -> list[Facts]:
    """Write a task's files, and return what the manifest says of each format."""
    game = {name: getattr(result.game, name) for name in ("states", "choices", "transitions")}
    game |= {name: getattr(result, name) for name in ("value", "lower", "upper", "query")}
    try:
        program, source = points.with_optimal_start(result, Options(**task.options), **task.solver)
    except SsgoptError as error:
        return [game | _failure(error) for _ in task.forms.formats]
    title = Note(f"Instance: {task.instance.name}. Configuration: {task.config.name}.", "preamble")
    program = replace(program, name=task.name, notes=(title, *program.notes))
    rows = []
    for form in task.forms.formats:
        try:
            facts = _write(task, form, program, result, folder)
            rows.append(game | facts | {"point_from": facts.get("solution") and source})
        except SsgoptError as error:
            rows.append(game | _failure(error))
    return rows


def _write(task: Task, form: str, program: Program, result: Result, folder: Path) -> Facts:
    path, solution = program_path(task, form), solution_path(task, form)
    with tempfile.TemporaryDirectory() as scratch:
        start = Path(scratch, "start.sol") if program.start else None
        written = program.write(
            folder / path,
            extrema=task.forms.extrema,  # type: ignore[arg-type]
            complementarity=task.forms.complementarity,  # type: ignore[arg-type]
            reduce_degree=task.options.get("reduce_degree", False),
            start=start,
        )
        # What counts is the program in the file, which may have more variables than the encoding's.
        fault = points.fault_of(written, result)
        if start and not fault:
            with start.open(encoding="utf-8") as lines, writing() as outputs:
                next(lines)  # SCIP's header, which other solvers would not read
                outputs.text(folder / solution).writelines(lines)
    facts: Facts = {"file": path.as_posix(), "class": points.class_of(written)}
    facts |= formats.sizes(written, path) | {"encoded_states": _encoded_states(program)}
    notes = [note for note in program.notes if kind_of(note) != "preamble"]
    if fault or written.start is None:
        return facts | {"status": "no_point", "message": f"There is no optimal point: {fault}."}
    x = written.start.values
    return facts | {
        **{"status": "ok", "solution": solution.as_posix(), "message": " ".join(notes)},
        "objective": 0.0 if written.zero_optimum else written.objective(x),
        "max_violation": float(f"{written.violation(x):.2g}"),
    }


def _encoded_states(program: Program) -> int:
    return sum(len(family) for family in program.variables.families if family.prefix == "v")


if __name__ == "__main__":
    main()
