"""Tables with a row for each state, as we write them and as spreadsheets save them again."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from ssgopt.game.game import Game
from ssgopt.game.weights import Weight, number
from ssgopt.readers.rows import Source
from ssgopt.support import clock
from ssgopt.support.files import spreadsheet_text

_TITLE_LINES = 10
_BLANK = re.compile(r'[\s,;"]*|\s*"?sep=."?[\s,;]*')
# A spreadsheet's error, such as #N/A or #REF!, begins a row and not a comment.
_COMMENT = re.compile(r"\s*#(?!N/?[AVD]\b|[^\s,;]+[!?][,;\t])")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}(?:[.,'\s][0-9]{3})+")
_DECIMAL = re.compile(r"[0-9]{1,18}(?:[.,][0-9]{1,18})?(?:[eE]\+?[0-9]{1,2})?")
_TRUTH = {"true": 1, "false": 0}


class Layout(NamedTuple):
    """Which column holds what."""

    delimiter: str | None
    """None where a line is one cell."""
    width: int
    own: dict[str, int]
    """The columns that ssgopt names. Without `state`, the rows go through the states in order."""
    variables: tuple[tuple[int, str], ...] = ()
    header_line: int = 0
    others: tuple[str, ...] = ()
    """The other headings, in lower case."""


def headers(source: Source, game: Game, own: tuple[str, ...]) -> Iterator[Layout]:
    """The layout that each of the first lines would give as a header. A title may come first."""
    own = (*own, _name_heading(game))
    for line, text in islice(filled_lines(source), _TITLE_LINES):
        delimiter = delimiter_of(text)
        headings = [cell.strip() for cell in _cells(source, line, text, delimiter)]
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


def read_rows(
    source: Source, layout: Layout, game: Game, take: Callable[[int, list[str]], None]
) -> int:
    """Give each row's state and cells to `take`, which may raise ValueError. Count the rows."""
    names = {
        spelling(name).strip(): state
        for spelling in (spreadsheet_text, str)
        for state, name in enumerate(game.state_names or ())
    }
    seen, rows, column = bytearray(game.states), 0, layout.own.get("state")
    for line, cells in _records(source, layout):
        if rows % 10_000 == 0:
            clock.check()
        try:
            cells = _fitted(cells, layout)
            state = rows if column is None else _state(cells[column].strip(), names)
            if state >= game.states:
                raise ValueError(f"the game has only the states 0 to {game.states - 1}")
            if seen[state]:
                raise ValueError(f"state {state} has two rows")
            _check_variables(cells, layout, game, state)
            _check_name(cells, layout, game, state, names)
            take(state, cells)
        except ValueError as error:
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


def whole_number(cell: str) -> int | None:
    """A spreadsheet may have made 3.0 or 3E+00 of 3. But 3.000 may well be three thousand."""
    if cell.isascii() and cell.isdigit() and len(cell) < 19:
        return int(cell)
    if _THOUSANDS.fullmatch(cell) or not _DECIMAL.fullmatch(cell):
        return None
    value = Decimal(cell.replace(",", "."))
    # 1.23E+05 is what is left of any number from 122,500 to 123,499.
    has_all_digits = int(value.as_tuple().exponent) <= 0
    return int(value) if has_all_digits and value == int(value) else None


def cell_number(cell: str) -> Weight | None:
    """A number, with a decimal point or a decimal comma."""
    return number(cell.strip().replace(",", ".").replace("−", "-"))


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


def _state(cell: str, names: dict[str, int]) -> int:
    if (state := whole_number(cell)) is None and (state := names.get(cell)) is None:
        raise ValueError(f"{cell!r:.40} is not a state's number; a header must name the columns")
    return state


def _check_variables(cells: list[str], layout: Layout, game: Game, state: int) -> None:
    """A table of another game, or of other constants, would fit by number but mean nothing."""
    for column, name in layout.variables:
        cell, actual = cells[column].strip(), game.variables[name].item(state)
        if cell == str(actual) or isinstance(actual, float):
            continue
        if _THOUSANDS.fullmatch(cell) and re.sub("[^-0-9]", "", cell) == str(actual):
            continue
        # A spreadsheet may have translated true and false, and that is no sign of another game.
        written = _TRUTH.get(cell.lower()) if cell.isalpha() else cell_number(cell)
        if written is not None and written != actual:
            raise ValueError(_another_game(state, f"has {name}={str(actual).lower()}"))


def _check_name(
    cells: list[str], layout: Layout, game: Game, state: int, names: dict[str, int]
) -> None:
    """A spreadsheet may have changed a name, so only that of another state tells anything."""
    column = layout.own.get(_name_heading(game))
    if column is not None and names.get(cells[column].strip(), state) != state:
        raise ValueError(_another_game(state, f"is {game.state_name(state)!r:.60}"))


def _name_heading(game: Game) -> str:
    return "state_name" if "name" in game.variables else "name"


def _another_game(state: int, fact: str) -> str:
    return f"the file belongs to another game: here state {state} {fact}"
