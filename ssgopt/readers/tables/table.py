"""Tables with a row for each state, as we write them and as spreadsheets save them again."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.readers.rows import Source
from ssgopt.readers.tables.keys import NUMBER, STATE, RowKeys, name_heading
from ssgopt.support import clock

_TITLE_LINES = 10
_BLANK = re.compile(r'[\s,;"]*|\s*"?sep=."?[\s,;]*')
# A spreadsheet's error, such as #N/A or #REF!, begins a row and not a comment.
_COMMENT = re.compile(r"\s*#(?!N/?[AVD]\b|[^\s,;]+[!?][,;\t])")


class Layout(NamedTuple):
    """Which column holds what."""

    delimiter: str | None
    """None where a line is one cell."""
    width: int
    own: dict[str, int]
    """The columns that ssgopt names."""
    variables: tuple[tuple[int, str], ...] = ()
    header_line: int = 0
    others: tuple[str, ...] = ()
    """The other headings, in lower case."""

    @property
    def may_be_a_title(self) -> bool:
        """Whether the line is words with spaces between them, and does not say `state`.

        A solver's heading, such as `Name Value`, is of this kind too.
        """
        is_keyed = self.own.keys() & {STATE, NUMBER} or (self.variables and not self.others)
        return self.delimiter == " " and not is_keyed

    def keys(self, game: Game) -> RowKeys:
        return RowKeys(game, self.own, self.variables)


def headers(source: Source, game: Game, own: tuple[str, ...]) -> Iterator[Layout]:
    """The layout that each of the first lines would give as a header. A title may come first."""
    own = (*own, STATE, NUMBER, name_heading(game))
    for line, text in islice(filled_lines(source), _TITLE_LINES):
        delimiter = delimiter_of(text)
        headings = [cell.strip() for cell in _cells(source, line, text, delimiter)]
        if not {STATE, NUMBER, name_heading(game)} & {heading.lower() for heading in headings}:
            headings = [_as_variable(heading, game, own) for heading in headings]
        columns: dict[str, int] = {}
        variables, others = [], []
        for column, heading in enumerate(headings):
            # The model may have a variable called `state` too. Ours comes first.
            is_variable = heading in game.variables and heading not in own
            if heading.lower() in own and heading.lower() not in columns and not is_variable:
                columns[heading.lower()] = column
            elif (name := heading.removeprefix("model.")) in game.variables:
                variables.append((column, name))
            elif heading:
                others.append(heading.lower())
        yield Layout(delimiter, len(headings), columns, tuple(variables), line, tuple(others))


def _as_variable(heading: str, game: Game, own: tuple[str, ...]) -> str:
    """Where the variables are the table's key, their headings may be in another case."""
    alike = [name for name in game.variables if name.lower() == heading.lower()]
    return alike[0] if len(alike) == 1 and heading.lower() not in own else heading


def read_rows(
    source: Source,
    layout: Layout,
    game: Game,
    take: Callable[[int, list[str]], None],
    *,
    in_order: bool = False,
) -> int:
    """Give each row's state and cells to `take`, which may raise ValueError. Count the rows.

    With `in_order`, the rows are about the states 0, 1, 2 and so on.
    """
    seen, rows, keys = bytearray(game.states), 0, layout.keys(game)
    for line, cells in _records(source, layout):
        if rows % 10_000 == 0:
            clock.check()
        try:
            cells = _fitted(cells, layout)
            state = rows if in_order else keys.find(cells)
            if state >= game.states:
                raise ValueError(f"the game has only the states 0 to {game.states - 1}")
            if seen[state]:
                raise ValueError(f"state {state} has two rows")
            keys.compare(cells, state)
            take(state, cells)
        except (ValueError, InputError) as error:
            raise source.fault(line, str(error)) from None
        seen[state], rows = True, rows + 1
    return rows


def filled_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The number and the text of each line that has a cell with something in it."""
    return _filled(_lines(source))


def delimiter_of(text: str) -> str | None:
    """What parts the cells of a line, if it has several."""
    unquoted = re.sub('"[^"]*"', "", text.strip(" \n"))
    if re.fullmatch(r"\S*[^\s,;] +[0-9]+,[0-9eE+-]+", unquoted):
        return " "
    return next((delimiter for delimiter in ";\t,| " if delimiter in unquoted), None)


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    """Unlike `Source.lines` it keeps a leading tab, which stands for an empty cell."""
    return enumerate((match[0] for match in re.finditer(r".*\n|.+", source.text)), 1)


def _filled(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    return (
        (line, text) for line, text in lines if not (_BLANK.fullmatch(text) or _COMMENT.match(text))
    )


def _records(source: Source, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row under the header. A quoted name may span lines."""
    lines = islice(_lines(source), layout.header_line, None)
    for line, text in _filled(lines):
        yield line, _cells(source, line, text, layout.delimiter, _following(lines))


def _following(lines: Iterator[tuple[int, str]]) -> Iterator[str]:
    """By itself, `csv` would take the rest of the file for the cell whose quote is open."""
    yield from (text for _, text in lines)
    raise csv.Error("the file ends within it")


def _cells(
    source: Source, line: int, text: str, delimiter: str | None, following: Iterable[str] = ()
) -> list[str]:
    if delimiter is None:
        return [text.strip().strip('"')]
    if '"' not in text:
        return text.split(None if delimiter == " " else delimiter)
    try:
        lines = chain([text.lstrip(" ")], following)
        return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise source.fault(line, f"a quote is not closed: {error}") from None


def _fitted(cells: list[str], layout: Layout) -> list[str]:
    if layout.delimiter == "\t":  # editors trim lines, and so drop their empty last cells
        cells += [""] * (layout.width - len(cells))
    if len(cells) < layout.width:
        raise ValueError(f"expected {layout.width} columns; the file may be cut")
    if any(cell.strip() for cell in cells[layout.width :]):
        raise ValueError(
            f"expected {layout.width} columns; more need a header that names them, "
            "and decimal commas need semicolons between the columns"
        )
    return cells
