"""Files that the real solvers write, whole and damaged."""

import gzip
import struct

import pytest

from ssgopt.errors import InputError
from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_LEAST
from ssgopt.program.solutions import NoPointError, read_solution
from tests.program import outside
from tests.program.programs import affine, family, nested

OPTIMUM = {"v_1": 1 / 3, "v_2": 0, "a_long_variable_name_0": 1}


def small_program(binary=False, demand=1 / 3):
    builder = ProgramBuilder(zero_optimum=False)
    builder.add_variables(family("v", 1, 2), cost=[1, 2])
    builder.add_variables(family("a_long_variable_name", 0), cost=-1, binary=binary)
    builder.add_rows(family("row", 0), affine([1, 1, 0, -demand]), AT_LEAST)
    return builder.build()


def answer(writer, program, folder):
    """The file that a solver writes for the program."""
    solver, _, style = writer.partition(":")
    path = folder / ("p.nl" if solver == "ampl" else "p.lp")
    output = folder / ("p.json" if style == "json" else "p.sol")
    program.write(path)
    if solver in ("cbc", "glpk"):
        words = f"p.lp {style} p.sol" if solver == "cbc" else f"--lp p.lp {style} p.sol"
        outside.run(solver.replace("glpk", "glpsol"), *words.split(), cwd=folder)
        return output
    if solver == "ampl":
        outside.run("pounce", "p.nl", "-AMPL", cwd=folder)
        return output
    model = getattr(outside, f"{solver}_model")(path)
    if solver == "gurobi":
        model.optimize()
        model.write(str(output))
    elif solver == "cplex":
        model.solve()
        model.parameters.output.writelevel.set(3 if style == "nonzero" else 0)
        (model.solution.pool if style == "pool" else model.solution).write(str(output))
    elif solver == "scip":
        model.optimize()
        model.writeBestSol(str(output))
    else:
        model.run()
        model.writeSolution(str(output), int(style))
    return output


CBC = [f"cbc:solve printingOptions {style} solution" for style in ("normal", "all", "csv")]
WRITERS = ["gurobi", "gurobi:json", "cplex", "scip", "highs:0", "highs:1", "highs:3", "highs:4"]
WRITERS += ["ampl", "glpk:-o", *CBC]


def values(solution):
    assert set(solution.named) <= set(OPTIMUM)
    return dict.fromkeys(OPTIMUM if solution.omits_zeros else [], 0) | solution.named


@pytest.mark.parametrize(
    ("writer", "binary"),
    [(w, b) for w in WRITERS for b in (False, True)]
    + [("cplex:pool", True), ("cplex:nonzero", True)],
)
def test_a_real_solvers_answer(writer, binary, tmp_path):
    solution = read_solution(answer(writer, small_program(binary), tmp_path))
    assert solution.solver == ("glpk" if writer == "highs:3" else writer.partition(":")[0])
    assert values(solution) == pytest.approx(OPTIMUM, abs=1e-6)


@pytest.mark.parametrize("writer", WRITERS)
def test_however_an_editor_saved_it(writer, tmp_path):
    path = answer(writer, small_program(), tmp_path)
    expected, text = read_solution(path).named, path.read_text()
    spaced = "\n" + text.replace("\n", " \r\n\r\n")
    for data in (spaced.encode("utf-8-sig"), text.encode("utf-16"), gzip.compress(text.encode())):
        path.write_bytes(data)
        assert read_solution(path).named == expected


@pytest.mark.parametrize("writer", WRITERS)
def test_a_cut_file_is_never_misread_in_silence(writer, tmp_path, caplog):
    path = answer(writer, small_program(), tmp_path)
    whole, data = read_solution(path).named, path.read_bytes()
    # A long file is mostly headings, and its numbers come last.
    for length in (n for n in range(len(data)) if n % 7 == 0 or n > len(data) - 400):
        path.write_bytes(data[:length])
        caplog.clear()
        try:
            named = read_solution(path).named
        except InputError:
            continue
        # These lists have no count and no end, so whole lines can go unnoticed.
        if writer in ("gurobi", "scip", *CBC):
            columns = {name: value for name, value in named.items() if name != "row_0"}
            assert columns.items() <= whole.items() or "may be cut off" in caplog.text
        else:
            assert named == whole


