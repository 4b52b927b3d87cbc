"""Which options apply to a long-run objective."""

from __future__ import annotations

from ssgopt.errors import Unsupported
from ssgopt.game.game import Game
from ssgopt.options import Options


def refuse_what_does_not_apply(game: Game, options: Options) -> None:
    """Refuse, by name, each option that needs a Bellman system."""
    start = options.warm_start if isinstance(options.warm_start, str) else None
    is_newton = options.named.get("solver", "").strip().lower() == "newton"
    refused = {
        f"--method {options.method}": (options.method not in ("program", "si"), "--method si"),
        f"--presolve {options.presolve}": (options.presolve not in (None, "none"), "none"),
        f"--opponent {options.opponent}": (options.opponent != "si", "si"),
        f"--mec {options.mec}": (options.mec not in ("auto", "progress"), "auto"),
        "--warm-start bvi": (start == "bvi", "none, vi, si or a file of values"),
        "--solver newton": (is_newton, "--method si, or another solver such as scip"),
    }
    for option, (is_refused, instead) in refused.items():
        if is_refused:
            raise refusal(game, option, instead)


def refusal(game: Game, what: str, instead: str) -> Unsupported:
    meaning = game.required_goal().declaration.meaning
    return Unsupported(f"{what} is not available for the {meaning}; use {instead}")
