"""A program loads only the parts of the package, and the libraries, that it uses."""

import subprocess
import sys

import pytest

from tests.support import ROOT

STORED = "tests/compatibility/0_2_0"


@pytest.mark.parametrize(
    ("program", "unused"),
    [
        ("import bril_viz.solver.solve", {"bril_viz.io"}),
        (
            f"bv.load_mapping('{STORED}/calibration.json').transform([0, 0])",
            {"bril_viz.io.read", "bril_viz.engine", "numba"},
        ),
        (
            f"bv.calibrate('{STORED}/data/p1.csv', progress=False)",
            {"sklearn", "bril_viz.drift", "bril_viz.widgets", "openpyxl"},
        ),
    ],
)
def test_what_is_not_used_is_not_imported(program, unused):
    code = f"import sys, bril_viz as bv; {program}; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    loaded = set(run.stdout.decode().split())
    assert "bril_viz.solver" in loaded
    assert not loaded & unused
