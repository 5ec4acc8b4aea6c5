"""Run the manual's examples, and write what each prints into a block of text below it.

    python -m docs.make_outputs [PAGE ...]

It needs the test dependencies. Without pages it does all of them. tests/test_docs.py fails where a
block is out of date.
"""

import re
import sys
import tempfile
import textwrap
from contextlib import chdir
from pathlib import Path

from tests.examples import run_cells
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(
    r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE
)
"""Captures the code of an example, and its output if the page shows one."""
WIDTH = 110
"""Longer lines, such as a methods paragraph, are wrapped."""


def with_output(code: str, output: str) -> str:
    lines = [
        line.rstrip()
        if len(line) <= WIDTH
        else textwrap.fill(line, WIDTH - 10, break_on_hyphens=False)
        for line in output.splitlines()
    ]
    shown = "\n```text\n" + "\n".join(lines) + "\n```\n" if lines else ""
    return f"```python\n{code}```\n{shown}"


def update(page: Path) -> None:
    text = page.read_text("utf-8")
    if examples := [code for code, _ in EXAMPLE.findall(text)]:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            outputs = iter(run_cells(examples, page.name, Path(folder)))
        text = EXAMPLE.sub(lambda found: with_output(found[1], next(outputs)), text)
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        update(page)
