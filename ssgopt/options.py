"""`Options`: every option of a run, with its check and its default.

The command line imports this to build its help, so nothing heavy is imported here.
"""

from __future__ import annotations

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ssgopt.errors import InputError, UnknownKeyword, suggestion

F = TypeVar("F", bound=Callable[..., Any])

METHODS = ("program", "bvi", "brtdp", "si", "vi")
MEC_MODES = ("enumerate", "progress", "least", "auto")
WARM_STARTS = ("none", "vi", "bvi", "si")
OPPONENTS = ("si", "bvi", "lp")
PRESOLVE_LEVELS = ("none", "structure", "full")
STOPS = ("accepted", "optimal")
NEWTON_OPTIONS = ("max_steps", "sweeps")

EPSILON = 1e-6
TOLERANCE = 1e-4
FEASIBILITY_TOLERANCE = 1e-5
LEAK = 1e-6
SMOOTH_LEAK = 1e-9
SMOOTHING = 1e-11
DEFLATE_EVERY = 100
"""The paper's choice of k."""


class Spec(NamedTuple):
    """What the command line and a study need to know of an option."""

    group: str
    type: type
    """`bool`, `int`, `float`, `str`, or `dict` for pairs of a key and a value."""
    default: Any
    """None where there is none, or where it depends on other options."""
    check: Callable[[str, Any], Any]
    """Takes the flag's name and a value. Returns the value in its standard form, or raises."""
    choices: tuple[str, ...] = ()


def require_one_of(option: str, value: str, known: Collection[str]) -> str:
    """The known word that the value is, in any case."""
    if str(value).lower() not in known:
        raise InputError(f"unknown --{option} {value!r}{suggestion(str(value), known)}")
    return value.lower()


