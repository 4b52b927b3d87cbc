"""Decide which runs are still to do, hand them to a pool, and store what comes back."""

from __future__ import annotations

import functools
import logging
import math
import queue
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ssgopt.study import keys
from ssgopt.study.machine import Record, new_record
from ssgopt.study.pools import Outcome, Pool
from ssgopt.study.runs import Run, fingerprint, input_files, reward_print
from ssgopt.study.store import Store
from ssgopt.study.supervisor import Job

GRACE = 3.0
GRACE_FRACTION = 0.05
"""After its time limit, a run gets `GRACE` seconds and this fraction of the limit to print its
bounds. Then it is killed."""
_STARTUP = 60.0
"""On a busy machine, Python's start alone can take longer than `GRACE`."""

log = logging.getLogger("ssgopt")


def tools_of(run: Run) -> list[str]:
    return [f"{kind}:{name}" for kind, name in run.tools.items()]


def standing(run: Run, records: list[Record], machines: list[dict[str, Any]]) -> Record | None:
    """The latest stored record of a run that is still valid, if there is one."""
    for record in records:
        # A crash may have come from outside, as when the study was killed with all its processes.
        is_current = any(_same_software(run, record["versions"], now) for now in machines)
        is_current &= record.get("reward_print", run.reward_print) == run.reward_print
        if is_current and record["status"] != "crashed" and _fits_limits(run, record):
            return record
    return None


def _same_software(run: Run, then: dict[str, Any], now: dict[str, Any]) -> bool:
    """A solver that is missing here counts as unchanged, so that any machine can make a report."""
    return all(now[name] in (then.get(name), None) for name in ("ssgopt", *tools_of(run)))


def _fits_limits(run: Run, record: Record) -> bool:
    """Whether it had these limits, or would have ended the same under them."""
    for limit, used in (("time_limit", "seconds"), ("memory_limit", "peak_mb")):
        now = run.limits[limit]
        has_met = record["status"] == limit or (record[used] or 0) > (now or math.inf)
        if has_met and now != record["limits"].get(limit):
            return False
    return True


def carry_out(runs: list[Run], pool: Pool, store: Store) -> Iterator[tuple[Run, Record]]:
    """Yield each run as it ends, once its record is stored."""
    waiting, running = deque(runs), 0
    ended: queue.SimpleQueue[tuple[Run, Outcome]] = queue.SimpleQueue()
    while waiting or running:
        for _ in range(min(len(waiting), pool.slots() - running)):
            _start(waiting.popleft(), pool, ended)
            running += 1
        with suppress(queue.Empty):
            run, outcome = ended.get(timeout=1)  # a cluster may have grown by then
            running -= 1
            yield run, _stored(run, outcome(), store)


def _start(run: Run, pool: Pool, ended: queue.SimpleQueue[tuple[Run, Outcome]]) -> None:
    files = input_files(run.settings)
    if problem := next(filter(None, map(_unreadable, files)), None):
        record = new_record("bad_input", problem) | {"versions": pool.versions()[0]}
        ended.put((run, functools.partial(dict, record)))
        return
    limit = run.limits["time_limit"]
    arguments = keys.arguments(run.settings | run.limits)
    words = ["-m", "ssgopt.cli.timed", "solve", *arguments, "--json"]
    seconds = limit and limit * (1 + GRACE_FRACTION) + GRACE
    job = Job(words, seconds, run.limits["memory_limit"], startup=_STARTUP)
    pool.submit(job, files, lambda outcome: ended.put((run, outcome)))


def _unreadable(path: Path) -> str | None:
    try:
        if path.exists() and not path.is_file():
            return f"{path}: this is not a file"
        path.open("rb").close()
    except OSError as error:
        return f"{path}: cannot read the file: {error.strerror}"
    return None


def _stored(run: Run, record: Record, store: Store) -> Record:
    names = {"instance": run.instance.name, "config": run.config.name}
    record = {"key": run.key, **names, "limits": run.limits} | record
    record["reward_print"] = run.reward_print
    record |= _overrun(run, record)
    if (fingerprint(run.settings), reward_print(run.settings)) == (
        run.fingerprint,
        run.reward_print,
    ):
        store.save(record)
    else:
        log.warning("the files of %r changed during the study; run it again", run.instance.name)
    return record


def _overrun(run: Run, record: Record) -> Record:
    """The changes to the record of a run that passed a limit, but ended before it was killed."""
    seconds = sum(record["result"].get("seconds", {}).values())
    for limit, used in (("time_limit", seconds), ("memory_limit", record["peak_mb"])):
        if record["status"] in ("certified", "uncertified") and used > (
            run.limits[limit] or math.inf
        ):
            return {
                "status": limit,
                "message": f"It ended, but past the {limit.replace('_', ' ')}.",
            }
    return {}
