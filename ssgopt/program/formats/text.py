"""Text from arrays, a batch at a time. `+` on `Strings` joins them element by element."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ssgopt.errors import InputError
from ssgopt.printable import printable
from ssgopt.program.lowerings import sos1_pairs
from ssgopt.program.nonlinear import QuadraticRows
from ssgopt.program.parts import Family, Products, Rows
from ssgopt.program.problem import Problem

Strings = NDArray[np.object_]

BATCH = 20_000
"""Rows, terms or variables that are turned into text at once."""
TERMS_A_LINE = 4
"""Few enough to keep a line under the 255 characters that every reader takes."""
LONGEST_NAME = 44
"""A prefix of 24 characters, an underscore, and the digits of an int64."""
OBJECTIVE = "objective"

_SENSES = np.array([" <= ", " = ", " >= "], np.object_)
_COMMENT_WIDTH = 80  # readers count bytes, of which a character commonly has up to three
# To a reader of .lp, a name that begins like e1, inf or nan is a number.
_PREFIX = re.compile(r"(?!e[e\d]|e$|inf|nan)[a-z]\w{0,23}", re.ASCII | re.IGNORECASE)


def batches(count: int) -> Iterator[slice]:
    return (slice(first, min(first + BATCH, count)) for first in range(0, count, BATCH))


def product_batches(products: Products) -> Iterator[Products]:
    return (products[np.arange(part.start, part.stop)] for part in batches(len(products)))


def strings(items: Sequence[str]) -> Strings:
    return np.fromiter(items, np.object_, len(items))


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(value + 0.0).removesuffix(".0")


def each(form: Callable[[Any], str], values: NDArray) -> Strings:
    """`form` of every value. Programs have few distinct numbers, so each is formatted once."""
    distinct = np.unique(values)
    return strings(list(map(form, distinct.tolist())))[np.searchsorted(distinct, values)]


def repeated(form: str, integers: NDArray) -> str:
    """`form % i` for every integer from 0 up, end to end, four times as fast as `%` itself."""
    before, after = form.encode().split(b"%d")
    width = len(str(integers.max(initial=0)))
    table = np.tile(np.frombuffer(before + bytes(width) + after, np.uint8), (len(integers), 1))
    rest, has_digit = integers, np.ones(len(integers), np.bool_)
    for place in reversed(range(width)):
        higher = rest // 10
        table[:, len(before) + place] = (rest - 10 * higher + ord("0")) * has_digit
        rest, has_digit = higher, higher > 0
    return table.tobytes().replace(b"\0", b"").decode()


def numbered(form: str, integers: NDArray) -> Strings:
    """`form % i` for every integer."""
    return strings(repeated(form + "|", integers).split("|")[:-1])


def lines(*columns: Strings | str) -> str:
    """The columns side by side, one row after another. A plain string is the same in every row."""
    table = np.empty((max(len(c) for c in columns if not isinstance(c, str)), len(columns)), object)
    for place, column in enumerate(columns):
        table[:, place] = column
    return "".join(table.ravel().tolist())


def joined(items: Strings, offsets: NDArray, separator: str = "") -> Strings:
    """The items of each group, as one string."""
    flat, join = items.tolist(), separator.join
    return strings([join(flat[a:b]) for a, b in pairwise(offsets.tolist())])


def grouped(
    prefixes: Sequence[Strings | str],
    items: Sequence[Strings],
    suffixes: Sequence[Strings | str],
    offsets: NDArray,
) -> str:
    """Each group's prefixes, items and suffixes in turn. No string is made for a single group."""
    groups, sizes, around = (
        np.arange(len(offsets) - 1),
        np.diff(offsets),
        len(prefixes) + len(suffixes),
    )
    starts = len(items) * offsets[:-1] + around * groups
    of_items = len(items) * np.arange(offsets[-1]) + np.repeat(
        around * groups + len(prefixes), sizes
    )
    of_suffixes = starts + len(prefixes) + len(items) * sizes
    pieces = np.empty(len(items) * offsets[-1] + around * len(groups), object)
    for first, columns in ((starts, prefixes), (of_items, items), (of_suffixes, suffixes)):
        for place, column in enumerate(columns):
            pieces[first + place] = column
    return "".join(pieces.tolist())


def places(offsets: NDArray) -> NDArray:
    """For each item, how many come before it in its group."""
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets))


