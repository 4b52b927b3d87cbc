"""Options that several commands share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ssgopt.cli.help import Decorator, section
from ssgopt.errors import InputError
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game

FILE = click.Path()


class Name(click.ParamType):
    """One of our names in any case, or else a text of the user's own, which stays as it is."""

    name = "name"

    def __init__(self, is_users_own: Callable[[str], bool]) -> None:
        self._is_users_own = is_users_own

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return value if self._is_users_own(value) else value.lower()


def one_of(names: Sequence[str]) -> click.Choice:
    return click.Choice(names, case_sensitive=False)


def named(**given: Any) -> dict[str, Any]:
    """The options that the user named. The library picks its defaults from which these are."""
    return {name: value for name, value in given.items() if value is not None}


@dataclass(frozen=True)
class Source:
    """Where the game and its query come from."""

    model: str
    props: str | None
    property: tuple[str, ...]
    const: tuple[str, ...]
    initial: str | None
    max_states: int | None
    stop_at_target: bool = False

    def load(self, *, goal_required: bool = True) -> Game:
        from ssgopt.readers import load

        if len(self.property) > 1:
            raise InputError("this command takes one query; give -p once")
        query = self.property[0] if self.property else None
        with clock.phase("read"):
            game = load(
                self.model, self.props, property=query, need_query=goal_required, **self.options()
            )
        if goal_required:
            game.required_goal()
        return game

    def options(self) -> dict[str, Any]:
        """The keywords for reading the model."""
        const = ",".join(self.const) or None
        limits = named(max_states=self.max_states, stop_at_target=self.stop_at_target or None)
        return named(const=const, initial=self.initial) | limits

    def check_outputs(
        self, *outputs: str | Path | None, inputs: tuple[str | None, ...] = ()
    ) -> None:
        """Refuse, before any long work, an output that cannot be written or is an input."""
        if not any(outputs):
            return
        from ssgopt.readers.explicit.companions import files_beside

        read = [Path(name) for name in (self.model, self.props, *inputs) if name]
        read += files_beside(self.model)
        taken = set()
        for output in map(Path, filter(None, outputs)):
            if output.is_dir():
                raise InputError("this is a folder; name a file in it", output)
            if not output.parent.is_dir():
                raise InputError(f"there is no folder {output.parent}; make it first", output)
            if output.exists() and any(path.exists() and path.samefile(output) for path in read):
                raise InputError("this file is also an input; give the output another name", output)
            if output.suffix.lower() == ".hoa":  # a query may read it, which is not known yet
                raise InputError("ssgopt writes no automata; give the output another name", output)
            if output.exists() and not output.is_file():
                continue  # a pipe or a device is written in place
            if (final := output.resolve()) in taken:
                raise InputError("two outputs have this name; give each its own", output)
            if not os.access(final.parent, os.W_OK):
                raise InputError("cannot write the file: its folder is missing or locked", output)
            taken.add(final)


def stacked(*decorators: Decorator) -> Decorator:
    """One decorator for several options, which the help then lists in this order."""
    return lambda function: functools.reduce(lambda f, d: d(f), reversed(decorators), function)


_source_options = section(
    "Game and query",
    click.option(
        "-p", "--property", multiple=True, help="A query, or the number or name of one in PROPS."
    ),
    click.option(
        "--const",
        multiple=True,
        metavar="N=30,p=0.5",
        help="Values of open constants; for solve also ranges, as in N=1:5 or p=0.1:0.2:0.9.",
    ),
    click.option(
        "--initial",
        help="The state to start from: its name, its number, or a condition. name:0 and number:0 "
        "say which.",
    ),
    click.option("--max-states", type=click.IntRange(min=1), help="Stop a runaway model here."),
    click.option(
        "--stop-at-target",
        is_flag=True,
        help="Build nothing beyond the states in which the query's play has ended.",
    ),
)


def model_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add MODEL, PROPS and the options for reading them, and pass them on as `source`."""

    @click.argument("model", type=FILE)
    @click.argument("props", type=FILE, required=False)
    @_source_options
    @functools.wraps(function)
    def with_source(**given: Any) -> Any:
        source = Source(*(given.pop(name) for name in Source.__dataclass_fields__))
        return function(source=source, **given)

    return with_source


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else."
)
extrema_option = click.option(
    "--extrema",
    type=one_of(["binaries", "native", "products"]),
    default="binaries",
    show_default=True,
    help="What becomes of max and min. Native is Gurobi's general constraints in .lp and .mps, "
    "and nested as MINOS takes them in .nl and .mod.",
)
