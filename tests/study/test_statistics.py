"""The summary of a study: who is credited, why runs stopped, the means, and the captions."""

import math

import pytest

from ssgopt.study.machine import new_record
from ssgopt.study.report.measures import MEASURES
from ssgopt.study.report.overview import Overview
from ssgopt.study.report.plots import Plots
from ssgopt.study.report.scores import shifted_geometric_mean
from ssgopt.study.report.setup import setup_section
from ssgopt.study.report.sheet import paper_style
from ssgopt.study.report.summary import Summary, way_of
from ssgopt.study.report.tables import latex_figure, latex_summary, latex_text
from ssgopt.study.suite import Scoring
from tests.study.helpers import rows_for, solved

GAME = 'version = 2\n[[instance]]\nmodel = "m"\n'
SUITE = """version = 2
time_limit = 4
presolve = "none"
permutation = [1, 2]
[[instance]]
generate = { family = "delay", size = [10, 20] }
[[config]]
name = "{solver}"
encoding = "qp"
solver = ["highs", "scip"]
"""


def stopped(seconds, status, **result):
    return solved(seconds, solver_statuses={status: 1}, **result) | {"cpu_seconds": seconds + 1}


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    late = {"status": "time_limit", "lower": 0.25, "upper": 0.75, "solver_gap": 3}
    records = [
        *(stopped(1, "global_optimum"), stopped(1, "global_optimum")),
        *(stopped(1, "accepted"), stopped(3, "accepted", solver_error=0.1)),
        *(stopped(1, "global_optimum"), stopped(3, "local_optimum")),
        *(stopped(3, "accepted"), solved(4, solver_statuses={"limit_reached": 1}, **late)),
    ]
    return Summary(rows_for(tmp_path_factory.mktemp("statistics"), SUITE, records))


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([1, 7], 1) == pytest.approx(3)  # √(2·8) − 1
    assert shifted_geometric_mean([0, 7], 0) == 0


def test_the_statistics_of_each_configuration(summary):
    ours, scip = Overview(summary, MEASURES["solve"], Scoring(penalty=3.75)).records()
    assert ours["mean"] == pytest.approx((2 * 2 * 2 * 4) ** 0.25 - 1)
    assert ours["cpu_mean"] == pytest.approx((3 * 3 * 3 * 5) ** 0.25 - 1)
    assert [ours[f"ended_{why}"] for why in ("optimal", "local", "incumbent")] == [3, 1, 0]
    # SCIP's runs count as 1, 3, 3 and, for the time-out, 3.75 times 4 seconds.
    expected = {
        **{"runs": 4, "solved": 3, "raw": 2, "mean": (2 * 4 * 4 * 16) ** 0.25 - 1, "median": 3},
        **{"least_repeat_mean": math.sqrt(2 * 4) - 1, "greatest_repeat_mean": 7},
        **{"ended_incumbent": 3, "ended_limit": 1, "gap_at_limit": 0.5, "solver_gap_at_limit": 3},
    }
    assert {name: scip[name] for name in expected} == pytest.approx(expected)


def test_a_count_has_no_limit_so_the_largest_count_sets_the_penalty(summary):
    _, scip = Overview(summary, MEASURES["pivots"], Scoring()).records()
    assert scip["mean"] == pytest.approx((200 * 133 * 133 * 300) ** 0.25 - 100)


def test_the_table_and_the_figure_say_what_was_measured(summary):
    overview = Overview(summary, MEASURES["solve"], Scoring())
    table, figure = latex_summary(overview), latex_figure(overview, ["plots/a.pdf"])
    assert r"highs (our successive LPs) & 4 & 4 & 4 & \textbf{1.38} & 1.0 & 1.00--1.83 &" in table
    assert r"counts as 2 $\times$ the time limit" in table
    assert r"3 of 8 runs, ssgopt stopped the solver at an incumbent" in figure
    for words in (
        "2 delay games",
        "2 seeds",
        "limit is 4 s",
        "$10^{-6}$",
        "SCC by SCC",
        "is off",
    ):
        assert words in table and words in figure
    assert "& 2.00 & X 1/2" in latex_text(summary, MEASURES["solve"])


def test_the_captions_of_an_unfinished_study_say_so(summary):
    overview = Overview(summary, MEASURES["solve"], Scoring(), planned=9)
    for caption in (overview.table_caption(), overview.figure_caption()):
        assert "Only 8 of 9 runs are done." in caption


def test_time_against_size(summary):
    with paper_style():
        (plot,) = (sheet.picture(pdf=False) for sheet in Plots(summary, MEASURES["solve"]).growth())
    assert plot.name == "growth-cold-1-delay"
    for tip in ("highs, 10: 1.00 s", "highs, 20: 2.00 s", "scip, 10: 2.00 s", "scip, 20: unsolved"):
        assert f"<title>{tip}</title>" in plot.svg


def test_the_setup_lists_every_option(summary):
    page = setup_section(summary)
    for flag, value in {"topological": "true", "presolve": "none", "permutation": "1, 2"}.items():
        assert f"<code>{flag}</code> {value}</li>" in page
    assert "<td>our successive LPs</td><td>highs</td>" in page


@pytest.mark.parametrize(
    ("record", "status"),
    [
        (solved(1, solver_statuses={"global_optimum": 9, "accepted": 1}), "accepted"),
        (solved(1, solver_statuses={"infeasible": 1, "global_optimum": 1}), "global_optimum"),
        (solved(1, solver_statuses={"infeasible": 1}, repaired=1), "infeasible"),
        (solved(1, solver_statuses={"accepted": 1}, status="time_limit"), "limit_reached"),
        (solved(1, solver_statuses={}, solver_calls=0), "not_called"),
        (new_record("memory_limit", ""), "killed"),
        (new_record("bad_input", ""), None),
    ],
)
def test_why_the_solver_stopped(tmp_path, record, status):
    assert rows_for(tmp_path, GAME, [record])[0]["solver_status"] == status


@pytest.mark.parametrize(
    ("result", "way"),
    [
        ({"presolved_states": 4}, "raw"),
        ({"presolve_did_the_work": True, "presolved_states": 0, "solver_calls": 0}, "by_presolve"),
        ({"presolved_states": 4, "substituted": 4, "solver_calls": 0}, "by_presolve"),
        ({"substituted": 9, "solver_calls": 0}, "by_graph"),
        ({"method": "induction", "solver_calls": 0}, "by_induction"),
    ],
)
def test_a_solver_gets_no_credit_for_work_that_it_did_not_do(tmp_path, result, way):
    (row,) = rows_for(tmp_path, GAME, [solved(1, **{"undecided": 9, "substituted": 0} | result)])
    assert way_of(row) == way


@pytest.mark.parametrize(
    ("config", "result", "algorithm"),
    [
        ("encoding = 'lcp'\nsolver = 'highs'", {}, "our successive LPs"),
        ("encoding = 'milp'\nsolver = 'highs'", {"binaries": 3}, "highs"),
        ("encoding = 'qp'\nsolver = 'scip'", {"degree": 2}, "scip"),
        ("", {}, "our Newton method"),
        ("", {"method": "si"}, "our SI"),  # as for a long-run objective
        ("encoding = 'lcp'", {"solver": "scip"}, "scip"),
        ("method = 'bvi'", {}, "our BVI"),
    ],
)
def test_our_own_methods_are_named_as_ours(tmp_path, config, result, algorithm):
    (row,) = rows_for(tmp_path, f"{GAME}[[config]]\n{config}\n", [solved(1, **result)])
    assert row["algorithm"] == algorithm
