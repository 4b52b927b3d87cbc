"""report.html: one file that needs no network. Text from users is always escaped."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

from ssgopt.study.credit import SOLVER_STATUSES
from ssgopt.study.report.markup import section, table, table_row, td
from ssgopt.study.report.measures import MEASURES, Measure
from ssgopt.study.report.overview import Overview, gap_text
from ssgopt.study.report.plots import Gallery
from ssgopt.study.report.setup import setup_section
from ssgopt.study.report.sheet import Picture
from ssgopt.study.report.summary import UNCREDITED, Cell, Column, Summary, way_of, ways_of, winners
from ssgopt.study.report.tables import MARKS, SIGNS, cell_text
from ssgopt.study.rows import RAW_TOLERANCE, STATUSES, Row
from ssgopt.study.suite import Suite

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_DETAILS = {
    "value": "value {:.12g}",
    "infinite": "{:,} states of infinite value",
    "solver_error": "raw error {:.2g}",
    "variables": "{:,} variables",
    "gap": "bounds {:.2g} apart",
    "peak_mb": "{:,.0f} MB",
}


def page_text(suite: Suite, overview: Overview, plots: Gallery) -> str:
    folder, title = files(__package__), suite.name
    summary, measure = overview.summary, overview.measure
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f'<title>{escape(title)}</title>\n<link rel="icon" href="data:,">',
        f"<style>\n{(folder / 'page.css').read_text('utf-8')}</style>\n</head>\n<body>",
        *(
            _header(suite, summary, overview.planned),
            _overview(overview, plots),
            _endings(overview),
        ),
        *(_solved(summary), _amounts(summary, measure), *_plots(plots, measure)),
        *(_problems(summary), setup_section(summary)),
        f"<script>\n{(folder / 'page.js').read_text('utf-8')}</script>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _header(suite: Suite, summary: Summary, planned: int) -> str:
    counts = {"instance": summary.states, "configuration": summary.columns, "run": summary.rows}
    words = " · ".join(f"{len(x):,} {what}{'s' * (len(x) != 1)}" for what, x in counts.items())
    alerts = []
    if len(summary.rows) < planned:
        alerts.append(f"Unfinished: {len(summary.rows):,} of {planned:,} runs are done.")
    if wrong := sum(row["status"] == "wrong" for row in summary.rows):
        alerts.append(f'Wrong answers: <a href="#problems">{wrong:,}</a>.')
    shown = "".join(f'<p class="alert">{alert}</p>' for alert in alerts)
    for note in filter(None, [suite.warning(), *summary.notes()]):
        shown += f'<p class="note">{escape(note)}</p>'
    return f'<header><h1>{escape(suite.name)}</h1><p class="lead">{words}</p>{shown}</header>'


def _overview(overview: Overview, plots: Gallery) -> str:
    fields = [*overview.fields()]
    groups = "".join(
        f'<th colspan="{len([*same])}" scope="colgroup">{escape(name)}</th>'
        for name, same in itertools.groupby(field.group for field in fields)
    )
    parts = []
    for start, scores in overview.by_start().items():
        rows = (
            table_row(s.column.label, *(td(f.text(s), "best" * f.is_best(s)) for f in fields))
            for s in scores
        )
        head = ["Configuration", *(field.heading for field in fields)]
        parts.append(table(f"{start.title()} start", head, rows, "summary", f"<td></td>{groups}"))
    parts.append(f'<p class="caption">{escape(overview.table_caption())}</p>')
    if plots.overviews:
        parts.append(_figures(plots.overviews))
        parts.append(f'<p class="caption">{escape(overview.figure_caption())}</p>')
    lead = "For a paper, this table is in summary.tex, and this figure in figure.tex."
    return section("summary", "Summary", lead, *parts)


def _endings(overview: Overview) -> str:
    """The solvers' own statuses, of which the summary shows only groups."""
    scores = [score for score in overview.scores if any(row["solver"] for row in score.column.rows)]
    found = {row["solver_status"] for score in scores for row in score.column.rows}
    if not (seen := [status for status in reversed(SOLVER_STATUSES) if status in found]):
        return ""
    has_gap = any(score.gap is not None for score in scores)
    gaps = {"gap": "gap in the value", "solver_gap": "solver's gap"} if has_gap else {}
    rows = (
        table_row(
            score.column.label,
            *(td(sum(row["solver_status"] == s for row in score.column.rows) or "") for s in seen),
            *(td(gap_text(getattr(score, name))) for name in gaps),
        )
        for score in scores
    )
    head = ["Configuration", *(status.replace("_", " ") for status in seen), *gaps.values()]
    key = "".join(f"<li><b>{s.replace('_', ' ')}</b> {SOLVER_STATUSES[s]}</li>" for s in seen)
    lead = "Runs, by the column solver_status of results.csv." + has_gap * (
        " The gaps are medians over the runs that met the time limit: between the checked bounds "
        "on the value, and between the solver's incumbent and its own bound on the objective."
    )
    body = table("", head, rows), f'<ul class="key">{key}</ul>'
    return section("stops", "Why the solvers stopped", lead, *body)


