"""The files in CSV and LaTeX."""

from __future__ import annotations

import csv
import io
import itertools
import json
import re

from ssgopt.printable import printable
from ssgopt.study.report.measures import Measure
from ssgopt.study.report.overview import Overview
from ssgopt.study.report.summary import Cell, Column, Summary, way_of, ways_of
from ssgopt.study.rows import Row
from ssgopt.support.files import spreadsheet_text

MARKS = {
    "wrong": "wrong",
    "crashed": "crash",
    "bad_input": "input",
    "no_solver": "solver",
    "too_large": "size",
    "memory_limit": "mem",
    "time_limit": "X",
    "uncertified": "?",
}
"""What a table shows of a run that is not solved."""
SIGNS = {
    "rounded": ("{}*", "solved only after rounding"),
    "repaired": ("{}†", "solved only with repair"),
    "by_start": ("({})", "the start did the work"),
    "by_presolve": ("[{}]", "presolve did the work"),
    "by_graph": ("{{{}}}", "graph analysis did the work"),
    "by_induction": ("<{}>", "backward induction did the work"),
}
"""How a table marks the amount of a run that the raw answer did not solve, and what that says."""

_LATEX = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "†": r"\dag{}"}
    # Braces keep these from joining a neighbour, or being read as part of the \\ before them.
    | {character: f"{{{character}}}" for character in "[]*-`'\""}
    | {"ε": r"$\varepsilon$", "σ": r"$\sigma$", "τ": r"$\tau$", "μ": r"$\mu$"}
    | {"∞": r"$\infty$", "×": r"$\times$", "–": "--", "−": "$-$"}
)

_SUMMARY = r"""%% Needs \usepackage{booktabs,graphicx}. It shrinks to fit the page.
\begin{table*}
\centering
\caption{%(caption)s}
\label{tab:ssgopt-study}
\smallskip\small\setlength{\tabcolsep}{4pt}
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%%
\begin{tabular}{l%(columns)s}
\toprule
%(lines)s
\bottomrule
\end{tabular}}
\end{table*}
"""
_FIGURE = r"""%% Needs \usepackage{graphicx}, and from another folder \graphicspath{{THIS-FOLDER/}}.
\begin{figure}
\centering
%(plots)s
\caption{%(caption)s}
\label{fig:ssgopt-study}
\end{figure}
"""


def csv_text(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows({name: _csv_cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    return spreadsheet_text(value) if isinstance(value, str) else value


def cell_text(cell: Cell | None, measure: Measure) -> str:
    if cell is None:
        return ""
    if cell.solved is None:
        solved = sum(way_of(row) is not None for row in cell.rows)
        return MARKS[cell.status] + f" {solved}/{len(cell.rows)}" * (cell.is_seeded and solved > 0)
    amount, form = cell.amount(measure), SIGNS[cell.solved][0] if cell.solved in SIGNS else "{}"
    return form.format("n/a" if amount is None else measure.text(amount))


def latex_escaped(text: str) -> str:
    return printable(text).translate(_LATEX)


def latex_row(cells: list[str]) -> str:
    return " & ".join(map(latex_escaped, cells)) + r" \\"


def latex_text(summary: Summary, measure: Measure) -> str:
    """The table of instances, as a `tabular` for cold and one for warm starts."""
    signs = ", ".join(f"{form.format('n')} = {words}" for form, words in SIGNS.values())
    marks = ", ".join(f"{mark} = {status}" for status, mark in MARKS.items() if mark != status)
    head = f"% {measure.meaning}.\n% {signs}\n% {marks}\n".replace("†", r"\dag")
    tabulars = (_tabular(summary, measure, *group) for group in summary.by_start().items())
    return head + "\n\\bigskip\n\n".join(tabulars)


def _tabular(summary: Summary, measure: Measure, start: str, columns: list[Column]) -> str:
    head = [f"{start.title()} start, {measure.label}", "States", *(c.label for c in columns)]
    body = [
        [name, f"{states:,}" if states else ""]
        + [cell_text(column.cells.get(name), measure) for column in columns]
        for name, states in summary.states.items()
    ]
    foot = [
        [f"Solved, {heading}", "", *(str(column.count(way)) for column in columns)]
        for way, heading in ways_of(columns).items()
    ]
    lines = [rf"\begin{{tabular}}{{lr|{'r' * len(columns)}}}", r"\hline"]
    for part in ([head], body, foot):
        lines += map(latex_row, part)
        lines.append(r"\hline")
    return "\n".join([*lines, r"\end{tabular}", ""])


def latex_summary(overview: Overview) -> str:
    """The table of configurations, as a float with its caption."""
    fields = [*overview.fields()]
    groups = [(name, len([*same])) for name, same in itertools.groupby(f.group for f in fields)]
    firsts = itertools.accumulate((size for _, size in groups), initial=2)
    lines = [
        "".join(rf" & \multicolumn{{{n}}}{{c}}{{{latex_escaped(name)}}}" for name, n in groups)
        + r" \\",
        "".join(
            rf"\cmidrule(lr){{{first}-{first + size - 1}}}"
            for first, (_, size) in zip(firsts, groups, strict=False)
            if size > 1
        ),
        latex_row(["Configuration", *(field.heading for field in fields)]),
    ]
    for start, scores in overview.by_start().items():
        lines.append(r"\midrule")
        if [*overview.by_start()] != ["cold"]:
            lines.append(rf"\multicolumn{{{len(fields) + 1}}}{{l}}{{\emph{{{start} start}}}} \\")
        for score in scores:
            texts = ((_with_powers(field.text(score)), field.is_best(score)) for field in fields)
            cells = (rf"\textbf{{{text}}}" if is_best else text for text, is_best in texts)
            lines.append(" & ".join([latex_escaped(score.column.label), *cells]) + r" \\")
    return _SUMMARY % {
        "caption": _with_powers(overview.table_caption()),
        "columns": "r" * len(fields),
        "lines": "\n".join(lines),
    }


def latex_figure(overview: Overview, plots: list[str]) -> str:
    """The main figure, as a float with its caption. `plots` are paths in the results folder."""
    order = "Cold starts come first, and warm starts second. " * (len(plots) > 1)
    return _FIGURE % {
        "plots": "\n".join(rf"\includegraphics{{{path}}}" for path in plots),
        "caption": _with_powers(f"{overview.figure_caption()} {order}".strip()),
    }


def _with_powers(text: str) -> str:
    """Escaped text, in which a number such as 1e-06 is set as a power of ten."""

    def power(number: re.Match[str]) -> str:
        factor = "" if number[1] == "1" else rf"{number[1]} \cdot "
        return f"${factor}10^{{{int(number[2] + number[3])}}}$"

    return re.sub(r"(?<![\w.])(\d(?:\.\d+)?)e\{?([-+])\}?(\d+)\b", power, latex_escaped(text))
