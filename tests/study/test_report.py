"""The report of a study with every kind of row and with awkward names, also in a real browser."""

import csv
import io
import json
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from ssgopt.study.machine import new_record
from ssgopt.study.report import outputs
from ssgopt.study.report.measures import MEASURES
from ssgopt.study.report.sheet import look
from ssgopt.study.report.summary import Summary, winners
from ssgopt.study.report.tables import latex_text
from ssgopt.study.suite import read_suite
from tests.study.helpers import SAMPLE, rows_for, solved

MARKUP = "</script><img src=x onerror='document.title=1'>\"&amp;"
FORMULA = "=1+1"
TEX = "[_50% $\\input{x}$ & #~^\x07"
FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]


def titled(name):
    return replace(read_suite(SAMPLE / "suite.toml"), name=name)


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    text = "time_limit = 200\n"
    for name in ("a", MARKUP, FORMULA):
        text += f'[[instance]]\nname = {json.dumps(name)}\nmodel = "m"\nvalue = 0.5\n'
    text += '[[instance]]\nname = "endless"\nmodel = "m"\nvalue = inf\n'
    for name, start in (("_warm", "vi"), (TEX, "none"), (MARKUP, "none")):
        text += f'[[config]]\nname = {json.dumps(name)}\nwarm_start = "{start}"\n'
    endless = dict.fromkeys(["value", "lower", "upper"], "Infinity") | {"infinite": 2}
    records = [
        *(solved(1.0), solved(2.0), solved(8.0, solver_error=0.1)),
        *(solved(3.0, repaired=1), new_record("time_limit", ""), solved(4.0)),
        *(new_record("crashed", MARKUP), solved(1.0, value=0.1, lower=0, upper=0.2), solved(150.0)),
        solved(0.01, start_did_the_work=True, pivots=0, **endless),
        *(solved(0.02, **endless), solved(0.01, **endless)),
    ]
    return rows_for(tmp_path_factory.mktemp("report"), text, records)


@pytest.fixture(scope="module")
def files(rows):
    return outputs(titled(MARKUP), rows, len(rows), by="solve", pdf=False)


def tips(files, name):
    plot = ElementTree.fromstring(files[f"plots/{name}.svg"])
    return [tip.text for tip in plot.findall(".//{*}use/{*}title")]


def words(files, name):
    plot = ElementTree.fromstring(files[f"plots/{name}.svg"])
    return [text.text for text in plot.findall(".//{*}text")]


def test_names_stay_text_in_a_spreadsheet(files):
    rows = list(csv.DictReader(io.StringIO(files["results.csv"])))
    assert [row["instance"] for row in rows[::3]] == ["a", MARKUP, "'=1+1", "endless"]
    assert [row["solved_raw"] for row in rows[:3]] == ["true", "true", "false"]
    assert [rows[9][key] for key in ("value", "infinite", "start_did_the_work")] == [
        "inf",
        "2",
        "true",
    ]


def test_the_latex_table(files):
    cold, warm = files["table.tex"].split(r"\bigskip")
    assert r"{[}\_50\% \$\textbackslash{}input\{x\}\$ \& \#\textasciitilde{}" in cold
    assert r"a & 3 & 2.00 & 8.00{*} \\" in cold
    assert r"=1+1 & 3 & wrong & 150 \\" in cold
    assert r"Solved, raw answer &  & 2 & 3 \\" in cold
    assert r"Solved, after rounding &  & 2 & 4 \\" in cold
    assert r"& 3.00\dag{} \\" in warm
    assert r"endless & 3 & (0.010) \\" in warm
    assert r"Solved, raw answer &  & 1 \\" in warm
    assert r"Solved, with repair &  & 2 \\" in warm
    assert r"Solved, by the start &  & 1 \\" in warm


@pytest.mark.parametrize(
    ("by", "cells"),
    [("whole", "2.50 & 8.50"), ("pivots", "50 & 12"), ("nodes", "0 & 0"), ("steps", "n/a & n/a")],
)
def test_the_table_by_each_measure(rows, by, cells):
    assert f"a & 3 & {cells}{{*}}" in latex_text(Summary(rows), MEASURES[by])


def test_each_plot_is_svg_with_its_points(files):
    assert tips(files, "cactus-warm-raw") == ["_warm, a: 1.00 s"]
    assert tips(files, "cactus-warm-all")[0] == "_warm, endless: 0.010 s"
    assert tips(files, "cactus-cold-rounded")[3:] == [
        *(f"{MARKUP}, {MARKUP}: 4.00 s", f"{MARKUP}, a: 8.00 s", f"{MARKUP}, =1+1: 150 s")
    ]
    assert tips(files, "size-warm-constraints")[:2] == ["_warm, a: 90", f"_warm, {MARKUP}: 90"]
    assert sum(bool(re.fullmatch("plots/scatter.*svg", name)) for name in files) == 3


