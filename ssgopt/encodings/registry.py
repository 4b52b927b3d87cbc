"""Encodings by name: ours, and those that users add from outside the package."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ssgopt.encodings import outside
from ssgopt.encodings.condon import condon, condon_eps
from ssgopt.encodings.hop import hop, qp
from ssgopt.encodings.lcp import lcp
from ssgopt.encodings.milp import milp
from ssgopt.encodings.request import Request
from ssgopt.encodings.smooth import continuation, smooth
from ssgopt.errors import InputError, Unsupported, suggestion
from ssgopt.game.goal import Goal
from ssgopt.options import SPECS, Options, flag_of
from ssgopt.program.lowerings import with_slack_variables
from ssgopt.program.program import Program

ENTRY_POINTS = "ssgopt.encodings"

Function = Callable[..., Program]
"""It takes a `Request`. One from outside may have further parameters, for `--encoding-option`."""

_SPECIAL_OPTIONS = {
    "slack_variables": "--encoding qp and hop",
    "smoothing": "--encoding smooth",
    "encoding_options": "an encoding of your own",
}
"""The options that only some encodings use, and which those are."""


@dataclass(frozen=True)
class Encoding:
    """A function from a request to a program, with what it supports and how it is best solved."""

    name: str
    function: Function
    takes_rewards: bool = False
    batch: Callable[[Options], float] = lambda options: math.inf
    """The most states of small SCCs to put in one program."""
    uses: tuple[str, ...] = ()
    """Which of the options that only some encodings use."""
    continuation: Callable[[Options], Sequence[Options]] = lambda options: ()
    """Options for easier programs with the same variables, which lead up to the given ones. If a
    solver fails, it gets each of those in turn, and starts from its last answer."""

    def require_support(self, goal: Goal) -> None:
        if goal.rewards and not self.takes_rewards:
            raise Unsupported(
                f"the encoding {self.name} is for reachability, not for rewards; "
                "use --encoding lcp, qp, hop, milp or smooth"
            )

    def __call__(self, request: Request) -> Program:
        self.require_support(request.system.whole.game.required_goal())
        program = self.function(request)
        if request.options.slack_variables and "slack_variables" in self.uses:
            return with_slack_variables(program)
        return program


_BUILT_IN = (
    # Unless their length is given, the stopping chains grow with the batch.
    Encoding("condon", condon, batch=lambda options: math.inf if options.chain_length else 1),
    Encoding("condon-eps", condon_eps),
    Encoding("qp", qp, takes_rewards=True, uses=("slack_variables",)),
    Encoding("hop", hop, takes_rewards=True, uses=("slack_variables",)),
    # Branching multiplies the work of a batch's SCCs, where the simplex method adds it up.
    Encoding("milp", milp, takes_rewards=True, batch=lambda options: 100),
    Encoding("lcp", lcp, takes_rewards=True),
    Encoding("smooth", smooth, takes_rewards=True, uses=("smoothing",), continuation=continuation),
)
_ours = {encoding.name: encoding for encoding in _BUILT_IN}
_registered: dict[str, Function] = {}
BUILT_IN = tuple(_ours)
_NEWER_NAMES = ("lcp", "smooth")
"""A user's program may have registered these for its own encodings before there were ours."""


def register(name: str, encoding: Function) -> None:
    """Make `encoding=name` mean this function, for the rest of the process.

    Args:
        name: What to call it.
        encoding: A function from a `Request` to a `Program` whose first variables are the states'
            values. Any further parameters are set by `encoding_options`.

    Raises:
        InputError: Another encoding has the name.
    """
    is_ours = name in _ours and name not in _NEWER_NAMES
    if is_ours or _registered.setdefault(name, encoding) is not encoding:
        raise InputError(f"there is already an encoding named {name!r}")


def encoding_for(options: Options) -> Encoding:
    """The encoding that the options name, once it is known to use those that are given for it."""
    encoding = find_encoding(options.encoding)
    for name, users in _SPECIAL_OPTIONS.items():
        if name not in encoding.uses and getattr(options, name) != SPECS[name].default:
            raise InputError(f"--{flag_of(name)} is for {users}, and not for {encoding.name}")
    if "encoding_options" in encoding.uses:
        outside.arguments(encoding.name, encoding.function, options.encoding_options)
    return encoding


def find_encoding(name: str) -> Encoding:
    """The encoding with this name or entry point, or at `FILE.py:function` or `module:function`."""
    if name in _registered:
        return _from_outside(name, _registered[name])
    if name.lower() in _ours:
        return _ours[name.lower()]
    from importlib.metadata import entry_points

    installed = {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
    if name not in installed and ":" not in name:
        if name.endswith(".py"):
            raise InputError(f"name the function in the file too, as in {name}:FUNCTION")
        known = [*_ours, *_registered, *installed]
        raise InputError(f"unknown encoding {name!r}{suggestion(name, known)}")
    return _from_outside(name, outside.load(name, installed.get(name, name)))


def _from_outside(name: str, function: Function) -> Encoding:
    """A user's encoding, with its commonest mistakes named before they fail somewhere else."""
    outside.parameters(name, function)

    @functools.wraps(function)
    def checked(request: Request) -> Program:
        keywords = outside.arguments(name, function, request.options.encoding_options)
        program = function(request, **keywords)
        if not isinstance(program, Program):
            kind = type(program).__name__
            raise InputError(f"the encoding {name!r} must return a Program, and not {kind}")
        if len(program.variables) < request.system.states:
            raise InputError(f"the encoding {name!r} must begin with a variable for each state")
        return program

    takes_rewards = getattr(function, "takes_rewards", False)
    return Encoding(name, checked, takes_rewards, uses=tuple(_SPECIAL_OPTIONS))
