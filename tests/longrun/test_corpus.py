"""Public long-run queries with reference values, and the traps on which algorithms go wrong."""

import pytest

import ssgopt
from tests.corpus import instances, load_instance


@pytest.mark.parametrize("row", instances("mean-payoff", table="long_run.csv"))
def test_each_mean_payoff_row_is_certified_in_doubles(row):
    result = ssgopt.solve(load_instance(row))
    assert (result.status, result.work.rational) == ("certified", 0)
    assert result.value == pytest.approx(float(row["value"]), rel=1e-6, abs=1e-6)