def require_between(option: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        limits = f"at least {least:g}" + (f" and at most {most:g}" if most < math.inf else "")
        raise InputError(f"--{option} is {float(value):g}, but must be {limits}")


def _option(*spec: Any) -> Any:
    return field(default=None, metadata={"spec": Spec(*spec)})


def _choice(group: str, known: tuple[str, ...], default: str | None = None) -> Any:
    return _option(group, str, default, partial(require_one_of, known=known), known)


def _number(group: str, kind: type, least: float, most: float, default: float | None = None) -> Any:
    def check(option: str, value: Any) -> float:
        if not isinstance(value, numbers.Number) or (kind is int and value % 1):  # type: ignore[operator]
            what = "a whole number" if kind is int else "a number"
            raise InputError(f"--{option} is {value!r}, but must be {what}")
        require_between(option, value, least, most)  # type: ignore[arg-type]
        return kind(value)

    return _option(group, kind, default, check)


def _switch(group: str, default: bool = False) -> Any:
    def check(option: str, value: object) -> bool:
        if value not in (True, False):
            raise InputError(f"--{option} is {value!r}, but must be True or False")
        return bool(value)

    return _option(group, bool, default, check)


def _name(group: str) -> Any:
    """A name that users can add to. The registries know which exist."""

    def check(option: str, value: object) -> str:
        if not isinstance(value, str):
            raise InputError(f"--{option} is {value!r}, but must be a name")
        return value

    return _option(group, str, None, check)


def _pairs(group: str) -> Any:
    def check(option: str, value: object) -> dict[str, str]:
        if not isinstance(value, Mapping):
            raise InputError(f"--{option} is {value!r}, but must map names to values")
        return {str(key): str(item) for key, item in value.items()}

    return _option(group, dict, {}, check)


def _start(group: str) -> Any:
    def check(option: str, value: object) -> object:
        """A method's name in lower case. A file or an array stays as it is."""
        if not isinstance(value, str) or (value not in WARM_STARTS and Path(value).exists()):
            return value
        if value.lower() not in WARM_STARTS:
            known = ", ".join(WARM_STARTS)
            cause = f"is neither a file nor one of {known}"
            raise InputError(f"--{option} is {value!r}, which {cause}")
        return value.lower()

    return _option(group, str, None, check)


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The options of a run. Its attributes are also the keywords of `solve`.

    They are checked when the object is made. One that is left out, or is None, gets its default.
    With nothing named, a run solves `lcp` with `newton`, from no start.
    """

    method: str = _choice("method", METHODS, "program")
    """`program`, `si`, `bvi`, `brtdp` or `vi`."""
    warm_start: Any = _start("method")  # noqa: RUF009
    """`none`, `vi`, `bvi`, `si`, a values file, or the query's value for each state, with NaN
    where there is no guess."""
    topological: bool = _switch("method", True)
    """Solve SCC by SCC, and not the whole game at once."""
    repair: bool = _switch("method", True)
    """Let SI finish an answer whose bounds are not close."""
    opponent: str = _choice("method", OPPONENTS, "si")
    """How SI solves the opponent's MDP: `si`, `bvi` or `lp`."""
    deflate_every: int = _number("method", int, 1, 2**62, DEFLATE_EVERY)
    """BVI's sweeps between two deflations."""
    seed: int = _number("method", int, 0, 2**31 - 1, 0)
    """For solvers and BRTDP."""

    presolve: str | None = _choice("preprocessing", PRESOLVE_LEVELS)
    """How far the game is reduced before it is encoded: `none`, `structure` or `full`."""
    value_one: bool = _switch("preprocessing", True)
    """Decide the states of value 1 on the graph."""
    reachable: bool = _switch("preprocessing")
    """Solve only the states that the initial one depends on."""

    encoding: str = _name("encoding")
    """`lcp`, `qp`, `hop`, `milp`, `smooth`, `condon`, `condon-eps`, or one of your own."""
    mec: str = _choice("encoding", MEC_MODES, "auto")
    """How end components are encoded: `auto`, `progress`, `enumerate` or `least`."""
    horizon: float | None = _number("encoding", float, 1, 1e12)
    """W in the progress constraints. By default it is chosen to be long enough."""
    chain_length: int | None = _number("encoding", int, 1, math.inf)
    """The length of the stopping chains of `condon`."""
    leak: float = _number("encoding", float, 1e-300, 0.5)
    """The ε of `condon-eps` and `smooth`: the chance in each step that the play ends."""
    smoothing: float = _number("encoding", float, 1e-100, 0.5, SMOOTHING)
    """The μ of `smooth`: by how much its max and min may differ from the true ones."""
    slack_variables: bool = _switch("encoding")
    """For `qp` and `hop`: make each factor of a product a variable."""
    encoding_options: Mapping[str, str] = _pairs("encoding")
    """The parameters of an encoding of your own, as text."""

    solver: str = _name("solver")
    """`newton`, `highs`, `scip`, `gurobi`, `cplex`, `minos`, `asl:EXECUTABLE`, `ampl:NAME` or
    `pyomo:NAME`."""
    solver_options: Mapping[str, str] = _pairs("solver")
    """The solver's own parameters."""
    stop: str = _choice("solver", STOPS, "accepted")
    """`accepted` stops the solver at an incumbent that passes our check. `optimal` lets it end."""
    reduce_degree: bool = _switch("solver")
    """Make a higher-order objective quadratic."""
    permutation: int | None = _number("solver", int, 0, 2**31 - 1)
    """A seed by which the variables are shuffled before the solver gets them."""
    threads: int | None = _number("solver", int, 1, 1024)
    """How many threads the solver may use."""
    solver_log: bool = _switch("solver")
    """Copy the solver's log to standard error."""

    epsilon: float = _number("accuracy", float, 1e-15, 1, EPSILON)
    """The widest gap that is certified. For a value over 1 it is a fraction of the value."""
    relative: bool = _switch("accuracy")
    """Make `epsilon` a fraction of the value, however small that is."""
    exact: bool = _switch("accuracy")
    """Prove the value as a fraction."""
    time_limit: float | None = _number("accuracy", float, 0, math.inf)
    """Seconds after which the run ends with the bounds that it has."""

    named: Mapping[str, Any] = field(init=False, repr=False)
    """The options that were given, without the defaults."""

    def __post_init__(self) -> None:
        named = {
            name: spec.check(flag_of(name), value)
            for name, spec in SPECS.items()
            if (value := getattr(self, name)) is not None
        }
        constants = {name: spec.default for name, spec in SPECS.items()}
        vars(self).update(constants | named, named=named)
        for name, default in _DEPENDENT_DEFAULTS.items():
            if name not in named:
                vars(self)[name] = default(self)

    def changed(self, **changes: Any) -> Options:
        """These options with some changed. The defaults that depend on those follow them.

        Args:
            **changes: New values, by the names of the attributes.
        """
        return options_from({**self.named, **changes}) if changes else self

    def with_defaults(self, **defaults: Any) -> Options:
        """These options with other defaults, such as those of `export`.

        Args:
            **defaults: Values for the options that were not named.
        """
        return options_from({**defaults, **self.named})


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in fields(Options) if f.init}


