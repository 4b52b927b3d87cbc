"""Simple stochastic games as mathematical programs, with certified answers.

Each name is imported when it is first used, so that the command line starts at once.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from ssgopt.errors import InputError, SolverError, SsgoptError

if TYPE_CHECKING:
    from ssgopt.certificate_files.verifying import verify
    from ssgopt.certificate_files.writing import save_certificate
    from ssgopt.controllers.choices import choices_in as choices_in
    from ssgopt.controllers.fixing import induced_game, solve_fixed
    from ssgopt.controllers.frames import dataframe_of as dataframe_of
    from ssgopt.controllers.simulation import simulate
    from ssgopt.display import draw
    from ssgopt.display.notebook import game_html as game_html
    from ssgopt.display.notebook import result_html as result_html
    from ssgopt.display.strategy import save_strategy
    from ssgopt.examples import copy_examples
    from ssgopt.game.arrays.gymnasium import from_gymnasium
    from ssgopt.game.arrays.matrices import from_arrays
    from ssgopt.game.builder import GameBuilder
    from ssgopt.game.game import Game
    from ssgopt.game.networkx import from_networkx, to_networkx
    from ssgopt.pipeline.check import certify
    from ssgopt.pipeline.encode import encode
    from ssgopt.pipeline.solve import solve
    from ssgopt.program.program import Program
    from ssgopt.queries import answer, answer_all
    from ssgopt.readers import ask, load
    from ssgopt.result import Result
    from ssgopt.writers import save

__version__ = "0.1.0"

__all__ = [
    "Game",
    "GameBuilder",
    "InputError",
    "Program",
    "Result",
    "SolverError",
    "SsgoptError",
    "answer",
    "answer_all",
    "ask",
    "certify",
    "copy_examples",
    "draw",
    "encode",
    "from_arrays",
    "from_gymnasium",
    "from_networkx",
    "induced_game",
    "load",
    "save",
    "save_certificate",
    "save_strategy",
    "simulate",
    "solve",
    "solve_fixed",
    "to_networkx",
    "verify",
]

_HOMES = {
    "Game": "game.game",
    "GameBuilder": "game.builder",
    "Program": "program.program",
    "Result": "result",
    "answer": "queries",
    "answer_all": "queries",
    "ask": "readers",
    "certify": "pipeline.check",
    "copy_examples": "examples",
    "draw": "display",
    "encode": "pipeline.encode",
    "from_arrays": "game.arrays.matrices",
    "from_gymnasium": "game.arrays.gymnasium",
    "from_networkx": "game.networkx",
    "induced_game": "controllers.fixing",
    "load": "readers",
    "save": "writers",
    "save_certificate": "certificate_files.writing",
    "save_strategy": "display.strategy",
    "simulate": "controllers.simulation",
    "solve": "pipeline.solve",
    "solve_fixed": "controllers.fixing",
    "to_networkx": "game.networkx",
    "verify": "certificate_files.verifying",
    # Not public. Methods of `Game` and `Result` reach these functions of higher layers here.
    "choices_in": "controllers.choices",
    "dataframe_of": "controllers.frames",
    "game_html": "display.notebook",
    "result_html": "display.notebook",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ssgopt' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ssgopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