def _solved(summary: Summary) -> str:
    total, seen = len(summary.states), {s for c in summary.columns for s in c.statuses()}
    failures = [status for status in reversed(MARKS) if status in seen]
    has_idle = any(cell.needed_no_solver for c in summary.columns for cell in c.cells.values())

    def row(column: Column, ways: Iterable[str]) -> str:
        counts, statuses = {way: column.count(way) for way in ways}, column.statuses()
        bars = (
            f'<td class="bar {way}"><span style="--fill: {counts[way] / total:.1%}"></span>'
            f"{counts[way]}</td>"
            for way in ways
        )
        others = [sum(cell.needed_no_solver for cell in column.cells.values())] * has_idle
        others += [statuses[status] for status in failures]
        return table_row(column.label, *bars, *(td(count or "") for count in others))

    tables = []
    for start, columns in summary.by_start().items():
        ways = ways_of(columns)
        head = ["Configuration", *ways.values(), *["no solver call"] * has_idle]
        head += [status.replace("_", " ") for status in failures]
        rows = (row(column, ways) for column in columns)
        tables.append(table(f"{start.title()} start", head, rows, "counts"))
    lead = (
        f"Of {total:,}. A <em>raw answer</em> counts if the solver's own numbers were within "
        f"{RAW_TOLERANCE:g} of the certified values in every state. <em>After rounding</em>, it is "
        "enough that the strategies read from those numbers pass the check. An instance with "
        "several runs counts only if all of them do."
    ) + has_idle * (
        " Both counts include the instances that needed <em>no solver call</em>, because graph "
        "analysis left no cycle."
    )
    return section("solved", "Solved instances", lead, *tables)


def _amounts(summary: Summary, measure: Measure) -> str:
    """The tables by the chosen measure, and folded away by each other one that some run has."""
    cells = [cell for column in summary.columns for cell in column.cells.values()]
    statuses, ways = {cell.status for cell in cells}, {cell.solved for cell in cells}
    key = [f'<b class="{s}">{MARKS[s]}</b> {STATUSES[s]}' for s in MARKS if s in statuses]
    key += [f"<b>{escape(SIGNS[w][0].format('n'))}</b> {SIGNS[w][1]}" for w in SIGNS if w in ways]
    others = (
        f'<details><summary>By {other.name}</summary><p class="lead">{other.meaning}.</p>'
        f"{_tables(summary, other)}</details>"
        for other in MEASURES.values()
        if other is not measure and any(column.competes_in(other) for column in summary.columns)
    )
    lead = (
        f"{measure.meaning}; the median, where runs are repeated. Bold is the least of a row, "
        "among the runs that did the work themselves. Point at a cell for more."
    )
    if any(cell.is_seeded and not cell.solved for cell in cells):
        key.append("<b>2/5</b> solved with 2 of 5 seeds")
    items = f'<ul class="key">{"".join(f"<li>{item}</li>" for item in key)}</ul>'
    return section("times", measure.title, lead, items, _tables(summary, measure), *others)


def _tables(summary: Summary, measure: Measure) -> str:
    tables = []
    for start, columns in summary.by_start().items():
        rivals = [column for column in columns if column.competes_in(measure)]
        rows = []
        for name, states in summary.states.items():
            best = winners(name, rivals, measure)
            cells = (_cell(c.cells.get(name), measure, is_best=c.name in best) for c in columns)
            facts = f"{states:,}" if states else "", _value(summary.values.get(name))
            rows.append(table_row(name, *map(td, facts), *cells))
        head = ["Instance", "States", "Value", *(column.label for column in columns)]
        tables.append(table(f"{start.title()} start", head, rows, "times"))
    return "\n".join(tables)


