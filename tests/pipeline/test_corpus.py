"""The public games, against values that were computed elsewhere."""

import functools

import pytest

import ssgopt
from ssgopt.objectives import analyse
from tests.corpus import CORPUS, instances, load_instance, needs_corpus

COLD_NEWTON = {"encoding": "lcp", "solver": "newton", "warm_start": "none", "repair": False}


def assert_matches(result, row, tolerance=1e-6):
    assert result.status == "certified", result.work
    printed = result.to_dict()
    for key in ("value", "mean", "infinite"):
        if row.get(key):
            assert float(printed[key]) == pytest.approx(float(row[key]), tolerance, tolerance)


@pytest.mark.parametrize("row", instances())
def test_every_row_is_certified_by_cold_newton_and_by_si(row):
    game = load_instance(row)
    assert len(analyse(game).undecided) == int(row["undecided"])
    assert_matches(result := ssgopt.solve(game, **COLD_NEWTON), row)
    assert result.solver_error < 1e-6
    assert_matches(ssgopt.solve(game, method="si"), row)


@pytest.mark.parametrize("row", instances(max_states=200_000))
def test_warm_programs_and_bvi(row):
    game = load_instance(row)
    for encoding in ("qp", "hop"):
        assert_matches(ssgopt.solve(game, encoding=encoding, repair=False), row)
    assert_matches(ssgopt.solve(game, method="bvi"), row)


@pytest.mark.parametrize("row", instances(table="rewards.csv"))
def test_every_reward_row_is_certified(row):
    game = load_instance(row)
    for options in ({}, {"method": "si"}, COLD_NEWTON):
        assert_matches(ssgopt.solve(game, **options), row)


@pytest.mark.parametrize("row", instances("paper", max_states=200_000))
def test_the_papers_instances_export(row, tmp_path):
    game = load_instance(row)
    for encoding, name in (("qp", "qp.lp"), ("hop", "hop.nl"), ("milp", "milp.mps")):
        written = ssgopt.encode(game, encoding).write(tmp_path / name)
        assert int(row["undecided"]) <= len(written.variables) <= 10 * game.choices
        assert (tmp_path / name).stat().st_size > written.rows.matrix.nnz
        (tmp_path / name).unlink()


@pytest.mark.parametrize("row", instances(max_states=20_000))
def test_cold_si_and_bvi(row):
    solve = functools.partial(ssgopt.solve, load_instance(row), warm_start="none")
    assert_matches(solve(method="si"), row)
    assert_matches(solve(method="bvi"), row)


@pytest.mark.parametrize("row", instances(max_states=1_100))
def test_exact_values(row):
    result = ssgopt.solve(load_instance(row), exact=True)
    assert_matches(result, row, 1e-9)
    assert float(result.exact) == pytest.approx(float(row["value"]), abs=1e-9)


@needs_corpus
@pytest.mark.parametrize("size", [30, 100, 300])
@pytest.mark.parametrize("method", ["program", "si"])
def test_haddad_monmege(size, method):
    files = CORPUS / "paper/haddad-monmege-SG.pm", CORPUS / "paper/haddad-monmege.prctl"
    result = ssgopt.solve(ssgopt.load(*files, const=f"N={size},p=0.7"), method=method, repair=False)
    assert (result.status, result.value) == ("certified", pytest.approx(0.7, abs=1e-6))
