"""`compare`: a whole study, from the suite to the report."""

from __future__ import annotations

import logging
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from ssgopt.errors import InputError
from ssgopt.game.builder import several
from ssgopt.options import require_between, require_one_of
from ssgopt.study import keys, report, runner
from ssgopt.study.cluster import ClusterPool
from ssgopt.study.keys import Settings
from ssgopt.study.machine import Record, Visit
from ssgopt.study.pools import LocalPool, Pool
from ssgopt.study.rows import STATUSES, Row, rows_of
from ssgopt.study.runs import Run, plan
from ssgopt.study.store import GAMES, Store
from ssgopt.study.suite import Suite, read_suite
from ssgopt.support.files import PathLike

MAX_JOBS = 1024

Progress = Callable[[int, int, Row], object]

_FRACTION_FOR_WRITING = 0.02
"""results.csv is written after each run, unless that would take over this fraction of the time."""

log = logging.getLogger("ssgopt")


@dataclass(frozen=True)
class Study:
    """What `compare` returns.

    Attributes:
        folder: Where the results and the report are.
        rows: Those of results.csv, with numbers as numbers.
        ran: How many of them were run now, and not taken from the folder.
        notes: What a reader of the results should know, in sentences.
    """

    folder: Path
    rows: list[Row]
    ran: int
    notes: list[str] = field(default_factory=list)


def compare(
    suite: PathLike,
    output: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    models: PathLike | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    stop: str | None = None,
    instances: Sequence[str] = (),
    configs: Sequence[str] = (),
    again: Sequence[str] = (),
    by: str = "solve",
    pdf: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run what the folder `output` still lacks of a suite, and write the report there.

    Args:
        suite: The TOML file with the instances and the configurations.
        output: The folder for the results. It is made if it is missing.
        jobs: How many runs go at once: by default 1, or all that a cluster can take.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        models: The folder that the instances' paths start from, if not the suite's own.
        time_limit: Seconds for each run, in place of all such limits in the suite.
        memory_limit: The same for memory, in megabytes or as in `"4 GB"`.
        stop: `"accepted"` or `"optimal"`, in place of the suite's own `stop`.
        instances: Run and report only the instances of these names; `*` and `?` are wildcards.
        configs: The same for configurations.
        again: Repeat the stored runs that have one of these statuses.
        by: What the tables and plots show: `"solve"`, `"whole"` or `"cpu"` time, `"pivots"`,
            `"nodes"` or `"steps"`.
        pdf: Write the plots as PDF too.
        progress: Is called after each run with how many are done, how many there are, and the
            run's row, which is not yet compared with the other runs.

    Returns:
        The rows of all chosen runs. A run that fails is a row, and raises nothing.

    Raises:
        InputError: The suite or an argument is bad, or the folder is not free for this study.
        SsgoptError: No run can be started, or the cluster failed.
    """
    require_between("jobs", jobs, 1, MAX_JOBS)
    for status in several(again):
        require_one_of("again", status, STATUSES)
    require_one_of("by", by, report.MEASURES)
    overrides = checked_overrides(time_limit=time_limit, memory_limit=memory_limit, stop=stop)
    games = Path(output, GAMES).absolute()
    read = read_suite(suite, models, games)
    chosen = read, overrides, several(instances), several(configs)
    runs = plan(*chosen)
    if warning := read.warning():
        log.warning("%s: %s", suite, warning)
    with closing(Store(output)) as store:
        if recipes := {run.instance.recipe for run in runs if run.instance.recipe}:
            for recipe in recipes:
                recipe.write(games)
            runs = plan(*chosen)  # a run's key comes from the contents of its model
        results = _Results(read, runs, store)
        with closing(_pool(runs, jobs, scheduler)) as pool:
            missing = results.recall(pool, several(again))
            try:
                for run, record in runner.carry_out(missing, pool, store):
                    row = results.add(run, record)
                    if progress:
                        progress(len(results.records), len(runs), row)
            except KeyboardInterrupt:
                pool.close()
                results.publish(by=by, pdf=False)
                raise
        rows = results.publish(by=by, pdf=pdf)
    notes = [*filter(None, [warning]), *report.Summary(rows).notes()]
    return Study(store.folder, rows, len(missing), notes)


def checked_overrides(**given: object) -> Settings:
    """The settings that replace a suite's own, without those that are None."""
    overrides: Settings = {}
    for key, value in given.items():
        try:
            overrides |= {} if value is None else {key: keys.checked(key, value)}
        except ValueError as error:
            raise InputError(f"--{key.replace('_', '-')}: {error}") from None
    return overrides


def _pool(runs: list[Run], jobs: int | None, scheduler: str | None) -> Pool:
    tools = sorted({tool for run in runs for tool in runner.tools_of(run)})
    visit = Visit(secrets.token_hex(8), tuple(tools))
    return LocalPool(visit, jobs or 1) if scheduler is None else ClusterPool(visit, scheduler, jobs)


class _Results:
    """The records of the chosen runs, so far."""

    def __init__(self, suite: Suite, runs: list[Run], store: Store) -> None:
        self.suite, self.runs, self.store = suite, runs, store
        self.records: dict[str, Record] = {}
        self._next_writing = 0.0

    def recall(self, pool: Pool, again: Sequence[str]) -> list[Run]:
        """Load the stored records that are still valid, and return the runs that have none."""
        stored, machines = self.store.records(), pool.versions()
        for run in self.runs:
            if record := runner.standing(run, stored.get(run.key, []), machines):
                self.records[run.key] = record
        recalled = [run for run in self.runs if run.key in self.records]
        for run, row in zip(recalled, self._rows(recalled), strict=True):
            if row["status"] in again:
                del self.records[run.key]
        return [run for run in self.runs if run.key not in self.records]

    def add(self, run: Run, record: Record) -> Row:
        self.records[run.key] = record
        if (start := time.monotonic()) >= self._next_writing:
            table = report.csv_text(self._rows(self.runs))
            self.store.publish({"results.csv": table}, complete=False)
            self._next_writing = start + (time.monotonic() - start) / _FRACTION_FOR_WRITING
        return self._rows([run])[0]

    def publish(self, *, by: str, pdf: bool) -> list[Row]:
        if rows := self._rows(self.runs):
            self.store.publish(report.outputs(self.suite, rows, len(self.runs), by=by, pdf=pdf))
        return rows

    def _rows(self, runs: list[Run]) -> list[Row]:
        finished = [(run, self.records[run.key]) for run in runs if run.key in self.records]
        return rows_of(finished, self.suite.tolerance)
