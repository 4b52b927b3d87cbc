"""The search gives the same game, and the same first error, with any number of threads."""

import pytest

from ssgopt import InputError
from ssgopt.readers.prism import building, exploration
from ssgopt.readers.prism.searcher import Searcher
from tests.readers.prism.helpers import contents, read

# New probabilities come up all the time, y leaves its range, and one state has many branches.
GRID = """mdp
module m x : [0..14]; y : [0..3]; z : [0..99];
  [right] x<14 & z=0 -> 1/(x+y+2) : (x'=x+1) + 1-1/(x+y+2) : true;
  [up] y<14 & z=0 -> 0.5 : (y'=y+1) + 0.25 : (x'=0) + 0.25 : (x'=min(x, 1));
  [] x=9 & y=7 & z=0 -> {};
  {}
endmodule"""
SPREAD = " + ".join(f"1/99 : (z'={z})" for z in range(1, 100))


@pytest.fixture
def in_threads(monkeypatch):
    def reading(text):
        monkeypatch.setenv("SSGOPT_KERNELS", "compiled")
        monkeypatch.setattr(exploration, "cores", lambda: 3)
        monkeypatch.setattr(exploration, "_ROUND", 16)
        monkeypatch.setattr(exploration, "_LEAST_RANGE", 2)
        monkeypatch.setattr(exploration, "_BRANCHES_A_WEIGHT", 1)
        monkeypatch.setattr(building, "_BRANCHES_AT_ONCE", 50)
        return read(text)

    return reading


@pytest.mark.parametrize("more", ["", "a : [0..2000000000]; b : [-2000000000..0] init -7;"])
def test_the_game_is_the_same(in_threads, more, monkeypatch):
    """With more variables, a state takes two words."""
    ranges, explore = [], Searcher.explore_apart
    monkeypatch.setattr(Searcher, "explore_apart", lambda *a: ranges.append(explore(*a)))
    text = GRID.format(SPREAD, "").replace("z : [0..99];", f"z : [0..99]; {more}")
    alone, together = read(text), in_threads(text)
    assert len(ranges) > 20
    assert together.states == 15 * 15 + 99
    assert contents(together) == contents(alone)
    assert together.probabilities.tolist() == alone.probabilities.tolist()


@pytest.mark.parametrize("update", ["(z'=mod(1, z))", "0.5 : true", "-x : true + 1+x : true"])
def test_the_first_error_is_the_same(in_threads, update):
    text, causes = GRID.format(SPREAD, f"[] x>5 & x+y=17 -> {update};"), []
    for reading in (read, in_threads):
        with pytest.raises(InputError, match="in state") as caught:
            reading(text)
        causes.append(caught.value.cause)
    assert causes[0] == causes[1]
