"""What did the work in a run, and why its solver stopped."""

from __future__ import annotations

from typing import Any

from ssgopt.study.machine import Record
from ssgopt.study.runs import Run

SOLVER_STATUSES = {
    "killed": "ssgopt killed the run at a limit",
    "limit_reached": "the time limit passed, or a limit among the solver's own options",
    "interrupted": "the solver was interrupted",
    "failed": "the solver ended with an error",
    "stalled": "the solver met numerical trouble",
    "infeasible": "the solver called the program infeasible",
    "licence_too_small": "the licence refused the program",
    "local_optimum": "the solver ended at a local optimum",
    "accepted": "ssgopt stopped the solver at an incumbent that passed its check",
    "global_optimum": "the solver proved optimality, or reached the known optimum 0",
    "not_called": "no solver was called",
}
"""Why a solver stopped. A run with several solver calls gets the first of these that occurs."""

WITHOUT_POINT = ("infeasible", "failed", "stalled")

HELPERS = {
    **{"start": "the start", "presolve": "presolve"},
    **{"graph": "graph analysis", "induction": "backward induction"},
}
"""What can do all the work of a run, so that its solver or method deserves no credit."""

SUCCESSIVE_LPS = "our successive LPs"
_WITH_PRODUCTS = ("qp", "hop", "condon", "condon-eps")


def solver_status(run: Run, record: Record) -> str | None:
    """A key of `SOLVER_STATUSES`, or None if the run has no solver or left no result."""
    result = record["result"]
    if not run.tools:
        return None
    if not result:
        return "killed" if record["status"] in ("time_limit", "memory_limit") else None
    if result["status"] == "time_limit":
        return "limit_reached"
    seen = set(result.get("solver_statuses") or ["not_called"])
    if result["status"] == "certified" and not result["repaired"]:
        # A program that was infeasible or too large was then replaced by one that was solved.
        seen = seen - {"infeasible", "licence_too_small"} or seen
    return next((status for status in SOLVER_STATUSES if status in seen), min(seen))


def work_done_by(run: Run, result: dict[str, Any]) -> str | None:
    """A key of `HELPERS`, if that left the solver or the method nothing to do."""
    if result.get("status") == "certified" and not result["repaired"]:
        if result.get("presolve_did_the_work"):
            return "presolve"
        if result.get("method") == "induction":  # a step-bounded query, whatever the configuration
            return "induction"
        is_idle = not result["solver_calls"] and bool(run.tools)
        undecided = result.get("undecided")  # early releases did not store it
        left = result.get("presolved_states") or undecided
        if is_idle or (left is not None and result["substituted"] == left):
            # Presolve may have removed the last cycle, and left the rest to backward substitution.
            return "graph" if left == undecided else "presolve"
    return "start" if _start_did_the_work(run, result) else None


def _start_did_the_work(run: Run, result: dict[str, Any]) -> bool:
    """Whether a warm run is certified although its solver or method did nothing.

    The result's own flag is not enough, for two reasons. Early releases did not store it. And it
    is false if rounding improved the answer of an idle solver, as with the Condon encodings.
    """
    said = result.get("start_did_the_work")
    if said or (said is not None and not result["solver_calls"]):
        return said
    if run.is_cold or result.get("status") != "certified" or result["repaired"]:
        return False
    if "warm start" not in result["seconds"]:  # no cycle was left, so no start was made
        return False
    # A solver that takes the start as it is may still count its root as a node.
    has_branched = result["nodes"] > result["solver_calls"]
    return not has_branched and not any(map(result.get, ("pivots", "steps", "switches", "sweeps")))


def algorithm(run: Run, result: dict[str, Any]) -> str:
    """The algorithm that the run measures. It begins with "our" if it is part of ssgopt."""
    if not run.tools:
        return f"our {run.option('method').upper()}"
    solver = run.tools["solver"].strip()
    if solver.lower() == "newton":
        return "our Newton method"
    return SUCCESSIVE_LPS if solver.lower() == "highs" and _has_products(run, result) else solver


def _has_products(run: Run, result: dict[str, Any]) -> bool:
    """HiGHS takes no products. Our own method does, and calls HiGHS only for its LPs."""
    encoding = run.tools["encoding"]
    if encoding in _WITH_PRODUCTS or result.get("degree", 0) > 1:
        return True
    # Complementarity becomes products too, unless the program has an objective of its own.
    return encoding == "lcp" and run.option("mec") != "least" and not result.get("binaries")
