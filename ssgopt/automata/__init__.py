"""Temporal logic: from a formula to an automaton, and from there to a game with memory.

Each module uses only those above it.

- `ltl`: formulas in negation normal form
- `automaton`: a deterministic parity automaton as a table
- `progression`: the automaton of a co-safe formula
- `acceptance`, `hoa_tokens`, `hoa`, `hoa_parser`: automata in the format HOA
- `spot`: the automaton of any formula, from Spot's `ltl2tgba`
- `translation`: which of these serves a formula; `G F`, `F G` and their conjunctions
- `unfolding`: the kernels that find the reachable pairs of a state and a memory
- `product`: the product of a game and an automaton, as a game with an ordinary goal
- `counters`: the product with counters of the reward so far
"""
