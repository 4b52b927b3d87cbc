"""The automaton of any LTL formula, from Spot's program `ltl2tgba`.

Spot is optional, and runs as a process of its own. It is given the formula as one argument, with
no shell, and with the propositions named p0, p1, …. So no text of the user's reaches it.
"""

from __future__ import annotations

import functools
import shutil
import subprocess

from ssgopt.automata.automaton import Automaton, Specification
from ssgopt.automata.hoa import Hoa
from ssgopt.automata.hoa_parser import parse_hoa
from ssgopt.automata.ltl import Ltl
from ssgopt.errors import InputError, TooLargeError, Unsupported
from ssgopt.printable import printable
from ssgopt.support import clock
from ssgopt.support.arrays import Bools

PROGRAM = "ltl2tgba"
MAX_SECONDS = 60
MAX_LENGTH = 30_000
"""The most characters of the formula, with its step bounds written out. Windows takes no more."""

_MISSING = (
    f"this formula needs Spot's {PROGRAM}, which is not on the path. Install it with "
    "'conda install -c conda-forge spot', or give the formula's automaton as "
    'HOA: { "file.hoa" }. Without Spot, ssgopt takes safe and co-safe formulas, G F φ, F G φ and '
    "their conjunctions"
)


def translated_by_spot(formula: Ltl) -> Specification:
    """Raises `Unsupported` if Spot is not installed."""
    if (program := shutil.which(PROGRAM)) is None:
        raise Unsupported(_MISSING)
    automaton = _run(program, spot_text(formula))
    # Spot leaves out the propositions that do not matter, and lists the others in any order.
    numbers = {f"p{number}": number for number in _propositions(formula)}
    if unknown := [name for name in automaton.propositions if name not in numbers]:
        raise InputError(f"{PROGRAM} gave an automaton with the proposition {unknown[0]!r:.40}")
    columns = [numbers[name] for name in automaton.propositions]

    def specification(letters: Bools) -> Automaton:
        return automaton(letters[:, columns])

    return specification


@functools.lru_cache(maxsize=32)
def _run(program: str, formula: str) -> Hoa:
    command = [program, "--deterministic", "--parity=max even", "--hoaf", "-f", formula]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=min(MAX_SECONDS, clock.remaining()),
        )
    except subprocess.TimeoutExpired:
        clock.check()
        raise TooLargeError(
            f"{PROGRAM} took over {MAX_SECONDS} s, which is the limit; simplify the formula, or "
            "give its automaton as a HOA file"
        ) from None
    except OSError as error:
        raise InputError(f"cannot run {program}: {error.strerror}") from None
    if done.returncode != 0:
        said = printable(" ".join(done.stderr.split()), 300)
        raise InputError(f"{PROGRAM} failed with exit status {done.returncode}: {said}")
    try:
        return parse_hoa(done.stdout, PROGRAM)
    except InputError as error:
        raise type(error)(f"the automaton from {PROGRAM} is of no use: {error.cause}") from None


def spot_text(formula: Ltl) -> str:
    """The formula in Spot's syntax, which has no step bound on `U` and `R`."""
    symbol, operands = formula.symbol, [spot_text(operand) for operand in formula.operands]
    if symbol in ("true", "false"):
        return symbol
    if symbol in ("p", "!p"):
        return f"{symbol}{formula.proposition}"
    if symbol == "X":
        return _checked(f"X({operands[0]})")
    if symbol in ("&", "|"):
        return _checked("(" + f" {symbol} ".join(operands) + ")")
    (left, right), (inner, outer) = operands, "&|" if symbol == "U" else "|&"
    text = f"({left} {symbol} {right})" if formula.last is None else right
    for _ in range(formula.first, formula.last or 0):
        text = _checked(f"({right} {outer} ({left} {inner} X({text})))")
    for _ in range(formula.first):
        text = _checked(f"({left} {inner} X({text}))")
    return _checked(text)


def _checked(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise TooLargeError(
            f"written out for {PROGRAM}, the formula has over {MAX_LENGTH:,} characters, which is "
            "the limit; simplify it, or lower its step bounds"
        )
    return text


def _propositions(formula: Ltl) -> set[int]:
    own = {formula.proposition} if formula.symbol in ("p", "!p") else set()
    return own.union(*[_propositions(operand) for operand in formula.operands])
