"""Random queries with their values in fractions, worked out from what each operator means.

A step-bounded path is judged on whole plays, and an unbounded one by trying every strategy.
"""

import math
import operator
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from tests.oracle import Small, brute_force, random_small

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
LOGIC = {"&": operator.and_, "|": operator.or_, "<=>": operator.eq, "=>": operator.le}
FOLDS = {"min": min, "max": max, "sum": sum, "avg": lambda xs: Fraction(sum(xs), len(xs))}
FOLDS["first"] = lambda xs: xs[0]


def until(before, target, play, steps):
    return any(target[play[i]] and all(before[s] for s in play[:i]) for i in steps)


class Queries:
    """Each method returns a query's text, and its value in each state."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.small = random_small(seed, rng.randint(2, 4), most_choices=2)
        self.states = range(len(self.small.choices))
        self.labels = {name: [rng.random() < 0.55 for _ in self.states] for name in "ab"}
        self.labels["goal"] = [s == self.small.target for s in self.states]
        self.of_states = [Fraction(rng.randint(0, 3), 10) for _ in self.states]
        self.of_choices = [[Fraction(rng.randint(0, 2), 3) for _ in c] for c in self.small.choices]

    def game(self):
        of_choices = [amount for amounts in self.of_choices for amount in amounts]
        amounts = Amounts(Weights.listed(self.of_states), Weights.listed(of_choices))
        return replace(
            self.small.game(),
            labels={name: np.array(states) for name, states in self.labels.items()},
            variables={"x": np.array(self.states)},
            rewards=(Rewards("r", lambda: amounts),),
        )

    def condition(self, depth):
        kind = self.rng.randrange(8) if depth else None
        if kind in (0, 1, 2, 3):
            return self.threshold(depth - 1)
        if kind == 4:
            (left, xs), (right, ys) = self.condition(depth - 1), self.condition(depth - 1)
            symbol = self.rng.choice(list(LOGIC))
            holds = [LOGIC[symbol](not x, y) for x, y in zip(xs, ys, strict=True)]
            return f"(!{left} {symbol} {right})", holds
        if kind == 5:
            (left, xs), (right, ys) = self.number(depth - 1), self.number(depth - 1)
            symbol, holds = self.rng.choice([*RELATIONS.items(), ("=", operator.eq)])
            return f"({left} {symbol} {right})", list(map(holds, xs, ys))
        if kind == 6:
            (text, xs), (over, chosen) = self.condition(depth - 1), self.some_states(depth - 1)
            name, fold = self.rng.choice([("forall", all), ("exists", any)])
            return f"filter({name}, {text}, {over})", self.everywhere(fold(xs[s] for s in chosen))
        if kind == 7:
            (text, xs), (over, chosen) = self.number(depth - 1), self.some_states(depth - 1)
            fold = self.rng.choice([min, max])
            best = fold(xs[s] for s in chosen)
            is_best = [s in chosen and xs[s] == best for s in self.states]
            return f"filter(arg{fold.__name__}, {text}, {over})", is_best
        name = self.rng.choice(["a", "b", "goal", "goal"])
        return f'"{name}"', self.labels[name]

    def number(self, depth):
        kind = self.rng.randrange(9) if depth else None
        if kind in (0, 1):
            (left, xs), (right, ys) = self.number(depth - 1), self.number(depth - 1)
            symbol = self.rng.choice(list(ARITHMETIC))
            return f"({left} {symbol} {right})", list(map(ARITHMETIC[symbol], xs, ys))
        if kind == 2:
            (text, xs), (over, chosen) = self.number(depth - 1), self.some_states(depth - 1)
            name = self.rng.choice(list(FOLDS))
            folded = FOLDS[name]([xs[s] for s in chosen])
            return f"filter({name}, {text}, {over})", self.everywhere(folded)
        if kind == 3:
            (text, xs), (over, chosen) = self.condition(depth - 1), self.some_states(depth - 1)
            return f"filter(count, {text}, {over})", self.everywhere(sum(xs[s] for s in chosen))
        if kind == 4:
            (test, holds), (text, xs) = self.condition(depth - 1), self.number(depth - 1)
            values = [xs[s] / Fraction(3, 10) if holds[s] else s for s in self.states]
            return f"({test} ? {text} / 0.3 : x)", values
        wants_more = self.rng.random() < 0.5
        start, path, values = self.measure(depth, wants_more)
        text = f"{start}{'max' if wants_more else 'min'}=? [ {path} ]"
        return (
            (f"min({text}, 9)", [min(v, 9) for v in values])
            if math.inf in values
            else (text, values)
        )

    def threshold(self, depth):
        """Its bound is the value of some state, which doubles alone cannot decide."""
        symbol = self.rng.choice(list(RELATIONS))
        start, path, values = self.measure(depth, symbol.startswith(">"))
        bound = Fraction(min(self.rng.choice(values), 9))
        text = f"{start}{symbol}{bound.numerator}.0/{bound.denominator}.0 [ {path} ]"
        return text, [RELATIONS[symbol](value, bound) for value in values]

    def some_states(self, depth):
        text, holds = self.condition(depth)
        return f"{text} | x=1", [s for s in self.states if holds[s] or s == 1]

    def everywhere(self, value):
        return [value for _ in self.states]

    def measure(self, depth, wants_more):
        coalition = self.rng.choice([[], [1], [1], [2], [1, 2]])
        high = [((1 if m else 2) in coalition) == wants_more for m in self.small.maximizer]
        start = f"<<{','.join(map(str, coalition))}>> "
        if self.rng.random() < 0.35:
            is_bounded = self.rng.random() < 0.6
            structure, path, values = (
                self.reward(high) if is_bounded else self.reward_until(depth, high)
            )
            return start + structure, path, values
        return start + "P", *self.probability(depth, high)

    def reward(self, high):
        steps, discount = self.rng.randint(0, 3), self.rng.choice([1, 1, Fraction(9, 10)])
        if self.rng.random() < 0.4:
            return (
                "R",
                f"I={steps}",
                self.best(high, steps, lambda play, _: self.of_states[play[-1]]),
            )

        def earned(play, picks):
            each = (
                self.of_states[s] + self.of_choices[s][c] for s, c in zip(play, picks, strict=False)
            )
            return sum(amount * discount**i for i, amount in enumerate(each))

        return f'R{{"r",disc={discount}}}', f"C<={steps}", self.best(high, steps, earned)

    def reward_until(self, depth, high):
        (text, ends), count = self.condition(depth), len(self.states)
        word, objective = self.rng.choice([("F", "reward_to_target"), ("Fc", "total_reward")])
        sink, target = [{count: Fraction(1)}], [{count + 1: Fraction(1)}]
        choices = [target if ends[s] else self.small.choices[s] for s in self.states]
        earned = [
            [0] if ends[s] else [self.of_states[s] + r for r in self.of_choices[s]]
            for s in self.states
        ]
        small = Small([*high, True, True], [*choices, sink, target], [*earned, [0], [0]], objective)
        return "R", f"{word} {text}", brute_force(small)[:count]

    def probability(self, depth, high):
        word, is_negated = self.rng.choice("XFFGUUWR"), self.rng.random() < 0.2
        (left, xs), (right, ys) = self.condition(depth and depth - 1), self.condition(depth)
        high = [h != is_negated for h in high]
        first, last = sorted([self.rng.randint(0, 3), self.rng.randint(0, 3)])
        bounds = {f"<={last}": range(last + 1), f"<{last}": range(last), "": None}
        if word in "FGU":
            bounds |= {f"[{first},{last}]": range(first, last + 1), f"={last}": [last]}
        bound = "" if word == "X" else self.rng.choice([*bounds, ""])
        steps, always = [1] if word == "X" else bounds[bound], self.everywhere(True)

        def holds(play, _):
            if word in "XFU":
                return until(xs if word == "U" else always, ys, play, steps)
            if word == "G":
                return all(ys[play[i]] for i in steps)
            if word == "W":
                return until(xs, ys, play, steps) or all(xs[play[i]] for i in steps)
            return all(ys[play[i]] or any(xs[s] for s in play[:i]) for i in steps)

        values = (
            self.unbounded(word, xs, ys, high)
            if steps is None
            else self.best(high, max(steps, default=0), holds)
        )
        text = f"{left if word in 'UWR' else ''} {word}{bound} {right}"
        return (f"!({text})", [1 - v for v in values]) if is_negated else (text, values)

    def best(self, high, steps, worth):
        """The expected worth of a play, where each choice may depend on all that went before."""

        def value(play, picks):
            if len(picks) == steps:
                return Fraction(worth(play, picks))
            return (max if high[play[-1]] else min)(
                sum(p * value([*play, t], [*picks, c]) for t, p in distribution.items())
                for c, distribution in enumerate(self.small.choices[play[-1]])
            )

        return [value([s], []) for s in self.states]

    def unbounded(self, word, xs, ys, high):
        """A play is won or lost in the first state that settles its path, if there is one."""
        won = {"F": ys, "U": ys, "W": ys, "R": list(map(operator.and_, xs, ys))}.get(word)
        lost = {"U": xs, "W": xs, "G": ys, "R": ys}.get(word)
        is_invariant, count = word in "GWR", len(self.states)
        sink, target = [{count: Fraction(1)}], [{count + 1: Fraction(1)}]
        if_won, if_lost = (sink, target) if is_invariant else (target, sink)
        choices = [
            if_won if won and won[s] else if_lost if lost and not lost[s] else self.small.choices[s]
            for s in self.states
        ]
        maximizer = [h != is_invariant for h in high] + [True, True]
        values = brute_force(Small(maximizer, [*choices, sink, target]))[:count]
        return [1 - value for value in values] if is_invariant else values
