"""UMB's valuations of states: the model's variables, packed bit by bit."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.game.assembly import check_columns
from ssgopt.readers.json.shapes import Node
from ssgopt.readers.umb.files import UmbFiles

_DEFAULT_BITS = {"bool": 1, "rational": 128}
_DOUBLE = ("double", 64)

log = logging.getLogger("ssgopt")


def type_of(described: Node) -> tuple[str, int]:
    """A type's name and its size in bits."""
    name = described.member("type").expect(str)
    return name, described.member("size", _DEFAULT_BITS.get(name, 64)).integer(1, 2**32)


def read_variables(files: UmbFiles) -> dict[str, NDArray[Any]]:
    """The boolean and numeric variables that have a value in every state."""
    described = files.index.member("valuations", {}).member("states", {})
    classes = list(described.member("classes", []).items())
    if len(classes) > 1:
        log.warning("%s: the states differ in their variables, so none are read", files.path)
    if len(classes) != 1:
        return {}
    fields, bits = _layout(classes[0])
    check_columns(len(fields), "variables", files.states, files.path)
    width = (bits + 7) // 8
    packed = files.array("valuations/states/valuations.bin", "u1", files.states * width)
    packed = packed.reshape(files.states, width)
    variables = {}
    for name, (start, variable) in fields.items():
        kind, size = type_of(variable.member("type"))
        present = not _is_optional(variable) or _bits(packed, start - 1, 1).all()
        if present and (
            (kind in ("bool", "int", "uint") and size <= 64) or (kind, size) == _DOUBLE
        ):
            offset = variable.member("offset", 0).integer(-(2**63), 2**63 - 1)
            variables[name] = _values(_bits(packed, start, size), kind, size, offset)
        else:
            log.warning(
                "%s: the variable %s is left out: it is not a plain number", files.path, name
            )
    return variables


def _is_optional(variable: Node) -> bool:
    return variable.member("is-optional", False).expect(bool)


def _layout(valuation_class: Node) -> tuple[dict[str, tuple[int, Node]], int]:
    """Each variable's first bit and description, and the bits of a whole valuation."""
    fields, bits = {}, 0
    for variable in valuation_class.member("variables").items():
        if "padding" in variable.expect(dict):
            bits += variable.member("padding").integer(0, 2**32)
            continue
        name = variable.member("name").expect(str)
        if name in fields:
            raise variable.fault("two variables have this name")
        bits += _is_optional(variable)
        fields[name] = bits, variable
        bits += type_of(variable.member("type"))[1]
    return fields, bits


def _bits(packed: NDArray[np.uint8], start: int, size: int) -> NDArray[np.uint64]:
    values = np.zeros(len(packed), dtype=np.uint64)
    for byte in range(start // 8, (start + size + 7) // 8):
        column, shift = packed[:, byte].astype(np.uint64), 8 * byte - start
        values |= column << np.uint64(shift) if shift >= 0 else column >> np.uint64(-shift)
    return values & np.uint64(2**size - 1)


def _values(bits: NDArray[np.uint64], kind: str, size: int, offset: int) -> NDArray[Any]:
    if kind == "bool":
        return bits != 0
    if kind == "double":
        return bits.view(np.float64)
    values = bits.view(np.int64)
    if kind == "int":
        values = values << (64 - size) >> (64 - size)  # extends the sign
    values = values + offset
    return values.astype(np.int32) if size + abs(offset).bit_length() < 31 else values
