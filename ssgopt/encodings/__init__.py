"""Encodings: functions from a Bellman system to a program. These names are what a new one needs."""

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.registry import register
from ssgopt.encodings.request import Request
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
    "register",
]
