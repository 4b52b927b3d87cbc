"""What presolve leaves and what it costs: python benchmarks/presolve.py MODELS [PART ...]

MODELS is the folder with the paper's models. The parts are these, and by default all run:

    sizes     the states that each level leaves of the paper's 34 instances, and its time
    licences  whether Gurobi and CPLEX solve the files that fit their free licences (no timings)
    default   the default `solve` with presolve, as a multiple of its time without
    scaling   presolve's time and memory at ten times the states

Times are CPU seconds, the least of three runs, with the kernels compiled. Memory is the peak of
what presolve allocates.
"""

import logging
import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import ssgopt
from ssgopt.game.generators import generate
from ssgopt.objectives import analyse
from ssgopt.presolve import presolve_analysed
from ssgopt.program import formats
from ssgopt.study.suite import read_suite
from ssgopt.support.kernels import compiled_only

ROOT = Path(__file__).parents[1]
LEVELS = ("structure", "full")
FREE_LICENCE = 1_000
"""The most variables and rows that both Gurobi and CPLEX take."""


def instances(models: str) -> Iterator[tuple[str, ssgopt.Game]]:
    for entry in read_suite(ROOT / "examples/paper.toml", models).instances:
        given = entry.settings
        query, const = str(given["property"]), given.get("const")
        yield (
            entry.name,
            ssgopt.load(given["model"], given.get("props"), property=query, const=const),
        )


def seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def heading(*cells: str) -> None:
    print("\n|", " | ".join(cells), "|\n| --- |" + " ---: |" * (len(cells) - 1))


def row(*cells: object) -> None:
    print(
        "|", " | ".join(f"{c:,}" if isinstance(c, int) else str(c) for c in cells), "|", flush=True
    )


def sizes(models: str) -> None:
    heading("instance", "undecided", "`structure`", "seconds", "`full`", "seconds")
    counts = []
    for name, game in instances(models):
        if undecided := len((analysis := analyse(game)).undecided):
            runs = [partial(presolve_analysed, analysis, level) for level in LEVELS]
            left, spent = [len(run().states) for run in runs], [seconds(run) for run in runs]
            row(name, undecided, left[0], f"{spent[0]:.2f}", left[1], f"{spent[1]:.2f}")
            counts.append([undecided, *left])
    before, structure, full = zip(*counts, strict=True)
    row(f"all {len(counts)}", sum(before), sum(structure), "", sum(full), "")
    row("with no state left", 0, structure.count(0), "", full.count(0), "")


def by_gurobi(program: Path, solution: Path) -> None:
    import gurobipy

    model = gurobipy.read(str(program), gurobipy.Env(params={"OutputFlag": 0, "TimeLimit": 30}))
    model.read(str(ROOT / "solvers/gurobi.prm"))
    model.optimize()
    if model.SolCount:
        model.write(str(solution))


def by_cplex(program: Path, solution: Path) -> None:
    import cplex

    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    model.read(str(program))
    model.parameters.read_file(str(ROOT / "solvers/cplex.prm"))
    model.parameters.optimalitytarget.reset()  # it is for quadratic objectives
    model.parameters.timelimit.set(30)
    model.solve()
    if model.solution.is_primal_feasible():
        model.solution.write(str(solution))


def licences(models: str) -> None:
    heading("instance", "encoding", "variables", "rows", "Gurobi", "CPLEX")
    totals = [0, 0, 0]
    for name, game in instances(models):
        with tempfile.TemporaryDirectory() as folder:
            outcomes = list(within_the_licences(name, game, Path(folder)))
        for i, column in enumerate(zip(*outcomes, strict=True)):
            totals[i] += any(column)
    print("\nAfter `structure`, {} instances fit. Gurobi solves {} and CPLEX {}.".format(*totals))


def within_the_licences(name: str, game: ssgopt.Game, folder: Path) -> Iterator[list[bool]]:
    """For each encoding that fits: True, and whether each solver's answer is certified."""
    program, solution = folder / "program.lp", folder / "answer.sol"
    if len(presolve_analysed(analyse(game), "structure").states) > FREE_LICENCE:
        return
    for encoding in ("lcp", "milp"):
        written = ssgopt.encode(game, encoding, presolve="structure").write(program)
        size = formats.sizes(written, program)
        if max(size["variables"], size["constraints"]) <= FREE_LICENCE:
            statuses = []
            for solver in (by_gurobi, by_cplex):
                solution.unlink(missing_ok=True)
                solver(program, solution)
                found = solution.exists() and ssgopt.certify(game, solution, presolve="structure")
                statuses.append(found.status if found else "no point")
            row(name, encoding, size["variables"], size["constraints"], *statuses)
            yield [True, *(status == "certified" for status in statuses)]


def default(models: str) -> None:
    heading("instance", "seconds", "with `structure`, ratio", "with `full`, ratio")
    ratios = []
    for name, game in instances(models):
        if len(analyse(game).undecided) >= 10_000:
            plain, *others = (
                seconds(partial(ssgopt.solve, game, presolve=level)) for level in ("none", *LEVELS)
            )
            ratios.append([other / plain for other in others])
            row(name, f"{plain:.2f}", *(f"{ratio:.2f}" for ratio in ratios[-1]))
    means = map(statistics.geometric_mean, zip(*ratios, strict=True))
    row("geometric mean", "", *(f"{mean:.2f}" for mean in means))


def scaling(models: str) -> None:
    def model(file: str, props: str, size: int) -> ssgopt.Game:
        return ssgopt.load(Path(models, file), Path(models, props), const=f"N={size}")

    families = {
        "MulMec": partial(model, "ManyMecs.prism", "ManyMecs.props"),
        "BigMec": partial(model, "BigMec.prism", "BigMec.props"),
    }
    for family in ("random", "random-stopping", "random-cost"):
        families[f"`{family}`"] = partial(generate, family, seed=0)
    heading("family", "states", "seconds", "MB", "times the states", "the time", "the memory")
    for name, make in families.items():
        figures = []
        for size in (10_000, 100_000):
            run = partial(presolve_analysed, analyse(game := make(size)), "full")
            figures.append((game.states, seconds(run), megabytes(run)))
        states, spent, memory = figures[1]
        growth = (f"{large / small:.1f}" for small, large in zip(*figures, strict=True))
        row(name, states, f"{spent:.2f}", round(memory), *growth)


PARTS = {part.__name__: part for part in (sizes, licences, default, scaling)}


def main() -> None:
    if len(sys.argv) < 2 or not PARTS.keys() >= set(sys.argv[2:]):
        sys.exit(__doc__)
    logging.getLogger("ssgopt").setLevel(logging.ERROR)
    with compiled_only():
        ssgopt.solve(generate("random", 200, 0), presolve="full")
        for name in sys.argv[2:] or PARTS:
            PARTS[name](sys.argv[1])


if __name__ == "__main__":
    main()
