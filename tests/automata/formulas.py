"""Random LTL formulas, and their meaning on words and games. It shares no algorithm with ssgopt.

A formula is a label, `("!", φ)`, `(connective, φ, ψ)`, or `(operator, window, φ[, ψ])`, where the
window is None or the first and the last step.
"""

import random
import shutil
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import ssgopt

LABELS = "abc"
CONNECTIVES = {
    "&": lambda x, y: x and y,
    "|": lambda x, y: x or y,
    "=>": lambda x, y: not x or y,
    "<=>": lambda x, y: x == y,
}
needs_spot = pytest.mark.skipif(not shutil.which("ltl2tgba"), reason="ltl2tgba is not installed")


def random_formula(rng, depth, kind="any", bounds=True):
    """`kind` is `any`, `co-safe`, `safe` or `bounded`."""
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(LABELS) if rng.random() < 0.7 else ("!", rng.choice(LABELS))
    symbol = rng.choice(["!", "&", "|", "=>", "<=>", *"XXFFGGUUWR"])
    opposite = {"safe": "co-safe", "co-safe": "safe"}.get(kind, kind)

    def below(kind=kind):
        return random_formula(rng, depth - 1, kind, bounds)

    if symbol == "!":
        return symbol, below(opposite)
    if symbol == "<=>" and kind != "any":
        return symbol, below("bounded"), below("bounded")
    if symbol in CONNECTIVES:
        return symbol, below(opposite if symbol == "=>" else kind), below()
    may_be_endless = kind in ("any", "co-safe" if symbol in "FU" else "safe")
    if symbol == "X" or not (bounds or may_be_endless):
        return "X", None, below()
    first = 0 if symbol == "W" else rng.choice([0, 0, 1, 2])
    window = (
        first,
        None if may_be_endless and first and rng.random() < 0.5 else first + rng.randint(0, 2),
    )
    if may_be_endless and (not bounds or rng.random() < 0.75):
        window = None
    return (symbol, window, below()) if symbol in "FG" else (symbol, window, below(), below())


def random_conjunction(rng, bounds=True):
    """A formula that is translated without Spot, although it may be neither safe nor co-safe."""

    def conjunct():
        kind, depth = rng.choice(["safe", "co-safe"]), rng.choice([0, 0, 1, 2])
        if rng.random() < 0.3:
            return random_formula(rng, 2, kind, bounds)
        outer, inner = "FG" if kind == "safe" else "GF"
        return outer, None, (inner, None, random_formula(rng, depth, kind, bounds))

    formula = conjunct()
    for _ in range(rng.randint(0, 2)):
        formula = "&", formula, conjunct()
    return formula


def text(formula):
    if isinstance(formula, str):
        return f'"{formula}"'
    symbol, *parts = formula
    if symbol == "!":
        return f"!({text(parts[0])})"
    if symbol in CONNECTIVES:
        return f"({text(parts[0])}) {symbol} ({text(parts[1])})"
    window, *operands = parts
    if window is not None:
        first, last = window
        symbol += f">={first}" if last is None else f"[{first},{last}]" if first else f"<={last}"
    left = f"({text(operands[0])}) " if len(operands) == 2 else ""
    return f"{left}{symbol} ({text(operands[-1])})"


def truths(formula, word, loop):
    """Whether it holds at each position of a word whose last letter is followed by `word[loop]`."""
    if isinstance(formula, str):
        return [formula in letter for letter in word]
    symbol, *parts = formula
    if symbol == "!":
        return [not x for x in truths(parts[0], word, loop)]
    if symbol in CONNECTIVES:
        return list(map(CONNECTIVES[symbol], *(truths(part, word, loop) for part in parts)))
    (first, last), operands = parts[0] or (0, None), [truths(p, word, loop) for p in parts[1:]]
    last = first + len(word) if last is None else last  # by then every position has been seen

    def holds(start):
        steps = [
            i if i < len(word) else loop + (i - loop) % (len(word) - loop)
            for i in range(start, start + last + 2)
        ]
        left, right = ([each[i] for i in steps] for each in (operands[0], operands[-1]))
        window = range(first, last + 1)
        until = any(right[k] and all(left[:k]) for k in window)
        return {
            "X": right[1],
            "F": any(right[k] for k in window),
            "G": all(right[k] for k in window),
            "U": until,
            "W": until or all(left[k] for k in window),
            "R": all(right[k] or any(left[:k]) for k in window),
        }[symbol]

    return [holds(start) for start in range(len(word))]


def random_words(seed, count):
    """Pairs of a word and the position at which its loop begins."""
    rng = random.Random(seed)
    for _ in range(count):
        chance, length = rng.choice([0.3, 0.5, 0.8]), rng.randint(1, 5)
        word = [{x for x in LABELS if rng.random() < chance} for _ in range(length)]
        yield word, rng.randrange(length)


def chain_of(words):
    """A chain without chance that has a state for each position of each word."""
    builder = ssgopt.GameBuilder(["only"])
    for k, (word, loop) in enumerate(words):
        for i, letter in enumerate(word):
            builder.state(f"{k}.{i}", labels=letter)
            builder.choice(f"{k}.{i}", f"{k}.{i + 1 if i + 1 < len(word) else loop}")
    return builder.build()


def random_labelled(seed, states):
    """Who maximises, each state's distributions, and each state's letter. The last two states are
    mostly absorbing, so that values between 0 and 1 are common."""
    rng = random.Random(seed)

    def distribution(s):
        if s >= states - 2 and rng.random() < 0.8:
            return {s: Fraction(1)}
        successors = rng.sample(range(states), rng.choice([1, 2, 2, 3]))
        weights = [rng.randint(1, 3) for _ in successors]
        return {t: Fraction(w, sum(weights)) for t, w in zip(successors, weights, strict=True)}

    choices = [[distribution(s) for _ in range(1 + (s < states - 2))] for s in range(states)]
    letters = [{x for x in LABELS if rng.random() < 0.5} for _ in range(states)]
    return [rng.random() < 0.5 for _ in range(states)], choices, letters


def with_labels(game, letters):
    labels = {x: np.array([x in letter for letter in letters]) for x in LABELS}
    return replace(game, labels=labels, goal=None)
