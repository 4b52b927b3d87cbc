"""The breadth-first search, as one kernel.

The kernel cannot grow an array, give a variable more bits, compute a fraction or write an error
message. When it needs one of these, it returns a negative status and leaves the details in
`counts`. The caller does the work and calls again, and the unfinished state is explored anew.
"""

from __future__ import annotations

from ssgopt.game.game import SUM_TOLERANCE
from ssgopt.readers.prism.calling import Array
from ssgopt.readers.prism.composition import NOBODY
from ssgopt.readers.prism.machine import run
from ssgopt.readers.prism.packing import Layout
from ssgopt.readers.prism.tables import NO_CODE, Tables
from ssgopt.readers.prism.weights import ONE, ZERO
from ssgopt.readers.prism.workspace import (
    BAD_SUM,
    BRANCH,
    BUDGET,
    CHAINED,
    CHOICES,
    DEADLOCK,
    EXPLORED,
    FAULT,
    FIRST,
    FULL,
    LIMIT,
    MEMO_ROWS,
    NEW_WEIGHT,
    NO_OWNER,
    OUT_OF_RANGE,
    PAUSED,
    PRODUCT,
    QUOTIENT,
    SECOND,
    START,
    STATES,
    SUM,
    TOO_MANY_CHOICES,
    TWO_OWNERS,
    Found,
    Recipes,
    Scratch,
    States,
    intern,
    recipe_weight,
)
from ssgopt.support.kernels import inlined, kernel

MAX_CHOICES_IN_STATE = 100_000
"""The most choices in one state, before equal ones are merged."""


@inlined
def _dependent_weight(
    code: Array, place: int, bits: int, recipes: Recipes, scratch: Scratch, counts: Array
) -> int:
    """The weight of a probability that depends on the state, or a status.

    `bits` are the variables that it reads, or -1. The code is not run again for the same bits.
    """
    memo, row = scratch.memo, (bits % MEMO_ROWS * 40_503 + place) % MEMO_ROWS * 3
    if bits >= 0 and memo[row] == place and memo[row + 1] == bits:
        return memo[row + 2]
    length = run(code, place, scratch.slots, scratch.output)
    if length < 0:
        counts[FIRST] = ~length
        return FAULT
    output, kind, weight = scratch.output, ~place, NEW_WEIGHT
    output[length] = output[length + 1] = 0
    for i in range(0, max(length, 1), 2):
        weight = recipe_weight(recipes, counts, kind, output[i], output[i + 1])
        kind = CHAINED + counts[FIRST]
    counts[SECOND] = length
    if weight >= 0:
        memo[row], memo[row + 1], memo[row + 2] = place, bits, weight
    return weight


@inlined
def _apply_command(
    tables: Tables,
    layout: Layout,
    recipes: Recipes,
    scratch: Scratch,
    counts: Array,
    command: int,
    width: int,
    first: int,
    end: int,
) -> int:
    """Follow the outcomes from `first` to `end` by each branch. Return the new end, or a status."""
    outcomes, slots = scratch.outcomes, scratch.slots
    row, total = end, 0.0
    for branch in range(tables.command_branches[command], tables.command_branches[command + 1]):
        counts[BRANCH] = branch
        weight = tables.branch_weight[branch]
        if weight < 0:
            # The first row of the outcomes is the state itself.
            bits = outcomes[0] & scratch.reads[branch] if width == 1 else -1
            weight = _dependent_weight(tables.code, ~weight, bits, recipes, scratch, counts)
            if weight < 0:
                return weight
        if weight == ZERO:
            continue
        total += recipes.doubles[weight]
        update = tables.branch_update[branch]
        if tables.update_code[update] != NO_CODE:
            result = run(tables.code, tables.update_code[update], slots, scratch.output)
            if result < 0:
                counts[FIRST] = ~result
                return FAULT
        if row + end - first > len(outcomes):
            counts[FIRST] = (row + end - first) // (width + 1)
            return FULL
        for old in range(first, end, width + 1):
            for i in range(width):
                outcomes[row + i] = outcomes[old + i]
            for i in range(
                tables.update_assignments[update], tables.update_assignments[update + 1]
            ):
                variable, value = (
                    tables.assignment_variable[i],
                    int(slots[tables.assignment_slot[i]]),
                )
                if not layout.low[variable] <= value <= layout.high[variable]:
                    counts[FIRST], counts[SECOND] = variable, value
                    return OUT_OF_RANGE
                word, shift = row + layout.word[variable], layout.shift[variable]
                cleared = outcomes[word] & ~(layout.mask[variable] << shift)
                outcomes[word] = cleared | (value - layout.low[variable]) << shift
            product = outcomes[old + width]
            if product == ONE:
                product = weight
            elif weight != ONE:
                product = recipe_weight(recipes, counts, PRODUCT, product, weight)
                if product < 0:
                    return NEW_WEIGHT
            outcomes[row + width] = product
            row += width + 1
    scratch.total[0] = total
    if abs(total - 1) > 2 * SUM_TOLERANCE:  # the close cases are decided once the game is built
        counts[FIRST] = command
        return BAD_SUM
    return row


