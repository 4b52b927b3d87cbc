"""The games that are one step simpler than a given one."""

from __future__ import annotations

from collections.abc import Iterator

from ssgopt.workbench.sketch import SINK, TARGET, Choice, Sketch


def simpler(sketch: Sketch) -> list[Sketch]:
    """The simplest first. Each is below `sketch` in an order that has no endless descent."""
    found = dict.fromkeys([*_without_a_state(sketch), *_with_a_simpler_state(sketch)])
    return sorted((other for other in found if _size(other) < _size(sketch)), key=_size)


def _size(sketch: Sketch) -> tuple[int, ...]:
    choices = sketch.choices
    probabilities = [p for choice in choices for _, p in choice.branches]
    numbers = sum(p.denominator for p in probabilities) + sum(abs(c.reward) for c in choices)
    return len(sketch.states), len(choices), len(probabilities), numbers


def _without_a_state(sketch: Sketch) -> Iterator[Sketch]:
    """What led to the state leads to another, or goes on as one of the state's own choices."""
    count = len(sketch.states)
    for gone in range(count if count > 1 else 0):
        jumps = (Choice.of([(other, 1)]) for other in (*range(count), TARGET, SINK))
        for onward in (*sketch.states[gone].choices, *jumps):
            if onward.successors != [gone]:
                yield _bypassed(sketch, gone, onward)


def _bypassed(sketch: Sketch, gone: int, onward: Choice) -> Sketch:
    onward = Choice.of([(t, p) for t, p in onward.branches if t != gone], onward.reward)

    def rerouted(choice: Choice) -> Choice:
        branches = [(t, p) for t, p in choice.branches if t != gone]
        branches += [
            (u, p * q) for t, p in choice.branches if t == gone for u, q in onward.branches
        ]
        reward = choice.reward + onward.reward * (gone in choice.successors)
        return Choice.of([(t - (t > gone), p) for t, p in branches], reward)

    kept = sketch.states[:gone] + sketch.states[gone + 1 :]
    states = (state._replace(choices=tuple(map(rerouted, state.choices))) for state in kept)
    return sketch._replace(states=tuple(states))


def _with_a_simpler_state(sketch: Sketch) -> Iterator[Sketch]:
    for number, state in enumerate(sketch.states):
        for choices in _simpler_choices(state.choices):
            states = list(sketch.states)
            states[number] = state._replace(choices=choices)
            yield sketch._replace(states=tuple(states))


def _simpler_choices(choices: tuple[Choice, ...]) -> Iterator[tuple[Choice, ...]]:
    for place, choice in enumerate(choices):
        before, after = choices[:place], choices[place + 1 :]
        if len(choices) > 1:
            yield before + after
        yield from ((*before, other, *after) for other in _simpler_choice(choice))


def _simpler_choice(choice: Choice) -> Iterator[Choice]:
    successors, reward = choice.successors, choice.reward
    for gone in successors if len(successors) > 1 else ():
        yield Choice.of([(t, p) for t, p in choice.branches if t != gone], reward)
    yield Choice.of([(t, 1) for t in successors], reward)
    for likely in successors:
        for weight in (2, 3, 9, 99):
            yield Choice.of([(t, weight if t == likely else 1) for t in successors], reward)
    yield from (choice._replace(reward=less) for less in (0, 1))
