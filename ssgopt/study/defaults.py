"""What a suite means by the keys that it leaves out. That depends on the suite's version."""

from __future__ import annotations

from ssgopt.options import SPECS, Options
from ssgopt.study import keys
from ssgopt.study.keys import Settings

WITHOUT_START = ("vi", "brtdp")
"""The methods that take no warm start."""

BASELINE: Settings = {name: spec.default for name, spec in SPECS.items()} | {
    **dict.fromkeys(keys.OF_GAME),
    **{"method": "program", "encoding": "qp", "mec": "auto", "solver": "highs", "warm_start": "vi"},
    **{"topological": True, "value_one": True, "reachable": False, "presolve": "none"},
    **{"repair": False, "stop": "accepted", "opponent": "si", "deflate_every": 100, "seed": 0},
    **{"leak": 1e-6, "epsilon": 1e-6, "relative": None, "exact": False, keys.UNNAMED: []},
}
"""A stored run is filed under the settings that differ from these. They are the defaults of
version 1. Changing one would make every study repeat its stored runs."""


def spelled_out(settings: Settings, version: int) -> Settings:
    """The settings, with each default for which `solve` or `BASELINE` may have another value."""
    chosen = _of_version_1(settings) if version == 1 else _of_version_2(settings)
    method = settings.get("method", "program")
    if method != "program":
        del chosen["encoding"], chosen["solver"]
    if method in WITHOUT_START:
        del chosen["warm_start"]
    if "encoding" in chosen:
        leak = Options(encoding=chosen["encoding"]).leak
        chosen |= {} if leak == BASELINE["leak"] else {"leak": leak}
    if version > 1:
        left = chosen.keys() - settings.keys()
        chosen[keys.UNNAMED] = sorted(left & {"encoding", "solver", "presolve", "leak"})
    # A study measures the configuration, so SI finishes no answer unless the suite asks for that.
    return chosen | {"repair": False} | settings


def _of_version_2(settings: Settings) -> Settings:
    """The defaults of `solve`, but cold."""
    options = Options(**keys.keywords(settings))
    chosen = {key: getattr(options, key) for key in ("encoding", "solver", "presolve")}
    return chosen | {"warm_start": "none"}


def _of_version_1(settings: Settings) -> Settings:
    """`qp` with `highs` after VI, unless the settings name `lcp`, `least` or `newton`."""
    words = {settings.get(key, "").strip().lower() for key in ("encoding", "mec", "solver")}
    if settings.get("method", "program") == "program" and words & {"lcp", "least", "newton"}:
        needs_branching = settings.get("mec") in ("enumerate", "progress")
        encoding, solver, start = "lcp", "scip" if needs_branching else "newton", "none"
    else:
        encoding, solver, start = "qp", "highs", "vi"
    encoding = settings.get("encoding", encoding)
    return {"encoding": encoding, "solver": solver, "warm_start": start, "presolve": "none"}


def is_cold(settings: Settings) -> bool:
    """Whether a run with these spelled-out settings gets no start."""
    return settings.get("method") in WITHOUT_START or settings["warm_start"] == "none"


def effective(settings: Settings) -> Settings:
    """Every option of a run with these spelled-out settings, in the order of `Options`."""
    defaults = {key: BASELINE[key] for key in keys.OF_METHOD} | {"relative": False}
    return (
        defaults | keys.keywords(settings) | ({"warm_start": "none"} if is_cold(settings) else {})
    )
