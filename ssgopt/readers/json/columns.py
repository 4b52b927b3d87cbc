"""Like values from all over a JSON document, checked together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np

from ssgopt.errors import suggestion
from ssgopt.game.assembly import distinct
from ssgopt.game.weights import Weight, Weights
from ssgopt.readers.json.shapes import Node, shown
from ssgopt.support import clock
from ssgopt.support.arrays import Ints, offsets_of

_SUGGESTED = 10_000


@dataclass(frozen=True)
class Column:
    """A Node is made only for a value that is at fault."""

    values: list[Any]
    node: Callable[[int], Node]

    @classmethod
    def of(cls, listed: Node) -> Column:
        return cls(listed.expect(list), listed.child)

    def require(self, expected: str, *kinds: type) -> Column:
        clock.check()
        if not set(map(type, self.values)).issubset(kinds):
            i = next(i for i, value in enumerate(self.values) if type(value) not in kinds)
            raise self.node(i).fault(f"expected {expected}, not {shown(self.values[i])}")
        return self

    def objects(self, *keys: str) -> Column:
        self.require("an object", dict)
        if set(chain.from_iterable(self.values)).difference(keys):
            i = next(i for i, value in enumerate(self.values) if value.keys() - keys)
            self.node(i).allow_only(*keys)
        return self

    def member(self, key: str, default: Any = None) -> Column:
        values = [value.get(key, default) for value in self.values]
        return Column(values, lambda i: self.node(i).member(key))

    def item(self, position: int) -> Column:
        values = [value[position] for value in self.values]
        return Column(values, lambda i: self.node(i).child(position))

    def flattened(self) -> tuple[Column, Ints]:
        """The items of all these lists, and each list's offset among them."""
        offsets = offsets_of(list(map(len, self.require("a list", list).values)))

        def node(i: int) -> Node:
            group = int(np.searchsorted(offsets, i, side="right")) - 1
            return self.node(group).child(i - int(offsets[group]))

        return Column(list(chain.from_iterable(self.values)), node), offsets

    def numbers(self, what: str, count: int, names: dict[str, int]) -> Ints:
        """References to states or players, each by its number from 0 or by its name."""
        numbers = self.require(f"the name or the number of a {what}", int, str).values
        if str in set(map(type, numbers)):
            numbers = [names.get(n, -1) if type(n) is str else n for n in numbers]
        if numbers and not 0 <= min(numbers) <= max(numbers) < count:
            i = next(i for i, number in enumerate(numbers) if not 0 <= number < count)
            value, hint = self.values[i], f"; the numbers are 0 to {count - 1}, without quotes"
            if type(value) is str and names:
                hint = suggestion(value[:80], (name[:80] for name in islice(names, _SUGGESTED)))
            raise self.node(i).fault(f"there is no {what} {shown(value)}{hint}")
        return np.array(numbers, dtype=np.int64)

    def names(self) -> dict[str, int]:
        """The position of each name, where they are all different."""
        positions = {name: i for i, name in enumerate(self.require("a name in quotes", str).values)}
        if len(positions) < len(self.values):
            i = next(positions[name] for i, name in enumerate(self.values) if positions[name] != i)
            raise self.node(i).fault(f"the name {shown(self.values[i])} is used twice")
        return positions

    def weights(self, expected: str, checked: Callable[[Any], Weight]) -> Weights:
        """Numbers, or text such as "1/4". `checked` raises ValueError for one that is unfit."""
        self.require(expected, int, Decimal, str)
        # Decimals are equal whatever zeros they end in, but those tell a double from a fraction.
        spellings = [str(value) if type(value) is Decimal else value for value in self.values]
        values, index = distinct(spellings)
        table = []
        for value in values:
            try:
                table.append(checked(value))
            except ValueError as error:
                raise self.node(spellings.index(value)).fault(str(error)) from None
        return Weights.of(table, index)
