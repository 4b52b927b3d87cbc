from fractions import Fraction
from pathlib import Path

import pytest

from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.goal import Threshold
from ssgopt.readers.json import game as json
from tests.games import facts_of, goal_of

JSON = (Path(__file__).parent / "samples" / "game_v1.json").read_text()


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "game.json").write_text(text)
        return json.read(tmp_path / "game.json", **options)

    return read


def test_version_1(read):
    game = read(JSON)
    assert facts_of(game) == {
        "choices": [
            [{1: 1}, {2: Fraction(1, 5), 3: Fraction(3, 10), 0: Fraction(1, 2)}],
            [{0: 1}, {2: Fraction(2, 3), 3: Fraction(1, 3)}],
            [{2: 1}],
            [{3: 1}],
        ],
        "owners": ["thief", "guard", "thief", "guard"],
        "initial": 1,
        "actions": ["go back", "dig", "", "run", "", ""],
        "labels": {"won": [2], "lost": [3]},
        "variables": {"floor": [-1, 0, 1, 0], "inside": [True, False, True, False]},
    }
    assert game.state_names == ("cellar", "gate", "vault", "caught")
    assert goal_of(game) == ({0}, [2], [3], False, Threshold(">=", Fraction(1, 3)))
    assert read(JSON, initial=3).initial == 3


def test_a_printed_double_is_not_exact(read):
    game = read(JSON.replace('"1/3"]', "0.3333333333333333]").replace("0.5", "0.50000000000000000"))
    doubles = [weight for weight in game.exact.table if isinstance(weight, float)]
    assert doubles == [0.5, 1 / 3]
    assert Fraction(1, 5) in game.exact.table


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "json:3: version: .* upgrade"),
        ("ssgopt-game", "jani", "not a game"),
        ('"initial"', '"inital"', "json:6: .* did you mean 'initial'"),
        ('"initial": "gate"', '"initial": 4', "there is no state 4"),
        ('"initial": "gate"', '"initial": true', "not true"),
        ('"initial": "gate"', '"initial": 0, "initial": 1', "'initial' twice"),
        ('["vault", 0.2]', '["valt", 0.2]', r"json:20: states\[0\].choices\[1\].to\[0\].*'vault'"),
        ('["vault", 0.2]', '["vault", 0.3]', r"json:20: states\[0\].choices\[1\]: .* sum to 1.1"),
        ('["vault", 0.2]', '["vault"]', "expected a pair"),
        ('["vault", 0.2]', '["vault", NaN]', "expected a probability"),
        ('["vault", 0.2]', '["vault", 1e-400]', "too small"),
        ('["vault", 0.2]', '["vault", 1e99999999999999999999]', "exponent"),
        ('["vault", 0.2]', '["vault", 0,2]', "expected a pair"),
        ('["vault", 0.2]', '["vault" 0.2]', "json:20:.* not valid JSON"),
        ('"to": [["cellar", 1]]', '"to": []', "json:23: .* no successor"),
        ('"to": [["cellar", 1]]', '"action": "a"', 'json:23: .* "to" is missing'),
        ('"player": 1, ', "", 'json:22: .* needs a "player"'),
        ('"name": "vault"', '"name": "gate"', 'json:26: .* "gate" is used twice'),
        ('"name": "vault", ', "", 'json:26: .* "name" is missing'),
        ("[-1, 0, 1, 0]", "[0]", "expected 4 values"),
        ("[-1, 0, 1, 0]", f"[{2**70}, 0, 1, 0]", "64 bits"),
        ("[-1, 0, 1, 0]", f"[{'9' * 5000}]", "digits"),
        ("[-1, 0, 1, 0]", "[" * 100_000, "nested too deeply"),
        ('">="', '"="', "relation: expected"),
    ],
    ids=lambda text: text[:30],
)
def test_faults_are_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(JSON.replace(old, new))


def test_every_cut_is_noticed(read):
    for length in range(len(JSON.rstrip())):
        with pytest.raises(InputError):
            read(JSON[:length])


def test_limits(read, monkeypatch):
    with pytest.raises(TooLargeError, match="--max-states"):
        read(JSON, max_states=3)
    monkeypatch.setattr(json, "MAX_VALUES", 50)
    with pytest.raises(TooLargeError, match="use UMB"):
        read(JSON)
