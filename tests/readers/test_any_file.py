"""However an explicit file was saved it gives the same game, and damage never gives a traceback."""

import copy
import json
import random

import numpy as np
import pytest

from ssgopt.errors import InputError
from ssgopt.readers import load
from ssgopt.readers.tables.values import read_values
from tests.corpus import instances, load_instance
from tests.games import facts_of
from tests.readers import umb_files
from tests.readers.test_explicit import FILES
from tests.readers.test_json import JSON
from tests.readers.test_ssg import SSG
from tests.readers.test_values import GAME, OWN

TEXTS = {**FILES, "ssg": SSG, "json": JSON, "csv": OWN}
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "indented": lambda text: text.replace("\n", " \n\t").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
PIECES = [
    *'0123456789-+./:,;()[]{}"=#e \n\t\x0b\x1c\x85é٣²%|',
    *["", "", "9" * 19, "9" * 5000, "1e999", "nan", "true", "null", "\\ud800", "\u2028"],
]
VALUES = [
    None,
    True,
    -1,
    0,
    1,
    7,
    2**31,
    2**64,
    0.5,
    "",
    "x",
    "\ud800",
    [],
    [[]],
    [0],
    {},
    {"a": 1},
]
ROUNDS = 200


def outcome(folder, kind, data):
    for name, text in FILES.items():
        (folder / f"game.{name}").write_text(text)
    (path := folder / f"game.{kind}").write_bytes(data)
    if kind == "csv":
        return read_values(path, GAME).tolist()
    game = load(folder / "game.tra" if kind in FILES else path)
    sums = np.add.reduceat(game.probabilities, game.branch_offsets[:-1])
    np.testing.assert_allclose(sums, 1, rtol=1e-14)
    return facts_of(game)


def count_refusals(folder, kind, damaged):
    """Any other exception fails the test."""
    refusals = 0
    for seed in range(ROUNDS):
        try:
            outcome(folder, kind, damaged(random.Random(seed)))
        except InputError as error:
            assert str(error).startswith(str(folder)) and len(str(error)) < 800
            refusals += 1
    return refusals


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("saving", SAVINGS)
def test_any_saving(tmp_path, kind, saving):
    expected = outcome(tmp_path, kind, TEXTS[kind].encode())
    assert outcome(tmp_path, kind, SAVINGS[saving](TEXTS[kind])) == expected


@pytest.mark.parametrize("kind", [kind for kind in TEXTS if kind != "json"])
def test_a_comment_in_a_legacy_code_page(tmp_path, kind):
    expected = outcome(tmp_path, kind, TEXTS[kind].encode())
    text = TEXTS[kind].replace("\n", "\n# Größe: 3\n")
    assert outcome(tmp_path, kind, text.encode("cp1252")) == expected


@pytest.mark.parametrize("kind", TEXTS)
def test_damaged_text(tmp_path, kind):
    def damaged(rng):
        text = TEXTS[kind]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(PIECES) + text[at + rng.choice([0, 1, 1, 2, 9]) :]
        return text.encode()

    assert 0 < count_refusals(tmp_path, kind, damaged) < ROUNDS


def with_one_value_changed(document, rng):
    document, places = copy.deepcopy(document), []
    containers = [document]
    for container in containers:
        for key in container if isinstance(container, dict) else range(len(container)):
            places.append((container, key))
            if isinstance(container[key], dict | list):
                containers.append(container[key])
    container, key = rng.choice(places)
    container[key] = rng.choice(VALUES)
    if rng.random() < 0.1:
        del container[key]
    return document


def test_damaged_json_values(tmp_path):
    def damaged(rng):
        return json.dumps(with_one_value_changed(json.loads(JSON), rng)).encode()

    assert 0 < count_refusals(tmp_path, "json", damaged) < ROUNDS


@pytest.mark.parametrize("part", ["index", "file", "w", "w:gz", "w:xz"])
def test_damaged_umb(tmp_path, part):
    def flipped(data, rng):
        at = rng.randrange(len(data))
        return data[:at] + bytes([data[at] ^ rng.choice([1, 2, 64, 128, 255])]) + data[at + 1 :]

    def damaged(rng):
        index, files = umb_files.parts()
        variable = {
            "name": "x",
            "type": {"type": "int", "size": 7},
            "offset": 1,
            "is-optional": True,
        }
        index["valuations"] = {"states": {"classes": [{"variables": [variable]}]}}
        files["valuations/states/valuations.bin"] = b"\x01\x03\x05"
        if part == "index":
            return umb_files.archive(with_one_value_changed(index, rng), files)
        if part == "file":
            name = rng.choice(list(files))
            return umb_files.archive(index, files | {name: flipped(files[name], rng)})
        return flipped(umb_files.archive(index, files, part), rng)

    assert count_refusals(tmp_path, "umb", damaged) > ROUNDS / 4


@pytest.mark.parametrize("row", instances("exports", "stopping"))
def test_the_corpus_has_its_counts(row):
    game = load_instance(row)
    counts = [int(row[column]) for column in ("states", "choices", "transitions")]
    assert [game.states, game.choices, game.transitions] == counts
