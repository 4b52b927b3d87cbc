"""Encodings: functions from a Bellman system to a program. These names are what a new one needs."""

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.end_components import add_end_components
from ssgopt.encodings.registry import register
from ssgopt.encodings.request import Request, warning
from ssgopt.program.program import AT_LEAST, AT_MOST, EQUAL, Affine, Family, Program

__all__ = [
    "AT_LEAST",
    "AT_MOST",
    "EQUAL",
    "Affine",
    "Bellman",
    "Family",
    "Program",
    "Request",
    "add_end_components",
    "register",
    "warning",
]
