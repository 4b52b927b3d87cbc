"""What every result owes, whichever method made it."""

import math

from tests.oracle import best_reply, brute_force


def label(options):
    return "-".join(map(str, options.values()))


def assert_true_bounds(result, truth):
    # Python compares a float with a fraction exactly.
    bounds = zip(result.lower_bounds.tolist(), truth, result.upper_bounds.tolist(), strict=True)
    for low, value, high in bounds:
        assert low <= value <= high


def assert_solved(small, result, states=None, unit=1):
    """Certified, the bounds true and close, and each strategy securing its bound."""
    truth, picks = brute_force(small), result.strategy.tolist()
    assert result.status == "certified", result.work.notes
    assert_true_bounds(result, truth)
    secured, conceded = best_reply(small, picks, True), best_reply(small, picks, False)
    lower, upper = result.lower_bounds.tolist(), result.upper_bounds.tolist()
    for s in range(len(truth)) if states is None else states:
        assert secured[s] >= lower[s]
        assert conceded[s] <= upper[s]
        if truth[s] == math.inf:
            assert lower[s] == result.values[s] == math.inf
        else:
            allowed = 1e-6 * max(unit, lower[s]) + 1e-300
            assert upper[s] - lower[s] <= allowed
            assert abs(result.values[s] - truth[s]) <= allowed
