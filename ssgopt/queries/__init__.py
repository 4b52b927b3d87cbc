"""Whole queries and whole properties files, as a tree above `solve`. Each part uses those above it.

- `intervals`, `arithmetic`, `filters`: bounds on numbers and truths, and the tree's inner nodes
- `sweeps`, `induction`, `exact_induction`: step-bounded problems, in doubles and in fractions
- `ctl`, `reward_at_target`: `A` and `E` on the graph, and the games that bound `F0`
- `leaves`: one operator, by `solve` or by one of the above; results that queries reuse
- `evaluator`: the walk over the tree, which tightens what is too close to call
- `evaluation`, `conclusion`: what a composite query gives, and when that is certified
- `batch`: many queries and ranges of constants; `table` and `plot` write their results
"""

from ssgopt.queries.batch import Batch, Row, answer, answer_all
from ssgopt.queries.evaluation import Evaluation
from ssgopt.queries.plot import plot_results
from ssgopt.queries.table import write_results

__all__ = ["Batch", "Evaluation", "Row", "answer", "answer_all", "plot_results", "write_results"]
