"""Make pages of the notebooks and of CONTRIBUTING.md, which lie outside the manual's folder.

Each is copied into the manual before a build. Links are written for the repository, so they are
redirected to the copies.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent

COPIES = {
    ROOT / "CONTRIBUTING.md": DOCS / "contributing.md",
    **{path: DOCS / "tutorials" / path.name for path in ROOT.glob("notebooks/[0-9]*.ipynb")},
    **{path: DOCS / "course" / path.name for path in ROOT.glob("notebooks/course_*.ipynb")},
}
"""The page that each file of the repository becomes."""

PAGES = {
    **COPIES,
    ROOT / "README.md": DOCS / "index.md",
    ROOT / "notebooks": DOCS / "tutorials" / "index.md",
}
"""The page to which a link to each of these places leads."""

_RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+(?=(#[^)\s]*)?\))")
_SOLUTION = re.compile(r"(.*)```python\n(.*?)\n```(.*)", re.DOTALL)
_IN_NO_TOCTREE = "---\norphan: true\n---\n"

_NOTE = """```{{container}} site-note
Here you can step through the widgets, zoom and select. Where the text asks you to move points,
change a setting or make a correction, run `bril-viz lab`, or
{{download}}`download this notebook <{download}>`.
```"""


def redirect_links(text: str, origin: Path, page: Path) -> str:
    """Return Markdown that was written at `origin`, with links that work from `page`."""

    def redirect(link: re.Match[str]) -> str:
        target = (origin.parent / link[0]).resolve()
        if origin == page and target not in PAGES:
            return link[0]
        return Path(os.path.relpath(PAGES.get(target, target), page.parent)).as_posix()

    return _RELATIVE_LINK.sub(redirect, text)


def hidden_cell(code: str) -> NotebookNode:
    return new_code_cell(code, metadata={"tags": ["remove-cell"]})


def page_cells(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Yield the cells that stand for one cell of a notebook on its page."""
    if "solution" in cell.metadata.get("tags", ()):
        # A solution is folded Markdown, which Run All skips. Here it runs, within its fold.
        before, code, after = _SOLUTION.fullmatch(cell.source).groups()
        yield from (new_markdown_cell(before), new_code_cell(code), new_markdown_cell(after))
    elif "site_choices" in cell.metadata:
        choices = {each.name: each["values"] for each in cell.metadata.site_choices}
        yield hidden_cell(f"site_kernel.choices.update({choices!r})")
        yield cell
    elif "answer" not in cell.metadata.get("tags", ()):  # Readers cannot fill it in here.
        yield cell


def notebook_page(origin: Path, page: Path, site: Path) -> str:
    """Return the notebook at `origin`, prepared to write its widgets into the folder `site`."""
    notebook = nbformat.read(origin, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = redirect_links(cell.source, origin, page)
    title, _, opening = notebook.cells[0].source.partition("\n")
    download = Path(os.path.relpath(origin, page.parent)).as_posix()
    notebook.cells[0].source = f"{title}\n\n{_NOTE.format(download=download)}\n{opening}"
    start = hidden_cell(
        f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
        f"import site_kernel; site_kernel.start({str(site)!r})"
    )
    notebook.cells = [start, *(new for cell in notebook.cells for new in page_cells(cell))]
    # Random identifiers would make the copy differ at every build.
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    notebook.nbformat_minor = 5
    notebook.metadata["html_theme.sidebar_secondary.remove"] = True  # Widgets need the width.
    return nbformat.writes(notebook)


def copy_pages(app: Sphinx) -> None:
    """Bring the copies up to date. One that has not changed keeps its date, and is not rerun."""
    existing = {*DOCS.glob("tutorials/*.ipynb"), *DOCS.glob("course/*.ipynb")}
    for stale in existing - set(COPIES.values()):
        stale.unlink()
    for origin, page in COPIES.items():
        if origin.suffix == ".ipynb":
            text = notebook_page(origin, page, Path(app.outdir))
        else:
            text = _IN_NO_TOCTREE + redirect_links(origin.read_text("utf-8"), origin, page)
        if not page.exists() or page.read_text("utf-8") != text:
            page.write_text(text, "utf-8")


def spread_notebooks(app: Sphinx, env: BuildEnvironment, names: list[str]) -> None:
    """Reorder the pages. Neighbours go to the same process, which would get all the tutorials."""
    names[:] = names[::2] + names[1::2]


def redirect_page_links(app: Sphinx, name: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(name)).resolve()
    if page not in COPIES.values():
        source[0] = redirect_links(source[0], page, page)


def drop_widget_state(app: Sphinx, page: nodes.document) -> None:
    """Leave out the state of the kernel's widgets, which is large and which no page reads."""
    metadata = app.env.nb_metadata.get(app.env.docname, {})
    metadata.get("js_files", {}).pop("ipywidgets_state", None)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", copy_pages, priority=100)
    app.connect("env-before-read-docs", spread_notebooks)
    app.connect("source-read", redirect_page_links)
    app.connect("doctree-read", drop_widget_state)
    return {"parallel_read_safe": True}
