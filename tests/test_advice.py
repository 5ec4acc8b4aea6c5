"""No message spells an option by hand, since the command and the app could not respell it.

If this fails, write `Advice("If wrong, ", Option("time_unit", verb="pass"), ".")`, and wrap advice
that only a programmer can take in `in_python(...)`. If only Python can reach the message, end one
of its statement's lines with the comment `# Python only.`, or add its module to `PYTHON_ONLY`.
"""

import ast
import re

import pytest

from tests.support import ROOT

PYTHON_ONLY = (
    "core/advice.py", "datasets/", "depth/", "engine/", "robust/", "simulate/", "projections/",
    "widgets/explore.py", "cli/study.py",  # A study is written in Python, even for the command.
)  # fmt: skip
BY_HAND = re.compile(r"(?<!\S)[a-z_]+=(?!=)|\bbv\.[A-Za-z]|\b(cal|cohort)\.[a-z_]+\(")
NO_MESSAGE = re.compile(r"<\w|=>|^ ?x= ?\"?x\"?$")  # HTML, JavaScript, or a name and its value.


def spelt_by_hand(source):
    """Return the numbers of the lines on which such a message starts."""
    lines = source.splitlines()

    def within(node):
        match node:
            case ast.Expr(ast.Constant()) | ast.FunctionDef("__repr__" | "_repr_html_"):
                return
            case ast.Call(ast.Name("in_python")):
                return
            case ast.Call(ast.Name("ByHost"), args, keywords):
                children = [*args[1:], *(each for each in keywords if each.arg != "python")]
            case ast.Raise() | ast.Return() | ast.Assign() | ast.Expr() if any(
                "# Python only." in line for line in lines[node.lineno - 1 : node.end_lineno]
            ):
                return
            case ast.Constant(str()) | ast.JoinedStr():
                pieces = getattr(node, "values", [node])
                text = "".join(p.value if isinstance(p, ast.Constant) else "x" for p in pieces)
                if BY_HAND.search(text) and not NO_MESSAGE.search(text):
                    yield node.lineno
                children = [p for p in pieces if not isinstance(p, ast.Constant)]
            case _:
                children = ast.iter_child_nodes(node)
        for child in children:
            yield from within(child)

    return list(within(ast.parse(source)))


@pytest.mark.parametrize(
    ("source", "is_found"),
    [
        ('notes.append("If wrong, pass time_unit=.")', True),
        ('raise ValueError(f"Pass {option}={value!r}.")', True),
        ('note = ByHost("Call it.", app="Call bv.read.")', True),
        ('note = ByHost("Call bv.read.", app="Open it.")', False),
        ('note = in_python("Call bv.read.")', False),
        ('raise ValueError("Pass n_jobs=1.")  # Python only.', False),
    ],
)
def test_the_search_finds_what_it_should(source, is_found):
    assert bool(spelt_by_hand(source)) == is_found


def test_no_message_spells_an_option_by_hand():
    package = ROOT / "bril_viz"
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in sorted(package.rglob("*.py"))
        if not path.relative_to(package).as_posix().startswith(PYTHON_ONLY)
        for line in spelt_by_hand(path.read_text("utf-8"))
    ]
    assert not found, __doc__
