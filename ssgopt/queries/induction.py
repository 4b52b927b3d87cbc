"""Backward induction in doubles: the values with k + 1 steps to go, from those with k."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.rewards import Rewards
from ssgopt.queries.intervals import Numbers
from ssgopt.queries.sweeps import BLOCK, System, sweep
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, group_of
from ssgopt.support.bars import progress
from ssgopt.support.kernels import is_interpreted, work_budget
from ssgopt.support.threads import cores

_BRANCHES_A_THREAD = 200_000
"""With fewer, a step takes about as long as handing it to a thread."""
_STEPS_TO_SKIP = 16
"""Finding out which blocks can be skipped takes about as long as this many steps."""
_BLOCKS_AT_ONCE = 2**12


@dataclass(frozen=True, eq=False)
class Induction:
    """One step of a step-bounded problem, on the query's own values."""

    game: Game
    maximizer: Bools
    ends: Floats
    """The value of each state in which the play ends, and `GOES_ON` for the others."""
    rewards: Rewards | None = None
    discount: Fraction = Fraction(1)

    def in_doubles(self, start: Numbers, steps: int) -> Numbers:
        """True bounds after these steps. It keeps two vectors, however many steps there are."""
        game, skips = self.game, steps >= _STEPS_TO_SKIP
        system = self._system(skips)
        start = start.spread(game.states)
        bounds = np.empty((2, game.states, 2))
        bounds[0, :, 0], bounds[0, :, 1] = start.lower, start.upper
        is_due = np.zeros((2, len(system.reader_offsets) - 1), np.bool_)
        threads = min(cores(), 1 + game.transitions // _BRANCHES_A_THREAD)
        threads = 1 if is_interpreted(system) else threads
        done, goes_on = 0, True
        with progress("stepping", "steps", steps) as advance, ThreadPoolExecutor() as pool:
            while done < steps and goes_on:
                clock.check()
                if done == 0 or not skips:
                    is_due[done % 2] = True
                # The first step loads the kernel, which is not for two threads to do at once.
                parts = threads if done else 1
                most = work_budget(system) // game.transitions if skips and threads == 1 else 1
                taken = min(steps - done, max(1, most))
                run = partial(sweep, system, bounds, is_due, (done, done + taken))
                others = [pool.submit(run, (k, parts)) for k in range(1, parts)]
                goes_on = any([run((0, parts)), *(other.result() for other in others)])
                done += taken
                advance(taken)
        # Once a step has changed nothing, both vectors are the same.
        return Numbers(*bounds[done % 2].T.copy())

    def _system(self, skips: bool) -> System:
        """Without `skips`, no block has readers, and the caller says which are due."""
        game, rewards = self.game, np.empty(0)
        if self.rewards is not None:
            rewards = self.rewards.earned(group_of(game.choice_offsets))
        nobody = np.zeros(-(-game.states // BLOCK) + 1, np.int64)
        readers = _readers_of_blocks(game) if skips else (nobody, nobody[:0])
        width = np.uint32 if game.transitions < 2**31 else np.int64
        return System(
            game.choice_offsets.astype(width),
            game.branch_offsets.astype(width),
            game.successors.view(np.uint32),
            game.probabilities,
            self.maximizer,
            self.ends,
            rewards,
            float(self.discount),
            *(indices.astype(width) for indices in readers),
        )


def _readers_of_blocks(game: Game) -> tuple[Ints, Ints]:
    """For each block of states, itself and the blocks with a branch into it, with offsets."""
    blocks = -(-game.states // BLOCK)
    starts = game.branch_offsets[np.append(game.choice_offsets[:-1:BLOCK], game.choices)]
    pairs = []
    for first in range(0, blocks, _BLOCKS_AT_ONCE):
        clock.check()
        ends = starts[first : first + _BLOCKS_AT_ONCE + 1]
        own = np.arange(first, first + len(ends) - 1)
        entered = game.successors[ends[0] : ends[-1]].astype(np.int64) // BLOCK
        keys = entered * blocks + np.repeat(own, np.diff(ends))
        keys = np.sort(np.append(keys, own * blocks + own))
        pairs.append(keys[np.diff(keys, prepend=-1) > 0])
    keys = np.concatenate(pairs)
    keys.sort()
    return np.searchsorted(keys, np.arange(blocks + 1) * blocks), keys % blocks
