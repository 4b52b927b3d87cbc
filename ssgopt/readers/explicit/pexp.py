"""PRISM's explicit export in one file, in which a comment begins each part."""

from __future__ import annotations

import logging
import re
from functools import partial

from ssgopt.errors import InputError
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.readers.explicit.rewards import Structure, structure_name
from ssgopt.readers.explicit.tra import game_of
from ssgopt.readers.rows import Source
from ssgopt.support.files import PathLike, read_text

_HEADING = re.compile(
    r"^[^\S\n]*#\s*(?:(States|Observations|Labels)|"
    r"(?:Reward\s+structure.*\s+#\s*)?(State|Transition)\s+rewards)[^\S\n]*$",
    re.MULTILINE,
)

log = logging.getLogger("ssgopt")


def read(path: PathLike, *, initial: int | None = None, max_states: int = MAX_STATES) -> Game:
    """Read a `.pexp` file."""
    parts: dict[str, Source] = {}
    structures: list[Structure] = []
    for kind, source in _sections(path):
        if kind in ("State", "Transition"):
            _add(structures, "states" if kind == "State" else "transitions", source)
        elif parts.setdefault(kind, source) is not source:
            raise source.fault(1, "the file has this section twice")
    if "Labels" not in parts and initial is None and parts["Transitions"].text.strip():
        raise InputError(
            "the file has no section '# Labels', which marks the initial state; "
            "if it is not cut, name the state with --initial",
            path,
        )
    if structures and structures[-1].transitions is None:
        log.warning("%s: the last state rewards have no transition rewards; is it cut?", path)
    lab, sta = parts.get("Labels"), parts.get("States")
    return game_of(parts["Transitions"], lab, sta, structures, initial, max_states)


def _sections(path: PathLike) -> list[tuple[str, Source]]:
    """Each section's kind and text. The transitions come first, and need no heading."""
    text = read_text(path)
    sections, kind, start, line = [], "Transitions", 0, 0
    for heading in _HEADING.finditer(text):
        sections.append((kind, Source(path, text[start : heading.start()], line)))
        line += text.count("\n", start, heading.start())
        kind, start = heading[1] or heading[2], heading.start()
    return [*sections, (kind, Source(path, text[start:], line))]


def _add(structures: list[Structure], part: str, source: Source) -> None:
    """A section joins the first structure of its name that lacks this part."""
    name = structure_name(source.text)
    lacking = (each for each in structures if each.name == name and getattr(each, part) is None)
    if (structure := next(lacking, None)) is None:
        structures.append(structure := Structure(name))
    setattr(structure, part, partial(Source, source.path, source.text, source.skipped))