@inlined
def _add_choices(
    tables: Tables,
    layout: Layout,
    states: States,
    found: Found,
    recipes: Recipes,
    scratch: Scratch,
    counts: Array,
    rule: int,
    width: int,
    room: int,
    choice: int,
) -> int:
    """Add a choice for each way to pick a rule's commands. Return the next choice, or a status."""
    state, outcomes = counts[EXPLORED], scratch.outcomes
    first_member, end_member = tables.rule_members[rule], tables.rule_members[rule + 1]
    ways = 1
    for member in range(first_member, end_member):
        size = scratch.group_size[tables.member_group[member]]
        if size == 0:
            return choice
        ways = min(ways * size, MAX_CHOICES_IN_STATE + 1)
    if choice - counts[CHOICES] + ways > MAX_CHOICES_IN_STATE:
        return TOO_MANY_CHOICES
    for way in range(ways):
        for i in range(width):
            outcomes[i] = states.keys[state * width + i]
        outcomes[width] = ONE
        first, end, digits, worst = 0, width + 1, way, -1.0
        for member in range(first_member, end_member):
            group = tables.member_group[member]
            place = scratch.group_first[group]
            if digits:  # most rules have one way, and a division is slow
                place += digits % scratch.group_size[group]
                digits //= scratch.group_size[group]
            command = scratch.enabled[place]
            result = _apply_command(
                tables, layout, recipes, scratch, counts, command, width, first, end
            )
            if result < 0:
                return result
            first, end = end, result
            if abs(scratch.total[0] - 1) > worst:
                worst, found.choice_commands[choice] = abs(scratch.total[0] - 1), command
        branch = found.branch_offsets[choice]
        needed = branch - found.branch_offsets[counts[CHOICES]] + (end - first) // (width + 1)
        if needed > room:
            counts[FIRST] = needed
            return FULL
        for row in range(first, end, width + 1):
            count = counts[STATES]
            for i in range(width):
                states.keys[count * width + i] = outcomes[row + i]
            successor = intern(states.keys, states.index, width, count)
            if successor == count:
                counts[STATES] += 1
            found.successors[branch], found.weights[branch] = successor, outcomes[row + width]
            branch += 1
        found.choice_actions[choice] = tables.rule_action[rule]
        choice += 1
        found.branch_offsets[choice] = branch
    return choice


@inlined
def _expand(
    tables: Tables,
    layout: Layout,
    states: States,
    found: Found,
    recipes: Recipes,
    scratch: Scratch,
    counts: Array,
    enabled: int,
    width: int,
    room: int,
) -> int:
    """Add the choices of the enabled commands, and the owner. Return their end, or a status."""
    choice, owning_rule, i = counts[CHOICES], NOBODY, 0
    while i < enabled:
        group = tables.command_group[scratch.enabled[i]]
        i += scratch.group_size[group]
        for rule in range(tables.group_rules[group], tables.group_rules[group + 1]):
            end = _add_choices(
                tables, layout, states, found, recipes, scratch, counts, rule, width, room, choice
            )
            if end < 0:
                return end
            if end > choice and tables.rule_owner[rule] != NOBODY:
                if owning_rule == NOBODY:
                    owning_rule = rule
                elif tables.rule_owner[owning_rule] != tables.rule_owner[rule]:
                    counts[FIRST], counts[SECOND] = owning_rule, rule
                    counts[BRANCH] = tables.command_branches[found.choice_commands[choice]]
                    return TWO_OWNERS
            choice = end
    if owning_rule == NOBODY and choice > counts[CHOICES] + 1:
        return NO_OWNER
    owner = 0 if owning_rule == NOBODY else tables.rule_owner[owning_rule]
    found.owners[counts[EXPLORED] - counts[START]] = owner
    return choice


@inlined
def _find_enabled(code: Array, command_group: Array, scratch: Scratch) -> int:
    """List the enabled commands in order, by group. Return how many, or ~place of a fault."""
    enabled = scratch.enabled
    count = run(code, 0, scratch.slots, enabled)
    for i in range(1, count):
        command, j = enabled[i], i
        while j > 0 and enabled[j - 1] > command:
            enabled[j] = enabled[j - 1]
            j -= 1
        enabled[j] = command
    for i in range(count - 1, -1, -1):
        group = command_group[enabled[i]]
        scratch.group_first[group] = i
        scratch.group_size[group] += 1
    return count


