"""A flag for each field of `Options`. Its type, its choices and its default come from there."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

from ssgopt.cli.help import Decorator, section
from ssgopt.options import SPECS, Options, flag_of, names_in

_HELP = {
    "method": "A program for a solver, strategy iteration (si), bounded value iteration (bvi), "
    "bounded real-time dynamic programming (brtdp), or value iteration (vi).",
    "warm_start": "Where the start comes from: none, vi, bvi, si, or a values file.",
    "topological": "Solve the strongly connected components (SCCs) one after another.",
    "repair": "Let strategy iteration (SI) finish an answer that fails the check.",
    "opponent": "How SI solves the opponent's MDP.",
    "deflate_every": "The sweeps of bounded value iteration (BVI) between two deflations.",
    "seed": "For solvers and BRTDP.",
    "presolve": "Reduce the game before it is encoded.",
    "value_one": "Decide the states of value 1 on the graph.",
    "reachable": "Keep only the states that the initial one depends on.",
    "encoding": "lcp, qp, hop, milp, smooth, condon, condon-eps, or your own as FILE.py:FUNCTION "
    "or MODULE:FUNCTION.",
    "mec": "How qp, hop and lcp treat maximal end components. least is for lcp alone.",
    "horizon": "W in the progress constraints.",
    "chain_length": "The length of condon's stopping chains.",
    "leak": "The ε of condon-eps and smooth: the chance in each step that the play ends.",
    "smoothing": "The μ of smooth: by how much its max and min may differ from the true ones.",
    "slack_variables": "For qp and hop: make each factor of a product a variable.",
    "encoding_options": "A parameter of your own encoding.",
    "solver": "newton, highs, scip, gurobi, cplex, minos, asl:EXECUTABLE, ampl:NAME or pyomo:NAME.",
    "solver_options": "One of the solver's own parameters.",
    "stop": "Stop the solver at an incumbent that passes our check, or let it prove optimality.",
    "reduce_degree": "Make a higher-order objective quadratic.",
    "permutation": "Shuffle the variables by this seed before the solver gets them.",
    "threads": "How many threads the solver may use.",
    "solver_log": "Copy the solver's log to standard error.",
    "epsilon": "The widest gap between the bounds, in any state, that is certified.",
    "relative": "Let --epsilon bound (upper − lower) / lower, for tiny values.",
    "exact": "Prove the value as a fraction.",
    "time_limit": "Seconds for the whole command.",
}
_METAVARS = {"warm_start": "NAME|FILE", "encoding": "NAME", "solver": "NAME"}
_METAVARS |= {"time_limit": "SECONDS", "permutation": "SEED"}


def option_flags(*groups: str, **defaults: Any) -> Decorator:
    """Add the flags of these groups, or of single options, and pass them on as `options`.

    The keywords are this command's defaults, where they are not those of `solve`.
    """
    names = names_in(*groups)

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def with_options(**given: Any) -> Any:
            values = {name: given.pop(name) for name in names}
            named = {name: value for name, value in values.items() if _is_named(name)}
            return function(options=Options(**(defaults | named)), **given)

        for name in reversed(names):
            default = defaults.get(name, SPECS[name].default)
            section(SPECS[name].group.capitalize(), _flag(name, default))(with_options)
        return with_options

    return decorate


def _is_named(name: str) -> bool:
    source = click.get_current_context().get_parameter_source(name)
    return source is not click.core.ParameterSource.DEFAULT


def _flag(name: str, default: object) -> Decorator:
    spec, flag = SPECS[name], f"--{flag_of(name)}"
    option = functools.partial(click.option, help=_HELP[name], show_default=True)
    if spec.type is dict:
        return option(flag, name, multiple=True, metavar="KEY=VALUE", callback=_pairs)
    if spec.type is bool:
        has_opposite = spec.default or name == "reachable"
        return option(flag + f"/--no-{flag[2:]}" * has_opposite, is_flag=True, default=default)
    kind = click.Choice(spec.choices, case_sensitive=False) if spec.choices else spec.type
    return option(flag, type=kind, default=default, metavar=_METAVARS.get(name))


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict:
    pairs = [text.partition("=") for text in given]
    if not all(key.strip() and equals for key, equals, _ in pairs):
        raise click.BadParameter("write it as KEY=VALUE")
    return {key.strip(): value.strip() for key, _, value in pairs}
