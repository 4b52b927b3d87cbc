"""A large result in a notebook: the policy near the initial state, and a heat map."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

import ssgopt
from ssgopt.display.grid import grid_of
from ssgopt.display.policy import policy_rows
from ssgopt.game.generators import generate
from tests.corpus import ROOT
from tests.display.test_draw import Page

ODD = "<b>$\\x$ 出"


def walk(rows, columns):
    """Named by pairs. The corner is as many steps away as row + column, and row 0 is a trap."""
    builder = ssgopt.GameBuilder([ODD])
    for row, column in np.ndindex(rows, columns):
        builder.state((row, column), reward=1)
        if row:
            builder.choice((row, column), (max(row - 1, 1), column), ODD)
            builder.choice((row, column), (row, max(column - 1, 0)), "left")
    return builder.reward_to_target((1, 0), minimizers=[ODD]).build((rows - 1, columns - 1))


def test_the_policy_near_the_initial_state():
    game = ssgopt.load(ROOT / "examples/robot.prism", ROOT / "examples/robot.props", property=1)
    headings, first, *others = policy_rows(ssgopt.solve(game))
    row = dict(zip(headings, first, strict=True))
    assert (row["steps"], row["tile"], row["value"], row["action"]) == (
        "0",
        "0",
        "0.740432",
        "swerve",
    )
    assert row["other choices"].startswith("wait: same value, but may cycle; drive: 0.6886")
    assert len(others) == 14 and [r[0] for r in others] == sorted(r[0] for r in others)
    grid = grid_of(game)
    assert (grid.across.name, grid.down.name, grid.states[0, 0]) == ("tile", "lane", game.initial)
    assert grid.others == {"robots_turn": True, "dropped": False, "wet_lane": 0}


@pytest.mark.parametrize("shape", [(5, 7), (3, 20)])
def test_a_grid_gets_a_heat_map_and_names_stay_text(shape):
    game = walk(*shape)
    assert grid_of(game).states.tolist() == np.arange(game.states).reshape(shape).tolist()
    html = ssgopt.solve(game, method="si")._repr_html_()
    page = Page(html)
    assert "b" not in page.tags and ODD in page.texts and "left: also optimal" in html
    png = base64.b64decode(re.search('png;base64,([^"]*)', html)[1])
    pixels = imread(io.BytesIO(png))[..., :3]
    # The lowest value, the highest and the infinite ones each fill at least a cell.
    for colour in (colormaps["viridis"](0.0)[:3], colormaps["viridis"](1.0)[:3], [217 / 255] * 3):
        assert (np.abs(pixels - colour).max(axis=2) < 0.01).mean() > 0.002


def test_a_large_game_without_a_grid_has_only_the_table():
    page = Page(ssgopt.solve(generate("mec-chain", 15), method="si")._repr_html_())
    assert "img" not in page.tags and "other choices" in page.texts
