"""Check an ssgopt certificate in exact arithmetic: python3 standalone.py FILE [FACTOR]

It exits with 0 if the file proves its bounds, and with 1 if not. FACTOR raises the limits on size.
ssgopt's docs/certificates.md has the format, and why the six conditions suffice.
"""

import gzip, io, json, re, sys, zlib  # noqa: E401, I001
from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import inf, lcm
from typing import Any

MAX_BYTES, MAX_VALUES, MAX_DIGITS, FREE_BITS = 2**28, 20_000_000, 100_000, 4096
NUMBER = re.compile(r"-?\d+(/0*[1-9]\d*|(\.\d+)?([eE][+-]?\d{1,3})?)", re.ASCII)
LONG_RUN, PROBABILITIES = ("mean_payoff", "parity"), ("reachability", "parity")
OBJECTIVES = ("reachability", "total_reward", "reward_to_target", *LONG_RUN)
FILE = "format version comment query threshold goal game lower upper strategy rank"
GOAL = "objective complement discount target avoid"
GAME = "initial maximizer choices branches successors weights rewards"
FILE_2, GOAL_2 = FILE + " lower_ranks upper_ranks lower_bias upper_bias", GOAL + " priorities"


class Invalid(Exception):
    """The file proves nothing."""


class Oversized(Invalid):
    """The file is past a limit on size, so it is not checked."""


def limit(holds: bool, what: str) -> None:
    if not holds:
        raise Oversized(f"oversized: {what}")


def require(holds: object, fault: str, state: int | None = None) -> None:
    if not holds:
        raise Invalid(fault if state is None else f"state {state}: {fault}")


def check(p: "Proof") -> None:
    """Return only if L <= value <= U in every state."""
    for s in p.states:
        check_range(p, s)
    for s in p.states:
        for maximizer in (True, False):
            for c in p.open_choices(s, maximizer):
                check_step(p, s, c, maximizer)
        if p.L[s] is inf:
            check_rank(p, s)
    if p.objective in LONG_RUN:
        for maximizer in (True, False):
            for k, rank in p.ranks[maximizer].items():
                check_recurrence(p, maximizer, k, rank)
    elif p.discount == 1:
        check_leaving(p)


def check_range(p: "Proof", s: int) -> None:
    """1. The bounds are in order, and true where the play ends."""
    top, worth = (1, int(s in p.target)) if p.objective in PROBABILITIES else (inf, 0)
    bottom = -inf if p.is_signed else 0
    require(bottom <= p.L[s] <= p.U[s] <= top, "its bounds are out of order (condition 1)", s)
    require(s not in p.ends or p.L[s] <= worth <= p.U[s], "it is worth otherwise (condition 1)", s)
    require(p.L[s] is not inf or p.discount == 1, "a discounted sum is finite (condition 1)", s)


def check_step(p: "Proof", s: int, c: int, maximizer: bool) -> None:
    """2. No step under Maximizer's strategy lowers L, and none under Minimizer's raises U."""
    x, weights, step = p.L if maximizer else p.U, p.weights[p.branches[c]], inf
    later = [x[t] for t in p.successors[p.branches[c]]]
    if all(bound is not inf for bound in (x[s], *later)):
        p.afford([*weights, *later, x[s], p.rewards[c], p.discount])
        mean = sum(w * bound for w, bound in zip(weights, later, strict=True)) / sum(weights)
        step = (0 if p.objective in LONG_RUN else p.rewards[c]) + p.discount * mean
    fault = f"choice {c - p.first[s]} {'lowers L' if maximizer else 'raises U'} (condition 2)"
    require(x[s] is inf or (step >= x[s] if maximizer else step <= x[s]), fault, s)


def check_rank(p: "Proof", s: int) -> None:
    """3. Under Maximizer's strategy, the play may stay for ever where L is infinite."""
    for c in p.open_choices(s, True):
        ranks = [p.rank[t] if p.L[t] is inf else inf for t in p.successors[p.branches[c]]]
        holds = min(ranks) < p.rank[s] or max(ranks) == p.rank[s]
        require(holds, "a choice leaves its rank (condition 3)", s)


def check_leaving(p: "Proof") -> None:
    """4. The player who loses by staying in an end component cannot be made to stay."""
    maximizer = p.objective != "reward_to_target"
    idle, into = defaultdict(set), defaultdict(list)
    for s in p.states:
        for c in p.open_choices(s, maximizer):
            if (p.L[s] != 0 and p.rewards[c] == 0) if maximizer else p.U[s] is not inf:
                idle[s].add(c)
                for t in p.successors[p.branches[c]]:
                    into[t].append((s, c))
    struck = [s for s in p.states if s not in idle]
    for t in struck:  # it grows by each state that loses its last idle choice
        for s, c in into[t]:
            if idle[s] == {c}:
                struck.append(s)
            idle[s].discard(c)
    for s, choices in idle.items():
        require(not choices, "the play can stay here for ever (condition 4)", s)


