"""Rewards and reward goals through every format, and through NetworkX."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import pytest

from ssgopt.errors import InputError
from ssgopt.game.builder import GameBuilder
from ssgopt.game.networkx import from_networkx, to_networkx
from ssgopt.game.rewards import Rewards
from ssgopt.game.weights import Double
from ssgopt.readers import ask, load
from ssgopt.writers import save
from tests.games import numbers_of, question_of, rewards_of
from tests.writers.test_save import FORMATS, round_trip

ROUTES = [*FORMATS, "tra.gz", "networkx"]


def sample(third="1/3"):
    """Its states are in the order in which PRISM text gives them back."""
    builder = GameBuilder().state(0, "maximizer", reward={"time": 1, "cost": 10**20 + 1})
    builder.state(1, "minimizer").state(2, labels="end", reward={"time": 2.5})
    builder.choice(0, {1: "1/3", 2: "2/3"}, "go", reward={"cost": third}).choice(0, 0, "go")
    builder.choice(1, 0, reward={"cost": 1e-6, "idle": 0}).choice(1, 2, reward={"time": 4})
    return builder.build()


def through(route, game, folder):
    if route == "networkx":
        return from_networkx(to_networkx(game))
    return round_trip(game, folder / f"game.{route}")


@pytest.mark.parametrize("route", ROUTES)
def test_rewards_survive_exactly(tmp_path, route):
    assert rewards_of(through(route, sample(), tmp_path)) == [
        ("time", [1, 0, Fraction(5, 2)], [0, 0, 0, 4, 0]),
        ("cost", [10**20 + 1, 0, 0], [Fraction(1, 3), 0, Fraction(1, 10**6), 0, 0]),
        ("idle", [0, 0, 0], [0, 0, 0, 0, 0]),
    ]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("double", [Double(2), math.pi, Double(1e16)])
def test_a_reward_that_is_a_double_stays_one(tmp_path, route, double):
    back = numbers_of(through(route, sample(double), tmp_path).rewards[1].amounts.choices)[0]
    assert (type(back), back) == (float, double)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "query",
    [
        '<<2>> R{"cost"}min=? [ F "end" ]',
        '<<1>> Rmax=? [ Fc "end" ]',
        "<<1>> R{2,disc=1/3}min=? [ C ]",
        '<<2>> R{"cost"}>=12345678901234567.5 [ F "end" ]',
        'R<3 [ Fc "end" ]',
        '<<1,2>> Tmin=? [ F "end" ]',
    ],
)
def test_every_kind_of_reward_goal_survives(tmp_path, route, query):
    game = ask(sample(), query)
    assert question_of(through(route, game, tmp_path)) == question_of(game)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("names", [("", "", ""), ("a", "a", "a_2"), ('"\n', "max", "1")])
def test_structures_of_any_name_keep_their_order(tmp_path, route, names):
    game = sample()
    renamed = [Rewards(n, lambda r=r: r.amounts) for n, r in zip(names, game.rewards, strict=True)]
    game = ask(replace(game, rewards=tuple(renamed)), "<<1>> R{2}max=? [ C ]")
    back = through(route, game, tmp_path)
    assert [rest for _, *rest in rewards_of(back)] == [rest for _, *rest in rewards_of(game)]
    assert question_of(back) == question_of(game)


def test_only_a_game_with_rewards_is_written_as_version_2(tmp_path):
    for game, version in ((sample(), 2), (replace(sample(), rewards=()), 1)):
        save(game, tmp_path / "game.json")
        assert json.loads((tmp_path / "game.json").read_text())["version"] == version


def test_rewards_at_fault_are_left_out_unless_the_goal_needs_them(tmp_path, caplog):
    (tmp_path / "a.prism").write_text(
        "mdp module m s:[0..1]; [] true -> (s'=1); endmodule\n"
        'rewards "bad" true : 1/(s-s); endrewards rewards "good" s=1 : 2; endrewards'
    )
    back = round_trip(load(tmp_path / "a.prism"), tmp_path / "b.json")
    assert rewards_of(back) == [("good", [0, 2], [0, 0])]
    assert "'bad' is left out" in caplog.text
    with pytest.raises(InputError, match=r"a\.prism:2"):
        save(load(tmp_path / "a.prism", property="Rmax=? [ C ]"), tmp_path / "c.json")


def test_older_reward_files_are_not_taken_for_the_games_own(tmp_path, caplog):
    one, path = replace(sample(), rewards=sample().rewards[1:2]), tmp_path / "game.tra"
    for game in (one, sample(), one):
        assert rewards_of(round_trip(game, path)) == rewards_of(game)
    save(replace(one, rewards=()), path)
    assert "game.srew will be read as its own" in caplog.text


def test_a_declared_reward_file_that_is_missing(tmp_path):
    save(sample(), tmp_path / "game.tra")
    (tmp_path / "game2.trew").unlink()
    with pytest.raises(InputError, match=r"2\.trew is not beside it"):
        rewards_of(load(tmp_path / "game.tra"))
