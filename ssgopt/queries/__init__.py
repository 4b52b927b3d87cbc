"""Whole queries and whole properties files.

A query is a tree. Its leaves are operators such as `P` and `R`, and its inner nodes are arithmetic,
connectives and filters. Each module uses only those above it.

- `intervals`, `arithmetic`, `filters`: bounds on numbers and truth values, and the inner nodes
- `sweeps`, `induction`, `exact_induction`: step-bounded problems, in doubles and in fractions
- `ctl`, `reward_at_target`: `A` and `E` on the graph, and the games that bound `F0`
- `leaves`: one operator, by `solve` or by one of the above; results that queries reuse
- `evaluator`: works out the tree, and solves parts again where their bounds are too wide
- `evaluation`, `conclusion`: the result of a composite query, and when it is certified
- `batch`: many queries and ranges of constants; `table` and `plot` write their results
"""

from ssgopt.queries.batch import Batch, Row, answer, answer_all
from ssgopt.queries.evaluation import Evaluation
from ssgopt.queries.plot import plot_results
from ssgopt.queries.table import write_results

__all__ = ["Batch", "Evaluation", "Row", "answer", "answer_all", "plot_results", "write_results"]
