"""Runs example code as a user would: in a fresh namespace, in a folder with the example data."""

import ast
import io
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import pandas as pd

from tests.support import ROOT


def run_cells(cells, name, folder):
    """Run code cells in order, and return the text that Jupyter would show below each."""
    shutil.copytree(ROOT / "data", folder / "data")
    namespace, outputs = {"__name__": "__main__", "display": show}, []
    for number, cell in enumerate(cells, start=1):
        tree, where = ast.parse(cell), f"<{name}, example {number}>"
        last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
        # By default, the width of a table would depend on the terminal.
        wide = pd.option_context("display.width", 100, "display.max_columns", 20)
        with redirect_stdout(io.StringIO()) as printed, wide:
            exec(compile(tree, where, "exec"), namespace)
            if last:
                show(eval(compile(ast.Expression(last.value), where, "eval"), namespace))
        outputs.append(printed.getvalue().rstrip())
    return outputs


def show(*values):
    """Print the values that Jupyter shows as text or as a table, apart from paths of files.

    The representations are called directly, since IPython prints their errors and carries on.
    """
    for value in values:
        text = repr(value)
        for method in ("_repr_html_", "_repr_mimebundle_"):
            if hasattr(value, method):
                getattr(value, method)()
        first = value[0] if isinstance(value, list) and value else value
        if not (value is None or isinstance(first, Path) or hasattr(value, "_repr_mimebundle_")):
            print(text)
