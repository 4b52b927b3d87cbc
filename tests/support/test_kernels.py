"""The key of a kernel's cache entry, and kernels under a Numba that has not been tried."""

import importlib
import sys

import numba
import numpy as np
import pytest

from ssgopt.support import compiler, kernels

FILES = {
    "caller": "from callee import step\nfrom limits import MOST\n"
    "def total(x):\n    return min(step(x), MOST)\n",
    "callee": "def step(x):\n    return x + 1\n",
    "limits": "MOST = 5\nUNUSED = 1\n",
}


def digest_of(folder, monkeypatch, old="", new=""):
    folder.mkdir()
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text.replace(old, new))
    monkeypatch.syspath_prepend(folder)
    function = importlib.import_module("caller").total
    for name in FILES:
        del sys.modules[name]
    return kernels.digest(function)


@pytest.mark.parametrize(
    ("old", "new", "reaches_it"),
    [("x + 1", "x + 2", True), ("MOST = 5", "MOST = 6", True), ("UNUSED = 1", "UNUSED = 2", False)],
)
def test_the_key_changes_with_what_is_compiled_in(old, new, reaches_it, tmp_path, monkeypatch):
    before = digest_of(tmp_path / "before", monkeypatch)
    assert (digest_of(tmp_path / "after", monkeypatch, old, new) != before) == reaches_it


@pytest.mark.parametrize("is_tried", [True, False])
def test_private_names_are_used_only_with_a_numba_that_was_tried(is_tried, monkeypatch):
    def first(x):
        return x[0]

    options, register = {}, numba.extending.register_jitable
    monkeypatch.setattr(compiler, "LAST_TRIED", numba.version_info.short if is_tried else (0, 1))
    monkeypatch.setattr(
        numba.extending, "register_jitable", lambda **o: options.update(o) or register(**o)
    )
    monkeypatch.setattr(compiler, "_on_first_compilation", lambda: None)
    compiler.register_subroutine(first, inline=False)
    dispatcher = compiler.dispatcher_for(first)
    assert ("_nrt" in options) == ("load_overload" in vars(dispatcher._cache)) == is_tried
    assert dispatcher(np.array([3.0])) == 3
