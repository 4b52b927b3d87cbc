"""The page's section on what produced the results: the machine, the software and the options."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from ssgopt.options import flag_of
from ssgopt.study import keys
from ssgopt.study.report.markup import section, table, table_row, td
from ssgopt.study.report.summary import Column, Summary
from ssgopt.study.rows import Row

_SETUP = {
    **{"time_limit": "Time limit (s)", "memory_limit_mb": "Memory limit (MB)"},
    **{"cpu": "CPU", "cores": "Logical cores", "memory_gb": "Memory (GB)"},
    **{"platform": "Platform", "ssgopt_version": "ssgopt", "python_version": "Python"},
    **{"numpy_version": "NumPy", "scipy_version": "SciPy", "numba_version": "Numba"},
}


def setup_section(summary: Summary) -> str:
    facts = {label: [row[name] for row in summary.rows] for name, label in _SETUP.items()}
    for row in summary.rows:
        if row["solver"]:
            facts.setdefault(row["solver"], []).append(row["solver_version"])
    items = "".join(
        f"<dt>{escape(label)}</dt><dd>{escape(_distinct(values) or _absent(label))}</dd>"
        for label, values in facts.items()
    )
    lead = "What produced these results."
    return section("setup", "Setup", lead, f"<dl>{items}</dl>", *_options(summary.columns))


def _options(columns: list[Column]) -> Iterator[str]:
    """Every option of each configuration: a table of those that differ, and a list of the rest."""
    values = {
        flag_of(name): [_distinct([_option(row, name) for row in c.rows]) for c in columns]
        for name in keys.OF_METHOD
    }
    same = {flag: texts[0] for flag, texts in values.items() if len(set(texts)) == 1}
    head = ["Configuration", "algorithm", *(flag for flag in values if flag not in same)]
    rows = (
        table_row(c.name, td(", ".join(c.algorithms)), *(td(values[f][k]) for f in head[2:]))
        for k, c in enumerate(columns)
    )
    yield table("Options that differ", head, rows, "options")
    items = (f"<li><code>{flag}</code> {escape(text)}</li>" for flag, text in same.items())
    yield f'<h3>Options of every configuration</h3><ul class="options">{"".join(items)}</ul>'


def _option(row: Row, name: str) -> str:
    value = row["options"][name]
    if isinstance(value, dict):
        return ", ".join(keys.pairs(value)) or "none"
    if isinstance(value, bool):
        return keys.text(value)
    return "not set" if value is None else _distinct([value])


def _distinct(values: list[object]) -> str:
    known = (f"{v:g}" if isinstance(v, float) else str(v) for v in values if v is not None)
    return ", ".join(dict.fromkeys(known))


def _absent(label: str) -> str:
    return "none" if "limit" in label else "not recorded"
