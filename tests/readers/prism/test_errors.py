"""Every fault is reported with its place and its cause."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssgopt.errors import InputError, TooLargeError
from tests.corpus import ROOT
from tests.readers.prism.helpers import module, read

GAME = "smg player p [a] endplayer player q [b] endplayer\nmodule m x : [0..1];\n{}\nendmodule"

# § marks where the error must point.
FAULTS = [
    (module("[] x=0 -> (x'=1)§\n[] x=1 -> true;"), "expected ';'"),
    (module("[] x§==0 -> true;"), "write = to compare"),
    (module("§/* no */"), "comments begin with //"),
    (module("[] x=0 -> (x§’=1);"), "plain apostrophe"),
    (module("[] x=0 -> (x'=1) §+ (x'=2);"), "needs a probability"),
    (module("[] x=0 -> x§'=1;"), r"an update such as \(x'=1\)"),
    ("mdp §modul m endmodule", "did you mean 'module'"),
    ("mdp module m x : [0..1];§", "'endmodule', but found the end"),
    ("mdp §dtmc", "type is given twice"),
    ("mdp§", "no module"),
    (module("", "const §init = 1;"), "the keyword 'init'"),
    (module("[] §sped>0 -> true;", "const speed = 1;"), "did you mean 'speed'"),
    (module("[] §flor(x)>0 -> true;"), "did you mean 'floor'"),
    (module("[] §pow(x)>0 -> true;"), "two arguments"),
    (module("[] §x -> true;"), "a guard must be a Boolean"),
    (module("[] true & §x -> true;"), "needs Booleans"),
    (module("[] x = §true -> true;"), "two numbers or two Booleans"),
    (module("[] true -> (x'=x§/1);"), "must be an integer"),
    (module("[] true -> x§=0 : true;"), "must be a number"),
    (module("[] true -> (§y'=1);"), "unknown variable 'y'"),
    (module("[] true -> (x'=1) & (§x'=2);"), "sets x twice"),
    (module("[] x < §2147483648 -> true;"), "32 bits"),
    (module("[] x < §1e-999999999 -> true;"), "too small"),
    (module('[] §"l" -> true;', 'label "l" = true;'), "cannot be used here"),
    (module("", after="module n [] true -> (§x'=1); endmodule"), "belongs to another module"),
    (module("", after="module §m endmodule"), "already a module"),
    (module("", after="module §n = m [a=b] endmodule"), "add x="),
    (module("", after="module n = §mm [x=y] endmodule"), "did you mean 'm'"),
    (module("§x : bool;"), "already a variable"),
    (module("", 'label §"init" = true;'), "already a label"),
    (module("§y : [1..0];"), "is empty"),
    (module("y : [0..§x];"), "must be constant"),
    (module("y : bool init §true;", after="init true endinit"), "has an init block"),
    (module("", after="init x§=7 endinit"), "no state"),
    (module("§y : int;", after="init true endinit"), "must fix it"),
    (module("", "const p = §0.5;"), "const double p"),
    (module("", "const n = §mod(1, 0);"), "divisor"),
    (module("", "formula f = g; formula g = §f;"), "in terms of itself"),
    (module("[] x<N -> true;", "const §N; const double p;"), "add --const N=VALUE,p=VALUE"),
    (module("", after="system §n endsystem"), "unknown module"),
    (module("", after="system m || §m endsystem"), "twice"),
    (module("", after='system "s" §"t" endsystem'), "unknown system"),
    (module("", after="module n endmodule system §m endsystem"), "add n"),
    (module("", "player §p m endplayer"), "change mdp to smg"),
    ("smg module §m endmodule", "no players"),
    (GAME.format("[a] true -> true;").replace("[b]", "[§b]"), "no command has the action 'b'"),
    (GAME.format("[a] true -> true;").replace("[b]", "[§a]"), "two players list a"),
    (GAME.format("[a] x=0 -> true;\n[b] x=0 -> §true;"), r"state \(x=0\), both p and q .* line 3"),
    (
        GAME.format("[a] false -> true; [b] false -> true; §[] true -> true; [] true -> (x'=1);"),
        "no player owns",
    ),
    (module("[] x=0 -> (x'=1); §[] x=1 -> 0.5 : true;"), r"state \(x=1\), .* sum to 0.5"),
    (module("[] x=0 -> (x'=1); §[] x=1 -> 0.999985 : true;"), r"state \(x=1\), .* 0.999985"),
    (module("§[] true -> 0 : true;"), "sum to 0"),
    (module("[] true -> 1.5 : true + §x-0.5 : true;"), r"state \(x=0\), the probability is -0.5"),
    (module("[] true -> §1/x : true;"), "the probability is inf"),
    (module("[] true -> §0/0 : true;"), "the probability is nan"),
    (module("[] true -> 1 : true + §pow(0.5, 2000) : true;"), "too small"),
    (module("[] §mod(1, x)=0 -> true;"), r"state \(x=0\), mod\(1, 0\)"),
    (module("", 'label "l" = §mod(1, x)=0;'), r"state \(x=0\), mod\(1, 0\)"),
    *((f"§{kind} module m endmodule", kind.upper()) for kind in ("csg", "pta", "ctmc", "pomdp")),
    ("§stochastic", "CTMC"),
    (module("c : §clock;"), "PTA"),
    (module("[] true -> §[0.1, 0.9] : true;"), "IMDP"),
]


@pytest.mark.parametrize(("marked", "cause"), FAULTS)
def test_a_fault_is_located(marked, cause):
    text = marked.replace("§", "")
    with pytest.raises(InputError) as caught:
        read(text)
    error, before = caught.value, marked.partition("§")[0].split("\n")
    assert re.search(cause, error.cause), error.cause
    assert (error.path.name, error.line, error.column) == (
        "m.prism",
        len(before),
        len(before[-1]) + 1,
    )
    assert error.source == text.split("\n")[error.line - 1]


@pytest.mark.parametrize(
    ("const", "cause"),
    [
        ("N=1,N=2", "given twice"),
        ("NN=1", "did you mean 'N'"),
        ({"n": 1}, "unknown constant 'n'"),
        ("N=1,K=2", "has a value already"),
        ("N=0.5", "is an integer"),
        ("N=1:5", "not a range"),
        ("N", "expected '='"),
        ("N=1 2", "expected ','"),
    ],
)
def test_a_bad_constant_is_refused(const, cause):
    with pytest.raises(InputError, match=cause):
        read(module("[] x<N -> true;", "const N; const K = 1;"), const=const)


def _copies(count, commands):
    copies = "".join(f"module c{i} = c0 [x0=x{i}] endmodule " for i in range(1, count))
    return f"mdp module c0 x0 : [0..1]; {commands} endmodule {copies}"


PAST_A_LIMIT = {
    "parentheses": module("[] " + "(" * 20_000 + "true -> true;"),
    "sum": module("[] " + "x+" * 20_000 + "x>0 -> true;"),
    "system": module("", after="system " + "(" * 20_000),
    "chained formulas": module("", "".join(f"formula f{i} = f{i + 1};" for i in range(20_000))),
    "doubling formulas": module(
        "", "formula f0 = x;" + "".join(f"formula f{i + 1} = f{i} + f{i};" for i in range(60))
    ),
    "initial states": module("y : [0..1000000000];", after="init true endinit"),
    "choices": _copies(70, "[a] true -> true; [a] true -> (x0'=1);"),
    "branches": _copies(70, "[a] true -> 0.5 : true + 0.5 : (x0'=1);"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(name):
    with pytest.raises(TooLargeError) as caught:
        read(PAST_A_LIMIT[name])
    assert caught.value.line is not None


_RICH = """dtmc const N = 2; const double p = 1/3; formula f = x < N ? pow(p, x + 1) : 0;
module m x : [0..N]; b : bool; [a] !b => x < N
-> f : (x'=mod(x + 1, 3)) + 1 - f : (b'=!b); endmodule
module n = m [x=y, b=c] endmodule system (m |[a]| n) / {a} endsystem
init x = 0 & y = floor(p) & !b & !c endinit label "l" = x = y;"""
_SAMPLES = [
    ((ROOT / "examples/robot.prism").read_text(), (ROOT / "examples/robot.props").read_text()),
    (_RICH, 'const k = 1; label "m" = x > k; "q": P>=p [ !"l" U "m" ]; P=? [ G f < 1 ]'),
]
_ODD = ["", "0", "-1", "1e308", "2147483647", "0.0", "/", "^", "?", "(", '"', "é", "²", "//", "int"]


@settings(max_examples=500)
@given(st.sampled_from(_SAMPLES), st.randoms(use_true_random=True))
def test_a_mutated_model_gives_a_game_or_a_located_error(sample, random):
    model, props = (re.findall(r"\s*(?:[\w.]+|\S)", re.sub("//.*", "", text)) for text in sample)
    for _ in range(random.choice([1, 1, 2, 4])):
        tokens = random.choice([model, model, model, props])
        at = random.randrange(len(tokens))
        alike = [t for t in tokens if t[-1:].isalnum() == tokens[at][-1:].isalnum()]
        new = random.choice(random.choice([_ODD, tokens, alike, alike]))
        tokens[at : at + random.choice([0, 1, 1, 1, 3])] = [f" {new}"]
    try:
        game = read("".join(model), "".join(props), property=1, max_states=500)
    except InputError as error:
        assert error.path is not None
        assert error.line is not None or re.search("states;|no query 1", error.cause)
    else:
        assert len(game.goal.target) == game.states
