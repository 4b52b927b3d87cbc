"""Bounded, nested and filtered queries on random games, against brute force in fractions."""

from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from ssgopt.queries import answer
from tests.queries.random_queries import Queries

SEEDS = st.integers(0, 10**9)


def assert_true_bounds(result, values, text):
    for lower, value, upper in zip(result.lower_bounds, values, result.upper_bounds, strict=True):
        assert float(lower) <= Fraction(value) <= float(upper), text


@settings(max_examples=120)
@given(SEEDS, st.booleans())
def test_numbers(seed, exact):
    queries = Queries(seed)
    text, values = queries.number(depth=2)
    result = answer(queries.game(), text, method="si", exact=exact)
    assert result.status == "certified", text
    assert_true_bounds(result, values, text)
    assert abs(result.value - values[0]) <= 1e-6 * max(1, abs(values[0])), text
    assert result.exact == (values[0] if exact else None), text


@settings(max_examples=120)
@given(SEEDS)
def test_conditions(seed):
    queries = Queries(seed)
    text, holds = queries.condition(depth=2)
    result = answer(queries.game(), f"{text} | false", method="si")
    assert (result.status, result.holds) == ("certified", holds[0]), text
    count = answer(queries.game(), f"filter(count, {text})", method="si")
    assert (count.status, count.value) == ("certified", sum(holds)), text


@settings(max_examples=60)
@given(SEEDS)
def test_bounds_stay_true_where_nothing_is_tightened(monkeypatch, seed):
    monkeypatch.setattr("ssgopt.queries.evaluator.Evaluator._spare_seconds", lambda self: 0)
    queries = Queries(seed)
    text, values = queries.number(depth=3)
    result = answer(queries.game(), text, method="si")
    assert_true_bounds(result, values, text)
    assert (result.status == "certified") == (
        result.upper - result.lower < 1e-6 * max(1, abs(values[0]))
    )
