"""`export_suite`."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssgopt.game.builder import several
from ssgopt.options import require_between
from ssgopt.study.export import manifest
from ssgopt.study.export.folder import GAMES, claimed, recorded_rows
from ssgopt.study.export.tasks import Task, checked_forms, has_program, tasks_of
from ssgopt.study.keys import Settings
from ssgopt.study.machine import how_it_ended, last_object
from ssgopt.study.rows import Row
from ssgopt.study.runs import chosen_names
from ssgopt.study.study import MAX_JOBS, checked_overrides
from ssgopt.study.suite import read_suite
from ssgopt.study.supervisor import Ending, Job, supervised
from ssgopt.support.files import PathLike, writing
from ssgopt.support.worker import Crash

Progress = Callable[[int, int, list[Row]], object]


@dataclass(frozen=True)
class BenchmarkSet:
    """What `export_suite` returns.

    Attributes:
        folder: Where the files are.
        rows: Those of manifest.csv, with numbers as numbers.
        written: How many programs were written now, and not found in the folder.
        notes: What a user of the set should know, in sentences.
    """

    folder: Path
    rows: list[Row]
    written: int
    notes: list[str]


def export_suite(
    suite: PathLike,
    output: PathLike,
    *,
    formats: str | Iterable[str] = "lp",
    extrema: str = "binaries",
    complementarity: str = "native",
    jobs: int = 1,
    models: PathLike | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    instances: Sequence[str] = (),
    configs: Sequence[str] = (),
    progress: Progress | None = None,
) -> BenchmarkSet:
    """Write the programs of a suite, each with an optimal point, and a manifest of them.

    What the folder already has is not written again.

    Args:
        suite: The TOML file with the instances and the configurations.
        output: The folder for the files. It is made if it is missing.
        formats: Among `lp`, `mps`, `nl` and `mod`, each optionally with `.gz`.
        extrema: What becomes of max and min, as for `Program.write`.
        complementarity: What becomes of complementarity, likewise.
        jobs: How many instances are exported at once.
        models: The folder that the instances' paths start from, if not the suite's own.
        time_limit: Seconds to solve a game and write one configuration's files. The suite's own
            limits are for the runs of a study, and are not used.
        memory_limit: The same for memory, in megabytes or as in `"4 GB"`.
        instances: Export only the instances of these names; `*` and `?` are wildcards.
        configs: The same for configurations.
        progress: Is called after each instance with how many are done, how many there are, and
            the instance's rows.

    Returns:
        A row for each instance, configuration and format. One that fails has its reason there.

    Raises:
        InputError: The suite or an argument is bad, or the folder is not free for this export.
    """
    require_between("jobs", jobs, 1, MAX_JOBS)
    forms, folder = checked_forms(formats, extrema, complementarity), Path(output).absolute()
    limits = checked_overrides(time_limit=time_limit, memory_limit=memory_limit)
    read, home = read_suite(suite, models, folder / GAMES), Path(suite).absolute().parent
    groups = tasks_of(read, forms, several(instances), several(configs))
    exporter = _Exporter(folder, [home, Path(models or home).absolute()], read.tolerance, limits)
    with claimed(folder):
        for recipe in {tasks[0].instance.recipe for tasks in groups}:
            if recipe:
                recipe.write(folder / GAMES)
        rows = exporter.run(groups, jobs, progress)
        notes = manifest.notes_on(rows)
        with writing() as files:
            for name, text in manifest.outputs(read.name, rows, notes).items():
                files.text(folder / name).write(text)
    chosen = chosen_names("config", read.configs, several(configs))
    if skipped := [c.name for c in read.configs if c.name in chosen and not has_program(c)]:
        notes.append(f"These configurations have no program: {'; '.join(skipped)}.")
    return BenchmarkSet(Path(output), rows, len(exporter.written), notes)


class _Exporter:
    def __init__(
        self, folder: Path, sources: list[Path], tolerance: float, limits: Settings
    ) -> None:
        self._folder, self._sources = folder, sources
        self._tolerance, self._limits = tolerance, limits
        self._closed = threading.Event()
        self.written: list[str] = []

    def run(self, groups: list[list[Task]], jobs: int, progress: Progress | None) -> list[Row]:
        """The threads only wait for processes."""
        threads = ThreadPoolExecutor(jobs)
        try:
            futures = [threads.submit(self._rows_of_instance, tasks) for tasks in groups]
            for done, future in enumerate(as_completed(futures), 1):
                rows = future.result()
                if progress:
                    progress(done, len(groups), rows)
        finally:
            self._closed.set()
            threads.shutdown(cancel_futures=True)
        return [row for future in futures for row in future.result()]

    def _rows_of_instance(self, tasks: list[Task]) -> list[Row]:
        found = {task.name: recorded_rows(self._folder, task) for task in tasks}
        while missing := [task for task in tasks if found[task.name] is None]:
            is_solved, failure = self._work_on(missing)
            found |= {task.name: recorded_rows(self._folder, task) for task in missing}
            self.written += [
                row["file"] for task in missing for row in found[task.name] or () if "file" in row
            ]
            # A later task may have failed only because earlier ones used up the limits, so it gets
            # a new process. Once the game is solved, a failure is that of one configuration.
            if found[missing[0].name] is None:
                for task in missing[:1] if is_solved else missing:
                    found[task.name] = [failure] * len(task.forms.formats)
        return [
            manifest.row_of(task, form, facts, [self._folder, *self._sources])
            for task in tasks
            for form, facts in zip(task.forms.formats, found[task.name] or (), strict=True)
        ]

    def _work_on(self, tasks: list[Task]) -> tuple[bool, dict[str, Any]]:
        """Run a worker. Returns whether it solved the game, and why any task is unfinished."""
        job = Job(
            ["-m", "ssgopt.study.export.worker", "<tasks>"],
            self._limits.get("time_limit"),
            self._limits.get("memory_limit"),
            {"<tasks>": ("tasks", pickle.dumps((self._folder, self._tolerance, tasks)))},
        )
        try:
            ending = supervised(job, self._closed.is_set)
        except Crash as crash:
            return False, {"status": "crashed", "message": f"Its supervisor failed: {crash}"}
        said = last_object(ending.output)
        return said.get("status") == "solved", said if "message" in said else _failure(ending)


def _failure(ending: Ending) -> dict[str, Any]:
    if ending.stopped:
        limit = ending.stopped.replace("_", " ")
        return {"status": ending.stopped, "message": f"It was killed for passing the {limit}."}
    return {"status": "crashed", "message": how_it_ended(ending)}
