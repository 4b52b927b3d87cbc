"""An export, made again from its options, to name and to check the variables of a solution."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.options import Options
from ssgopt.pipeline.encode import encode_with
from ssgopt.pipeline.outside_answer import OTHER_MODEL, Point, at_other_levels, other_level
from ssgopt.program import formats
from ssgopt.program.formats import nl
from ssgopt.program.parts import names_of
from ssgopt.program.program import Program
from ssgopt.program.solutions import Solution, scip
from ssgopt.support.arrays import Floats
from ssgopt.support.files import PathLike

_LP_WORD = re.compile(r"^\\.*|(\w+)", re.MULTILINE)
_INDEXED = re.compile(r"(\w+)[\[(](\d+)[\])]")


class Written(NamedTuple):
    """A program as a file holds it."""

    program: Program
    columns: list[str]
    """The file's variables, in the order in which a solver numbers them."""

    def point(self, named: dict[str, float]) -> Floats:
        """A value for each of the program's variables. One that is not named is 0."""
        names = list(names_of(self.program.variables.families))
        x = np.array([named.get(name, 0.0) for name in names])
        if len(self.columns) == len(names):
            return x
        layout = nl.Layout(self.program)  # .nl and .mod write some variables as expressions
        return layout.values(x[layout.columns])


@dataclass(frozen=True, eq=False)
class Export:
    """What `export` was given, but for the format, which a solution file does not tell."""

    game: Game
    options: Options
    extrema: Any = "binaries"
    complementarity: Any = "native"

    @cached_property
    def program(self) -> Program:
        return encode_with(self.game, self.options.changed(warm_start="none"))

    def names_for(self, found: Solution, path: PathLike) -> dict[str, float]:
        """The values of a solution that has no names, by name."""
        assert found.positional is not None
        values, files = found.positional.tolist(), list(self._files(found.formats))
        fitting = [
            (written, dict(zip(written.columns, values, strict=True)))
            for written in files
            if len(written.columns) == len(values)
        ]
        if fitting:
            # The formats may order the variables differently. In the wrong order rows are broken.
            return min(fitting, key=lambda fit: fit[0].program.violation(fit[0].point(fit[1])))[1]
        for other in at_other_levels(self.options):
            if len(values) in replace(self, options=other)._widths(found.formats):
                raise other_level(self.options, other, path)
        raise wrong_count(len(values), len(files[0].columns), path)

    def at(self, point: Point) -> tuple[Program, Floats]:
        """The program in the form whose variables the point has, and the point as an array."""
        named = {_plain(name): value for name, value in point.named.items()}
        for name in scip.OWN_VARIABLES:  # a point that is meant for SCIP has to give these
            named.pop(name, None)
        causes = []
        for written in self._forms(point):
            if (cause := _misfit(named, written, omits_zeros=point.omits_zeros)) is None:
                return written.program, written.point(named)
            causes.append(cause)
        raise InputError(
            f"{causes[0]}; give --check-program the options that the export had, such as "
            f"--encoding (now {self.options.encoding}), --extrema and --complementarity",
            point.path,
        )

    def _widths(self, extensions: Sequence[str]) -> list[int]:
        """How many variables the file has in each of these formats, if there can be one."""
        try:
            return [len(written.columns) for written in self._files(extensions)]
        except InputError:
            return []

    def _forms(self, point: Point) -> Iterator[Written]:
        """Each format's file, and last the program as the encoding gives it."""
        likely = [".nl"] if point.solver == "ampl" else []
        yield from self._files(list(dict.fromkeys([*likely, *formats.FORMATS])))
        yield Written(self.program, list(names_of(self.program.variables.families)))

    def _files(self, extensions: Sequence[str]) -> Iterator[Written]:
        """The files in those of these formats that can hold the program. There must be one."""
        program, refusals = self.program, []
        for extension in extensions:
            try:
                written = self._write(program, extension)
            except InputError as refusal:
                refusals.append(refusal)
            else:
                yield written
        if len(refusals) == len(extensions):
            raise InputError(refusals[0].cause)

    def _write(self, program: Program, extension: str) -> Written:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "program" + extension)
            written = program.write(
                path,
                extrema=self.extrema,
                complementarity=self.complementarity,
                reduce_degree=self.options.reduce_degree,
            )
            return Written(written, _columns(written, path))


def wrong_count(values: int, variables: int, path: PathLike) -> InputError:
    cause = f"the solution has {values:,} values for {variables:,} variables"
    return InputError(f"{cause}, {OTHER_MODEL}", path)


def _columns(written: Program, path: Path) -> list[str]:
    if path.suffix == ".nl":
        return path.with_suffix(".col").read_text().split()
    names = list(names_of(written.variables.families))
    if path.suffix == ".lp":  # a reader numbers the variables as it meets them
        known, words = set(names), _LP_WORD.findall(path.read_text(encoding="utf-8"))
        return [word for word in dict.fromkeys(words) if word in known]
    if path.suffix == ".mod":
        return [names[i] for i in np.sort(nl.Layout(written).columns)]
    return names


def _plain(name: str) -> str:
    """`v_12` for Pyomo's `v[12]` and `v(12)`."""
    return "_".join(match.groups()) if (match := _INDEXED.fullmatch(name)) else name


def _misfit(named: dict[str, float], written: Written, *, omits_zeros: bool) -> str | None:
    """Why the point is not one of this file, if it is not."""
    known = set(written.columns)
    if (extra := next((name for name in named if name not in known), None)) is not None:
        return f"the solution has {extra!r:.60}, and the program does not"
    if not omits_zeros and len(named) < len(known):
        return f"the solution has no value for {next(n for n in written.columns if n not in named)}"
    return None
