"""What solvers of AMPL's protocol say: their result codes, and the complaints that they print."""

from __future__ import annotations

import re
from collections.abc import Collection

from ssgopt.errors import InputError
from ssgopt.solvers.base import Answer, Feature, SizeLimit, Status, UnlicensedError
from ssgopt.solvers.profile import Profile

_STATUSES: dict[int, Status] = {
    0: "local_optimum",
    1: "local_optimum",  # "optimal, but an error is likely"
    2: "infeasible",
    3: "stalled",  # "unbounded", but every variable is bounded
    4: "limit_reached",
    6: "interrupted",
}
"""By the hundreds of `solve_result_num`."""

_SIZE_REFUSAL = re.compile(r"limited\s+to\s+(\d+)\s+variables\s+and\s+(\d+)\s+constraints")
_OPTION_REFUSAL = re.compile(
    r"(?im)^.*(?:unknown (?:keyword|option)|keyword not recognized|bad (?:character|value)"
    r"|failed to set|invalid (?!number|problem)|option_invalid|no .* specified).*"
)
_OPEN_SOURCE = re.compile(r"(?i)\b(MIT|EPL|L?GPL|BSD|Apache|Public|copyright|open.source)\b")
"""Free solvers name their licence in a banner, which is no complaint."""
_PIVOTS = re.compile(r"Number of Iterations\.*: (\d+)|(\d+) (?:\w+ )*iterations?\b")
_NODES = re.compile(r"(\d+) (?:branching|branch-and-\w+) nodes?\b|Solving Nodes +: (\d+)")


def status_of(profile: Profile, solve_result_num: int) -> Status:
    """What this solver means by a result code. A negative one is no result."""
    hundreds = solve_result_num // 100
    if hundreds == 0 and Feature.GLOBAL in profile.features:
        return "global_optimum"
    return profile.results.get(solve_result_num) or _STATUSES.get(hundreds, "failed")


def work_done(output: str) -> tuple[int, int]:
    """The pivots and the nodes that the output counts last."""
    pivots, nodes = _PIVOTS.findall(output), _NODES.findall(output)
    return int("".join(pivots[-1])) if pivots else 0, int("".join(nodes[-1])) if nodes else 0


def size_limit_in(output: str) -> SizeLimit | None:
    """The limits that a demo licence names when it refuses a program."""
    limit = _SIZE_REFUSAL.search(output)
    # The objective counts as one of the constraints.
    return SizeLimit(int(limit[1]), int(limit[2]) - 1) if limit else None


def refusal(name: str, output: str, ours: Collection[str], users: Collection[str]) -> Answer | None:
    """Why a solver would not run, if its output blames the program's size or an option.

    Args:
        name: The solver, for a message.
        output: All that it printed.
        ours: The keys of the options that ssgopt set.
        users: The keys of the options that the user set.

    Raises:
        InputError: It refuses an option of the user's.
    """
    if limit := _SIZE_REFUSAL.search(output):
        return Answer("licence_too_small", message=f"the licence is {one_line(limit[0])}")
    complaints = [line.partition(": Exception")[0] for line in _OPTION_REFUSAL.findall(output)]
    if not complaints:
        return None
    only_ours = set(ours) - set(users)
    of_ours = [line for line in complaints if only_ours & set(re.findall(r"\w+", line))]
    if users and not of_ours:
        raise InputError(f"{name} refuses an option: {one_line(complaints[0])}")
    return Answer("failed", message=one_line("; ".join(of_ours or complaints)))


def licence_complaint(output: str) -> str | None:
    """The line in which a solver that gave no result speaks of its licence."""
    lines = re.findall(r"(?im)^.*\blicen[cs]e\b.*", output)
    return next((line for line in lines if not _OPEN_SOURCE.search(line)), None)


def unlicensed(name: str, complaint: str) -> UnlicensedError:
    """The error for a licence of AMPL's that is missing or has expired."""
    return UnlicensedError(
        f"{name} has no usable licence ({one_line(complaint)}); "
        "run: python -m amplpy.modules activate YOUR-LICENCE-UUID"
    )


def one_line(words: str) -> str:
    """A solver's words without their line breaks and padding."""
    return " ".join(words.split())
