"""Each condition and each limit stops a file that nothing else would."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

import ssgopt
from ssgopt.certificate import standalone
from tests.certificate_files.files import passes, verdicts

SAMPLE = (Path(__file__).parent / "samples/certificate_1.json").read_bytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def certificate(states, lower, upper=None, *, owner=1, rewards=None, rank=None, **goal):
    """`states` lists each one's choices, as lists of equally likely successors. The last state is
    the target, and the strategy takes first choices."""
    choices = [choice for state in states for choice in state]
    successors = [t for choice in choices for t in choice]
    game = {
        "initial": 0,
        "maximizer": [owner] * len(states),
        "choices": list(map(len, states)),
        "branches": list(map(len, choices)),
        "successors": successors,
        "weights": ["1"] * len(successors),
        "rewards": rewards and rewards.split(),
    }
    plain = {"objective": "reachability", "complement": False, "discount": "1", "avoid": []}
    return json.loads(SAMPLE) | {
        "goal": plain | {"target": [len(states) - 1]} | goal,
        "game": game,
        "lower": lower.split(),
        "upper": (upper or lower).split(),
        "strategy": [0] * len(states),
        "rank": rewards and (rank or [0] * len(states)),
    }


COIN, LOOP, STEP = [[[1, 2]], [[1]], [[2]]], [[[0], [1]], [[1]]], [[[1]], [[1]]]
RETRY, SWAP = [[[0, 1]], [[1]]], [[[1, 2]], [[0, 2]], [[2]]]
TOTAL, TO_TARGET = {"objective": "total_reward"}, {"objective": "reward_to_target"}
NEARLY = "0" * 60 + "1"

FORGERIES = {
    "a target worth 0": (1, certificate(STEP, "0 0")),
    "an avoided state worth 1": (1, certificate(STEP, "1 1", avoid=[0])),
    "a probability above 1": (1, certificate(STEP, "1 1", "2 1")),
    "a negative complement": (1, certificate(STEP, "0 0", "2 0", complement=True)),
    "crossed bounds": (1, certificate(COIN, "0.6 0 1", "0.5 0 1")),
    "a target that earns": (1, certificate(STEP, "6 5", rewards="1 0", **TOTAL)),
    "an infinite discounted sum": (
        1,
        certificate(LOOP, "inf 0", rewards="1 0 0", discount="0.5", **TOTAL),
    ),
    "L a hair too high": (2, certificate(COIN, f"0.5{NEARLY} 0 1", "1 0 1")),
    "U a hair too low": (2, certificate(COIN, "0 0 1", f"0.4{'9' * 60} 0 1")),
    "L below the doubles": (2, certificate([[[1]], [[1]], [[2]]], "1e-999 0 1", "1 0 1")),
    "Maximizer's other choice": (2, certificate(LOOP, "0 1")),
    "Minimizer's other choice": (2, certificate([[[2], [1]], [[1]], [[2]]], "1 0 1", owner=0)),
    "a reward below the doubles": (2, certificate(STEP, "0 0", rewards="1e-999 0", **TOTAL)),
    "a forgotten discount": (
        2,
        certificate(RETRY, "2 0", rewards="1 0", discount=f"0.{'9' * 60}", **TOTAL),
    ),
    "a finite U before an infinite one": (
        2,
        certificate(COIN, "0 0 0", "9 inf 0", rewards="0 1 0", **TOTAL),
    ),
    "infinity that leaks away": (3, certificate(RETRY, "inf 0", rewards="1 0", **TOTAL)),
    "ranks in a circle": (
        3,
        certificate(SWAP, "inf inf 0", rewards="1 1 0", rank=[2, 1, 0], **TO_TARGET),
    ),
    "a circle that never arrives": (4, certificate(LOOP, "1 1")),
    "a circle with a tiny L": (4, certificate(LOOP, "1e-999 1", "1 1")),
    "a circle that earns nothing": (4, certificate(LOOP, "inf 0", rewards="0 1 0", **TOTAL)),
    "a circle as a cheap way": (
        4,
        certificate(LOOP, "0 0", rewards="0 1 0", owner=0, **TO_TARGET),
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_rejected_with_its_state_and_condition(name, path):
    condition, file = FORGERIES[name]
    assert not passes(file, path)
    for reason in verdicts(path):
        assert "state " in reason and f"(condition {condition})" in reason


@pytest.mark.parametrize(
    "file",
    [
        certificate(COIN, "1/2 0 1"),
        certificate(COIN, "5e-1 1 0", complement=True),
        certificate(LOOP, "inf 0", rewards="1e-999 0 0", **TOTAL),
        certificate(LOOP, "inf 0", rewards="0 0 0", **TO_TARGET),
        certificate(RETRY, "4/3 0", rewards="1 0", discount="0.5", **TOTAL),
        certificate(COIN, "inf inf 0", rewards="0 1 0", rank=[1, 0, 0], **TOTAL),
    ],
)
def test_a_certificate_that_another_tool_might_write_passes(file, path):
    assert passes(file, path)


def with_lower(text):
    return json.dumps(certificate(COIN, f"{text} 0 1", "1 0 1")).encode()


def with_many_denominators():
    """Each is short, and their sum is not."""
    bounds = " ".join(f"1/{10**300 + i}" for i in range(3000))
    states = [[list(range(1, 3000))], *([[3000]] for _ in range(3000))]
    return json.dumps(certificate(states, f"{bounds} 1", "1 " * 3001)).encode()


def with_a_long_number_often():
    file = certificate([[[1] * 40], [[1]]], "1 1")
    file["game"]["weights"] = ["0." + "1" * 90_000] * 41
    return gzip.compress(json.dumps(file).encode(), 1)


DAMAGED = {
    "empty": (lambda: b"", "cut"),
    "cut": (lambda: SAMPLE[:-30], "cut"),
    "cut gzip": (lambda: gzip.compress(SAMPLE)[:-5], "cut"),
    "wrong checksum": (lambda: gzip.compress(SAMPLE)[:-8] + bytes(8), "damaged"),
    "two in one": (lambda: SAMPLE * 2, "damaged"),
    "binary": (lambda: bytes(range(128, 256)), "damaged"),
    "other JSON": (lambda: b"[1]", "no certificate"),
    "later version": (lambda: SAMPLE.replace(b'"version": 1', b'"version": 3'), "version"),
    "unknown member": (lambda: SAMPLE.replace(b'"avoid"', b'"steps": 3, "avoid"'), "members"),
    "repeated key": (lambda: SAMPLE.replace(b'"lower"', b'"lower": [], "lower"'), "twice"),
    "deep nesting": (lambda: b"[" * 9_000, "damaged"),
    "deeper nesting": (lambda: b'{"a":' * 10**6, "oversized"),
    "gzip bomb": (lambda: gzip.compress(bytes(2**20)) * 20_000, "too many bytes"),
    "bomb of values": (lambda: gzip.compress(b"0," * 2**20) * 20, "too many values"),
    "huge count": (lambda: SAMPLE.replace(b'"choices": [', b'"choices": [99999999999,'), "items"),
    "long integer": (lambda: SAMPLE.replace(b'n": 1', b'n": ' + b"1" * 10**6), "oversized"),
    "long decimal": (lambda: with_lower("0." + "1" * 3_000_000), "oversized"),
    "long fraction": (lambda: with_lower("1/" + "7" * 3_000_000), "oversized"),
    "huge exponent": (lambda: with_lower("1e999999999"), "no number"),
    "tiny exponent": (lambda: with_lower("1e-999999999"), "no number"),
    "beyond doubles": (lambda: with_lower("1e999"), "oversized"),
    "other digits": (lambda: with_lower("٠"), "no number"),
    "terminal escape": (lambda: with_lower("\x1b[2J"), r"\x1b[2J"),
    "long sum": (with_many_denominators, "oversized"),
    "long number, often": (with_a_long_number_often, "too much work"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_or_oversized_file_is_rejected_in_a_line(name, path):
    data, words = DAMAGED[name]
    path.write_bytes(data())
    for reason in verdicts(path):
        assert words in reason and len(reason) < 300 and reason.strip().isprintable()


def test_the_limits_can_be_raised(path, capsys):
    path.write_bytes(with_lower("0" * 100_001))
    assert "oversized" in verdicts(path)[0]
    assert ssgopt.verify(path, raise_limits=2) and standalone.main([str(path), "2"]) == 0


def test_the_standalone_checker_runs_elsewhere_on_the_standard_library(tmp_path):
    (tmp_path / "check.py").write_bytes(Path(standalone.__file__).read_bytes())
    (tmp_path / "proof.gz").write_bytes(gzip.compress(SAMPLE))
    command = [sys.executable, "-I", "-S", "check.py", "proof.gz"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed.startswith("proved") and "[0.375, 0.375]" in printed


@pytest.mark.parametrize("arguments", [[], ["missing.json"], ["a", "b"], ["a", "1", "1"]])
def test_bad_usage_of_the_standalone_checker_exits_2(arguments):
    assert standalone.main(arguments) == 2
