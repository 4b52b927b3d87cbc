"""The grammar of HOA, with a located message for each fault."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ssgopt.automata.acceptance import AcceptanceSet, Condition, Parity, as_parity
from ssgopt.automata.automaton import MAX_AUTOMATON_STATES
from ssgopt.automata.hoa import DETERMINISE, NO_STATE, Edge, Hoa, Label
from ssgopt.automata.hoa_tokens import Tokens
from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.support import clock
from ssgopt.support.files import PathLike, read_text

MAX_CHARACTERS = 20_000_000
MAX_SETS = 200
"""The most acceptance sets, and the deepest nesting of a label or an acceptance condition."""


def read_hoa(path: PathLike) -> Hoa:
    """Raises `InputError`, with the line, for all but one deterministic parity automaton."""
    return parse_hoa(read_text(path), path)


def parse_hoa(text: str, path: PathLike) -> Hoa:
    if len(text) > MAX_CHARACTERS:
        cause = f"the automaton has over {MAX_CHARACTERS:,} characters, which is the limit"
        raise TooLargeError(cause, path)
    automaton = _Parser(Tokens(text, path)).automaton()
    automaton.check_determinism()
    return automaton


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._states: int | None = None
        self._start: tuple[int, int] | None = None
        """Where the initial state is given, and its number."""
        self._propositions: dict[str, int] = {}
        self._aliases: dict[str, Label] = {}
        self._sets = 0
        self._parity: Parity | None = None
        self._highest_proposition = (-1, 0)
        """The highest that a label has used, and where. An alias may come before `AP:`."""

    def automaton(self) -> Hoa:
        tokens, edges = self._tokens, dict[int, list[Edge]]()
        start = self._header()
        while tokens.token == "State:":
            clock.check()
            self._state(edges)
        tokens.expect("--END--", "'State:', an edge or '--END--'")
        if tokens.token:
            raise tokens.error("the file goes on after '--END--'; keep one automaton in it")
        self._check_all_listed(edges)
        return Hoa(tokens, self._propositions, self._aliases, start, edges)

    def _header(self) -> int:
        """Read up to the body, and return the initial state."""
        tokens, seen = self._tokens, {"HOA:"}
        tokens.expect("HOA:", "'HOA: v1', with which an automaton begins")
        if tokens.token != "v1" and not tokens.token.startswith("v1."):
            raise tokens.error(f"the version is {tokens.token!r:.40}, and ssgopt reads v1")
        tokens.advance()
        readers = {
            "States:": self._state_count,
            "Start:": self._initial_state,
            "AP:": self._proposition_names,
            "Alias:": self._alias,
            "Acceptance:": self._acceptance,
        }
        while tokens.is_header and tokens.token != "State:":
            name = tokens.token
            if name in seen and name in ("HOA:", "States:", "AP:", "Acceptance:"):
                raise tokens.error(f"{name!r} is given twice; keep one")
            if name not in readers and name[0].isupper():
                cause = f"unknown header {name!r:.40}; one in capitals may change the meaning"
                raise tokens.error(cause, kind=Unsupported)
            seen.add(tokens.advance())
            readers.get(name, tokens.skip_to_header)()
        at = tokens.at
        tokens.expect("--BODY--", "a header such as 'States:', or '--BODY--'")
        self._check_propositions()
        if self._parity is None:
            raise tokens.error("the header 'Acceptance:' is missing", at)
        if self._start is None and self._states != 0:
            raise tokens.error("there is no 'Start:', so no play would be accepted; add one", at)
        return NO_STATE if self._start is None else self._checked_state(*self._start)

    def _state_count(self) -> None:
        at, self._states = self._tokens.at, self._tokens.integer("the number of states")
        if self._states > MAX_AUTOMATON_STATES:
            cause = f"{self._states:,} states are too many; the limit is {MAX_AUTOMATON_STATES:,}"
            raise self._tokens.error(cause, at, TooLargeError)

    def _initial_state(self) -> None:
        at, state = self._tokens.at, self._one_state()
        if self._start is not None and self._start[1] != state:
            cause = f"the automaton is not deterministic: it has two initial states. {DETERMINISE}"
            raise self._tokens.error(cause, at)
        self._start = at, state

    def _proposition_names(self) -> None:
        tokens = self._tokens
        at, count = tokens.at, tokens.integer("the number of propositions")
        while tokens.token.startswith('"'):
            name_at, name = tokens.at, tokens.string()
            if name in self._propositions:
                raise tokens.error(f'the proposition "{name:.40}" is listed twice', name_at)
            self._propositions[name] = name_at
        if count != (listed := len(self._propositions)):
            raise tokens.error(f"'AP:' says {count:,}, but lists {listed:,} in double quotes", at)

    def _alias(self) -> None:
        tokens = self._tokens
        if not tokens.token.startswith("@"):
            raise tokens.unexpected("an alias such as @a")
        if tokens.token in self._aliases:
            raise tokens.error(f"the alias {tokens.token:.40} is defined twice")
        name = tokens.advance()
        self._aliases[name] = self._formula(self._label_operand, 0)

    def _acceptance(self) -> None:
        tokens = self._tokens
        at, self._sets = tokens.at, tokens.integer("the number of acceptance sets")
        if self._sets > MAX_SETS:
            cause = f"{self._sets:,} acceptance sets are too many; the limit is {MAX_SETS}"
            raise tokens.error(cause, at, TooLargeError)
        at, self._parity = tokens.at, as_parity(self._formula(self._acceptance_operand, 0))
        if self._parity is None:
            cause = f"this is not a Büchi, co-Büchi or parity condition. {DETERMINISE}"
            raise tokens.error(cause, at, Unsupported)

    def _state(self, edges: dict[int, list[Edge]]) -> None:
        tokens, state_at = self._tokens, self._tokens.at
        tokens.advance()
        state_label = self._label()
        state = self._checked_state(tokens.at, tokens.integer("a state's number"))
        if state in edges:
            raise tokens.error(f"state {state} is listed twice", state_at)
        if tokens.token.startswith('"'):
            tokens.string()
        state_marks, listed, implicit = self._marks(), edges.setdefault(state, []), 0
        while tokens.token == "[" or tokens.token.isdigit():
            at, label = tokens.at, self._label()
            if label is not None and state_label is not None:
                raise tokens.error("the state has a label, so its edges may not have one", at)
            if label is None and (label := state_label) is None:
                label, implicit = ("letter", implicit), implicit + 1
            successor = self._checked_state(tokens.at, self._one_state())
            assert self._parity is not None
            priority = self._parity.priority(state_marks | self._marks())
            listed.append(Edge(label, successor, priority, at))
        if implicit and not implicit == len(listed) == 2 ** len(self._propositions):
            raise tokens.error(
                f"state {state} has edges without a label, so it needs exactly one such edge for "
                f"each of the 2^{len(self._propositions)} letters",
                state_at,
            )

    def _one_state(self) -> int:
        state = self._tokens.integer("a state's number")
        if self._tokens.token == "&":
            raise self._tokens.error(f"the automaton is alternating. {DETERMINISE}")
        return state

    def _checked_state(self, at: int, state: int) -> int:
        if self._states is not None and state >= self._states:
            cause = f"there is no state {state}: 'States:' says {self._states}, counted from 0"
            raise self._tokens.error(cause, at)
        if state >= MAX_AUTOMATON_STATES:
            cause = f"the automaton has over {MAX_AUTOMATON_STATES:,} states, which is the limit"
            raise self._tokens.error(cause, at, TooLargeError)
        return state

    def _check_all_listed(self, edges: dict[int, list[Edge]]) -> None:
        """A state that is used but has no 'State:' was most likely lost in editing."""
        used = [(edge.at, edge.successor) for listed in edges.values() for edge in listed]
        for at, state in [self._start, *used] if self._start else used:
            if state not in edges:
                raise self._tokens.error(f"state {state} is used here, but has no 'State:'", at)

    def _marks(self) -> frozenset[int]:
        marks = []
        if self._tokens.accept("{"):
            while not self._tokens.accept("}"):
                marks.append(self._mark("an acceptance set's number or '}'"))
        return frozenset(marks)

    def _mark(self, what: str) -> int:
        at, mark = self._tokens.at, self._tokens.integer(what)
        if mark >= self._sets:
            cause = f"there is no set {mark}: 'Acceptance:' says {self._sets}, counted from 0"
            raise self._tokens.error(cause, at)
        return mark

    def _label(self) -> Label | None:
        if not self._tokens.accept("["):
            return None
        label = self._formula(self._label_operand, 0)
        self._tokens.expect("]")
        self._check_propositions()
        return label

    def _check_propositions(self) -> None:
        number, at = self._highest_proposition
        if number >= (count := len(self._propositions)):
            cause = f"there is no proposition {number}: 'AP:' says {count}, counted from 0"
            raise self._tokens.error(cause, at)

    def _formula(self, operand: Callable[[int], Any], depth: int) -> Any:
        """Operands joined by `&` and `|`, of which `&` binds more tightly."""
        disjuncts = [[operand(depth)]]
        while self._tokens.token in ("&", "|"):
            if self._tokens.advance() == "|":
                disjuncts.append([])
            disjuncts[-1].append(operand(depth))
        parts = [("&", *each) if len(each) > 1 else each[0] for each in disjuncts]
        return ("|", *parts) if len(parts) > 1 else parts[0]

    def _common_operand(self, operand: Callable[[int], Any], depth: int, expected: str) -> Any:
        """A Boolean constant, or a formula in parentheses."""
        if self._tokens.token in ("t", "f"):
            return self._tokens.advance() == "t"
        self._tokens.expect("(", expected)
        inner = self._formula(operand, self._deeper(depth))
        self._tokens.expect(")")
        return inner

    def _deeper(self, depth: int) -> int:
        if depth >= MAX_SETS:
            cause = f"this is nested over {MAX_SETS} deep, which is the limit"
            raise self._tokens.error(cause, kind=TooLargeError)
        return depth + 1

    def _label_operand(self, depth: int) -> Label:
        tokens, expected = self._tokens, "a proposition's number, an alias, t or f"
        if tokens.accept("!"):
            return "!", self._label_operand(self._deeper(depth))
        if tokens.token.isdigit():
            at, number = tokens.at, tokens.integer(expected)
            self._highest_proposition = max(self._highest_proposition, (number, at))
            return "p", number
        if tokens.token.startswith("@"):
            if tokens.token not in self._aliases:
                raise tokens.error(f"the alias {tokens.token:.40} is not defined before this")
            return "@", tokens.advance()
        return self._common_operand(self._label_operand, depth, expected)

    def _acceptance_operand(self, depth: int) -> Condition:
        tokens = self._tokens
        if tokens.token not in ("Inf", "Fin"):
            return self._common_operand(self._acceptance_operand, depth, "Inf(…), Fin(…), t or f")
        word = tokens.advance()
        tokens.expect("(")
        is_complement, mark = tokens.accept("!"), self._mark("an acceptance set's number")
        tokens.expect(")")
        return word, AcceptanceSet(mark, is_complement)
