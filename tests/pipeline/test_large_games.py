"""What only large games need, tried on small ones."""

from dataclasses import replace

import numpy as np
import pytest

import ssgopt
from ssgopt.certificate import steps
from ssgopt.certificate.checker import Rejected, check
from ssgopt.game.generators import generate
from ssgopt.graph.graph import graph_of
from ssgopt.pipeline import certification, conclusion
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.support import clock, sparse_lu


def test_the_graph_shares_the_arrays_of_the_game_and_leaves_them_read_only():
    game = generate("random", 30)
    graph = graph_of(game)
    for name in ("branch_offsets", "successors", "probabilities"):
        assert np.shares_memory(getattr(graph, name), getattr(game, name))
        assert not getattr(game, name).flags.writeable


def test_the_checker_finds_a_false_bound_in_every_chunk(monkeypatch):
    monkeypatch.setattr(steps, "_CHUNK", 7)
    game = generate("random-stopping", 20)
    certificate = ssgopt.solve(game).certificate
    check(game, certificate)
    inner = np.flatnonzero((certificate.lower > 0) & (certificate.upper < 0.99))
    assert len(inner) > 15
    for state in inner:
        raised = 0.01 * (np.arange(game.states) == state)
        lower, upper = certificate.lower + raised, certificate.upper + raised
        with pytest.raises(Rejected, match=f"state {state}: a Bellman step lowers"):
            check(game, replace(certificate, lower=lower, upper=upper))


@pytest.mark.parametrize("state", [0, 3, 4, 9])
def test_an_open_gap_is_found_in_every_chunk(state, monkeypatch):
    monkeypatch.setattr(certification, "_CHUNK", 4)
    zeros, is_open = np.zeros(10), np.arange(10) == state
    bounds = certification.QueryBounds(zeros, zeros, 1.0 * is_open, {})
    assert (bounds.is_close(Accuracy(1e-6, 1.0)) == ~is_open).all()


def test_solving_stops_early_enough_to_leave_time_for_the_last_check(monkeypatch):
    game, seen = generate("random", 20), []
    monkeypatch.setattr(conclusion, "_CHECK_SECONDS", 1_000 / (game.transitions + game.choices))
    monkeypatch.setattr(conclusion.Conclusion, "refine", lambda _: seen.append(clock.remaining()))
    assert ssgopt.solve(game, time_limit=10_000).status == "certified"
    assert 5_000 < seen[0] <= 9_000


def test_a_proof_factorises_a_chain_once(monkeypatch):
    sizes, factorised = [], sparse_lu._factorised
    monkeypatch.setattr(sparse_lu, "_factorised", lambda m: sizes.append(m.shape) or factorised(m))
    result = ssgopt.solve(generate("rare-grid", 1_600))
    assert result.status == "certified"
    assert result.certificate.low_words[0].any()  # so both precisions were tried
    assert 1 <= len(sizes) <= 2  # the solver has factors of its own


def test_the_epsilon_that_a_failed_run_names_is_met():
    game, options = generate("random-stopping", 30), {"method": "vi", "epsilon": 1e-15}
    result = ssgopt.solve(game, **options)
    assert result.status == "uncertified"
    (note,) = (note for note in result.work.notes if "--epsilon" in note)
    options["epsilon"] = float(note.split()[-1].rstrip("."))
    assert ssgopt.solve(game, **options).status == "certified"
