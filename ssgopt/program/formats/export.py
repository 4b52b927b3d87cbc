"""Picks the format, lowers the program to what the format holds, and writes the files."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssgopt.errors import InputError, suggestion
from ssgopt.program import lowerings
from ssgopt.program.formats import lp, mod, mps, nesting, nl, starts, text
from ssgopt.program.formats.definitions import Definitions
from ssgopt.program.problem import AnyProblem, Problem
from ssgopt.program.quadratic import require_quadratic
from ssgopt.support import clock
from ssgopt.support.arrays import Bools
from ssgopt.support.bars import progress
from ssgopt.support.files import Outputs, PathLike, extension, writing

DROPPED_COEFFICIENT = 1e-9
"""SCIP and HiGHS read a coefficient of this size or less as 0."""

log = logging.getLogger("ssgopt")


def _unchanged(program: AnyProblem) -> AnyProblem:
    return program


@dataclass(frozen=True)
class Format:
    chunks: Callable[[Problem], Iterator[str]]
    has_expressions: bool
    """Whether it holds products of any degree, and nests max and min."""
    prepared: Callable[[Any], Any] = _unchanged
    companions: Callable[[Problem], dict[str, str]] = lambda program: {}
    """The text of further files, by extension."""


FORMATS = {
    ".lp": Format(lp.chunks, has_expressions=False, prepared=lp.prepared),
    ".mps": Format(mps.chunks, has_expressions=False, prepared=lowerings.operands_to_variables),
    ".nl": Format(nl.chunks, has_expressions=True, prepared=nl.prepared, companions=nl.name_files),
    ".mod": Format(mod.chunks, has_expressions=True),
}
EXTREMA: dict[str, Callable[[Any], Any]] = {
    "binaries": lowerings.extrema_to_binaries,
    "native": _unchanged,
    "products": lowerings.extrema_to_products,
}
COMPLEMENTARITY: dict[str, Callable[[Any], Any]] = {
    "native": lowerings.factors_to_variables,
    "sos1": lowerings.complementarity_to_sos1,
    "binaries": lowerings.complementarity_to_binaries,
    "products": lowerings.complementarity_to_products,
}
_NL_WITH_SOS1 = replace(
    FORMATS[".nl"],
    chunks=partial(nl.chunks, sos1=True),
    companions=partial(nl.name_files, sos1=True),
)
_START_EXTENSIONS = {".mst": "gurobi", ".sol": "scip"}
_NO_ROOTS = (
    ".lp and .mps files cannot hold a square root, which the equations of the encoding smooth "
    "have; write .nl or .mod, or use --encoding lcp"
)
_SQUARE = "The system is square, as PATH needs it."
_NOT_SQUARE = (
    "PATH needs a square system with no objective, and this is none. With end components that "
    "takes a leak: export --encoding smooth for PATH."
)


def check_format(
    path: PathLike,
    *,
    extrema: str = "binaries",
    complementarity: str = "native",
    start: PathLike | None = None,
    start_format: str | None = None,
    has_roots: bool = False,
) -> None:
    """Refuse the arguments that `write` would refuse, before the program is made."""
    if extension(path) not in FORMATS:
        known = ", ".join(FORMATS)
        raise InputError(f"the extension picks the format: use one of {known}, or add .gz", path)
    if has_roots and not FORMATS[extension(path)].has_expressions:
        raise InputError(_NO_ROOTS, path)
    if extrema not in EXTREMA:
        raise InputError(f"unknown form of max and min {extrema!r}{suggestion(extrema, EXTREMA)}")
    if complementarity not in COMPLEMENTARITY:
        hint = suggestion(complementarity, COMPLEMENTARITY)
        raise InputError(f"unknown form of complementarity {complementarity!r}{hint}")
    if complementarity == "sos1" and extension(path) == ".mod":
        raise InputError("SOS1 sets are written to .lp, .mps and .nl, but not to .mod", path)
    if start is not None:
        _start_format(start, start_format)
    elif start_format is not None:
        raise InputError("--start-format needs --start FILE")


def _start_format(start: PathLike, name: str | None) -> str:
    name, known = name or _START_EXTENSIONS.get(extension(start)), starts.START_FORMATS
    if name is None:
        raise InputError(f"say whose start this is with --start-format: {', '.join(known)}", start)
    if name not in known:
        raise InputError(f"unknown start format {name!r}{suggestion(name, known)}")
    return name


def write(
    program: AnyProblem,
    path: PathLike,
    *,
    extrema: str,
    complementarity: str,
    reduce_degree: bool,
    start: PathLike | None,
    start_format: str | None,
    outputs: Outputs | None,
) -> AnyProblem:
    """See `Program.write`."""
    check_format(
        path,
        extrema=extrema,
        complementarity=complementarity,
        start=start,
        start_format=start_format,
        has_roots=len(program.roots) > 0,
    )
    if program.unsolvable:
        raise InputError(program.unsolvable)
    if start is not None and program.start is None:
        raise InputError("the program has no start to write; encode it with --warm-start vi", start)
    form = FORMATS[extension(path)]
    if extension(path) == ".nl" and complementarity == "sos1":
        form = _NL_WITH_SOS1
    program = _lowered(EXTREMA[extrema](program), form, complementarity)
    program = _fitted(program, form, reduce_degree)
    if extension(path) == ".nl":
        program = replace(program, notes=(*program.notes, *_who_reads(program, complementarity)))
    _check(program)
    with writing() if outputs is None else nullcontext(outputs) as files:
        _stream(form.chunks(program), files, path)
        for suffix, content in form.companions(program).items():
            _stream([content], files, nl.beside(path, suffix))
        if start is not None and program.start is not None:
            solver, x = _start_format(start, start_format), program.start.values
            columns = nesting.kept_columns(program, _inlined(program, path))
            _stream(starts.chunks(program, x, columns, solver, extension(path)), files, start)
    return program


def _lowered(program: AnyProblem, form: Format, complementarity: str) -> AnyProblem:
    """The program with its complementarity in this form. AMPL's own is square where it can be."""
    if complementarity != "native" or not form.has_expressions:
        return COMPLEMENTARITY[complementarity](program)
    if lowerings.is_square(program):
        program, note = lowerings.as_square_system(program), _SQUARE
    elif len(program.complementarity):
        program, note = lowerings.factors_to_variables(program), _NOT_SQUARE
    else:
        return program
    return replace(program, notes=(*program.notes, note))


