"""Have outside solvers read our files, cold, and count the answers that `check` certifies.

    python benchmarks/outside_solvers.py ipopt [GAME ...]   Ipopt on `smooth`, after presolve
    python benchmarks/outside_solvers.py slack [GAME ...]   SCIP on `qp` with slack variables
    python benchmarks/outside_solvers.py table [GAME ...]   each encoding with each solver
    python benchmarks/outside_solvers.py small              Ipopt and pounce at their defaults

SSGOPT_CORPUS names the folder with instances.csv, and GAME is a name in it. `ipopt`, `scip` and
`pounce` must be installed. Each solver is a process of its own, with one thread and a limit on its
CPU time. With `--keep FILE`, each run is added to FILE, and one that is already there is not run.
"""

import argparse
import csv
import functools
import json
import logging
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import ssgopt
from ssgopt.objectives import analyse
from ssgopt.program.formats.nl import Layout
from ssgopt.program.permutation import permuted
from ssgopt.program.program import Program, names_of
from ssgopt.program.solutions import read_solution
from ssgopt.solvers.asl import Asl
from ssgopt.workbench.samples import samples
from ssgopt.workbench.search import OBJECTIVES

SOLVERS = Path(__file__).resolve().parents[1] / "solvers"
HIGHS = (
    "import highspy; h = highspy.Highs(); h.readOptions('solvers/highs.opt'); "
    "h.setOptionValue('threads', 1); h.readModel('p.mps'); h.run(); h.writeSolution('p.sol', 0)"
)
SCIP = "read p.mps optimize write solution p.sol quit"
TABLE_GAMES = (
    *("charlton2", "cloud5", "dice20", "BigMec_e3"),
    *("stopping_256_1-4", "stopping_1024_8-4"),
)


class Setup(NamedTuple):
    """A solver, the form of its file, and its file of options in solvers/, if it has one."""

    solver: str
    encoding: str
    options: str = ""
    slack_variables: bool = False
    override: str = ""
    """One more line for the file of options."""

    def command(self) -> list[str]:
        if self.solver == "highs":
            return [sys.executable, "-c", HIGHS]
        if self.solver == "scip":
            return ["scip", "-s", f"solvers/{self.options}", "-c", SCIP]
        return [Asl(self.solver).path(), "p", "-AMPL", "option_file_name=p.opt"]

    def write(self, program: Program, folder: Path) -> None:
        if self.solver in ("scip", "highs"):
            program.write(folder / "p.mps")
        else:
            program.write(folder / "p.nl", extrema="native", complementarity="products")
            lines = (SOLVERS / self.options).read_text().splitlines() if self.options else []
            key = self.override.partition(" ")[0] or "#"
            kept = [line for line in lines if not line.startswith(key)]
            (folder / "p.opt").write_text("\n".join([*kept, self.override, ""]))


IPOPT = Setup("ipopt", "smooth", "ipopt.opt")
IPOPT_SECOND = IPOPT._replace(override="accept_every_trial_step yes")
SLACK = Setup("scip", "qp", "scip.set", slack_variables=True)
TABLE = (
    IPOPT,
    Setup("ipopt", "qp", "pounce.opt"),
    Setup("pounce", "smooth"),
    Setup("pounce", "qp", "pounce.opt"),
    Setup("scip", "lcp", "scip.set"),
    Setup("scip", "milp", "scip.set"),
    Setup("scip", "qp", "scip.set"),
    SLACK,
    Setup("highs", "milp", "highs.opt"),
)


class Run(NamedTuple):
    status: str
    """That of `check`, or `empty` if there was nothing to solve, or `no answer`."""
    seconds: float = 0.0
    variables: int = 0
    error: float | None = None


def solved(game: ssgopt.Game, setup: Setup, presolve: str, seed: int, limit: int) -> Run:
    """Export, solve and check. The seed 0 leaves the variables in their order."""
    options = {"presolve": presolve, "slack_variables": setup.slack_variables}
    program = ssgopt.encode(game, setup.encoding, **options)
    if not (width := len(program.variables)):
        return Run("empty")
    size = len(Layout(program).columns) if len(program.roots) else width
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "solvers").symlink_to(SOLVERS)
        setup.write(permuted(program, seed)[0] if seed else program, folder)
        seconds = execute(setup.command(), folder, limit)
        try:
            point = read_solution(folder / "p.sol").named or {}
        except ssgopt.InputError:
            return Run("no answer", seconds, size)
    # SCIP leaves out zeros, and a permuted variable is named after its former column.
    names = enumerate(names_of(program.variables.families))
    point = {name: point.get(f"x_{column}" if seed else name, 0.0) for column, name in names}
    result = ssgopt.certify(game, point, presolve=presolve)
    return Run(result.status, seconds, size, result.solver_error)