def _plain(name: str | None) -> str:
    return (name or "").strip().lower()


def _options_solver(options: Options) -> str | None:
    """The solver that the solver options are for, if there are any."""
    if not options.solver_options:
        return None
    return "newton" if options.solver_options.keys() <= set(NEWTON_OPTIONS) else "highs"


def _default_encoding(options: Options) -> str:
    solver = _plain(options.solver or _options_solver(options))
    if solver == "newton" or options.mec == "least":
        return "lcp"
    is_tuned = options.horizon or options.chain_length or options.leak not in (None, LEAK)
    is_for_products = options.reduce_degree or options.slack_variables
    return "qp" if solver or options.mec != "auto" or is_tuned or is_for_products else "lcp"


def _default_solver(options: Options) -> str:
    encoding = _plain(options.encoding)
    # Rows for end components need a solver that branches.
    if encoding == "lcp" and options.mec in ("enumerate", "progress"):
        return "scip"
    if encoding == "smooth":
        return "asl:pounce"
    return _options_solver(options) or ("newton" if encoding == "lcp" else "highs")


def _default_start(options: Options) -> str:
    is_cold = options.method == "program" and _plain(options.encoding) in ("lcp", "smooth")
    return "none" if is_cold else "vi"


_DEPENDENT_DEFAULTS: dict[str, Callable[[Options], object]] = {
    "encoding": _default_encoding,
    "solver": _default_solver,
    "warm_start": _default_start,
    "leak": lambda options: SMOOTH_LEAK if _plain(options.encoding) == "smooth" else LEAK,
}
"""Each may read those above it. `solve --help` and docs/cli.md show the same rules as a table."""


def flag_of(name: str) -> str:
    """An option's name on the command line, without the dashes in front."""
    return (name.removesuffix("s") if SPECS[name].type is dict else name).replace("_", "-")


def names_in(*groups: str) -> list[str]:
    """The options of these groups. A name that is no group's stands for that one option."""
    return [name for name, spec in SPECS.items() if spec.group in groups or name in groups]


def options_from(keywords: Mapping[str, Any], known: Collection[str] = SPECS) -> Options:
    """The options that a function was given as keywords, if it takes them all."""
    for name in keywords:
        if name not in known:
            raise UnknownKeyword(f"there is no option {name!r} here{suggestion(name, known)}")
    return Options(**keywords)


def with_keywords(names: Collection[str]) -> Callable[[F], F]:
    """Let `help` and editors show these options in the place of a function's `**keywords`."""

    def decorate(function: F) -> F:
        signature, by_name = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        own += [
            inspect.Parameter(name, by_name, default=SPECS[name].default)
            for name in names
            if name not in signature.parameters
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own)
        return function

    return decorate