@inlined
def _mix_choices(found: Found, recipes: Recipes, counts: Array, end: int) -> int:
    """Make one choice that picks uniformly among the state's, as a chain does."""
    first = counts[CHOICES]
    for branch in range(found.branch_offsets[first], found.branch_offsets[end]):
        found.weights[branch] = recipe_weight(
            recipes, counts, QUOTIENT, found.weights[branch], end - first
        )
        if found.weights[branch] < 0:
            return NEW_WEIGHT
    found.branch_offsets[first + 1] = found.branch_offsets[end]
    found.choice_actions[first] = -1
    return first + 1


@inlined
def _merge(states: States, found: Found, recipes: Recipes, counts: Array, end: int) -> int:
    """Merge branches with the same successor, then equal choices. Return their end, or a status."""
    offsets, successors, weights = found.branch_offsets, found.successors, found.weights
    kept = counts[CHOICES]
    read = offsets[kept]
    for choice in range(counts[CHOICES], end):
        start = write = offsets[kept]
        for branch in range(read, offsets[choice + 1]):
            successor = successors[branch]
            earlier = states.last_branch[successor]
            if start <= earlier < write and successors[earlier] == successor:
                weights[earlier] = recipe_weight(
                    recipes, counts, SUM, weights[earlier], weights[branch]
                )
                if weights[earlier] < 0:
                    return NEW_WEIGHT
            else:
                successors[write], weights[write] = successor, weights[branch]
                states.last_branch[successor] = write
                write += 1
        read, action, is_new = offsets[choice + 1], found.choice_actions[choice], True
        for other in range(counts[CHOICES], kept):
            branch, stop = offsets[other], offsets[other + 1]
            if found.choice_actions[other] == action and stop - branch == write - start:
                while branch < stop:
                    twin = states.last_branch[successors[branch]]
                    if not start <= twin < write or successors[twin] != successors[branch]:
                        break
                    if weights[twin] != weights[branch]:
                        break
                    branch += 1
                is_new = is_new and branch < stop
        if is_new:
            found.choice_actions[kept] = action
            found.choice_commands[kept] = found.choice_commands[choice]
            kept += 1
            offsets[kept] = write
    return kept


@kernel
def search(
    tables: Tables,
    layout: Layout,
    states: States,
    found: Found,
    recipes: Recipes,
    scratch: Scratch,
    counts: Array,
    width: int,
    room: int,
    is_chain: bool,
) -> int:
    """Explore states while each array has `room` for one more. Return a status."""
    while counts[EXPLORED] < min(counts[STATES], counts[LIMIT]) and counts[BUDGET] > 0:
        state, choice = counts[EXPLORED], counts[CHOICES]
        branch = found.branch_offsets[choice]
        if (
            counts[STATES] + room >= len(states.last_branch)
            or state - counts[START] + 1 >= len(found.owners)
            or choice + room >= len(found.choice_actions)
            or branch + room >= len(found.successors)
        ):
            break
        for variable in range(len(layout.low)):
            bits = states.keys[state * width + layout.word[variable]] >> layout.shift[variable]
            scratch.slots[variable] = (bits & layout.mask[variable]) + layout.low[variable]
        enabled = _find_enabled(tables.code, tables.command_group, scratch)
        if enabled < 0:
            counts[FIRST], counts[BRANCH] = ~enabled, -1
            return FAULT
        end = _expand(tables, layout, states, found, recipes, scratch, counts, enabled, width, room)
        for i in range(enabled):
            scratch.group_size[tables.command_group[scratch.enabled[i]]] = 0
        if end == choice:
            found.choice_actions[choice], found.choice_commands[choice] = -1, DEADLOCK
            found.successors[branch], found.weights[branch] = state, ONE
            end = choice + 1
            found.branch_offsets[end] = branch + 1
        if is_chain and end > choice + 1:
            end = _mix_choices(found, recipes, counts, end)
        if end >= 0 and found.branch_offsets[end] > branch + 1:
            counts[BUDGET] -= found.branch_offsets[end] - branch
            end = _merge(states, found, recipes, counts, end)
        if end < 0:
            return end
        counts[BUDGET] -= 1
        found.choice_offsets[state - counts[START] + 1] = counts[CHOICES] = end
        counts[EXPLORED] += 1
    return PAUSED
