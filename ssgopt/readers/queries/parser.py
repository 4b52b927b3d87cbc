"""The grammar of the queries that we answer, and a name for each kind that we do not."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager

from ssgopt.errors import InputError, Unsupported, suggestion
from ssgopt.readers.prism.expressions import ExpressionParser
from ssgopt.readers.prism.lexer import is_name, is_number
from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.queries.files import QueryText
from ssgopt.readers.queries.syntax import FilterCall, Operator, Path, Query, StepBound
from ssgopt.readers.queries.tree import FILTERS

_RELATIONS = ("<", "<=", ">", ">=")
_UNARY, _BINARY = ("X", "F", "G", "Fc"), ("U", "W", "R")
_FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func")
_ENDS_A_THRESHOLD = {*_RELATIONS, *_BINARY, "=", "!=", "&", "|", "=>", "<=>", "]", ",", "{"}
_FILTER_SYMBOLS = {"+": "sum", "&": "forall", "|": "exists"}
_LTL = "an LTL formula with nested or combined temporal operators"
_REFUSED_OPERATORS = {
    r"[AE]": "a CTL query (A, E)",
    r"([PRTS]|LRA)(min|max){2}": "a query with two objectives (Pmaxmin and the like)",
    r"multi|and|or|not|!": "a multi-objective query",
    r"comp": "a compositional query (comp)",
    r"quantile": "a quantile query",
    r"min|max|\{": "an equilibrium query",
    r"\[": "the dual coalition operator [[…]]",
}
_REFUSED_REWARDS = {
    "F0": "a reward that counts only where the target is reached (F0)",
    "Cdiscount": "Storm's Cdiscount, which is R{disc=…} [ C ] here,",
}
_AVERAGES = ("S", "LRA", "MP")
"""PRISM's word for the long-run average of a reward, and Storm's two."""
_REFUSED_CALLS = ("multi", "comp", "quantile")
_TRUE = ("literal", "true")
_REWARD_PATH = "a reward over another path than F φ or Fc φ"


def parse_query(entry: QueryText) -> Query:
    """Raises `Unsupported` for a kind that is refused by name, and `InputError` for bad syntax."""
    return _QueryParser(entry).query()


class _QueryParser(ExpressionParser):
    def __init__(self, entry: QueryText) -> None:
        super().__init__(entry.source, entry.positions[0])
        self._entry = entry
        self._composite: str | None = None
        self._paths: list[Path] | None = None
        """The temporal operators so far in the brackets that we are in, if any."""
        self._in_step_bound = False

    def query(self) -> Query:
        expression = self.expression()
        if self.at <= self._entry.positions[-1]:
            raise self.unexpected("the end of the query")
        if not isinstance(expression, Operator | FilterCall):
            self._composite = "an expression over queries"
        return Query(self._entry, expression, self._composite)

    def operand(self) -> Expression:
        if self.token in ("<<", "[") or self._is_operator():
            return self._operator()
        if self.ahead(2) == ["filter", "("]:
            return self._filter()
        if self.ahead(3) == ["func", "(", "multi"]:
            raise self._refusal("a multi-objective query")
        if self._in_step_bound and is_name(self.token) and self.token not in _FUNCTIONS:
            return self.located_name()  # `F<=k (x=1)` calls no function k
        if self._paths is not None and self.token in _UNARY:
            return self._temporal([])
        if self._paths is not None and self.accept("("):
            inner = self._path_expression()
            self.expect(")")
            return inner
        if self.token == "'":
            raise self.error(
                "a label needs double quotes; in a shell, put single ones around it all"
            )
        return super().operand()

    def _is_operator(self) -> bool:
        """A model may call a variable P or T, so it is what follows a word that tells."""
        word, after, third = self.ahead(3)
        if not word.isidentifier() or word in _UNARY:
            return False
        if (after, third) == ("=", "?"):
            return True
        if word == "R" and after == "{":
            return not self._is_old_filter(self._index(self.at) + 1)
        if word in _REFUSED_CALLS:
            return after == "(" and not self._in_step_bound
        if not re.fullmatch("([PRTSAE]|LRA)(min|max)*", word):
            return False
        if after == "(":
            return not self._in_step_bound
        if after == "[" or re.fullmatch("(min|max){1,2}", after):
            return True
        return after in _RELATIONS and self._has_threshold()

    def _is_old_filter(self, index: int) -> bool:
        """Whether the braces that open at this token are a filter, as in `[ C {x=0}{max} ]`."""
        tokens, depth = self._entry.tokens, 0
        for end in range(index, len(tokens) - 1):
            depth += (tokens[end] == "{") - (tokens[end] == "}")
            if depth == 0:
                return tokens[end + 1] in ("{", "]")
        return False

    def _has_threshold(self) -> bool:
        depth, tokens = 0, self._entry.tokens
        for index in range(self._index(self.at) + 2, len(tokens)):
            depth += (tokens[index] == "(") - (tokens[index] == ")")
            if depth < 0 or (depth == 0 and tokens[index] in _ENDS_A_THRESHOLD):
                return False
            if tokens[index] == "[":
                return depth == 0
        return False

    def _operator(self) -> Expression:
        start = self.at
        if self._paths is not None:
            self._composite = "a nested query"
        coalition = self._coalition() if self.accept("<<") else None
        parentheses = 0
        while self.accept("("):
            parentheses += 1
        if parentheses and not self._is_operator():
            raise self._refusal("a multi-objective query")
        letter, direction = self._operator_word()
        structure, discount = self._structure() if letter == "R" else (None, None)
        direction = self._direction(direction)
        relation, bound = self._relation()
        self.expect("[")
        read = {"P": self._probability_path, "S": self._averaged_condition}
        path, is_negated = read.get(letter, self._reward_path)()
        old_filter = self._old_filter(bound is not None) if self.token == "{" else None
        self.expect("]")
        for _ in range(parentheses):
            if not self.accept(")"):
                raise self._refusal("a multi-objective query")
        text = self._text_since(start)
        fields = letter, coalition, structure, discount, direction, relation, bound
        operator = Operator("name", text, [], self.source, start, *fields, path, is_negated)
        if old_filter is None:
            return operator
        operator.text += " before its filter"
        operation, states = old_filter
        return FilterCall("name", text, [], self.source, start, operation, operator, states)

    def _coalition(self) -> list[Expression]:
        players = [] if self.token in (">>", ":") else self.separated(self._player)
        if self.token == ":":
            raise self._refusal("an equilibrium query")
        self.expect(">>")
        return players

    def _player(self) -> Expression:
        if not (self.token.isidentifier() or is_number(self.token) or self.token == "*"):
            raise self.unexpected("a player's name or number")
        at = self.at
        return Expression("name", self.advance(), [], self.source, at)

    def _operator_word(self) -> tuple[str, str]:
        for pattern, kind in _REFUSED_OPERATORS.items():
            if re.fullmatch(pattern, self.token):
                raise self._refusal(kind)
        if not (match := re.fullmatch("([PRTS]|LRA)(max|min|)", self.token)):
            raise self.unexpected("Pmax, Pmin or P (or the same with R, T or S)")
        word = self.advance()
        if self.token == "(":
            raise self._refusal(f"an operator with a modifier, {word}(…),")
        return "S" if match[1] == "LRA" else match[1], match[2]

    def _structure(self) -> tuple[Expression | None, Expression | None]:
        if not self.accept("{"):
            return None, None
        structure = None if self.ahead(2) == ["disc", "="] else self.expression()
        discount = None
        if structure is None or self.accept(","):
            self.expect("disc", "=")
            discount = self.expression()
        self.expect("}")
        if self.token == "/":
            raise self._refusal("a long-run ratio of rewards")
        return structure, discount

    def _direction(self, direction: str) -> str:
        """`max` or `min`, which may be part of the operator's word or stand after it."""
        if not direction and self.token in ("max", "min"):
            direction = self.advance()
        if re.fullmatch("(min|max){1,2}", self.token):
            raise self._refusal("a query with two objectives (Pmaxmin and the like)")
        return direction

    def _relation(self) -> tuple[str, Expression | None]:
        if self.token in _RELATIONS:
            with self._inside(None):
                return self.advance(), self.expression()
        if self.ahead(2) != ["=", "?"]:
            raise self.unexpected("'=?' or a threshold such as >=0.5")
        self.expect("=", "?")
        return "=", None

    def _probability_path(self) -> tuple[Path, bool]:
        if self.ahead(2) == ["HOA", ":"]:
            raise self._refusal("a path given as an automaton (HOA)")
        path, is_negated = self._path()
        if path.text == "Fc":
            raise path.error("Fc is for rewards; write F")
        return path, is_negated

    def _path(self) -> tuple[Path, bool]:
        """One temporal operator, and whether it is negated. A condition φ is `false U φ`."""
        paths: list[Path] = []
        self._refuse_conditional()
        with self._inside(paths):
            path, is_negated = self._path_expression(), False
        while path.kind == "operator" and path.text == "!":
            path, is_negated = path.operands[0], not is_negated
        if not paths:
            never = Expression("literal", "false", [], self.source, path.at)
            return Path("operator", "U", [never, path], self.source, path.at, []), is_negated
        if paths != [path]:
            raise paths[-1].error(f"{_LTL} is not supported", Unsupported)
        return paths[0], is_negated

    def _refuse_conditional(self) -> None:
        """Storm writes the probability of one path given another as `F φ || F ψ`."""
        tokens = self._entry.tokens
        for index in range(self._index(self.at), len(tokens) - 2):
            if tokens[index] == "|" and tokens[index + 1 : index + 3] == ["|", "F"]:
                raise self._refusal("a conditional query (F φ || F ψ)")

    def _averaged_condition(self) -> tuple[Path, bool]:
        """The φ of `S [ φ ]`."""
        at, paths = self.at, list[Path]()
        with self._inside(paths):
            condition = self._path_expression()
        if paths:
            raise paths[0].error("S and LRA take a condition on states, with no temporal operator")
        return Path("operator", "S", [condition], self.source, at, []), False

    def _reward_path(self) -> tuple[Path, bool]:
        if self.token in _REFUSED_REWARDS:
            raise self._refusal(_REFUSED_REWARDS[self.token])
        at = self.at
        if self.token in _AVERAGES and self.ahead(2)[1] in ("]", "{"):
            self.advance()
            return Path("operator", "S", [], self.source, at, []), False
        if self.token in ("C", "I"):
            word, bounds = self.advance(), self._step_bounds()
            allowed = (["="],) if word == "I" else ([], ["<"], ["<="])
            if [bound.relation for bound in bounds] not in allowed:
                raise self.source.error("write C, C<=k or I=k", at)
            return Path("operator", word, [], self.source, at, bounds), False
        path, is_negated = self._path()
        if path.text == "U" and (path.operands[0].kind, path.operands[0].text) == _TRUE:
            path.text, path.operands = "F", path.operands[1:]
        if is_negated or path.text not in ("F", "Fc") or path.bounds:
            raise path.error(f"{_REWARD_PATH} is not supported", Unsupported)
        return path, False

    def _path_expression(self) -> Expression:
        left = self.expression()
        while self.token in _BINARY:
            left = self._temporal([left])
        return left

    def _temporal(self, operands: list[Expression]) -> Path:
        assert self._paths is not None
        at, word = self.at, self.advance()
        if word == "X":
            self._composite = "a next-step query (X)"
        path = Path("operator", word, operands, self.source, at, self._step_bounds())
        self._paths.append(path)
        operands.append(self.expression())
        return path

    def _step_bounds(self) -> list[StepBound]:
        if self.token == "{" and self._is_old_filter(self._index(self.at)):
            return []
        if self.token in ("^", "{"):
            raise self._refusal("a path with a reward bound")
        if self.token not in (*_RELATIONS, "=", "["):
            return []
        self._composite = "a step-bounded query"
        with self._inside(None, step_bound=True):
            if not self.accept("["):
                return [StepBound(self.advance(), self.expression())]
            first = self.expression()
            self.expect(",")
            last = self.expression()
        self.expect("]")
        return [StepBound(">=", first), StepBound("<=", last)]

    def _filter(self) -> FilterCall:
        start = self.at
        self.expect("filter", "(")
        operation = _FILTER_SYMBOLS.get(self.token, self.token)
        if operation not in FILTERS:
            raise self.error(f"unknown filter {operation!r}{suggestion(operation, FILTERS)}")
        self.expect(self.token, ",")
        with self._inside(None):
            operand = self.expression()
            everywhere = Expression("literal", "true", [], self.source, start)
            states = self.expression() if self.accept(",") else everywhere
        self.expect(")")
        self._composite = "a filter"
        text = self._text_since(start)
        return FilterCall("name", text, [], self.source, start, operation, operand, states)

    def _old_filter(self, has_threshold: bool) -> tuple[str, Expression]:
        self.expect("{")
        with self._inside(None):
            states = self.expression()
        self.expect("}")
        wanted = set()
        while self.accept("{"):
            if self.token not in ("min", "max"):
                raise self.unexpected("min or max")
            wanted.add(self.advance())
            self.expect("}")
        self._composite = "a filter"
        if has_threshold:
            return "forall", states
        return "range" if len(wanted) == 2 else next(iter(wanted), "state"), states

    @contextmanager
    def _inside(self, paths: list[Path] | None, *, step_bound: bool = False) -> Iterator[None]:
        outside = self._paths, self._in_step_bound
        self._paths, self._in_step_bound = paths, step_bound
        yield
        self._paths, self._in_step_bound = outside

    def _index(self, at: int) -> int:
        return bisect_left(self._entry.positions, at)

    def _text_since(self, start: int) -> str:
        return self._entry.part(self._index(start), self._index(self.behind)).text

    def _refusal(self, kind: str) -> InputError:
        return self.source.error(f"{kind} is not supported", self.at, Unsupported)
