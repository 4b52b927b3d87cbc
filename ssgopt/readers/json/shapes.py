"""JSON documents of a known shape, with errors that say which member is at fault."""

from __future__ import annotations

import functools
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

from ssgopt.errors import InputError, TooLargeError, suggestion
from ssgopt.support.files import PathLike

T = TypeVar("T")

_KINDS = {
    dict: "an object",
    list: "a list",
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
}
_REQUIRED: Any = object()
_SKIP = re.compile(r"[\s,:]*")


@dataclass(frozen=True)
class Node:
    """A value, and the keys that lead to it from the top of the document."""

    value: Any
    text: str
    path: PathLike
    keys: tuple[str | int, ...] = ()

    @classmethod
    def parse(cls, text: str, path: PathLike) -> Node:
        # Decimals keep the digits as written. Few are distinct, so each is made once.
        decimal = functools.cache(Decimal)
        try:
            return cls(json.loads(text, object_pairs_hook=_object, parse_float=decimal), text, path)
        except json.JSONDecodeError as error:
            cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
            cause = "the file is empty or cut" if cut else "this is not valid JSON"
            line = text.split("\n", error.lineno)[error.lineno - 1]
            raise InputError(
                f"{cause}: {error.msg.removesuffix(' at')}", path, error.lineno, error.colno, line
            ) from None
        except RecursionError:
            raise TooLargeError("the JSON is nested too deeply", path) from None
        except ArithmeticError:
            raise InputError("a number's exponent is too large", path) from None
        except ValueError as error:
            raise InputError(str(error).partition(";")[0], path) from None

    def child(self, *keys: str | int) -> Node:
        """A member that is known to be there."""
        value = self.value
        for key in keys:
            value = value[key]
        return Node(value, self.text, self.path, (*self.keys, *keys))

    def member(self, key: str, default: Any = _REQUIRED) -> Node:
        """A member of this object. Null counts as absent."""
        if self.expect(dict).get(key) is not None:
            return self.child(key)
        if default is _REQUIRED:
            raise self.fault(f'"{key}" is missing')
        return Node(default, self.text, self.path, self.keys)

    def members(self) -> Iterator[tuple[str, Node]]:
        return ((key, self.child(key)) for key in self.expect(dict))

    def items(self) -> Iterator[Node]:
        return map(self.child, range(len(self.expect(list))))

    def expect(self, kind: type[T]) -> T:
        if type(self.value) is not kind:
            raise self.fault(f"expected {_KINDS[kind]}, not {shown(self.value)}")
        return self.value

    def integer(self, low: int, high: int) -> int:
        if not low <= self.expect(int) <= high:
            raise self.fault(f"expected a number from {low} to {high}, not {shown(self.value)}")
        return self.value

    def allow_only(self, *keys: str) -> None:
        """Refuse other members, since a misspelt one would silently take its default."""
        for key, node in self.members():
            if key not in keys:
                raise node.fault(f"unknown member{suggestion(key[:40], keys)}")

    def fault(self, cause: str) -> InputError:
        place = "".join(f"[{k}]" if isinstance(k, int) else f".{k:.40}" for k in self.keys)
        line = self.text.count("\n", 0, self._position()) + 1
        return InputError(
            f"{place.removeprefix('.')}: {cause}" if place else cause, self.path, line
        )

    def _position(self) -> int:
        """The parser keeps no positions, so walk to the value again."""
        decode, text = json.JSONDecoder().raw_decode, self.text

        def skip(position: int) -> int:
            match = _SKIP.match(text, position)
            return match.end() if match else position

        position = skip(0)
        for key in self.keys:
            position = skip(position + 1)
            if isinstance(key, int):
                for _ in range(key):
                    position = skip(decode(text, position)[1])
                continue
            while True:
                name, end = decode(text, position)
                position = skip(end)
                if name == key:
                    break
                position = skip(decode(text, position)[1])
        return position


def shown(value: Any) -> str:
    """A value for a message, as JSON has it."""
    if isinstance(value, dict | list):
        return _KINDS[type(value)]
    return f"{value if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)!s:.40}"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"an object has the member {twice!r:.40} twice")
    return members