@pytest.mark.parametrize(
    "writer",
    ["gurobi:json", "scip", CBC[0], "glpk:-w", "glpk:-o", *(f"highs:{n}" for n in range(-1, 5))],
)
def test_an_infeasible_programs_file_holds_no_solution(writer, tmp_path):
    with pytest.raises(InputError, match="holds no solution"):
        read_solution(answer(writer, small_program(demand=5), tmp_path))


def test_highs_old_style_is_refused(tmp_path):
    with pytest.raises(InputError, match="default style"):
        read_solution(answer("highs:-1", small_program(), tmp_path))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("writer", ["glpk:-w", "glpk:--nomip --interior -w", "highs:2"])
def test_glpks_plain_file_has_values_by_position(writer, binary, tmp_path):
    path = answer(writer, small_program(binary), tmp_path)
    assert read_solution(path).positional == pytest.approx(list(OPTIMUM.values()), abs=1e-6)
    lines = path.read_text().splitlines(keepends=True)
    for damaged in (lines[:-1], lines[:-2] + lines[-1:], lines[:-3] + lines[-2:]):
        path.write_text("".join(damaged))
        with pytest.raises(InputError, match=r"cut off|expected the value of column 2"):
            read_solution(path)


# As Xpress writes them. It is too large to install for these alone.
XPRESS = {
    "slx": """NAME          p
  C v_1                       0.375
  C v_2                           0
  S row_0                    -0.875
  D row_0                      1.75
  R v_1                           1
ENDATA
""",
    "slx in hexadecimal": """NAME          p
  C v_1        0x3fd8000000000000
  C v_2        0x0000000000000000
ENDATA
""",
    "asc": """     1,"row_0           ","G","SB",-0.125,-0.875,-1,1e+09,0,-1
     2,"v_1             ","C","SB",0.375,1,0,1,0
     3,"v_2             ","C","SB",0,0,0,1,0
""",
    "prt": """
Problem Statistics
Problem has      1 rows and      2 structural columns

Rows Section
   Number    Row             At      Value      Slack Value   Dual Value        RHS
 G      1  row_0             SB      -.125000      -.875000       .000000     -1.000000

Columns Section
   Number   Column           At      Value      Input Cost   Reduced Cost
 C      2  v_1               SB       .375000      1.000000       .000000
 C      3  v_2               SB       .000000       .000000       .000000
""",
}


@pytest.mark.parametrize("style", XPRESS)
def test_xpress_files(style, tmp_path):
    (path := tmp_path / "p.sol").write_text(XPRESS[style])
    solution = read_solution(path)
    assert (solution.solver, solution.named) == ("xpress", {"v_1": 0.375, "v_2": 0})
    if style != "asc":  # which has no count and no end
        path.write_text("".join(XPRESS[style].splitlines(keepends=True)[:-1]))
        with pytest.raises(InputError, match="cut off"):
            read_solution(path)


@pytest.mark.parametrize("form", ["lp", "mps", "nl"])
def test_scips_own_variables_are_left_out(form, tmp_path):
    nested().write(tmp_path / f"p.{form}", reduce_degree=True)
    model = outside.scip_model(tmp_path / f"p.{form}")
    model.optimize()
    model.writeBestSol(str(tmp_path / "p.sol"), write_zeros=True)
    prefixes = {name.split("_")[0] for name in read_solution(tmp_path / "p.sol").named}
    assert prefixes <= {"v", "m", "pick", "weight", "one"}


def test_an_ampl_answer_has_names_only_from_a_fitting_col_file(tmp_path, caplog):
    path = answer("ampl", small_program(), tmp_path)
    solution = read_solution(path)
    assert (solution.solve_result_num, solution.message[:6]) == (0, "POUNCE")
    assert solution.positional == pytest.approx(list(OPTIMUM.values()), abs=1e-6)
    (tmp_path / "p.col").write_text("v_1\n")
    assert read_solution(path).named is None
    assert "p.col" in caplog.text
    (tmp_path / "p.col").unlink()
    assert read_solution(path).named is None


