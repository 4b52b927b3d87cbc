"""Whoever follows a message that suggests a rewrite gets what they asked for."""

import re
from fractions import Fraction

import pytest

from ssgopt import InputError, answer
from tests.cli.test_commands import run
from tests.readers.prism.helpers import choices, module, read


def advice(reading):
    with pytest.raises(InputError) as caught:
        reading()
    return caught.value.cause.partition("; ")[2]


def test_a_large_integer_is_rewritten_as_the_same_number():
    body = "[] x=0 -> 1/{0} : (x'=1) + 1-1/{0} : true;"
    number = advice(lambda: read(module(body.format(3_000_000_001)))).rpartition(" ")[2]
    assert choices(read(module(body.format(number))))[0][1][1] == Fraction(1, 3_000_000_001)


def test_a_negative_exponent_keeps_its_base():
    body = "[] x<3 -> {0} : (x'=x+1) + 1-{0} : true;"
    said = advice(lambda: read(module(body.format("pow(x+2, -1)"))))
    power = re.search(r"pow.*", said)[0].replace("base", "(x+2)").replace("exponent", "-1")
    game = read(module(body.format(power)))
    assert [choices(game, x)[0][1][x + 1] for x in range(3)] == [Fraction(1, n) for n in (2, 3, 4)]


@pytest.mark.parametrize(
    ("query", "old", "new", "value"),
    [
        ("Pmax=? [ F x==1 ]", "==", "=", 0.25),
        ("Pmax=? [ F x>0 && x<2 ]", "&&", "&", 0.25),
        ('Pmax=? [ F "one" ]', '"one"', "one", 0.25),
        ("Pmax=? [ F two ]", "two", '"two"', 0.75),
        ("Pmax=? [ FG x=2 ]", "FG", "F G", 0.75),
        ("P=? [ F x=1 ]", "P=?", "Pmax=?", 0.25),
    ],
)
def test_a_query_rewritten_as_advised_has_the_value_that_was_meant(query, old, new, value):
    body = "[] x=0 -> 0.25 : (x'=1) + 0.75 : (x'=2); [] x=0 -> (x'=3);"
    game = read(module(body, 'formula one = x=1; label "two" = x=2;'))
    with pytest.raises(InputError) as caught:
        answer(game, query)
    assert f" {new}" in caught.value.cause
    assert answer(game, query.replace(old, new), method="si").value == pytest.approx(value)


def test_the_flag_for_continuous_time_is_not_to_be_left_out():
    assert "leave it out" not in run("solve", "model.tra", "-ctmc", status=2).output
