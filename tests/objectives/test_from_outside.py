"""An objective that is added from outside the package, through solving, every writer and back."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import ssgopt
from ssgopt.certificate.checker import Rejected, check
from ssgopt.game import declaration
from ssgopt.objectives import Objective, register_objective, reward_to_target

WRITERS = ["json", "prism", "tra", "umb"]
BUILT_IN = reward_to_target.OBJECTIVE
ANALYSIS = (BUILT_IN.top, BUILT_IN.least, BUILT_IN.graph, BUILT_IN.decide)
DECLARED = Objective(
    "expected cost of a repair",
    *ANALYSIS,
    fields=("target", "rewards"),
    required=("target",),
    path=lambda goal, label: f"F {label('repaired', goal.target)}",
    rules="reward_to_target",
)


@pytest.fixture(autouse=True)
def registry(monkeypatch):
    monkeypatch.setattr(declaration, "_declared", {})


def repair_game(objective):
    """Trying costs 1 and works one time in three. Waiting is free, and never repairs anything."""
    builder = ssgopt.GameBuilder(players=["crew", "weather"])
    builder.state("broken", "crew")
    builder.state("whole", "weather")
    builder.choice("broken", {"whole": Fraction(1, 3), "broken": Fraction(2, 3)}, reward=1)
    builder.choice("broken", {"broken": 1})
    game = builder.reward_to_target("whole", minimizers=["crew"]).build(initial="broken")
    return game.with_goal(replace(game.goal, objective=objective))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_declared_objective_is_solved_written_and_read_back(kind, tmp_path):
    register_objective("repair_cost", DECLARED)
    game = repair_game("repair_cost")
    assert ssgopt.solve(game, exact=True).exact == 3
    saved = ssgopt.save(game, tmp_path / f"game.{kind}", exact=True)
    back = ssgopt.load(saved.paths[0], property=saved.query)
    assert ssgopt.solve(back, exact=True).exact == 3
    if kind == "json":
        assert back.goal.objective == "repair_cost"
    else:
        assert saved.query.endswith('[ F "repaired" ]')


def test_its_certificate_and_its_program_are_written(tmp_path):
    register_objective("repair_cost", DECLARED)
    game, path = repair_game("repair_cost"), tmp_path / "proof.json"
    ssgopt.save_certificate(ssgopt.solve(game), path)
    verdict = ssgopt.verify(path, game)
    assert verdict.lower <= 3 <= verdict.upper
    assert "expected cost of a repair" in path.read_text()
    assert ssgopt.encode(game).variables.families[0].meaning.endswith("cost of a repair")


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("name", ["undeclared", "unknown"])
def test_what_is_not_declared_is_refused_and_nothing_is_written(kind, name, tmp_path):
    register_objective("undeclared", Objective("cost", *ANALYSIS))
    with pytest.raises(ssgopt.InputError, match=name):
        ssgopt.save(repair_game(name), tmp_path / f"game.{kind}")
    assert not list(tmp_path.iterdir())


def test_an_objective_without_rules_is_never_certified(tmp_path):
    register_objective("undeclared", Objective("cost", *ANALYSIS))
    result = ssgopt.solve(repair_game("undeclared"))
    assert result.status == "uncertified"
    with pytest.raises(ssgopt.InputError, match="no rules for the objective 'undeclared'"):
        ssgopt.save_certificate(result, tmp_path / "proof.json")


def test_a_field_that_the_objective_would_ignore_is_refused(tmp_path):
    game = repair_game("reward_to_target")
    game = game.with_goal(replace(game.goal, discount=Fraction(1, 2)))
    with pytest.raises(ssgopt.InputError, match="takes no discount"):
        ssgopt.save(game, tmp_path / "game.json")


def test_a_built_in_objective_cannot_be_replaced():
    with pytest.raises(ssgopt.InputError, match="built in"):
        register_objective("total_reward", DECLARED)


def test_a_rejection_says_its_kind():
    result = ssgopt.solve(game := repair_game("reward_to_target"))
    too_low = np.array([2.0, 0.0])
    forged = replace(result.certificate, lower=too_low, upper=too_low, low_words=None, rational={})
    with pytest.raises(Rejected) as caught:
        check(game, forged)
    assert caught.value.kind == "step"