def signed(coefficient: float, times: str) -> str:
    """What stands before a variable in a sum, such as ` - 0.5 `."""
    sign, size = " - " if coefficient < 0 else " + ", abs(coefficient)
    return sign if size == 1 else sign + number(size) + times


def coefficients(matrix: csr_array, times: str) -> Strings:
    """What stands before each variable in rows such as `v_1 - 0.5 v_2`, line breaks included."""
    place = places(matrix.indptr)
    before = each(lambda c: signed(c, times), matrix.data)
    first = place == 0
    before[first] = each(lambda c: signed(c, times).lstrip(" +"), matrix.data[first])
    breaks = ~first & (place % TERMS_A_LINE == 0)
    before[breaks] = "\n   " + before[breaks]
    return before


def relations(
    rows: Rows,
    part: slice,
    prefixes: Sequence[Strings | str],
    variables: Strings,
    times: str,
    end: str,
    nonlinear: Strings | str = "",
) -> str:
    """Some rows in the usual notation. An empty one needs a variable, and gets the first.

    `nonlinear` is the text that follows each row's linear terms.
    """
    matrix = rows.matrix[part]
    sense = nonlinear + _SENSES[rows.sense[part] + 1]
    empty = np.diff(matrix.indptr) == 0
    sense[empty] = f"0{times}{variables[0]}" + sense[empty]
    terms = coefficients(matrix, times), variables[matrix.indices]
    rhs = each(lambda value: number(value) + end, rows.rhs[part])
    return grouped(prefixes, terms, (sense, rhs), matrix.indptr)


def names(families: Sequence[Family]) -> Strings:
    return strings(name_lines(families).splitlines())


def name_lines(families: Sequence[Family]) -> str:
    return "".join(repeated(f"{family.prefix}_%d\n", family.numbers) for family in families)


def check_names(families: Sequence[Family]) -> None:
    """Refuse names that a solver would misread, since an encoding may choose any."""
    for prefix in dict.fromkeys(family.prefix for family in families):
        numbers = np.sort(np.concatenate([f.numbers for f in families if f.prefix == prefix]))
        if not _PREFIX.fullmatch(prefix):
            raise InputError(
                f"solvers cannot read names that begin with {prefix!r}; a prefix is a letter and "
                "up to 23 letters, digits and underscores, and does not begin like e1, inf or nan"
            )
        if (np.diff(numbers, prepend=-1) <= 0).any():
            raise InputError(f"the numbers of the family {prefix!r} repeat or are negative")


def one_line(text: str) -> str:
    """Text for a comment, with nothing in it that could end the comment."""
    return printable(text)


def comments(mark: str, *paragraphs: str) -> str:
    wrapped = (
        line for text in paragraphs for line in textwrap.wrap(one_line(text), _COMMENT_WIDTH)
    )
    return "".join(f"{mark} {line}\n" for line in wrapped)


def legend(program: Problem) -> list[str]:
    """The program's notes, and what its names mean."""
    families = (*program.variables.families, *program.row_families)
    return [*program.notes, *dict.fromkeys(f"{f.prefix}_*: {f.meaning}" for f in families)]


def pair_names(program: Problem) -> Strings:
    """Names for the complementarity constraints. Ending in letters, they are no row's."""
    return numbered("pair_%d_zero", np.arange(len(program.complementarity)))


def pair_batches(program: Problem, variables: Strings) -> Iterator[tuple[Strings, ...]]:
    """The name and the two variables of each SOS1 set, a batch at a time."""
    names, pairs = pair_names(program), sos1_pairs(program)
    return ((names[part], *variables[pairs[part].T]) for part in batches(len(pairs)))


def extremum_names(program: Problem) -> Strings:
    """Names for the max and min constraints. Ending in letters, they differ from every row's."""
    kinds = strings(["_min", "_max"])[program.extrema.is_max.astype(int)]
    return numbered("native_%d", np.arange(len(kinds))) + kinds


def quadratic_terms(rows: QuadraticRows, variables: Strings, times: str, product: str) -> Strings:
    """For each row, its quadratic terms such as ` - 2 v_1 * v_2`, one on each line."""
    before = each(lambda c: "\n   " + signed(c, times), rows.coefficients)
    return joined(before + variables[rows.first] + product + variables[rows.second], rows.offsets)