def test_a_profile_has_each_factor_of_the_best(files):
    factors = [tip.rpartition(": ")[2].split()[0] for tip in tips(files, "profile-cold")]
    assert factors == ["1", "2", "1", "4"]


def test_a_plot_has_its_legend_and_the_time_limit_but_no_title(files):
    found = [text for text in words(files, "cactus-warm-raw") if re.search("[a-z]{2}", text)]
    legend = ["_warm (our successive LPs): 1", "time limit, 200 s"]
    assert found == ["instances solved", "solve time (s)", *legend]


@pytest.fixture(scope="module")
def by_pivots(rows):
    return outputs(titled(""), rows[::3], 4, by="pivots", pdf=True)


def test_plots_by_a_count_show_zero_and_no_time_limit(by_pivots):
    assert tips(by_pivots, "cactus-warm-all")[0] == "_warm, endless: 0 pivots"
    assert not any("limit" in text for text in words(by_pivots, "cactus-warm-all"))


def test_the_main_figure_names_each_configuration_and_is_always_a_pdf_too(files):
    assert "_warm (our successive LPs)" in words(files, "overview-warm")
    included = re.findall(r"includegraphics{(.*)}", files["figure.tex"])
    assert [files[name][:5] for name in included] == [b"%PDF-"] * 2


def test_each_series_has_its_own_marker():
    looks = [look(number) for number in range(60)]
    assert len({(one["marker"], one.get("markerfacecolor") == "white") for one in looks}) == 60


def test_each_plot_comes_as_pdf_too(by_pivots):
    twins = [by_pivots[name.replace(".svg", ".pdf")] for name in by_pivots if name.endswith(".svg")]
    assert {pdf[:5] for pdf in twins} == {b"%PDF-"}
    assert not any(b"/Type3" in pdf for pdf in twins)


def test_repeats_take_the_median_time_and_the_worst_status(tmp_path):
    records = [*map(solved, (9.0, 1.0, 2.0, 1.0, 1.0)), new_record("time_limit", "")]
    rows = rows_for(tmp_path, 'repeats = 3\n[[instance]]\nmodel = ["a", "b"]\n', records)
    table = latex_text(Summary(rows), MEASURES["solve"])
    assert "model=a & 3 & 2.00 \\\\\nmodel=b & 3 & X \\\\" in table


@pytest.mark.parametrize(
    ("first", "best"),
    [
        (solved(1.0), ["seed=1"]),
        (solved(2.0001), []),
        (solved(1.0, start_did_the_work=True), ["seed=2"]),
        (solved(1.0, repaired=1), ["seed=2"]),
        (solved(1.0, solver_calls=0), ["seed=2"]),
    ],
)
def test_only_a_solvers_own_work_wins(tmp_path, first, best):
    text = '[[instance]]\nmodel = "m"\n[[config]]\nseed = [1, 2]\n'
    summary = Summary(rows_for(tmp_path, text, [first, solved(2.0)]))
    assert winners("m", summary.columns, MEASURES["solve"]) == best


def test_the_page_in_a_browser(files, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    path, events = tmp_path / "report.html", []
    path.write_text(files["report.html"], encoding="utf-8")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 400, "height": 800})
        for event in ("request", "pageerror", "console"):
            page.on(event, lambda happened: events.append(getattr(happened, "url", happened)))
        page.goto(path.as_uri())

        assert page.title() == page.inner_text("h1") == MARKUP
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        assert "The start did the work in 1 of 12 runs" in page.inner_text("header")
        cold, warm = (table.locator("td") for table in page.locator("#times table:visible").all())
        assert " ".join(cold.all_inner_texts()) == (
            "3 0.5 2.00 8.00* 3 0.5 X 4.00 3 0.5 wrong 150 3 ∞ 0.020 0.010"
        )
        assert warm.all_inner_texts()[2::3] == ["1.00", "3.00†", "crash", "(0.010)"]
        colour = cold.nth(10).evaluate("e => getComputedStyle(e).backgroundColor")
        assert colour == "rgb(248, 201, 196)"
        assert page.locator("#solved .bar").all_inner_texts() == [*"22341121"]
        page.get_by_text("By pivots").click()
        best = page.locator("#times .best:visible").all_inner_texts()
        assert best == ["2.00", "4.00", "150", "0.010", "12*", "25", "1", "5,000"]

        page.select_option("#pairs select", label=f"{MARKUP} against _warm")
        points = page.locator("#pairs figure:visible use:has(title)")
        assert points.all_text_contents() == [
            *("a: 8.00 s against 1.00 s", f"{MARKUP}: 4.00 s against 3.00 s"),
            *("=1+1: 150 s against crashed", "endless: 0.010 s against 0.010 s"),
        ]
        assert all(point.bounding_box()["width"] > 3 for point in points.all())
        ids = page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
        assert len(ids) == len(set(ids))
    assert events == [path.as_uri()]
