"""What is loaded, and when. Each case needs a process of its own."""

import os
import subprocess
import sys

import numba

from ssgopt.support.compiler import LAST_TRIED

KERNELS = """
import sys
import numpy as np
from ssgopt.support.kernels import SMALL, TINY, kernel

@kernel
def total(x):
    return x.sum()

@kernel
def largest(x):
    return x.max()

medium, large = np.ones(TINY + 1), np.ones(SMALL + 1)
assert largest(medium) == 1 and "numba" not in sys.modules
assert total(large) == len(large)
assert largest(medium) == 1
print(len(getattr(largest.compiled, "signatures", [])))
assert largest(large) == 1
"""


def run(script, **environment):
    environment |= {key: value for key, value in os.environ.items() if key != "SSGOPT_KERNELS"}
    return subprocess.check_output([sys.executable, script], env=environment, text=True).strip()


def test_medium_work_uses_a_cached_kernel_but_compiles_none(tmp_path):
    (script := tmp_path / "script.py").write_text(KERNELS)
    assert [run(script), run(script)] == ["0", "1"]


def test_a_cached_kernel_is_loaded_without_the_compiler(tmp_path):
    report = "print('numba.typed.dictimpl' in sys.modules)"
    (script := tmp_path / "script.py").write_text(KERNELS + report)
    is_tried = numba.version_info.short <= LAST_TRIED
    assert [run(script).split()[1] for _ in range(2)] == ["True", str(not is_tried)]


def test_numba_may_be_switched_off(tmp_path):
    (script := tmp_path / "script.py").write_text(KERNELS + "print(total(medium))")
    assert run(script, NUMBA_DISABLE_JIT="1").split() == ["0", "1001.0"]


ONE_PASS = """
import gc
import ssgopt
from ssgopt.game.generators import FAMILIES, generate
from ssgopt.pipeline.prepare import compile_the_default
from ssgopt.support.kernels import Kernel

def compiled():
    kernels = [k for k in gc.get_objects() if type(k) is Kernel and "compiled" in vars(k)]
    return {(k.function.__name__, len(k.compiled.signatures)) for k in kernels}

others = {"haddad-monmege", "random-average", "random-parity"}
games = [generate(family, 4_000) for family in FAMILIES if family not in others]
compile_the_default()
before = compiled()
for game in games:
    assert ssgopt.solve(game).status == "certified"
print(len(before) > 10, sorted(compiled() - before))
"""


def test_one_pass_compiles_all_that_the_default_needs(tmp_path):
    (script := tmp_path / "script.py").write_text(ONE_PASS)
    assert run(script) == "True []"


def test_a_game_that_the_graph_decides_loads_no_encoding(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import sys, ssgopt\n"
        "result = ssgopt.solve(ssgopt.GameBuilder().state(0).reach(0).build())\n"
        "print(result.status, result.work.solver, *{'scipy', 'ssgopt.encodings'} & {*sys.modules})"
    )
    assert run(script) == "certified newton"
