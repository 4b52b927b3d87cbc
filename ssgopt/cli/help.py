"""Help pages that list a command's options in sections."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_OTHERS = "Other options"


def section(title: str, *options: Decorator) -> Decorator:
    """One decorator for several of click's, whose options the help lists under this title."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        before = len(vars(function).get("__click_params__", ()))
        for option in reversed(options):
            function = option(function)
        for parameter in vars(function)["__click_params__"][before:]:
            parameter.section = title
        return function

    return decorate


class CommandWithSections(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections[getattr(parameter, "section", _OTHERS)].append(row)
        for title in sorted(sections, key=lambda title: title == _OTHERS):
            with formatter.section(title):
                formatter.write_dl(sections[title])
