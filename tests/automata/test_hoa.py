"""Automata in HOA: every way to write one, and a located message for every fault."""

import itertools
import re
from pathlib import Path

import pytest

import ssgopt
from ssgopt.automata.hoa_parser import parse_hoa
from ssgopt.errors import InputError, TooLargeError, Unsupported
from tests.automata.formulas import chain_of, random_words, truths
from tests.cli.test_commands import run
from tests.readers.prism.helpers import module

WORDS = list(random_words(7, 12))
OFTEN_A, ALWAYS_A = ("G", None, ("F", None, "a")), ("G", None, "a")
FINALLY_A = ("F", None, ALWAYS_A)
BUCHI = """HOA: v1
States: 2
Start: 0
AP: 1 "a"
Acceptance: 1 Inf(0)
--BODY--
State: 0
  [0] 1
  [!0] 0
State: 1 {0}
  [0] 1
  [!0] 0
--END--
"""


def one_state(acceptance, edges, header='AP: 2 "a" "b"'):
    return f"HOA: v1 {header} Start: 0 Acceptance: {acceptance} --BODY-- State: 0 {edges} --END--"


@pytest.fixture(scope="module")
def chain():
    return chain_of(WORDS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ask(chain, hoa, meanings=""):
    Path("a.hoa").write_bytes(hoa.encode())
    return ssgopt.answer(chain, f'P=? [ HOA: {{ "a.hoa"{meanings} }} ]')


@pytest.mark.parametrize(
    ("hoa", "formula"),
    [
        (BUCHI, OFTEN_A),
        ("\ufeff" + BUCHI.replace("\n", "\r\n"), OFTEN_A),
        (BUCHI.replace("\n", " /* a /* nested */ comment */ "), OFTEN_A),
        (BUCHI.replace("States: 2", 'tool: "x" "1" name: "\\"State:" acc-name: Rabin 7'), OFTEN_A),
        (BUCHI.replace("Inf", "Fin"), ("!", OFTEN_A)),
        (BUCHI.replace("Inf(0)", "Fin(!0)"), FINALLY_A),
        (BUCHI.replace("Start: 0", "Start: 1").replace("[!0] 0", ""), ALWAYS_A),
        (one_state("1 Inf(0)", "0 0 {0} 0 0 {0}"), OFTEN_A),
        (
            one_state("1 Inf(0)", "[@x] 0 {0} [!@x] 0", 'Alias: @y 0 Alias: @x !!@y AP: 1 "a"'),
            OFTEN_A,
        ),
        (one_state("1 Inf(0)", "[0 & 1 | 0] 0 {0} [0 & t] 0 {0} [!(0 | f)] 0 {}"), OFTEN_A),
        (one_state("0 t", "[0] 0"), ALWAYS_A),
        (one_state("0 t", "0").replace("State: 0", "State: [0] 0"), ALWAYS_A),
        (one_state("0 f", "[t] 0"), ("&", "a", ("!", "a"))),
        ("HOA: v1 States: 0 Acceptance: 0 t --BODY-- --END--", ("&", "a", ("!", "a"))),
        (
            one_state("2 Fin(0) & Inf(1)", "[!0] 0 {0} [0 & 1] 0 {1} [0 & !1] 0"),
            ("&", FINALLY_A, ("G", None, ("F", None, "b"))),
        ),
    ],
)
def test_an_automaton_accepts_the_words_of_its_formula(chain, hoa, formula):
    expected = [x for word, loop in WORDS for x in truths(formula, word, loop)]
    assert ask(chain, hoa).values[: chain.states].tolist() == expected


@pytest.mark.parametrize(
    "condition",
    [
        "Inf(0) | (Fin(1) & (Inf(2) | Fin(3)))",
        "Fin(0) & (Inf(1) | (Fin(2) & Inf(3)))",
        "Fin(3) & (Inf(2) | (Fin(1) & Inf(0)))",
        "Inf(3) | (Fin(2) & (Inf(1) | Fin(0)))",
        "(Fin(1) & Inf(0) | Inf(2)) & Fin(3)",
        "Inf(2) & Fin(3) | Inf(0) & Fin(1) & Fin(3)",
        "Inf(0) | Inf(1) | f",
        "Fin(0) & t & Fin(2)",
    ],
)
def test_priorities_mean_what_the_condition_says(condition):
    subsets = [set(c) for size in range(5) for c in itertools.combinations(range(4), size)]
    for marks in subsets:
        listed = " ".join(map(str, marks))
        (edge,) = parse_hoa(one_state(f"4 {condition}", f"[t] 0 {{{listed}}}"), "a").edges[0]
        assert (edge.priority % 2 == 0) == accepts(condition, marks), marks


def accepts(condition, marks):
    """Reduce the condition, as text, from the inside out."""
    text = re.sub(
        r"(...)\((\d)\)", lambda m: "ft"[(int(m[2]) in marks) == (m[1] == "Inf")], condition
    )
    text = f"({text})".replace(" ", "")
    while len(text) > 1:
        text = re.sub(
            r"\(([^()]*)\)", lambda m: "ft"[any("f" not in x for x in m[1].split("|"))], text
        )
    return text == "t"


def test_the_braces_say_what_a_proposition_means(chain):
    often_b = ssgopt.answer(chain, 'P=? [ G F ("b" & !"c") ]').values.tolist()
    for arrow in ("->", "<-"):
        result = ask(chain, BUCHI, f', "a" {arrow} "b" & !"c"')
        assert result.values[: chain.states].tolist() == often_b


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        (BUCHI, "", "1:1", "expected 'HOA: v1'"),
        ("v1", "v2", "1:6", "the version"),
        ("States: 2", "States: 2 States: 2", "2:11", "given twice"),
        ("States: 2", "States: 1", "8:7", "there is no state 1"),
        ("States: 2", "States: 200000", "2:9", "the limit is 100,000"),
        ("States: 2", "States: " + "9" * 5000, "2:9", "expected the number of states"),
        ("States: 2", "Alphabet: 2", "2:1", "unknown header"),
        ("States: 2", "# States: 2", "2:1", r"between /\* and \*/"),
        ("States: 2", "/* States: 2", "2:1", "never closed"),
        ("Start: 0", "", "6:1", "no 'Start:'"),
        ("Start: 0", "Start: 0 Start: 1", "3:17", "not deterministic: it has two initial"),
        ("Start: 0", "Start: 0 & 1", "3:10", "alternating"),
        ("Start: 0", "Start: 2", "3:8", "there is no state 2"),
        ('1 "a"', '2 "a"', "4:5", "says 2, but lists 1"),
        ('1 "a"', '2 "a" "a"', "4:11", "listed twice"),
        ('"a"', '"a', "4:7", "closing quote"),
        ('"a"', '"aa"', "4:7", "unknown label \"aa\"; did you mean 'a'.*-> CONDITION"),
        ('"a"', '"a" Alias: @x 1', "4:21", "there is no proposition 1"),
        ('"a"', '"a" Alias: @x 0 Alias: @x 0', "4:30", "defined twice"),
        ("Acceptance: 1 Inf(0)", "", "6:1", "'Acceptance:' is missing"),
        ("1 Inf(0)", "2 Inf(0) & Inf(1)", "5:15", "not a Büchi, co-Büchi or parity.*autfilt"),
        ("1 Inf(0)", "1 Inf(1)", "5:19", "there is no set 1"),
        ("1 Inf(0)", "999 Inf(0)", "5:13", "the limit is 200"),
        ("{0}", "{1}", "10:11", "there is no set 1"),
        ("State: 1 {0}", "State: 0", "10:1", "state 0 is listed twice"),
        ("State: 1 {0}\n  [0] 1\n  [!0] 0\n", "", "8:3", "state 1 is used here"),
        ("State: 0", "State: [t] 0", "8:3", "may not have one"),
        ("[!0] 0\nState", "[t] 0\nState", "9:3", 'not deterministic.*line 8 where "a" holds'),
        ("[!0] 0\nState", "[0] 1 {0}\nState", "9:3", "not deterministic"),
        ("[!0] 0\nState", "0\nState", "7:1", "exactly one such edge"),
        ("[!0] 0\nState", "[!1] 0\nState", "9:5", "there is no proposition 1"),
        ("[!0] 0\nState", "[!a] 0\nState", "9:5", "expected a proposition's number"),
        ("[!0] 0\nState", "[@a] 0\nState", "9:4", "not defined"),
        ("[!0] 0\nState", "[" + "(" * 999 + "\nState", "9:205", "nested over 200"),
        ("--END--\n", "", "12:9", "found the end of the file"),
        ("--END--", "--ABORT--", "13:1", "gave up"),
        ("--END--", "--END-- HOA: v1", "13:9", "keep one automaton"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_located(chain, old, new, place, cause):
    with pytest.raises(InputError, match=f"a.hoa:{place}: .*{cause}") as error:
        ask(chain, BUCHI.replace(old, new))
    assert isinstance(error.value, TooLargeError) == ("limit" in error.value.cause)
    assert isinstance(error.value, Unsupported) == bool(re.search("header$|Büchi", cause))


def test_with_many_propositions_determinism_is_checked_on_the_letters_of_the_game(chain):
    names = [f'"p{k}"' for k in range(40)]
    header, meanings = f"AP: 40 {' '.join(names)}", "".join(f', {p} -> "a"' for p in names)
    assert ask(chain, one_state("0 t", "[0] 0 [!39] 0", header), meanings).value == 1
    with pytest.raises(InputError, match=r"a\.hoa:1:.*not deterministic"):
        ask(chain, one_state("1 Inf(0)", "[0] 0 [39] 0 {0}", header), meanings)


@pytest.mark.parametrize(
    ("meanings", "cause"),
    [
        (', "b" -> true', '1:23: the automaton has no proposition "b"'),
        (', "a" -> true, "a" -> false', "1:36: .*given twice"),
        (', "a" -> 1', "1:30: .*must be a Boolean"),
        (', "a" -> "d"', "1:30: unknown label"),
    ],
)
def test_a_bad_meaning_is_located_in_the_query(chain, meanings, cause):
    with pytest.raises(InputError, match=f"query:{cause}"):
        ask(chain, BUCHI, meanings)


def test_the_file_may_lie_beside_the_properties_file_unless_that_is_ambiguous(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "m.nm").write_text(module("[] true -> (x'=1);", after='label "a" = x=1;'))
    (tmp_path / "in/a.hoa").write_text(BUCHI)
    (tmp_path / "in/q.props").write_text('Pmax=? [ HOA: { "a.hoa" } ]')
    assert ssgopt.solve(ssgopt.load("m.nm", "in/q.props")).value == 1
    (tmp_path / "a.hoa").write_text(BUCHI.replace("Inf", "Fin"))
    with pytest.raises(InputError, match=r"q\.props:1:17: this could be"):
        ssgopt.load("m.nm", "in/q.props")


def test_an_output_never_replaces_an_automaton(tmp_path):
    (tmp_path / "m.nm").write_text(module("[] true -> (x'=1);", after='label "a" = x=1;'))
    (tmp_path / "a.hoa").write_text(BUCHI)
    run("solve", "m.nm", "-p", 'Pmax=? [ HOA: { "a.hoa" } ]', "--certificate", "a.hoa", status=2)
    assert (tmp_path / "a.hoa").read_text() == BUCHI
