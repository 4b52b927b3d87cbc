"""Notes: sentences for the user, each with a kind. Code looks at the kind, never at the words."""

from __future__ import annotations

from typing import Literal

Kind = Literal["remark", "warning", "preamble", "rationals", "limit", "horizon"]
"""A `warning` on a program is passed on to whoever solves it. A `preamble` heads an exported file,
and the command line does not repeat it. A note on `rationals` is dropped with the rational bounds.
A `limit` says why no option can give a better result, so no other advice follows it.
A note on the `horizon` says that SI had a part in making a program, so a result repeats it.
"""


class Note(str):
    """A sentence with a kind. In every other respect it is text."""

    kind: Kind

    def __new__(cls, text: str, kind: Kind = "remark") -> Note:
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def kind_of(note: str) -> Kind:
    """The kind of a note. Plain text is a remark."""
    return note.kind if isinstance(note, Note) else "remark"
