"""Settings for the whole suite."""

import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.corpus import ROOT

os.environ["SSGOPT_COMPILE_ALONE"] = "1"  # the tests already use every core

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """Tests that run commands do so in a folder with the two example games."""
    for path in (*ROOT.glob("encodings/tiny.pr*"), *ROOT.glob("examples/robot.pr*")):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI everything that a test may need is installed, so a skip there is a fault."""
    report = yield
    if report.skipped and os.environ.get("SSGOPT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped although SSGOPT_NO_SKIPS is set: {report.longrepr}"
    return report
