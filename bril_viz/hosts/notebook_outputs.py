"""The outputs that a widget leaves in a notebook, for readers with and without a kernel."""

import base64
import sys
from collections.abc import Sequence
from typing import Any

from bril_viz.scenes.layout import is_thumbnail
from bril_viz.scenes.scene import Panel, Plot, flatten
from bril_viz.scenes.summary import summary_html
from bril_viz.views.view import View

_WIDGET_TYPE = "application/vnd.jupyter.widget-view+json"

_STILL_WIDTH = 440
"""The width in pixels of each still picture that is saved with a notebook.

JupyterLab leaves an output 448 pixels in a window of 900, and would shrink a wider picture with its
text. Where there is room, the pictures stand side by side.
"""

_OUTPUT = ".jp-OutputArea-child"
_NO_WIDGET = f"{_OUTPUT}:not(:has(.bv-widget, .bv-summary, .jp-OutputArea-output.lm-mod-hidden))"
"""An output of JupyterLab that holds neither a widget nor its picture, and was not closed."""

_FALLBACK_STYLE = f"""
{_OUTPUT}:has(> * > .bv-fallback), {_NO_WIDGET}:has(+ * > * > .bv-fallback) {{ display: none; }}
{_NO_WIDGET} + {_OUTPUT}:has(> * > .bv-fallback) {{ display: flex; }}
{_NO_WIDGET} + * > * > .bv-fallback {{ display: block !important; }}
"""


def widget_view(model_id: str) -> dict[str, Any]:
    """Return the entry of an output that tells a front end to show a widget."""
    return {_WIDGET_TYPE: {"version_major": 2, "version_minor": 0, "model_id": model_id}}


def colab_metadata() -> dict[str, Any]:
    """Return the metadata with which Colab shows an output that holds a third party's widget.

    anywidget switches on Colab's custom widget manager, but names it only in the outputs of its own
    widgets. Ours lies within a box, whose output must name the manager too.
    """
    widgets = getattr(sys.modules.get("google.colab.output"), "_widgets", None)
    url = getattr(widgets, "_installed_url", None)
    return {_WIDGET_TYPE: {"colab": {"custom_widget_manager": {"url": url}}}} if url else {}


def still_html(view: View) -> str:
    """Return the step on show as HTML that needs no script: its words, plots and tables."""
    from bril_viz.scenes.picture import to_png

    pictures = []
    for panels in _parts(view.scene.steps[view.step].panels):
        png = base64.b64encode(to_png(panels, _STILL_WIDTH, view.screen_state(view.step))).decode()
        style = "max-width:100%;display:inline-block;vertical-align:top;margin:0"
        pictures.append(f'<img alt="The plots" style="{style}" src="data:image/png;base64,{png}">')
    return summary_html(view.scene, view.step, picture=" ".join(pictures))


def _parts(panels: Sequence[Panel]) -> list[list[Panel]]:
    """Return the plots of each picture. Thumbnails stay together, as do plots on one axis."""
    parts: dict[Any, list[Panel]] = {}
    for plot in flatten(panels):
        if isinstance(plot, Plot):
            part = plot.x.shared or ("thumbnails" if is_thumbnail(plot) else plot)
            parts.setdefault(part, []).append(plot)
    return list(parts.values())


def fallback_html(still: str) -> str:
    """Return an output that stays hidden unless the widget in the output before it is missing.

    Most viewers show an output's HTML when they cannot show its widget. JupyterLab prints "model
    not found" instead, so this second output takes the place of that message.
    """
    note = "<p><em>This is a still picture. It becomes interactive when its cell runs.</em></p>"
    hidden = f'<div class="bv-fallback" hidden style="display:none">{still}{note}</div>'
    return f"<style>{_FALLBACK_STYLE}</style>{hidden}"
