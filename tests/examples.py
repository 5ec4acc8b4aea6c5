"""Runs example code as a user would: in a fresh namespace, in a folder with the example data."""

import ast
import shutil

from tests.support import ROOT


def run_cells(cells, name, folder):
    """Run code cells in order. The last value of each is formatted as Jupyter would show it."""
    shutil.copytree(ROOT / "data", folder / "data")
    namespace = {"__name__": "__main__", "display": show}
    for number, cell in enumerate(cells, start=1):
        tree, where = ast.parse(cell), f"<{name}, example {number}>"
        last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
        exec(compile(tree, where, "exec"), namespace)
        if last:
            show(eval(compile(ast.Expression(last.value), where, "eval"), namespace))


def show(*values):
    """Call the representations directly, since IPython prints their errors and carries on."""
    for value in values:
        repr(value)
        for method in ("_repr_html_", "_repr_mimebundle_"):
            if hasattr(value, method):
                getattr(value, method)()
