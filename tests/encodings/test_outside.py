"""Encodings from a user's file, with parameters of their own."""

import numpy as np
import pytest

import ssgopt
from ssgopt.encodings import Affine
from ssgopt.errors import InputError
from tests.corpus import ROOT

TINY = ssgopt.load(ROOT / "encodings/tiny.prism", ROOT / "encodings/tiny.props")
SOURCE = """
from __future__ import annotations
from ssgopt.encodings import Bellman

def mine(request, weight: float = 1, rounds=2, strict=False, label=None):
    bellman = Bellman(request, zero_optimum=False, cost=weight)
    bellman.add_slack_rows()
    bellman.add_complementarity(bellman.slack)
    bellman.builder.notes.append(repr((weight, rounds, strict, label)))
    return bellman.builder.build()

def needy(request, size): ...
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "encodings.py").write_text(SOURCE)
    return tmp_path / "encodings.py"


def test_parameters_get_the_types_of_their_annotations_or_defaults(file):
    given = {"weight": "2.5", "rounds": "3", "strict": "true", "label": "7"}
    program = ssgopt.encode(TINY, f"{file}:mine", encoding_options=given)
    assert (program.notes[-1], program.cost[0]) == ("(2.5, 3, True, '7')", 2.5)
    result = ssgopt.solve(TINY, encoding=f"{file}:mine", solver="scip", repair=False)
    assert (result.status, result.value) == ("certified", pytest.approx(3 / 8))


def test_a_file_that_has_changed_is_read_again(file):
    ssgopt.encode(TINY, f"{file}:mine")
    file.write_text(SOURCE.replace("rounds=2", "rounds=9"))
    assert "9" in ssgopt.encode(TINY, f"{file}:mine").notes[-1]


@pytest.mark.parametrize(
    ("function", "given", "cause"),
    [
        (":mine", {"wieght": 1}, "no option 'wieght'; did you mean 'weight'"),
        (":mine", {"rounds": 1.5}, "must be a whole number"),
        (":mine", {"weight": "nan"}, "must be a number"),
        (":needy", {}, "--encoding-option size=VALUE"),
        (":mien", {}, "no function 'mien'; did you mean 'mine'"),
        ("", {}, "name the function"),
        ("x.py:mine", {}, "cannot read"),
    ],
)
def test_bad_names_and_values(file, function, given, cause):
    with pytest.raises(InputError, match=cause):
        ssgopt.encode(TINY, f"{file}{function}", encoding_options=given)


@pytest.mark.parametrize(("line", "cause"), [("def (", "SyntaxError"), ("1 / 0", "ZeroDivision")])
def test_a_fault_in_the_file_is_given_with_its_line(file, line, cause):
    file.write_text(f"\n\n{line}\n")
    with pytest.raises(InputError, match=rf"encodings.py:3: {cause}"):
        ssgopt.encode(TINY, f"{file}:mine")


@pytest.mark.parametrize(
    ("encoding", "option", "flag"),
    [
        ("lcp", {"slack_variables": True}, "--slack-variables"),
        ("qp", {"smoothing": 0.1}, "--smoothing"),
        ("smooth", {"encoding_options": {"a": 1}}, "--encoding-option"),
    ],
)
@pytest.mark.parametrize("function", [ssgopt.encode, ssgopt.solve])
def test_an_option_that_the_encoding_does_not_use_is_an_error(function, encoding, option, flag):
    with pytest.raises(InputError, match=f"{flag} is for .* not for {encoding}"):
        function(TINY, encoding=encoding, **option)


def test_affine_arithmetic_agrees_with_that_of_numbers():
    a, x, c = Affine.of_variables(np.arange(2)) + 1, np.array([2.0, 5.0]), np.array([2.0, 4.0])
    forms = [lambda a: 1 - a, lambda a: 2 * a, lambda a: -a, lambda a: a / 2, lambda a: 1 + a]
    forms += [lambda a: c * a, lambda a: c - a, lambda a: a / c, lambda a: np.float64(3) * a - a]
    for form in forms:
        assert form(a).at(x) == pytest.approx(form(x + 1))
    with pytest.raises(TypeError, match="add_quadratic_rows"):
        a * a