def test_the_text_and_binary_answers_of_ampls_own_library(tmp_path):
    """gjh_asl_json answers with the initial guess, in binary if the .nl file is binary."""
    nested().write(tmp_path / "text.nl", extrema="native")
    header = "b3 1 1 0|2 0 1 0 0|0 0|0 0|0 0 0|0 0 1 1|0 0 0 0 0|0 2|0 0|0 0 0 0 0|"
    segments = (
        struct.pack("<ciicd", b"O", 0, 0, b"n", 0),
        struct.pack("<ciidid", b"x", 2, 0, 0.25, 1, 0.5),
        struct.pack("<3scii", b"b33", b"k", 1, 0),
        struct.pack("<ciiidid", b"G", 0, 2, 0, 1, 1, 1),
    )
    (tmp_path / "binary.nl").write_bytes(header.replace("|", "\n").encode() + b"".join(segments))
    for stub, guess in (("text", [0.4, 0.4]), ("binary", [0.25, 0.5])):
        outside.run("gjh_asl_json", f"{stub}.nl", "-AMPL", cwd=tmp_path)
        assert read_solution(tmp_path / f"{stub}.sol").positional.tolist() == guess
    assert b"binary" in (tmp_path / "binary.sol").read_bytes()


def binary_sol(order, primal):
    """With a message and a result, and in either byte order, which gjh_asl_json cannot give."""
    records = [
        b"binary",
        b"MINOS: done",
        b"",
        b"Options" + struct.pack(f"{order}8i", 3, 1, 1, 0, 1, 1, 2, len(primal)),
        struct.pack(f"{order}d", 9.0),
        struct.pack(f"{order}{len(primal)}d", *primal),
        struct.pack(f"{order}2i", 0, 400),
    ]
    return b"".join(n + r + n for r in records for n in [struct.pack(f"{order}i", len(r))])


@pytest.mark.parametrize("order", "<>")
def test_a_binary_ampl_answer(order, tmp_path):
    path = tmp_path / "p.sol"
    path.write_bytes(binary_sol(order, [0.25, 0.5]))
    solution = read_solution(path)
    assert solution.positional.tolist() == [0.25, 0.5]
    assert (solution.message, solution.solve_result_num) == ("MINOS: done", 400)
    path.write_bytes(binary_sol(order, [0.25, 0.5])[:-25])
    with pytest.raises(InputError, match="cut off"):
        read_solution(path)
    path.write_bytes(binary_sol(order, []))
    with pytest.raises(NoPointError, match="MINOS: done") as error:
        read_solution(path)
    assert error.value.solve_result_num == 400


def test_an_ampl_answer_with_a_tolerance_among_its_options(tmp_path):
    words = "done  Options 5 1 3 0 1 1 2 2 1e-5 9 0.25 0.5 "
    (tmp_path / "p.sol").write_text(words.replace(" ", "\n"))
    assert read_solution(tmp_path / "p.sol").positional.tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v_1 0.5\nv_2 nan\n", r":2: .*'nan' is not a finite number"),
        ("v_1 1e999\n", "not a finite number"),
        ("v_1 1_0\n", "not a finite number"),
        ("v_1 0,5\n", "decimals with a point"),
        ("v_1 0.5\n\nv_1 0.5\n", r":3: 'v_1' has a second value"),
        ("v_1 0.5\nv_2\n", ":2: expected a variable and its value"),
        ("# Objective value = 0\n", "holds no solution"),
        ("solution status: infeasible\nno solution available\n", r"no solution \(infeasible\)"),
        ("failed\n\nOptions\n3\n1\n1\n0\n1\n0\n2\n0\nobjno 0 500\n", r"no solution \(failed\)"),
        ("ok\n\nOptions\n3\n1\n1\n0\n0\n0\n1\n1\n0.5\n0.5\n", ":13: expected the end"),
        ('{"states": 3}', "not a solution of Gurobi's"),
        ('{"SolutionInfo": {}, "Vars": [{"VarName": "v_1", "X": NaN}]}', "not a finite number"),
        ("<html></html>", "not a solution of CPLEX's"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><CPLEXSolution/>', "DOCTYPE"),
        ("ENDATA\n", "holds no solution"),
        ("NAME p\n C v_1\nENDATA\n", ":2: expected a variable and its value"),
        ("Stopped on time (no integer solution - continuous used) - objective value 0\n", "no sol"),
        ("state,value\n0,0.5\n", "not a solution file of Gurobi, CPLEX"),
    ],
)
def test_bad_files_get_the_cause(text, message, tmp_path):
    (tmp_path / "p.sol").write_text(text)
    with pytest.raises(InputError, match=message):
        read_solution(tmp_path / "p.sol")
