"""The pages and parameter files in solvers/, read and run by the real solvers."""

import os
import re
import shutil
import subprocess
import sysconfig

import pytest

from ssgopt.solvers import ampl_profiles, cplex, gurobi, highs, scip
from ssgopt.support.worker import end_family
from tests.corpus import ROOT
from tests.solvers.backends import installed

PAGES = ROOT / "solvers"


@pytest.mark.parametrize("name", ["highs", "scip", "gurobi", "cplex", "asl:pounce", "asl:ipopt"])
def test_the_commands_by_hand_end_certified(name, tmp_path):
    installed(name)
    page = (PAGES / f"{name.partition(':')[0]}.md").read_text(encoding="utf-8")
    scripts = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    (script,) = (each for each in scripts if name.rpartition(":")[2] in each)
    for folder in ("examples", "solvers"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    with subprocess.Popen(
        ["sh", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as shell:
        try:
            output, _ = shell.communicate(timeout=120)
        finally:
            end_family(shell.pid)
    assert shell.returncode == 0, output
    assert re.search(r"status +certified", output)


def test_highs_reads_our_parameters():
    import highspy

    model = highspy.Highs()
    assert model.readOptions(str(PAGES / "highs.opt")) == highspy.HighsStatus.kOk
    for key, value in highs.PROFILE.always.items():
        assert model.getOptionValue(key)[1] == value


def test_scip_reads_our_parameters():
    import pyscipopt

    model = pyscipopt.Model()
    model.readParams(str(PAGES / "scip.set"))
    for key, value in {**scip.PROFILE.always, "limits/primal": 1e-8}.items():
        assert model.getParam(key) == value
    assert (ROOT / model.getParam("nlpi/ipopt/optfile")).read_text().endswith(scip.IPOPT_OPTIONS)


def test_gurobi_reads_our_parameters():
    with pytest.importorskip("gurobipy").Model() as model:
        model.read(str(PAGES / "gurobi.prm"))
        for key, value in {**gurobi.PROFILE.always, "BestObjStop": 1e-8}.items():
            assert model.getParamInfo(key)[2] == value


def test_cplex_reads_our_parameters():
    with pytest.importorskip("cplex").Cplex() as model:
        model.parameters.read_file(str(PAGES / "cplex.prm"))
        read = {repr(p).removeprefix("parameters."): v for p, v in model.parameters.get_all()}
    profile = cplex.PROFILE
    expected = {**profile.always, **profile.with_products, profile.objective_stop: 1e-8}
    assert {key: read[key] for key in expected} == expected


@pytest.mark.parametrize("file", ["pounce.opt", "minos.options"])
def test_the_options_of_executables_are_those_that_we_pass(file):
    pairs = re.findall(r"^(\w+)[ =](\S+)$", (PAGES / file).read_text(), re.MULTILINE)
    profile = ampl_profiles.PROFILES[file.partition(".")[0]]
    assert {key: float(value) for key, value in pairs} == profile.always


def test_every_file_is_linked_and_every_link_leads_somewhere():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES.glob("*.md"))
    links = set(re.findall(r"\]\(([^)#]+)", text))
    outside = {link for link in links if link.startswith("../")}
    assert links - outside == {file.name for file in PAGES.iterdir()}
    assert all((PAGES / link).is_file() for link in outside)
