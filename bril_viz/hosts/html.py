"""Save a view as one HTML file that needs neither Python nor a network."""

import base64
import gzip
import html
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bril_viz import __version__
from bril_viz.core.advice import SavedSpelling, Spelling
from bril_viz.core.guard import write_result
from bril_viz.hosts.packet import pack
from bril_viz.hosts.runtime import loader
from bril_viz.hosts.session import describe
from bril_viz.scenes.palette import hex_of
from bril_viz.scenes.summary import summary_html
from bril_viz.views.view import View

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' blob:; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)

_MAX_ROWS_WITH_TABS = 30_000
"""If the child views have more rows than this in all, their tabs are too large to save."""

_ENTRY = """
const renderer = await loadRenderer();
const views = await decompress(document.getElementById("views").text);
renderer.mountSaved(document.querySelector("main"), views);
"""


def save_html(
    view: View,
    path: str | os.PathLike[str],
    spelling: Spelling | None = None,
    overwrite: bool = False,
) -> Path:
    """Write `view` as it stands, with its tabs, saved children and report, and return the path.

    Advice is written in `spelling`, which by default is the view's own.
    """
    return write_result(path, to_html(view, spelling), "page", overwrite)


def to_html(view: View, spelling: Spelling | None = None) -> str:
    """Return the text of the file that `save_html` writes."""
    spelling, report = SavedSpelling(spelling or view.spelling), view.report()
    content = {
        "views": list(_views([view], [])),
        "start": view.path_on_show,
        "report": report,
        "note": f"This is a saved page. {view.needs_python}" if view.controls() else "",
    }
    packet, _ = pack(content, for_gzip=True, spelling=spelling)
    views = base64.b64encode(gzip.compress(packet, compresslevel=6, mtime=0)).decode("ascii")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="generator" content="bril_viz {__version__}">
<link rel="icon" href="data:,">
<title>{html.escape(view.scene.title or "bril_viz")}</title>
<style>
html {{ color-scheme: light dark; }}
body {{ margin: 0; background: {hex_of("paper")}; font-family: system-ui, sans-serif; }}
main {{ max-width: 1400px; margin: auto; padding: 12px; }}
@media (prefers-color-scheme: dark) {{ body {{ background: {hex_of("paper", "dark")}; }} }}
</style>
</head>
<body>
<main><noscript>{summary_html(view.scene, view.step, report, spelling=spelling)}</noscript></main>
<script type="application/octet-stream" id="views">{views}</script>
<script type="module">{loader(_ENTRY)}</script>
</body>
</html>
"""


def _views(trail: list[View], path: list[str], with_tabs: bool = True) -> Iterator[dict[str, Any]]:
    """Yield the messages for the last view of `trail`, and then for its tabs and saved children."""
    view = trail[-1]
    scene = view.saved_scene()
    panels = {i: step.panels for i, step in enumerate(scene.steps)}
    yield {**describe(trail, path), "scene": scene, "step": scene.start, "panels": panels}
    for key in view.tabs() if with_tabs else ():
        yield from _views([*trail, view.open(key)], [*path, key], with_tabs=False)
    children = {key: view.open(key) for key in view.saved_children()}
    rows = sum(
        len(each.index) for each in children.values() if each.tabs() and each.index is not None
    )
    for key, child in children.items():
        yield from _views([*trail, child], [*path, key], rows <= _MAX_ROWS_WITH_TABS)
