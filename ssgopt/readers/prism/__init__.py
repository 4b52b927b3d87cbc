"""The PRISM language, from text to game. Each stage uses only those above it.

- `lexer`, `expressions`, `parser`: text → syntax tree (`syntax`)
- `machine`: PRISM's arithmetic in doubles, as a small register machine
- `reals`, `exact`: the same without rounding, in fractions and in ball arithmetic
- `terms`, `simplify`: types checked, constants folded, and PRISM's rewrites made
- `bytecode`, `traces`: terms → code for the machine, and what that code finds in given states
- `nan_warnings`: warnings where a NaN decides a condition
- `composition`: which commands move together
- `constants`, `names`, `model`, `tables`: names resolved, and the model as flat arrays
- `initial`, `stopping`: where the search begins, and where `--stop-at-target` ends it
- `packing`, `workspace`, `search`: states as words of bits, and the kernel that explores them
- `state_table`, `searcher`, `record`, `exploration`: that kernel's arrays, threads and errors
- `sums`, `rewards`: what states and choices earn, worked out when a query asks
- `building`: states sorted and labels evaluated → Game
"""
