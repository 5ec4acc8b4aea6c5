"""Runs in a notebook's kernel during a build, and shows each widget as its saved HTML file.

A saved file has no controls. For settings that its own steps do not run through, a cell can have
metadata such as ``"site_choices": [{"name": "depth", "values": ["tukey", "liu"]}]``. A file is then
saved for each combination, and the page gets menus that switch between them. A name is that of a
control, or of an attribute of the widget such as ``tab``.
"""

import hashlib
import html
import itertools
import json
import warnings
from pathlib import Path
from typing import Any

from IPython.display import HTML, display

from bril_viz.core.jit import NOTICE
from bril_viz.hosts.html import to_html
from bril_viz.hosts.notebook import Widget

choices: dict[str, list[Any]] = {}
"""The settings to offer with the next widget."""


def start(site: str) -> None:
    """Show widgets as files in the folder `site`, and leave out what concerns only this build."""
    folder = Path(site) / "_widgets"
    folder.mkdir(parents=True, exist_ok=True)
    Widget._ipython_display_ = lambda widget: display(HTML(embed(widget, folder)))
    NOTICE.given = True
    warnings.formatwarning = lambda message, category, *_: f"{category.__name__}: {message}\n"


def embed(widget: Widget, folder: Path) -> str:
    """Save a widget with each combination of the choices, and return the HTML that shows it."""
    menus, files = "".join(menu(widget, name) for name in choices), []
    for values in itertools.product(*choices.values()):
        apply(widget, dict(zip(choices, values, strict=True)))
        files.append(save(widget, folder))
    choices.clear()
    title = html.escape(widget.view.scene.title or "Widget")
    return (
        f'<div class="site-widget" data-files="{html.escape(json.dumps(files))}">'
        f'<iframe title="{title}" loading="lazy" src="{files[0]}"></iframe>'
        f'<div class="site-choices">{menus}</div></div>'
    )


def apply(widget: Widget, settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        if name in widget.controls:
            widget.controls[name].value = value
        else:
            getattr(widget, name)  # Raises if the name is misspelt, which setting it would not.
            setattr(widget, name, value)


def menu(widget: Widget, name: str) -> str:
    """Return a menu of the choices for one setting, in the words of the widget's own control."""
    control = widget.controls.get(name)
    title = html.escape(control.description if control else name.capitalize())
    labels = {str(value): label for label, value in getattr(control, "options", ())}
    texts = [labels.get(value, value) for value in map(str, choices[name])]
    options = "".join(f"<option>{html.escape(text)}</option>" for text in texts)
    return f'<label>{title} <select autocomplete="off">{options}</select></label>'


def save(widget: Widget, folder: Path) -> str:
    """Write the tab on show to a file, and return its address as seen from the notebook's page."""
    view = widget.view if widget.tab == widget.view.tab_title else widget.view.open(widget.tab)
    script = Path(__file__).with_name("frame.js").read_text("utf-8")
    page = to_html(view).replace("</main>", f"</main><script>{script}</script>", 1).encode()
    name = f"{hashlib.sha256(page).hexdigest()[:16]}.html"
    (folder / name).write_bytes(page)
    return f"../{folder.name}/{name}"
