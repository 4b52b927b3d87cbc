"""Real solvers on our files, with none of ssgopt's code in between."""

import json
import os
import shutil
import subprocess
import sysconfig
from typing import NamedTuple

import pytest


class Found(NamedTuple):
    objective: float
    values: dict


def tool(name):
    path = shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))
    if not path:
        pytest.skip(f"{name} is not installed")
    return path


def run(name, *arguments, cwd):
    command = [tool(name), *map(str, arguments)]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}  # Ipopt's idle threads would spin
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def gurobi_model(path):
    gurobipy = pytest.importorskip("gurobipy")
    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": 0, "MIPGapAbs": 1e-8, "TimeLimit": 20}
    settings |= {"FeasibilityTol": 1e-9, "IntFeasTol": 1e-9}
    return gurobipy.read(str(path), gurobipy.Env(params=settings))


def cplex_model(path):
    model = pytest.importorskip("cplex").Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    model.read(str(path))
    settings = model.parameters
    settings.threads.set(1)
    settings.timelimit.set(20)
    settings.mip.tolerances.mipgap.set(0)
    settings.mip.tolerances.absmipgap.set(1e-8)
    settings.mip.tolerances.integrality.set(1e-9)
    settings.simplex.tolerances.feasibility.set(1e-9)
    if model.objective.get_num_quadratic_nonzeros():
        settings.optimalitytarget.set(3)
    return model


def scip_model(path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"numerics/feastol": 1e-8, "limits/absgap": 1e-8, "limits/time": 20})
    return model


def highs_model(path):
    import highspy

    model = highspy.Highs()
    model.silent()
    assert model.readModel(str(path)) == highspy.HighsStatus.kOk
    model.setOptionValue("mip_rel_gap", 0)
    return model


def gurobi(path, stop=None):
    model = gurobi_model(path)
    if stop is not None:
        model.Params.BestObjStop = stop
    model.optimize()
    return Found(model.ObjVal, {v.VarName: v.X for v in model.getVars()})


def cplex(path, stop=None):
    model = cplex_model(path)
    if stop is not None:
        model.parameters.mip.limits.lowerobjstop.set(stop)
    model.solve()
    values = dict(zip(model.variables.get_names(), model.solution.get_values(), strict=True))
    return Found(model.solution.get_objective_value(), values)


def scip(path, stop=None, fixed=None):
    """The optimum, or None if there is none with these variables `fixed`."""
    model = scip_model(path)
    if stop is not None:
        model.setParam("limits/primal", stop)
    variables = {v.name: v for v in model.getVars()}
    for name, value in (fixed or {}).items():
        model.resetParam("numerics/feastol")  # when tight, it makes a feasible point "infeasible"
        model.addCons(variables[name] == value)
    model.optimize()
    if model.getStatus() == "infeasible":
        return None
    return Found(model.getObjVal(), {name: model.getVal(v) for name, v in variables.items()})


def highs(path, stop=None):
    model = highs_model(path)
    model.run()
    assert model.modelStatusToString(model.getModelStatus()) == "Optimal"
    values = dict(zip(model.getLp().col_names_, model.getSolution().col_value, strict=True))
    return Found(model.getObjectiveValue(), values)


def glpsol(path, stop=None):
    """Variables that are in no row and have no cost are left out."""
    run("glpsol", "--math", path, "-w", "glpk.sol", "--wglp", "glpk.txt", cwd=path.parent)
    problem, answer = (
        [line.split() for line in (path.parent / name).read_text().splitlines()]
        for name in ("glpk.txt", "glpk.sol")
    )
    names = {words[2]: words[3] for words in problem if words[:2] == ["n", "j"]}
    status = next(words for words in answer if words[0] == "s")
    assert status[4:-1] in (["o"], ["f", "f"])
    place = 2 if status[1] == "mip" else 3
    values = {names[words[1]]: float(words[place]) for words in answer if words[0] == "j"}
    return Found(float(status[-1]), values)


def asl_evaluation(path):
    """What AMPL's own library makes of a .nl file, at the file's initial guess."""
    run("gjh_asl_json", path.name, "assumed_primal=0", cwd=path.parent)
    return json.loads(path.with_suffix(".json").read_text())


def solution_file(solver, path):
    """The file in which the solver writes its answer, from no start."""
    model, answer = globals()[f"{solver}_model"](path), str(path.with_suffix(".sol"))
    if solver == "cplex":
        model.solve()
        model.solution.write(answer)
    else:
        model.optimize()
        (model.writeBestSol if solver == "scip" else model.write)(answer)
    return answer
