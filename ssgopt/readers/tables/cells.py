"""Numbers in a table's cells, as spreadsheets save them."""

from __future__ import annotations

import re
from decimal import Decimal

from ssgopt.game.weights import Weight, number

THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}(?:[.,'\s][0-9]{3})+")
_DECIMAL = re.compile(r"[0-9]{1,18}(?:[.,][0-9]{1,18})?(?:[eE]\+?[0-9]{1,2})?")


def whole_number(cell: str) -> int | None:
    """A spreadsheet may have made 3.0 or 3E+00 of 3. But 3.000 may well be three thousand."""
    if cell.isascii() and cell.isdigit() and len(cell) < 19:
        return int(cell)
    if THOUSANDS.fullmatch(cell) or not _DECIMAL.fullmatch(cell):
        return None
    value = Decimal(cell.replace(",", "."))
    # 1.23E+05 is what is left of any number from 122,500 to 123,499.
    has_all_digits = int(value.as_tuple().exponent) <= 0
    return int(value) if has_all_digits and value == int(value) else None


def cell_number(cell: str) -> Weight | None:
    """A number, with a decimal point or a decimal comma."""
    return number(cell.strip().replace(",", ".").replace("−", "-"))
