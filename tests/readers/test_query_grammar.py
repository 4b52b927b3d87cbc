"""Every form in PRISM's property grammar is answered or `unsupported`, never a syntax error."""

import operator
from fractions import Fraction

import pytest

from ssgopt.queries import answer, answer_all
from tests.readers.prism.helpers import read

# At x=0, `a` picks the goal at a cost of 3, or lets `b` pick a chance of 1/4 or 1/2 at a cost of 1.
MODEL = """smg player a [sure], [pass], [quit] endplayer player b [low], [high], [stay] endplayer
    const k = 2;
    module m x : [0..3];
        [sure] x=0 -> 0.75:(x'=2) + 0.25:(x'=3); [pass] x=0 -> (x'=1); [quit] x=0 -> (x'=3);
        [low] x=1 -> 0.25:(x'=2) + 0.75:(x'=3); [high] x=1 -> 0.9:(x'=2) + 0.1:(x'=3);
        [stay] x>1 -> true;
    endmodule
    label "goal" = x=2; label "end" = x>1;
    rewards "r" [sure] true : 3; [pass] true : 1; [quit] true : 2; [high] true : 4; endrewards"""
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@pytest.fixture(scope="module")
def game():
    return read(MODEL)


@pytest.mark.parametrize(
    ("head", "path", "value"),
    [
        ("Pmax", 'F "goal"', "9/10"),
        ("Pmin", 'F "goal"', "0"),
        ("<<a>> Pmax", 'F "goal"', "3/4"),
        ("<<a>> P min", 'G !"goal"', "1/4"),
        ("<<b>> Pmin", 'F<=k "goal"', "3/4"),
        ("Rmin", 'F "end"', "1"),
        ('R{"r"}max', 'true U "end"', "5"),
        ("<<a>> Rmin", "C", "2"),
        ("T max", 'F "end"', "2"),
        ("Pmax", '"goal"', "0"),
        ("Pmin", '!"goal"', "1"),
        ("Pmin", "x=0", "1"),
    ],
)
def test_a_direction_with_a_threshold_compares_that_optimum(game, head, path, value):
    value = Fraction(value)
    assert answer(game, f"{head}=? [ {path} ]", exact=True).exact == value
    for bound in {value, value / 2, (value + 1) / 2}:
        for relation, holds in RELATIONS.items():
            query = f"{head}{relation}{bound} [ {path} ]"
            assert answer(game, query).holds is holds(value, bound), query


VALID = """
Pmax=? [ "goal" ]
Pmax=? [ P>0.5 [ F "goal" ] ]
Pmax=? [ X X "goal" ]
Pmax=? [ F G "goal" ]
Pmax=? [ (x=0 U x=1) U "goal" ]
Pmax=? [ x=0 ? (F "goal") : (G x<2) ]
Pmax=? [ (F "goal") <=> (F x=1) ]
Pmax=? [ x<2 W>=1 "goal" ]
Pmax=? [ x<2 R[1,k] "goal" ]
Pmax=? [ F<=k (x=2) ]
Pmax=? [ F=k "goal" ]
Pmax=? [ F{"r"}<=2,{"r"}>=1 "goal" ]
Pmax=? [ x<2 U^{rew{"r"}<=2} "goal" ]
Pmax=? [ F "goal" || F "end" ]
Pmax=? [ F "goal" {x=0}{min}{max} ]
P>=0.5 [ F "goal" {x<2} ]
P min max=? [ F "goal" ]
P minmax=? [ F "goal" ]
Pminmin=? [ F "goal" ]
P(exact)max=? [ F "goal" ]
Rmin=? [ true U "goal" ]
Rmin=? [ x=0 U "goal" ]
Rmin=? [ X x=1 ]
Rmin=? [ "goal" ]
Rmin=? [ !(G x<2) ]
Rmin=? [ F (x=1 & F "goal") ]
Rmin=? [ (F x=1) & (F "goal") ]
Rmin=? [ F<=k "goal" ]
Rmin=? [ F0 "goal" ]
Rmin=? [ C {x=0} ]
Rmin=? [ C<=k {x<2}{max} ]
Rmin=? [ I=k ]
Rmin=? [ S ]
Rmin=? [ LRA ]
Rmin=? [ Cdiscount=0.5 ]
R{k-1}min=? [ C ]
R{"r"}maxmin=? [ C ]
R{"r"}/{"r"}>=1 [ S ]
R(path){"r"}>=1 [ S ]
T min=? [ F "end" ]
S>0.5 [ "goal" {x=0} ]
Smax=? [ "goal" ]
LRAmax=? [ "goal" ]
LRA>=0.5 [ "goal" ]
A [ G E [ F "end" ] ]
!E [ X "goal" ]
"init" => [[a]] P>0 [ F "goal" ]
[[a,b]] Pmax=? [ F "goal" ]
P>0 [ F P>0 [ F "goal" ]]
<<a>> (P>0 [ F "goal" ] | P>0 [ G x<2 ])
<<a>> ((P>0 [ F "goal" ]) => (R<=1 [ C ]))
<<a>> (!P>0 [ F "goal" ])
<<a>> ("init" & P>0 [ F "goal" ])
<<a>> (P>=1 [ R(path){"r"}>=1 [ S ] ])
<<a>> and(P>0 [ F "goal" ], P>0 [ F x=3 ])
<<a:b>>max=? (P[ F "goal" ] + P[ F x=3 ])
<<a:b>>(ne,sw)max=? (P[ F "goal" ] + P[ F x=3 ])
<<a:b>>min>=1 (R{"r"}[ C ] + R{"r"}[ C ])
multi(Pmax=? [ F "goal" ], R<=2 [ C ])
func(multi, Pmax=? [ F "goal" ], R<=2 [ C ])
comp(<<a>> (P>0 [ F "goal" ]), <<a>> (P>0 [ F x=3 ]))
quantile(min B, Pmax>0.5 [ F{"r"}<=B "goal" ])
max(Pmax=? [ F "goal" ], 0.5)
filter(+, Pmax=? [ F "goal" ])
filter(store, Pmax=? [ F "goal" ], "init")
""".strip().splitlines()


@pytest.mark.parametrize("separator", ["\n", ";\n"])
def test_a_valid_query_is_answered_or_unsupported_and_keeps_its_number(separator, tmp_path):
    (tmp_path / "m.prism").write_text(MODEL)
    (tmp_path / "m.props").write_text(separator.join(VALID))
    rows = list(answer_all(tmp_path / "m.prism", tmp_path / "m.props"))
    assert [row.query for row in rows] == VALID
    assert [(r.query, r.error) for r in rows if r.status not in ("certified", "unsupported")] == []
