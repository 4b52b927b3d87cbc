"""The options of `solve` and `check` that write a file about one query. Each is an entry here."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ssgopt.cli.flags import FILE, Source
from ssgopt.support import clock

if TYPE_CHECKING:
    from ssgopt.game.game import Game


class QueryFile(NamedTuple):
    """The option `--NAME FILE`. Functions are `module:function`, and are imported when needed."""

    name: str
    help: str
    writer: str
    """It takes (result, path, outputs, **switches)."""
    name_check: str | None = None
    """It takes (path), before any work."""
    game_check: str | None = None
    """It takes (path, game, **switches), once the game is read."""
    switches: tuple[tuple[str, str], ...] = ()
    """The keyword and the help of each flag `--NAME-KEYWORD`."""
    companions: str | None = None
    """It takes (path, game or None), and gives the files that are written beside this one."""
    needs_goal: bool = True
    """Whether a step-bounded or composite query has no such file."""


QUERY_FILES = (
    QueryFile(
        "values",
        "Write every state's value as CSV.",
        writer="ssgopt.writers.tables:write_values",
        name_check="ssgopt.writers.tables:check_table_name",
        needs_goal=False,
    ),
    QueryFile(
        "strategy",
        "Write both players' choices as CSV, or draw them as .svg or .dot.",
        writer="ssgopt.display.strategy:write_strategy",
        name_check="ssgopt.display.strategy:check_strategy_file",
        game_check="ssgopt.display.strategy:check_strategy_file",
        switches=(("reachable", "Only the states that the coalition's strategy reaches."),),
    ),
    QueryFile(
        "certificate",
        "Write the proof of the bounds, for 'ssgopt verify': .json or .json.gz.",
        writer="ssgopt.certificate_files.writing:write_certificate",
    ),
    QueryFile(
        "induced",
        "Write the game under the coalition's strategy: .json, .umb, .tra or .prism.",
        writer="ssgopt.controllers.fixing:write_induced",
        switches=(("mdp", "Give all its states to one player, for tools that take no games."),),
        companions="ssgopt.writers:companions",
    ),
)


class _Wanted(NamedTuple):
    kind: QueryFile
    path: str
    switches: dict[str, bool]


@dataclass(frozen=True)
class Files:
    """The files that the user asked for."""

    wanted: list[_Wanted]

    def paths(self, game: Game | None = None) -> list[str]:
        """All that would be written. Which files hold rewards is known only from the game."""
        paths = [file.path for file in self.wanted]
        for kind, path, _ in self.wanted:
            if kind.companions:
                paths += resolve_name(kind.companions)(path, game)
        return paths

    @property
    def need_goal(self) -> bool:
        return any(file.kind.needs_goal for file in self.wanted)

    def checked(
        self,
        source: Source,
        *outputs: str | None,
        inputs: tuple[str | None, ...],
        start: str | None,
    ) -> Callable[[Game], None]:
        """Refuse bad names now, and return the check that is due once the game is read."""

        def check_game(game: Game) -> None:
            source.check_outputs(*self.paths(game), *outputs, inputs=inputs)
            for kind, path, switches in self.wanted:
                if kind.game_check:
                    resolve_name(kind.game_check)(path, game, **switches)

        source.check_outputs(*self.paths(), *outputs, inputs=inputs)
        for kind, path, _ in self.wanted:
            if kind.name != "values":  # a run may go on from the values of the last one
                source.check_outputs(path, inputs=(start,))
            if kind.name_check:
                resolve_name(kind.name_check)(path)
        return check_game

    def write(self, result: object) -> None:
        """Write them together, or not at all."""
        from ssgopt.support.files import writing

        if self.wanted:
            with clock.phase("write"), writing() as outputs:
                for kind, path, switches in self.wanted:
                    resolve_name(kind.writer)(result, path, outputs, **switches)


def file_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass them on as `files`."""

    @functools.wraps(function)
    def with_files(**given: Any) -> Any:
        wanted = [_taken(kind, given) for kind in QUERY_FILES]
        return function(files=Files([file for file in wanted if file.path]), **given)

    for kind in reversed(QUERY_FILES):
        # Studies know an option that is about an output by the end of its name.
        for keyword, help_ in kind.switches:
            flag = f"--{kind.name}-{keyword}"
            click.option(flag, f"{keyword}_{kind.name}_file", is_flag=True, help=help_)(with_files)
        click.option(f"--{kind.name}", f"{kind.name}_file", type=FILE, help=kind.help)(with_files)
    return with_files


def _taken(kind: QueryFile, given: dict[str, Any]) -> _Wanted:
    path = given.pop(f"{kind.name}_file")
    switches = {keyword: given.pop(f"{keyword}_{kind.name}_file") for keyword, _ in kind.switches}
    for keyword, is_set in switches.items():
        if is_set and not path:
            raise click.UsageError(f"--{kind.name}-{keyword} needs --{kind.name} FILE")
    return _Wanted(kind, path, switches)