def execute(command: list[str], folder: Path, limit: int) -> float:
    """Run a solver until it ends or has had `limit` seconds of CPU time, and return that time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        ["sh", "-c", f'ulimit -c 0; ulimit -t {limit}; exec "$@"', "sh", *command],
        cwd=folder,
        env=os.environ | dict.fromkeys(("OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1"),
        capture_output=True,
        check=False,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


class Corpus:
    """Runs on the games of instances.csv, which are remembered in a file if one is named."""

    def __init__(self, keep: Path | None) -> None:
        self.folder, self.keep = Path(os.environ["SSGOPT_CORPUS"]), keep
        with (self.folder / "instances.csv").open(newline="") as file:
            self.rows = {row["name"]: row for row in csv.DictReader(file)}
        lines = keep.read_text().splitlines() if keep and keep.exists() else []
        self.runs = {key: Run(*run) for key, run in map(json.loads, lines)}
        self.game = functools.lru_cache(1)(self._load)

    def names(self, *sets: str) -> list[str]:
        return [name for name, row in self.rows.items() if row["set"] in sets]

    def _load(self, name: str) -> ssgopt.Game:
        row = self.rows[name]
        props = self.folder / row["props"] if row["props"] else None
        query, const = row["property"] or None, row["const"] or None
        return ssgopt.load(self.folder / row["model"], props, property=query, const=const)

    def run(self, name: str, setup: Setup, presolve: str, seed: int, limit: int) -> Run:
        if (key := repr((name, *setup, presolve, seed, limit))) not in self.runs:
            self.runs[key] = solved(self.game(name), setup, presolve, seed, limit)
            if self.keep:
                with self.keep.open("a") as file:
                    print(json.dumps([key, self.runs[key]]), file=file)
        return self.runs[key]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def cell(run: Run) -> str:
    return f"{run.status}, {run.seconds:.1f} s"


def ipopt(corpus: Corpus, names: list[str], limit: int | None) -> None:
    heading("game", "variables", "ipopt.opt", "then with full steps", "raw error")
    for name in names or corpus.names("paper", "stopping"):
        run = first = corpus.run(name, IPOPT, "structure", 0, limit or 240)
        if first.status not in ("certified", "empty"):
            run = corpus.run(name, IPOPT_SECOND, "structure", 0, limit or 240)
        second = "" if run is first else cell(run)
        row(
            name,
            f"{run.variables:,}",
            cell(first),
            second,
            "" if run.error is None else f"{run.error:.0e}",
        )


def slack(corpus: Corpus, names: list[str], limit: int | None) -> None:
    heading("game", "variables", "in order", "permuted", "permuted again")
    for name in names or corpus.names("stopping"):
        runs = [corpus.run(name, SLACK, "none", seed, limit or 120) for seed in range(3)]
        row(name, f"{runs[0].variables:,}", *map(cell, runs))


def table(corpus: Corpus, names: list[str], limit: int | None) -> None:
    """A cell counts the games whose rounded answer is certified, of those with a program."""
    columns = [(presolve, seed) for presolve in ("none", "structure") for seed in (0, 1)]
    runs = {
        (name, setup, *column): corpus.run(name, setup, *column, limit or 2)
        for name in names or TABLE_GAMES
        for setup in TABLE
        for column in columns
    }
    heading("solver", "encoding", "as built", "permuted", "after `structure`", "and permuted")
    for setup in TABLE:
        cells = []
        for column in columns:
            found = [runs[name, setup, *column].status for name in names or TABLE_GAMES]
            right = found.count("certified") + found.count("inaccurate")
            cells.append(f"{right} of {len(found) - found.count('empty')}")
        row(setup.solver, setup.encoding + " --slack-variables" * setup.slack_variables, *cells)


def with_end_components(objective: str, count: int) -> Iterator[ssgopt.Game]:
    """The games of `test-encoding`, but for those in which it has left no end component."""
    for sketch in samples(objective, count * 6 // 5, 0):
        if len(analyse(game := sketch.game()).system().mecs().states):
            yield game


def small(count: int) -> None:
    heading("objective", "games", "Ipopt", "pounce")
    for objective in OBJECTIVES:
        games = list(with_end_components(objective, count))
        setups = Setup("ipopt", "smooth"), Setup("pounce", "smooth")
        runs = [[solved(game, setup, "none", 0, 10) for game in games] for setup in setups]
        counts = [sum(run.status == "certified" for run in each) for each in runs]
        row(objective, len(games), *(f"{n} ({n / len(games):.1%})" for n in counts))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=("ipopt", "slack", "table", "small"))
    parser.add_argument("games", nargs="*")
    parser.add_argument("--limit", type=int, help="CPU seconds for each run of a solver")
    parser.add_argument("--count", type=int, default=300, help="small games for each objective")
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.what == "small":
        return small(arguments.count)
    measure = {"ipopt": ipopt, "slack": slack, "table": table}[arguments.what]
    return measure(Corpus(arguments.keep), arguments.games, arguments.limit)


if __name__ == "__main__":
    main()
