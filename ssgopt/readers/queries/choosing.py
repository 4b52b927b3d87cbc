"""Which queries the user wants: all of a properties file, some of them, or typed ones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ssgopt.errors import InputError
from ssgopt.readers.prism.lexer import Source
from ssgopt.readers.prism.syntax import Definition
from ssgopt.readers.queries.files import Properties, QueryText, parse_properties
from ssgopt.readers.queries.parser import parse_query
from ssgopt.readers.sniffing import properties_source
from ssgopt.support.files import PathLike

NUMBER = re.compile(r"\s*[-+]?[0-9]{1,18}\s*")
EXAMPLE = '<<1>> Pmax=? [ F "goal" ]'

_NAME = re.compile(r'\s*(?:"([^"]*)"|([\w-]+))\s*')
_LIST = re.compile(r"\s*[\w-]+\s*(,\s*[\w-]+\s*)+")


@dataclass
class Selection:
    """Queries, and the definitions and the named queries that they may use."""

    file: Properties | None = None
    entries: list[QueryText] = field(default_factory=list)
    definitions: list[Definition] = field(default_factory=list)

    @property
    def named(self) -> dict[str, QueryText]:
        return self.file.named if self.file else {}

    def add(self, wanted: str | int) -> None:
        """Add a query by its number, name or text, or several as in `1,3`."""
        if isinstance(wanted, int) or NUMBER.fullmatch(wanted):
            self._add_from_file(int(wanted))
        elif wanted in self.named:
            self._add_from_file(wanted)
        elif name := _NAME.fullmatch(wanted):
            self._add_from_file(name[2] or name[1])
        elif _LIST.fullmatch(wanted):
            for each in wanted.split(","):
                self.add(each)
        else:
            self.add_typed(wanted)

    def add_typed(self, text: str) -> None:
        typed = parse_properties(Source("query", text))
        if not typed.entries:
            raise typed.source.error(f"give exactly one query, such as {EXAMPLE}", 0)
        if len(typed.entries) > 1 and ";" not in text and "\n" not in text:
            for entry in typed.entries:
                parse_query(entry)  # a typing error in one query can make it look like two
            cause = "give exactly one query, or put semicolons between several"
            raise typed.source.error(cause, typed.entries[1].positions[0])
        self.entries += [replace(entry, number=None) for entry in typed.entries]
        self.definitions += typed.definitions

    def _add_from_file(self, key: str | int) -> None:
        if self.file is None:
            raise InputError(
                f"-p {key} chooses from a properties file, and there is none; give the file "
                f"after the model, or a whole query: -p '{EXAMPLE}'"
            )
        self.entries.append(self.file.chosen(key))


def select(props: PathLike | None, wanted: str | int | Sequence[str | int] | None) -> Selection:
    """The wanted queries. If none is named, those are all the queries of the file."""
    file = None if props is None else parse_properties(properties_source(props))
    selection = Selection(file, [], list(file.definitions) if file else [])
    for each in [wanted] if isinstance(wanted, str | int) else wanted or []:
        selection.add(each)
    if file is not None and not selection.entries:
        selection.entries += file.entries
    return selection