def companions(path: PathLike) -> list[Path]:
    """The further files that are written with this one. The first names the variables."""
    return [nl.beside(path, suffix) for suffix in (".col", ".row") if extension(path) == ".nl"]


def sizes(written: Problem, path: PathLike) -> dict[str, int]:
    """What a solver counts in the file for which `write` returned this program."""
    inlined = int(_inlined(written, path).sum()) + len(Definitions(written).columns)
    return {
        "variables": len(written.variables) - inlined,
        "constraints": written.constraints - inlined,
        "binaries": written.binaries,
        "degree": written.degree,
    }


def size_note(program: Problem, written: Problem, path: PathLike) -> str | None:
    """Why the file has other variables than the program, if it has."""
    added = written.variables.families[len(program.variables.families) :]
    changes = [f"plus {len(f):,} {f.prefix}_* ({f.meaning})" for f in added]
    if inlined := _inlined(written, path).sum():
        changes.append(f"less {inlined:,} that are written inside a max")
    if defined := len(Definitions(written).columns):
        changes.append(f"less {defined:,} that are written as defined variables")
    if not changes:
        return None
    return (
        f"The file's variables are the encoding's {len(program.variables):,}, {', '.join(changes)}."
    )


def _inlined(program: Problem, path: PathLike) -> Bools:
    nests = FORMATS[extension(path)].has_expressions
    return nesting.inlined(program) if nests else np.zeros(len(program.extrema), np.bool_)


def _who_reads(program: Problem, complementarity: str) -> Iterator[str]:
    """Any solver opens a .nl file, and some then pass over what they cannot take."""
    if program.binaries:
        yield (
            "The file holds binaries. A local solver such as MINOS, Ipopt or pounce will relax "
            "them, and may call a wrong answer optimal."
        )
    if len(program.complementarity) and complementarity == "sos1":
        yield "The file holds SOS1 sets, which SCIP takes. A local solver will ignore them."
    elif len(program.complementarity):
        products = ", and for Ipopt or pounce with products" * program.zero_optimum
        yield (
            "The file holds complementarity constraints, as Knitro takes them. "
            f"For SCIP write it with --complementarity sos1{products}."
        )


def _fitted(program: AnyProblem, form: Format, reduce_degree: bool) -> AnyProblem:
    if reduce_degree:
        program = lowerings.reduce_degree(program)
    if not form.has_expressions:
        require_quadratic(program)
    program = form.prepared(program)
    if not len(program.variables):  # which several readers refuse
        program = lowerings.with_unit_variable(program)
    # Readers widen a binary's bounds to 0 and 1, so a fixed one must not be called binary.
    bounds = program.variables
    if (fixed := bounds.binary & (bounds.lower == bounds.upper)).any():
        program = replace(program, variables=replace(bounds, binary=bounds.binary & ~fixed))
    return program


def _check(program: Problem) -> None:
    text.check_names(program.variables.families)
    text.check_names(program.row_families)
    # The leak of `smooth` is that small, and the local solvers that it is for keep it.
    if program.smallest_coefficient <= DROPPED_COEFFICIENT and not len(program.roots):
        log.warning(
            "the program has a coefficient of %.3g, and solvers read those up to %g as 0; "
            "verify the answer with `ssgopt check`",
            program.smallest_coefficient,
            DROPPED_COEFFICIENT,
        )


def _stream(chunks: Iterable[str], outputs: Outputs, path: PathLike) -> None:
    file = outputs.text(path)
    with progress(f"writing {Path(path).name}", "characters") as advance:
        for chunk in chunks:
            clock.check()
            advance(file.write(chunk))
    file.flush()  # so that a full disk is blamed on this file, and not on a later one
