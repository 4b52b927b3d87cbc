"""The grammar of operators and filters. A kind of query that we do not answer is named."""

from __future__ import annotations

import re

from ssgopt.errors import suggestion
from ssgopt.readers.prism.lexer import is_number
from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.queries.files import QueryText
from ssgopt.readers.queries.path_parser import BINARY, RELATIONS, UNARY, PathParser
from ssgopt.readers.queries.syntax import FilterCall, Operator, Query, single_operator
from ssgopt.readers.queries.tree import FILTERS

_ENDS_A_THRESHOLD = {*RELATIONS, *BINARY, "=", "!=", "&", "|", "=>", "<=>", "]", ",", "{"}
_FILTER_SYMBOLS = {"+": "sum", "&": "forall", "|": "exists"}
_REFUSED_OPERATORS = {
    r"[AE]": "a coalition before CTL's A or E",
    r"([PRTS]|LRA)(min|max){2}": "a query with two objectives (Pmaxmin and the like)",
    r"multi|and|or|not|!": "a multi-objective query",
    r"comp": "a compositional query (comp)",
    r"quantile": "a quantile query",
    r"min|max|\{": "an equilibrium query",
    r"\[": "the dual coalition operator [[…]]",
}
_REFUSED_CALLS = ("multi", "comp", "quantile")


def parse_query(entry: QueryText) -> Query:
    """Raises `Unsupported` for a kind that is refused by name, and `InputError` for bad syntax."""
    return _QueryParser(entry).query()


class _QueryParser(PathParser):
    _composite: str | None = None

    def query(self) -> Query:
        expression = self.expression()
        if self.at <= self.entry.positions[-1]:
            raise self.unexpected("the end of the query")
        if not isinstance(expression, Operator | FilterCall):
            self._composite = "an expression over queries"
        return Query(self.entry, expression, self._composite)

    def operand(self) -> Expression:
        if self.token in ("<<", "[") or self._is_operator():
            return self._operator()
        if self.ahead(2) == ["filter", "("]:
            return self._filter()
        if self.ahead(3) == ["func", "(", "multi"]:
            raise self.refusal("a multi-objective query")
        return super().operand()

    def _is_operator(self) -> bool:
        """Whether an operator begins here. A variable may be called P or T, so this looks ahead."""
        word, after, third = self.ahead(3)
        if not word.isidentifier() or word in UNARY:
            return False
        if (after, third) == ("=", "?"):
            return True
        if word == "R" and after == "{":
            return not self.is_old_filter(self.index(self.at) + 1)
        if word in _REFUSED_CALLS:
            return after == "(" and not self.in_bound
        if not re.fullmatch("([PRTSAE]|LRA)(min|max)*", word):
            return False
        if after == "(":
            return not self.in_bound
        if after == "[" or re.fullmatch("(min|max){1,2}", after):
            return True
        return after in RELATIONS and self._has_threshold()

    def _has_threshold(self) -> bool:
        depth, tokens = 0, self.entry.tokens
        for index in range(self.index(self.at) + 2, len(tokens)):
            depth += (tokens[index] == "(") - (tokens[index] == ")")
            if depth < 0 or (depth == 0 and tokens[index] in _ENDS_A_THRESHOLD):
                return False
            if tokens[index] == "[":
                return depth == 0
        return False

    def _operator(self) -> Expression:
        start = self.at
        if self.in_path:
            self._composite = "a nested query"
        if self.ahead(2) in (["A", "["], ["E", "["]):
            return self._quantified()
        coalition = self._coalition() if self.accept("<<") else None
        parentheses = 0
        while self.accept("("):
            parentheses += 1
        if parentheses and not self._is_operator():
            raise self.refusal("a multi-objective query")
        letter, direction = self._operator_word()
        structure, discount = self._structure() if letter == "R" else (None, None)
        direction = self._direction(direction)
        relation, bound = self._relation()
        self.expect("[")
        read = {"P": self.probability_path, "S": self.averaged_condition}
        path = read.get(letter, self.reward_path)()
        old_filter = self._old_filter(bound is not None) if self.token == "{" else None
        self.expect("]")
        for _ in range(parentheses):
            if not self.accept(")"):
                raise self.refusal("a multi-objective query")
        text = self._text_since(start)
        fields = letter, path, coalition, structure, discount, direction, relation, bound
        operator = Operator("name", text, [], self.source, start, *fields)
        self._composite = self._composite or _why_no_goal(operator)
        if old_filter is None:
            return operator
        operator.text += " before its filter"
        operation, states = old_filter
        return FilterCall("name", text, [], self.source, start, operation, operator, states)

    def _quantified(self) -> Operator:
        """CTL's `A [ path ]` or `E [ path ]`."""
        start, letter = self.at, self.advance()
        self.expect("[")
        path = self.probability_path()
        self.expect("]")
        self._composite = "a CTL query (A, E)"
        return Operator("name", self._text_since(start), [], self.source, start, letter, path)

    def _coalition(self) -> list[Expression]:
        players = [] if self.token in (">>", ":") else self.separated(self._player)
        if self.token == ":":
            raise self.refusal("an equilibrium query")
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
                raise self.refusal(kind)
        if not (match := re.fullmatch("([PRTS]|LRA)(max|min|)", self.token)):
            raise self.unexpected("Pmax, Pmin or P (or the same with R, T or S)")
        word = self.advance()
        if self.token == "(":
            raise self.refusal(f"an operator with a modifier, {word}(…),")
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
            raise self.refusal("a long-run ratio of rewards")
        return structure, discount

    def _direction(self, direction: str) -> str:
        """`max` or `min`, which may be part of the operator's word or stand after it."""
        if not direction and self.token in ("max", "min"):
            direction = self.advance()
        if re.fullmatch("(min|max){1,2}", self.token):
            raise self.refusal("a query with two objectives (Pmaxmin and the like)")
        return direction

    def _relation(self) -> tuple[str, Expression | None]:
        if self.token in RELATIONS:
            with self.inside():
                return self.advance(), self.expression()
        if self.ahead(2) != ["=", "?"]:
            raise self.unexpected("'=?' or a threshold such as >=0.5")
        self.expect("=", "?")
        return "=", None

    def _filter(self) -> FilterCall:
        start = self.at
        self.expect("filter", "(")
        operation = _FILTER_SYMBOLS.get(self.token, self.token)
        if operation not in FILTERS:
            raise self.error(f"unknown filter {operation!r}{suggestion(operation, FILTERS)}")
        self.expect(self.token, ",")
        with self.inside():
            operand = self.expression()
            everywhere = Expression("literal", "true", [], self.source, start)
            states = self.expression() if self.accept(",") else everywhere
        self.expect(")")
        self._composite = "a filter"
        text = self._text_since(start)
        return FilterCall("name", text, [], self.source, start, operation, operand, states)

    def _old_filter(self, has_threshold: bool) -> tuple[str, Expression]:
        self.expect("{")
        with self.inside():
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

    def _text_since(self, start: int) -> str:
        return self.entry.part(self.index(start), self.index(self.behind)).text


def _why_no_goal(operator: Operator) -> str | None:
    """The kind of query, if the operator is answered in another way than by one `solve`."""
    path = (single_operator(operator) or (None,))[0]
    if path is None or path.has_counters:
        return None
    if path.bounds:
        return "a step-bounded query"
    kinds = {"X": "a next-step query (X)", "F0": "a reward that is paid only at the target (F0)"}
    return kinds.get(path.text)
