"""Encodings by name: ours, and those that users add from outside the package."""

from __future__ import annotations

import functools
import inspect
import math
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

from ssgopt.encodings.condon import condon, condon_eps
from ssgopt.encodings.hop import hop, qp
from ssgopt.encodings.lcp import lcp
from ssgopt.encodings.milp import milp
from ssgopt.encodings.request import Request
from ssgopt.errors import InputError, Unsupported, suggestion
from ssgopt.game.goal import Goal
from ssgopt.options import EncodingOptions
from ssgopt.program.program import Program

ENTRY_POINTS = "ssgopt.encodings"

Function = Callable[[Request], Program]


@dataclass(frozen=True)
class Encoding:
    """A function from a request to a program, with what it supports and how it likes its work."""

    name: str
    function: Function
    takes_rewards: bool = False
    batch: Callable[[EncodingOptions], float] = lambda options: math.inf
    """The most states of small SCCs to put in one program."""

    def require_support(self, goal: Goal) -> None:
        if goal.rewards and not self.takes_rewards:
            raise Unsupported(
                f"the encoding {self.name} is for reachability, not for rewards; "
                "use --encoding lcp, qp, hop or milp"
            )

    def __call__(self, request: Request) -> Program:
        self.require_support(request.system.whole.game.required_goal())
        return self.function(request)


_BUILT_IN = (
    # Unless their length is given, the stopping chains grow with the batch.
    Encoding("condon", condon, batch=lambda options: math.inf if options.chain_length else 1),
    Encoding("condon-eps", condon_eps),
    Encoding("qp", qp, takes_rewards=True),
    Encoding("hop", hop, takes_rewards=True),
    # Branching multiplies the work of a batch's SCCs, where the simplex method adds it up.
    Encoding("milp", milp, takes_rewards=True, batch=lambda options: 100),
    Encoding("lcp", lcp, takes_rewards=True),
)
_ours = {encoding.name: encoding for encoding in _BUILT_IN}
_registered: dict[str, Function] = {}
BUILT_IN = tuple(_ours)


def register(name: str, encoding: Function) -> None:
    """Make `encoding=name` mean this function, for the rest of the process.

    Args:
        name: What to call it.
        encoding: A function from a `Request` to a `Program` whose first variables are the states'
            values.

    Raises:
        InputError: Another encoding has the name.
    """
    # A program may have taken the name `lcp` for its own encoding before there was ours.
    is_ours = name in _ours and name != "lcp"
    if is_ours or _registered.setdefault(name, encoding) is not encoding:
        raise InputError(f"there is already an encoding named {name!r}")


def find_encoding(name: str) -> Encoding:
    """The encoding with this name, this entry point, or this `module:function`."""
    if name in _registered:
        return _held_to_the_contract(name, _registered[name])
    if name.lower() in _ours:
        return _ours[name.lower()]
    from importlib.metadata import entry_points

    installed = {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
    if name not in installed and ":" not in name:
        known = [*_ours, *_registered, *installed]
        raise InputError(f"unknown encoding {name!r}{suggestion(name, known)}")
    try:
        found = pkgutil.resolve_name(installed.get(name, name))
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"cannot load the encoding {name!r} ({error}); is its folder on PYTHONPATH?"
        ) from None
    return _held_to_the_contract(name, found)


def _held_to_the_contract(name: str, function: Function) -> Encoding:
    """A user's encoding, with its commonest mistakes named before they fail somewhere else."""
    try:
        inspect.signature(function).bind(None)
    except (TypeError, ValueError):
        raise InputError(f"the encoding {name!r} is not a function of one Request") from None

    @functools.wraps(function)
    def checked(request: Request) -> Program:
        program = function(request)
        if not isinstance(program, Program):
            kind = type(program).__name__
            raise InputError(f"the encoding {name!r} must return a Program, and not {kind}")
        if len(program.variables) < request.system.states:
            raise InputError(f"the encoding {name!r} must begin with a variable for each state")
        return program

    return Encoding(name, checked, takes_rewards=getattr(function, "takes_rewards", False))
