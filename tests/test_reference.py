"""The reference lists every public name, and each docstring explains what a caller must know."""

import importlib
import inspect
import os
import pkgutil
import re

import pytest

from tests.corpus import ROOT
from tests.reference_page import ENTRY, filled, find

PAGE = ROOT / "docs/reference.md"
LISTED = ENTRY.findall(PAGE.read_text("utf-8"))
PUBLIC_MODULES = ["", ".queries", ".encodings", ".readers", ".study", ".transforms", ".workbench"]


def public_names():
    """What the public modules offer, and what the pages and the examples import."""
    for module in PUBLIC_MODULES:
        offered = importlib.import_module(f"ssgopt{module}").__all__
        yield from (f"ssgopt{module}.{name}" for name in offered)
    for pattern in ("docs/*.md", "encodings/*.md", "solvers/*.md", "examples/*.py"):
        for page in ROOT.glob(pattern):
            imports = re.findall(r"^from (ssgopt\S*) import (.*)", page.read_text("utf-8"), re.M)
            yield from (f"{home}.{name}" for home, names in imports for name in names.split(", "))


def test_the_reference_lists_every_public_function_and_class():
    listed = [pkgutil.resolve_name(name) for name in LISTED]
    found = {name: pkgutil.resolve_name(name) for name in public_names()}
    code = {name: it for name, it in found.items() if inspect.isfunction(it) or inspect.isclass(it)}
    assert [name for name, it in code.items() if it not in listed] == []


@pytest.fixture(scope="module")
def package():
    griffe = pytest.importorskip("griffe")
    return griffe.load("ssgopt", search_paths=[ROOT], docstring_parser="google")


def test_the_entries_say_what_the_source_says(package):
    page = PAGE.read_text("utf-8")
    if os.environ.get("SSGOPT_UPDATE"):
        PAGE.write_text(page := filled(page, package), "utf-8")
    assert page == filled(page, package), "SSGOPT_UPDATE=1 lets this test rewrite the page"


def sections(it):
    """What each section of a docstring, such as `parameters`, explains."""
    return {
        section.kind.value: [getattr(entry, "name", "") for entry in section.value]
        for section in (it.docstring.parse(warnings=False) if it.docstring else [])
        if section.value
    }


def gaps_of_function(function, said):
    names = [p.name for p in function.parameters if p.name not in ("self", "cls")]
    explained = [name.lstrip("*") for name in said.get("parameters", [])]
    yield from (f"the parameter {name}" for name in names if name not in explained)
    yield from (f"{name}, which is no parameter" for name in explained if name not in names)
    # A summary such as "The sum of …" says enough of a method that returns one of its own kind.
    is_plain = function.parent.is_class and (
        not names or str(function.returns) == function.parent.name
    )
    if str(function.returns) != "None" and not is_plain and not said.keys() & {"returns", "yields"}:
        yield "its result"
    if re.search(r"^\s+raise ", function.source, re.MULTILINE) and "raises" not in said:
        yield "its errors"


def gaps(it):
    said = sections(it)
    if not said:
        yield f"{it.path}: no docstring"
    elif it.is_function:
        yield from (f"{it.path}: {gap}" for gap in gaps_of_function(it, said))
    elif it.is_class:
        explained = [*said.get("attributes", []), *said.get("parameters", [])]
        for name, member in it.members.items():
            if name == "__init__" and member.lineno:  # a dataclass's own has no line
                yield from (f"{it.path}: {gap}" for gap in gaps_of_function(member, said))
            elif not name.startswith("_") and name not in explained:
                yield from gaps(member)


def test_docstrings_explain_parameters_results_and_errors(package):
    found = [gap for name in LISTED for gap in gaps(find(package, name))]
    assert not found, "\n".join(found)
