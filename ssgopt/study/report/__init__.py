"""What a study gives its reader: tables as CSV and LaTeX, plots, and a page with them all."""

from __future__ import annotations

from ssgopt.study.report.measures import MEASURES
from ssgopt.study.report.overview import Overview
from ssgopt.study.report.summary import Summary
from ssgopt.study.report.tables import csv_text, latex_figure, latex_summary, latex_text
from ssgopt.study.rows import Row
from ssgopt.study.suite import Suite

__all__ = ["MEASURES", "Summary", "csv_text", "outputs"]


def outputs(
    suite: Suite, rows: list[Row], planned: int, *, by: str, pdf: bool
) -> dict[str, str | bytes]:
    """The contents of each file, by its path in the results folder."""
    # Only these two need Matplotlib, which is slow to import.
    from ssgopt.study.report.page import page_text
    from ssgopt.study.report.plots import gallery

    summary, measure = Summary(rows), MEASURES[by]
    overview = Overview(summary, measure, suite.scoring, planned)
    pictures = gallery(overview, pdf=pdf)
    files: dict[str, str | bytes] = {
        "results.csv": csv_text(rows),
        "table.tex": latex_text(summary, measure),
        "summary.csv": csv_text(overview.records()),
        "summary.tex": latex_summary(overview),
        "figure.tex": latex_figure(overview, [f"plots/{p.name}.pdf" for p in pictures.overviews]),
        "report.html": page_text(suite, overview, pictures),
    }
    for picture in (picture for kind in pictures for picture in kind):
        files[f"plots/{picture.name}.svg"] = picture.svg
        if picture.pdf:
            files[f"plots/{picture.name}.pdf"] = picture.pdf
    return files
