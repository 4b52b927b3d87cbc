"""Instances that are generated, and not read from the user's files."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ssgopt.errors import suggestion
from ssgopt.game.generators import FAMILIES, MAX_SIZE, generate
from ssgopt.writers import save

_RANGES = {"size": range(1, MAX_SIZE + 1), "seed": range(2**32)}


class Recipe(NamedTuple):
    """The arguments of `ssgopt generate`."""

    family: str
    size: int
    seed: int

    @classmethod
    def of(cls, table: dict[str, str]) -> Recipe:
        """From a suite's `generate` table. A `ValueError` says what is wrong with it."""
        for key in table.keys() - cls._fields:
            raise ValueError(f"unknown key {key!r}{suggestion(key, cls._fields)}")
        given = {"family": "", "size": "", "seed": "0"} | table
        if (family := given["family"]) not in FAMILIES:
            raise ValueError(f"there is no family {family!r}{suggestion(family, FAMILIES)}")
        for key, allowed in _RANGES.items():
            if not given[key].isdecimal() or int(given[key]) not in allowed:
                raise ValueError(f"give a whole {key} from {allowed[0]} to {allowed[-1]:,}")
        return cls(family, int(given["size"]), int(given["seed"]))

    @property
    def file_name(self) -> str:
        return f"{self.family}-{self.size}-{self.seed}.json"

    def write(self, folder: Path) -> None:
        """Write the game, even if its file exists: a family may change between releases."""
        folder.mkdir(exist_ok=True)
        save(generate(*self), folder / self.file_name)
