"""Certificates as plain values: both checkers' verdicts on them, and their truth by brute force."""

import contextlib
import io
import json
from fractions import Fraction
from itertools import islice

import ssgopt
from ssgopt.certificate import standalone
from tests.oracle import Small, best_reply, brute_force


def saved(result, path):
    ssgopt.save_certificate(result, path)
    return json.loads(path.read_text())


def verdicts(path):
    """Why each checker rejects the file, or None twice. They have to agree on whether."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = standalone.main([str(path)])
    quick = ssgopt.verify(path)
    assert status == (0 if quick else 1), (printed.getvalue(), quick.reason)
    return None if quick else printed.getvalue(), quick.reason


def passes(file, path):
    path.write_text(json.dumps(file))
    return verdicts(path) == (None, None)


def number(text):
    return float(text) if text == "inf" else Fraction(text)


def small_of(file):
    """The file's game as docs/certificates.md describes it, with one new target at the end."""
    game, goal, end = file["game"], file["goal"], len(file["lower"])
    branches = zip(game["successors"], map(Fraction, game["weights"]), strict=True)

    def distribution(size):
        own = list(islice(branches, size))
        total = sum(w for _, w in own)
        return {t: sum(w for u, w in own if u == t) / total for t, _ in own}

    distributions, earned = map(distribution, game["branches"]), iter(game["rewards"] or ())
    choices = [list(islice(distributions, count)) for count in game["choices"]]
    rewards = [list(map(Fraction, islice(earned, count))) for count in game["choices"]]
    for s in (*goal["avoid"], *goal["target"]):
        count = game["choices"][s]
        choices[s], rewards[s] = [{end if s in goal["target"] else s: 1}] * count, [0] * count
    return Small(
        [*map(bool, game["maximizer"]), True],
        [*choices, [{end: 1}]],
        game["rewards"] and [*rewards, [0]],
        goal["objective"],
        Fraction(goal["discount"]),
    )


def assert_true(file):
    """The bounds hold, and each strategy secures its own."""
    small, picks = small_of(file), [*file["strategy"], 0]
    lower, upper = ([number(text) for text in file[side]] for side in ("lower", "upper"))
    if file["goal"]["complement"]:
        lower, upper = [1 - x for x in upper], [1 - x for x in lower]
    secured = best_reply(small, picks, True), brute_force(small), best_reply(small, picks, False)
    for chain in zip(lower, *secured, upper, strict=False):
        assert list(chain) == sorted(chain)