def _value(value: float | None) -> str:
    return "" if value is None else "∞" if value == math.inf else f"{value:.6g}"


def _cell(cell: Cell | None, measure: Measure, *, is_best: bool) -> str:
    if cell is None:
        return td("")
    kind = ("uncredited" if cell.solved in UNCREDITED else cell.status) + " best" * is_best
    text = escape(cell_text(cell, measure))
    return f'<td class="{kind}" title="{escape(_tip(cell, measure))}">{text}</td>'


def _tip(cell: Cell, measure: Measure) -> str:
    row = cell.worst
    facts = [form.format(row[name]) for name, form in _DETAILS.items() if row[name] is not None]
    phases = [
        f"{name.removeprefix('seconds_').replace('_', ' ')} {seconds:.3f} s"
        for name, seconds in row.items()
        if name.startswith("seconds_") and seconds is not None
    ]
    amounts = [a for run in cell.rows if way_of(run) and (a := measure.of(run)) is not None]
    lines = [row["status"].replace("_", " "), SOLVER_STATUSES.get(row["solver_status"])]
    if len(amounts) > 1:
        span = f"{measure.text(min(amounts))} to {measure.words(max(amounts))}"
        lines.append(f"{len(amounts)} solved runs, from {span}")
    lines += [", ".join(facts), ", ".join(phases), row["message"]]
    return "\n".join(filter(None, lines))


def _plots(plots: Gallery, measure: Measure) -> Iterator[str]:
    """A section for each kind of plot that the study has."""
    if plots.growth:
        lead = (
            "The median over the runs of each size, with a bar from the least to the greatest. "
            "An unsolved run counts as more than any solved one."
        )
        yield section("growth", f"{measure.title} against size", lead, _figures(plots.growth))
    if plots.cactus:
        lead = (
            f"Each configuration's solved instances, in order of {measure.name}. Lower and longer "
            "is better."
        )
        yield section("cactus", "Cactus plots", lead, _figures(plots.cactus))
    if plots.profiles:
        lead = (
            "The fraction of all instances that a configuration solved within some factor of the "
            "best one on that instance. Higher is better."
        )
        yield section("profiles", "Performance profiles", lead, _figures(plots.profiles))
    if plots.scatters:
        options = "".join(f"<option>{escape(plot.caption)}</option>" for plot in plots.scatters)
        menu = f'<select aria-label="Pair of configurations" hidden>{options}</select>'
        lead = "A point for each instance. Above the diagonal, the configuration across took less."
        yield section("pairs", "One against another", lead, menu, _figures(plots.scatters))
    if plots.sizes:
        lead = (
            "Summed over the programs that a run gave its solver. States that are decided on the "
            "graph, or that lie on no cycle, need none."
        )
        yield section("sizes", "Program size against game size", lead, _figures(plots.sizes))


def _figures(pictures: Iterable[Picture]) -> str:
    figures = (
        f"<figure><figcaption>{escape(picture.caption)}</figcaption>{picture.svg}</figure>"
        for picture in pictures
    )
    return f'<div class="plots">{"".join(figures)}</div>'


def _problems(summary: Summary) -> str:
    plain = ("certified", "time_limit", "memory_limit")
    rows = [row for row in summary.rows if row["status"] not in plain]
    if not rows:
        return ""
    rows.sort(key=lambda row: list(STATUSES).index(row["status"]))
    listed = table("", ["Instance", "Configuration", "Status", "Why"], map(_problem, rows), "text")
    is_open = " open" * (len(rows) <= 12 or rows[0]["status"] == "wrong")
    body = f"<details{is_open}><summary>Runs: {len(rows):,}</summary>{listed}</details>"
    lead = "The runs that failed other than by a limit. results.csv has the command for each."
    return section("problems", "What went wrong", lead, body)


def _problem(row: Row) -> str:
    status = f'<td class="{row["status"]}">{row["status"].replace("_", " ")}</td>'
    value = "" if row["value"] is None else f"Its value is {row['value']:.12g}. "
    return table_row(row["instance"], td(row["config"]), status, td(value + row["message"]))
