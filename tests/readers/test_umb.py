import gzip
import tarfile
import tracemalloc
from fractions import Fraction

import pytest

from ssgopt.errors import InputError, TooLargeError
from ssgopt.readers.umb import game as umb
from tests.games import choices_of, facts_of
from tests.readers.umb_files import archive, packed, parts

EXPECTED = {
    "choices": [[{0: 1}], [{0: 0.25, 2: 0.75}, {1: 1}], [{2: 1}]],
    "owners": ["cat", "mouse", "cat"],
    "initial": 1,
    "actions": ["", "run", "", ""],
    "labels": {"Käse": [2]},
    "variables": {},
}


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "game.umb").write_bytes(data)
        return umb.read(tmp_path / "game.umb", **options)

    return read


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
@pytest.mark.parametrize("prefix", ["", "./", "/"])
def test_every_packing_gives_the_game_and_leaves_no_file(read, tmp_path, mode, prefix):
    game = read(archive(*parts(), mode, prefix))
    assert facts_of(game) == EXPECTED
    assert game.exact is None
    assert [path.name for path in tmp_path.iterdir()] == ["game.umb"]


@pytest.mark.parametrize("tar_format", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_long_names(read, tar_format):
    index, files = parts()
    labels, name = index["annotations"]["aps"], "l" * 150
    labels[name] = labels.pop("l0")
    files = {path.replace("l0", name): data for path, data in files.items()}
    assert facts_of(read(archive(index, files, tar_format=tar_format))) == EXPECTED


@pytest.mark.parametrize("size", [8, 16])
def test_rationals_are_exact(read, size):
    index, files = parts()
    index["transition-system"]["branch-probability-type"] = {"type": "rational", "size": 16 * size}
    numbers = [1, 1, 1, 3, 4, 6, 5, 5, 1, 1]
    files["branch-to-probability.bin"] = b"".join(n.to_bytes(size, "little") for n in numbers)
    assert choices_of(read(archive(index, files)))[1][0] == {0: Fraction(1, 3), 2: Fraction(2, 3)}


def test_a_chain_may_leave_out_every_file_with_a_default(read):
    index, _ = parts()
    system = index["transition-system"]
    system.update({"#players": 0, "#choices": 3, "#branches": 3, "#choice-actions": 0})
    del system["player-names"]
    files = {
        "branch-to-target.bin": packed("Q", 1, 2, 2),
        "branch-to-probability.bin": packed("d", 1, 1, 1),
    }
    with pytest.raises(InputError, match="--initial"):
        read(archive(index, files))
    game = read(archive(index, files), initial=2)
    assert (choices_of(game), game.initial) == ([[{1: 1}], [{2: 1}], [{2: 1}]], 2)


def test_variables_are_unpacked_bit_by_bit(read, caplog):
    index, files = parts()
    variables = [
        {"name": "b", "type": {"type": "bool", "size": 2}},
        {"name": "some", "type": {"type": "uint", "size": 6}, "is-optional": True},
        {"name": "signed", "type": {"type": "int", "size": 11}},
        {"name": "shifted", "type": {"type": "uint", "size": 8}, "offset": -128},
        {"name": "real", "type": {"type": "double"}},
        {"name": "maybe", "type": {"type": "bool"}, "is-optional": True},
        {"padding": 2},
    ]
    index["valuations"] = {"states": {"unique": True, "classes": [{"variables": variables}]}}
    half = int.from_bytes(packed("d", -0.5), "little")
    files["valuations/states/valuations.bin"] = b"".join(
        (b | 4 | some << 3 | signed % 2048 << 9 | shifted << 20 | half << 28).to_bytes(12, "little")
        for b, some, signed, shifted in [(0, 27, -1024, 0), (2, 63, -1, 184), (1, 0, 1023, 255)]
    )
    assert facts_of(read(archive(index, files)))["variables"] == {
        "b": [False, True, True],
        "some": [27, 63, 0],
        "signed": [-1024, -1, 1023],
        "shifted": [-128, 56, 127],
        "real": [-0.5] * 3,
    }
    assert "maybe is left out" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": "stochastic"}, "continuous time"),
        ({"#observations": 2}, "partially observable"),
        ({"branch-probability-type": None}, "no probabilities"),
        ({"branch-probability-type": {"type": "double-interval"}}, "double-interval"),
        ({"#states": "3"}, "#states: expected a whole number"),
        ({"#states": 10**12}, "--max-states"),
        ({"#branches": 10**15}, "index implies"),
        ({"player-names": ["a", "a"]}, "same name"),
        ({"branch-to-target.bin": packed("Q", 0, 0, 3, 1, 2)}, "not a state"),
        ({"branch-to-target.bin": packed("Q", 0, 0, 2**63, 1, 2)}, "not a state"),
        ({"state-to-player.bin": packed("I", 0, 2, 0)}, "from 0 to 1"),
        ({"state-to-choices.bin": packed("Q", 0, 3, 1, 4)}, "do not rise"),
        ({"choice-to-branches.bin": packed("Q", 0, 1, 1, 4, 5)}, "state 1, choice 0: .* no succ"),
        ({"state-is-initial.bin": packed("Q", 0b110)}, "2 states are initial"),
        ({"branch-to-probability.bin": packed("d", 1, 0.2, 0.7, 1, 1)}, "state 1, .* sum to 0.9"),
        ({"branch-to-probability.bin": packed("d", 1, -0.5, 1.5, 1, 1)}, "-0.5"),
        ({"branch-to-probability.bin": packed("d", 1, float("nan"), 1, 1, 1)}, "nan"),
    ],
)
def test_faults_are_named(read, change, message):
    index, files = parts()
    (files if next(iter(change)).endswith(".bin") else index["transition-system"]).update(change)
    with pytest.raises(InputError, match=message):
        read(archive(index, files))


def test_a_later_version_is_refused(read):
    index, files = parts()
    with pytest.raises(InputError, match="version 2 of UMB"):
        read(archive(index | {"format-version": 2}, files))


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
def test_every_cut_is_noticed(read, mode):
    # Absent files have defaults, so a cut between two files would otherwise lose a label silently.
    data = archive(*parts(), mode)
    lengths = range(0, len(data.rstrip(b"\0")) + 600, 64) if mode == "w" else range(len(data))
    for length in lengths:
        with pytest.raises(InputError, match="cut or damaged"):
            read(data[:length])


def test_a_link_is_not_taken_for_an_absent_file(read):
    link = tarfile.TarInfo("annotations/aps/l0/states/values.bin")
    link.type, link.linkname = tarfile.LNKTYPE, "state-is-initial.bin"
    with pytest.raises(InputError, match="not a plain file"):
        read(link.tobuf() + archive(*parts()))


@pytest.mark.parametrize("kind", [tarfile.REGTYPE, tarfile.XHDTYPE, tarfile.GNUTYPE_LONGNAME])
def test_a_huge_entry_is_refused_before_it_is_unpacked(read, kind):
    entry = tarfile.TarInfo("branch-to-target.bin")
    entry.size, entry.type = 2**32, kind
    data = gzip.compress(entry.tobuf() + bytes(2**24))
    tracemalloc.start()
    with pytest.raises(TooLargeError, match="unpacks to over"):
        read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**22
