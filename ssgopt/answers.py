"""The former name of `queries`, which released programs import."""

from ssgopt.queries import Batch, Evaluation, Row, answer, answer_all, plot_results, write_results

__all__ = ["Batch", "Evaluation", "Row", "answer", "answer_all", "plot_results", "write_results"]
