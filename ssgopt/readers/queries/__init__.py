"""Queries in PRISM's logic, for a game of any format. Each stage uses only those above it.

- `files`: a properties file → definitions, and each query's text
- `path_parser`, `parser`: text → syntax tree (`syntax`)
- `paths`, `binding`: names resolved and types checked, with no need of the states → `tree`
- `goals`: a leaf of the tree and a game → a game with a goal, which for LTL is a product
- `choosing`, `ranges`: which queries the user wants, and for which constants
"""
