"""The grammar between the brackets of an operator: LTL, its bounds, and the paths of rewards.

As in PRISM, a temporal operator binds more loosely than any other, so `F a & b` is `F (a & b)`.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager

from ssgopt.errors import InputError, Unsupported
from ssgopt.readers.prism.expressions import ExpressionParser
from ssgopt.readers.prism.lexer import is_name, is_quoted
from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.queries.files import QueryText
from ssgopt.readers.queries.syntax import AutomatonFile, Bound, Path, first_path

RELATIONS = ("<", "<=", ">", ">=")
UNARY, BINARY = ("X", "F", "G"), ("U", "W", "R")

_TO_A_TARGET = ("Fc", "F0")
_AVERAGES = ("S", "LRA", "MP")
"""PRISM's word for the long-run average of a reward, and Storm's two."""
_CONNECTIVES = ("&", "|", "=>", "<=>")
_FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func")


class PathParser(ExpressionParser):
    """An expression parser that also reads temporal operators, while it is inside a path."""

    def __init__(self, entry: QueryText) -> None:
        super().__init__(entry.source, entry.positions[0])
        self.entry = entry
        self.in_path, self.in_bound = False, False
        self._enclosing: Path | None = None
        """The temporal operator whose operand is being read, unless a parenthesis lies between."""

    def operand(self) -> Expression:
        if self.in_bound and is_name(self.token) and self.token not in _FUNCTIONS:
            return self.located_name()  # `F<=k (x=1)` calls no function k
        if self.in_path:
            self._refuse_misplaced_word()
            if self.token in UNARY:
                return self._temporal([])
            if self.accept("("):
                inner = self._formula()
                self.expect(")")
                return inner
        if self.token == "'":
            raise self.error(
                "a label needs double quotes; in a shell, put single ones around it all"
            )
        return super().operand()

    def probability_path(self) -> Expression:
        """An LTL formula or an automaton. `A` and `E` take the same."""
        if self.ahead(2) == ["HOA", ":"]:
            return self._automaton_file()
        self._refuse_conditional()
        return self._formula()

    def averaged_condition(self) -> Expression:
        """The φ of `S [ φ ]`."""
        at, condition = self.at, self._formula()
        if path := first_path(condition):
            raise path.error("S and LRA take a condition on states, with no temporal operator")
        return Path("operator", "S", [condition], self.source, at, [])

    def reward_path(self) -> Expression:
        at, word = self.at, self.token
        if word == "Cdiscount":
            raise self.refusal("Storm's Cdiscount, which is R{disc=…} [ C ] here,")
        if self.ahead(2) == ["HOA", ":"]:
            raise self.refusal("a reward over an automaton (HOA)")
        if word in _AVERAGES and self.ahead(2)[1] in ("]", "{"):
            self.advance()
            return Path("operator", "S", [], self.source, at, [])
        if word not in ("C", "I", *_TO_A_TARGET):
            return self.probability_path()
        path = Path("operator", self.advance(), [], self.source, at, self._bounds())
        if path.has_counters or (path.bounds and word in _TO_A_TARGET):
            raise path.error(f"{word} with such a bound is not supported", Unsupported)
        allowed = (["="],) if word == "I" else ([], ["<"], ["<="])
        if [bound.relation for bound in path.bounds] not in allowed:
            raise path.error("C and I take only the forms C, C<=k and I=k")
        if word in _TO_A_TARGET:
            path.operands.append(self._formula())
            if inner := first_path(path.operands[0]):
                raise inner.error(
                    f"a temporal operator inside {word} is not supported", Unsupported
                )
        return path

    def _formula(self) -> Expression:
        with self.inside(path=True):
            formula = self.expression()
            if self.token in BINARY:
                formula = self._temporal([formula])
            if self.token in BINARY:
                raise self.error(f"add parentheses to say where this {self.token} begins")
        return formula

    def _temporal(self, operands: list[Expression]) -> Path:
        enclosing, previous = self._enclosing, self.entry.tokens[self.index(self.at) - 1]
        at, word = self.at, self.advance()
        if enclosing is not None and previous in _CONNECTIVES:
            enclosing.warning = (
                f"this {enclosing.text} reaches over '{previous}', as in {enclosing.text} "
                f"(a {previous} {word} b); add parentheses to say what you mean"
            )
        self._enclosing = path = Path("operator", word, operands, self.source, at, self._bounds())
        operands.append(self.expression())
        self._enclosing = enclosing
        return path

    def _refuse_misplaced_word(self) -> None:
        """Words that are not names here, since an operand follows them with no operator between."""
        word, after = self.ahead(2)
        is_operand = is_name(after) or is_quoted(after) or after in ("(", "!", "true", "false")
        if not is_operand or after in BINARY:
            return
        if word in _TO_A_TARGET:
            raise self.error(
                f"{word} is for rewards, and is their whole path, as in R=? [ {word} φ ], with no "
                "parentheses or operator around it. A probability takes F"
            )
        if len(word) > 1 and set(word) <= set(UNARY):
            raise self.error(f"put spaces between temporal operators: {' '.join(word[:20])}")

    def _refuse_conditional(self) -> None:
        """Storm writes the probability of one path given another as `F φ || F ψ`."""
        tokens = self.entry.tokens
        for index in range(self.index(self.at), len(tokens) - 2):
            if tokens[index] == "|" and tokens[index + 1 : index + 3] == ["|", "F"]:
                raise self.refusal("a conditional query (F φ || F ψ)")

    def _bounds(self) -> list[Bound]:
        """Such as `<=k`, `[a,b]`, `{"r"}<=5,{"s"}>2` or `^{rew{"r"}<=5,steps<=9}`."""
        if self.accept("^"):
            self.expect("{")
            bounds = self.separated(self._bound)
            self.expect("}")
        elif self._is_at_bound():
            bounds = self.separated(self._bound)
        else:
            return []
        return [bound for each in bounds for bound in each]

    def _is_at_bound(self) -> bool:
        if self.token == "{":
            return not self.is_old_filter(self.index(self.at))
        if self.token in ("rew", "reward") and self.ahead(2)[1] == "{":
            return not self.is_old_filter(self.index(self.at) + 1)
        return self.token in (*RELATIONS, "=", "[")

    def _bound(self) -> list[Bound]:
        counts = self._counted()
        with self.inside(bound=True):
            if self.token in (*RELATIONS, "="):
                return [Bound(self.advance(), self.expression(), counts)]
            if not self.accept("["):
                raise self.unexpected("a bound such as <=5 or [2,5]")
            first = self.expression()
            self.expect(",")
            last = self.expression()
        self.expect("]")
        return [Bound(">=", first, counts), Bound("<=", last, counts)]

    def _counted(self) -> Expression | None:
        """What a bound is about. `rew` alone is the first reward structure."""
        at = self.at
        if self.accept("steps") or self.accept("time"):
            return Expression("operator", "steps", [], self.source, at)
        is_reward = self.accept("rew") or self.accept("reward")
        if not self.accept("{"):
            return Expression("literal", "1", [], self.source, at) if is_reward else None
        with self.inside():
            structure = self.expression()
        self.expect("}")
        return structure

    def _automaton_file(self) -> AutomatonFile:
        self.expect("HOA", ":", "{")
        at, name, meanings = self.at, self.quoted("the automaton's file"), []
        while self.accept(","):
            name_at = self.at
            proposition = Expression(
                "label", self.quoted("a proposition"), [], self.source, name_at
            )
            if self.ahead(2) == ["<", "-"]:  # PRISM's arrow points the other way
                self.expect("<", "-")
            else:
                self.expect("->")
            with self.inside():
                meanings.append((proposition, self.expression()))
        self.expect("}")
        return AutomatonFile("label", name, [], self.source, at, meanings)

    def is_old_filter(self, index: int) -> bool:
        """Whether the braces that open at this token are a filter, as in `[ C {x=0}{max} ]`."""
        tokens, depth = self.entry.tokens, 0
        for end in range(index, len(tokens) - 1):
            depth += (tokens[end] == "{") - (tokens[end] == "}")
            if depth == 0:
                return tokens[end + 1] in ("{", "]")
        return False

    @contextmanager
    def inside(self, *, path: bool = False, bound: bool = False) -> Iterator[None]:
        """Read a path, or the number of a bound, or by default an ordinary expression."""
        outside = self.in_path, self.in_bound, self._enclosing
        self.in_path, self.in_bound, self._enclosing = path, bound, None
        yield
        self.in_path, self.in_bound, self._enclosing = outside

    def index(self, at: int) -> int:
        """The number of the token at a position."""
        return bisect_left(self.entry.positions, at)

    def refusal(self, kind: str) -> InputError:
        return self.source.error(f"{kind} is not supported", self.at, Unsupported)