def check_recurrence(p: "Proof", maximizer: bool, k: int, rank: list[int]) -> None:
    """5. Only choices that keep their rank can recur for ever, and none of those has priority k."""
    zone, x, trivial = set(p.states), *((p.L, 0) if maximizer else (p.U, 1))
    if p.objective == "parity":
        zone = {s for s in p.states if p.priorities[s] <= k and x[s] != trivial}
    for s in sorted(zone):
        for c in p.open_choices(s, maximizer):
            later = p.successors[p.branches[c]]
            if all(t in zone and rank[t] >= rank[s] for t in later):
                require(all(rank[t] == rank[s] for t in later), "a rank rises (condition 5)", s)
                if p.objective == "parity":
                    require(p.priorities[s] < k, f"priority {k} may recur (condition 5)", s)
                else:
                    check_bias(p, s, c, maximizer)


def check_bias(p: "Proof", s: int, c: int, maximizer: bool) -> None:
    """6. Corrected by the bias, a choice that keeps its rank earns at least L, or at most U."""
    x, h, weights = p.L if maximizer else p.U, p.bias[maximizer], p.weights[p.branches[c]]
    later = [h[t] for t in p.successors[p.branches[c]]]
    p.afford([*weights, *later, h[s], x[s], p.rewards[c]])
    mean = sum(w * bias for w, bias in zip(weights, later, strict=True)) / sum(weights)
    earned = p.rewards[c] + mean - h[s]
    fault = f"choice {c - p.first[s]} earns {'less than L' if maximizer else 'more than U'}"
    require(earned >= x[s] if maximizer else earned <= x[s], f"{fault} (condition 6)", s)


# That was the proof. The rest reads the file, and refuses one that is malformed or oversized.


class Proof:
    """A well-formed certificate. With `complement`, L and U are 1 minus the file's bounds."""

    def __init__(self, data: bytes, factor: int = 1) -> None:
        self.factor, self.work = factor, factor * (4e12 + 2e6 * len(data))
        self.members = m = members(data, factor)
        self.objective, self.complement = m["objective"], m["complement"]
        n, choices = len(self.integers("choices", None, 1)), sum(m["choices"])
        branches = sum(self.integers("branches", choices, 1))
        self.successors = self.integers("successors", branches, 0, n)
        self.maximizer = self.integers("maximizer", n, 0, 2)
        self.strategy = self.integers("strategy", n, 0)
        self.target = set(self.integers("target", None, 0, n))
        self.ends = self.target.union(self.integers("avoid", None, 0, n))
        require(type(m["initial"]) is int and 0 <= m["initial"] < n, "initial is no state")
        known = OBJECTIVES if m["version"] == 2 else OBJECTIVES[:3]
        require(self.objective in known, "unknown objective")
        self.is_signed = False
        self.weights = self.numbers("weights", m["weights"], branches)
        (self.discount,) = self.numbers("discount", [m["discount"]], 1)
        is_bounded = self.objective == "mean_payoff" or self.discount < 1
        self.is_signed = m["version"] == 2 and is_bounded
        bounds = [self.numbers(side, m[side], n) for side in ("lower", "upper")]
        self.L, self.U = bounds[::-1] if self.complement else bounds
        if self.objective != "reachability":
            require(not m["avoid"] and not self.complement, "it takes no avoid and no complement")
        self.rewards, self.rank = [Fraction(0)] * choices, [0] * n
        if self.has("rewards", self.objective not in PROBABILITIES):
            self.rewards = self.numbers("rewards", m["rewards"], choices)
        if self.has("rank", self.objective in ("total_reward", "reward_to_target")):
            self.rank = self.integers("rank", n, 0)
        self.read_long_run(n, branches)
        is_fit = self.discount == 1 or (self.discount < 1 and self.objective == "total_reward")
        require(is_fit and type(self.complement) is bool, "wrong discount or complement")
        self.states, self.first = range(n), [0, *accumulate(m["choices"])]
        offsets = [0, *accumulate(m["branches"])]
        self.branches = list(map(slice, offsets, offsets[1:]))
        for s in self.states:
            require(self.strategy[s] < m["choices"][s], "the strategy names no choice of it", s)

    def read_long_run(self, n: int, branches: int) -> None:
        """The priorities, and the ranks and the bias of Maximizer (True) and Minimizer (False)."""
        is_parity, is_long_run = self.objective == "parity", self.objective in LONG_RUN
        require(not (is_long_run and self.ends), "a long-run objective has no target")
        has_priorities = self.has("priorities", is_parity)
        self.priorities = self.integers("priorities", n, 0) if has_priorities else []
        self.ranks: dict[bool, dict[int, list[int]]] = {}
        self.bias: dict[bool, list[Fraction]] = {}
        for maximizer, side in ((True, "lower"), (False, "upper")):
            if self.has(name := f"{side}_ranks", is_long_run):
                ks = (
                    sorted({k for k in self.priorities if k % 2 == maximizer}) if is_parity else [0]
                )
                ranks = self.integers(name, n * len(ks), 0)
                self.ranks[maximizer] = {k: ranks[i * n : (i + 1) * n] for i, k in enumerate(ks)}
                self.spend(100_000 * len(ks) * branches)
            if self.has(name := f"{side}_bias", self.objective == "mean_payoff"):
                self.bias[maximizer] = self.numbers(name, self.members[name], n)

    def has(self, name: str, is_needed: bool) -> bool:
        """Whether the objective uses a member. One that it does not use has to be null."""
        require(is_needed or self.members.get(name) is None, f"{self.objective} has no {name}")
        return is_needed

    def open_choices(self, s: int, maximizer: bool) -> range:
        """The choices that can be taken in a state, if this side keeps to its strategy."""
        choices = range(0) if s in self.ends else range(self.first[s], self.first[s + 1])
        return choices[self.strategy[s] :][:1] if self.maximizer[s] == maximizer else choices

    def integers(self, name: str, length: int | None, least: int, end: int = 2**62) -> list[int]:
        items = listed(name, self.members[name], length, int)
        require(not items or least <= min(items) <= max(items) < end, f"{name} is out of range")
        return items

    def numbers(self, name: str, texts: Any, length: int) -> list[Any]:
        """Fractions, or `inf` for a bound on a reward. Equal texts give the same object."""
        is_bound, counts = name in ("lower", "upper"), Counter(listed(name, texts, length, str))
        may_be_infinite = is_bound and not self.complement and self.objective not in LONG_RUN
        read: dict[str, Any] = {"inf": inf} if may_be_infinite else {}
        for text in [text for text in counts if text not in read]:
            limit(len(text) <= MAX_DIGITS * self.factor, f"a number in {name}")
            require(NUMBER.fullmatch(text), f"{name} has {text[:30]!a}, which is no number")
            require(self.is_signed or text[0] != "-", f"{name} has a number below 0")
            self.spend(20 * counts[text] * len(text) ** 2)
            top, *bottom = (Fraction(Decimal(part)) for part in text.split("/"))
            x = top / bottom[0] if bottom else top
            limit(abs(int(x)) < sys.float_info.max, f"{name} is beyond the doubles")
            require(x or name not in ("weights", "discount"), f"{name} must be above 0")
            read[text] = 1 - x if is_bound and self.complement else x
        return [read[text] for text in texts]

    def afford(self, numbers: list[Fraction]) -> None:
        """A few short fractions can have a very long sum, so pay for that before adding them."""
        common = 1
        for x in numbers:
            if (bits := (common := lcm(common, x.denominator)).bit_length()) > FREE_BITS:
                limit(bits <= 8 * MAX_DIGITS * self.factor, "a common denominator")
                self.spend(bits * (x.denominator.bit_length() + 256))

    def spend(self, work: int) -> None:
        self.work -= work
        limit(self.work >= 0, "its numbers take too much work for a file of its size")


