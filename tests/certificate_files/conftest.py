"""Tests that run commands do so in a folder with the two example games."""

import shutil

import pytest

from tests.corpus import ROOT


@pytest.fixture
def examples(tmp_path, monkeypatch):
    for path in (*ROOT.glob("encodings/tiny.pr*"), *ROOT.glob("examples/robot.pr*")):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
