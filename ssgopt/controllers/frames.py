"""A result as a pandas DataFrame. pandas is optional, and is imported only here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.controllers.choices import VERDICTS, choice_table
from ssgopt.game.game import Game
from ssgopt.result import Result
from ssgopt.support.arrays import Ints, group_of

if TYPE_CHECKING:
    import pandas as pd


def dataframe_of(result: Result, choices: bool) -> pd.DataFrame:
    """`Result.to_dataframe`."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_dataframe needs pandas; install it with pip install pandas") from None
    game = result.game
    if choices:
        states, listed = group_of(game.choice_offsets), np.arange(game.choices)
        table = choice_table(result)
        columns = {
            "value": table.value,
            "lower": table.lower,
            "upper": table.upper,
            "is_optimal": pd.array(np.array(VERDICTS)[table.verdict], dtype="boolean"),
            "has_best_value": table.has_best_value,
            "is_chosen": table.is_chosen,
        }
    else:
        states, listed = np.arange(game.states), game.choice_offsets[:-1] + result.strategy
        columns = {
            "value": result.values,
            "lower": result.lower_bounds,
            "upper": result.upper_bounds,
        }
    columns = {
        "player": np.array(game.players, object)[game.owners[states]],
        "choice": listed - game.choice_offsets[states],
        "action": _actions(game, listed),
        **columns,
    }
    # The model may have a variable with the name of one of our columns.
    own = {
        f"model.{name}" if name in columns or name == "state" else name: values[states]
        for name, values in _description(game).items()
    }
    return pd.DataFrame(own | columns, index=pd.Index(states, name="state"), copy=True)


def _actions(game: Game, choices: Ints) -> NDArray[Any]:
    numbers = np.full(len(choices), -1) if game.actions is None else game.actions[choices]
    return np.array([*game.action_names, ""], object)[numbers]


def _description(game: Game) -> dict[str, NDArray[Any]]:
    """The states in the model's own terms. Integers are widened, so that arithmetic cannot wrap."""
    variables = {
        name: values.astype(np.int64) if values.dtype.kind == "i" else values
        for name, values in game.variables.items()
    }
    if game.state_names is None:
        return variables
    heading = "state_name" if "name" in variables else "name"
    return {heading: np.array(game.state_names, object), **variables}