def members(data: bytes, factor: int) -> dict[str, Any]:
    """The members of the file, its goal and its game, in one table."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES * factor + 1)
        limit(len(data) <= MAX_BYTES * factor, "too many bytes")
        limit(data.count(b",") <= MAX_VALUES * factor, "too many values")
        limit(sum(map(data.count, b"[{:")) <= 10_000 * factor, "too many lists")
        file = json.loads(data, object_pairs_hook=unrepeated)
    except (EOFError, OSError, RecursionError, ValueError, zlib.error) as error:
        raise Invalid(f"the file is cut, damaged or oversized ({error})") from None
    require(type(file) is dict and file.get("format") == "ssgopt-certificate", "no certificate")
    version = file.get("version")
    require(type(version) is int and version in (1, 2), "its version is neither 1 nor 2")
    expected = (FILE, GOAL, GAME) if version == 1 else (FILE_2, GOAL_2, GAME)
    for part, keys in zip((file, file.get("goal"), file.get("game")), expected, strict=True):
        require(type(part) is dict and set(part) == set(keys.split()), f"expected members: {keys}")
    listed("the remarks", [file["comment"], file["query"], file["threshold"]], 3, str)
    return file | file["goal"] | file["game"]


def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "an object has the same key twice")
    return dict(pairs)


def listed(name: str, items: Any, length: int | None, kind: type) -> list[Any]:
    is_list = type(items) is list and set(map(type, items)) <= {kind}
    require(is_list, f"{name} must be {'integers' if kind is int else 'strings'}")
    require(length in (None, len(items)), f"{name} has {len(items)} items, not {length}")
    return items


def main(arguments: list[str]) -> int:
    path, factor = [*arguments, "1", "1"][:2]
    if not 1 <= len(arguments) <= 2 or factor not in map(str, range(1, 33)):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        with open(path, "rb") as file:  # noqa: PTH123
            check(p := Proof(file.read(MAX_BYTES * int(factor) + 1), int(factor)))
    except (Invalid, MemoryError, OSError) as error:
        print(f"rejected: {str(error) or 'out of memory'}")
        return 2 if isinstance(error, OSError) else 1
    s, value = p.members["initial"], "1 minus " * p.complement + f"the {p.objective} value"
    print(f"proved: the bounds on {value} hold in all {len(p.states)} states of the file's game")
    print(f"initial state {s}: [{p.members['lower'][s]}, {p.members['upper'][s]}]")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
