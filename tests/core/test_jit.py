import os
import subprocess
import sys

from tests.support import ROOT

SCRIPT = """
import sys
import joblib, numba
import numpy as np
import bril_viz.core.jit

def factor(dtype):
    from bril_viz.core.cholesky import invert_root
    invert_root(np.eye(2, dtype=dtype), np.empty((2, 2)))

numba.njit(lambda: 1)()
joblib.Parallel(n_jobs=2)([joblib.delayed(factor)("float32")])
factor("float32")
print("so far", file=sys.stderr)
factor("float64")
factor("int64")
"""


def test_the_notice_is_not_for_workers_nor_cached_code_nor_the_users_own(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)
    before, after = done.stderr.split("so far")
    assert "is compiling" not in before
    assert after.count("is compiling") == 1
    assert done.returncode == 0


DISTANCE = """
import sys
import numpy as np
from bril_viz.core.distances import distances_between

print(distances_between(np.zeros((1, 2)), np.array([[3.0, 4.0]])), "numba.np.linalg" in sys.modules)
"""


def test_cached_code_runs_without_starting_the_compiler(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", DISTANCE]
    first, second = (
        subprocess.check_output(command, cwd=ROOT, env=settings, text=True) for _ in range(2)
    )
    assert (first.strip(), second.strip()) == ("[[5.]] True", "[[5.]] False")
