"""Show any view in Panel, with the shared renderer and with Panel widgets for its controls."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
from panel.custom import AnyWidgetComponent

from bril_viz.app.parts import column, row
from bril_viz.app.worker import Worker
from bril_viz.hosts.control_set import ControlSet
from bril_viz.hosts.runtime import loader
from bril_viz.hosts.session import Session
from bril_viz.scenes.palette import hex_of
from bril_viz.views.controls import Choice, Control, Slider, Toggle
from bril_viz.views.view import View

_ENTRY = """
function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export default {
  render({ model, view, el }) {
    return start(el, {
      // Panel's anywidget model cannot send, and its properties drop all but their latest value.
      send: (message) => view.model_proxy.send_msg(JSON.stringify(message)),
      listen(handle) {
        const relay = ({ name, content }) => (name ? save(name, content) : handle(content));
        model.on("msg:custom", relay);
        return () => model.off("msg:custom", relay);
      },
    });
  },
};
"""


class RendererComponent(AnyWidgetComponent):
    """Carries a session's messages to and from the browser, and the files to download."""

    _esm = loader(_ENTRY)


class ViewPane:
    """Shows `view` in `layout`. All the view's computations run on the worker's thread."""

    def __init__(self, view: View, worker: Worker) -> None:
        self.view, self._worker = view, worker
        self._renderer = RendererComponent(sizing_mode="stretch_width", margin=0)
        self._renderer.on_msg(self._on_message)
        self._bar = row(kind="controls")
        self._controls = ControlSet(self._make_widget, self._show_widgets, self._on_change)
        self._view_controls: Sequence[Control] = ()
        self._latest: dict[str, Any] = {}
        self._pending_changes = 0
        self._bar.visible = False
        self.layout = column(self._renderer, self._bar)
        # By these classes, hosts/static/presses.js finds the buttons of its view.
        self.layout.css_classes += ["bv-widget"]
        self._bar.css_classes += ["bv-controls"]
        worker.submit(self._connect)

    def save(self, name: str, content: bytes) -> None:
        """Have the browser download a file."""
        self._renderer.send({"name": name, "content": content})

    def _connect(self) -> None:
        post = self._worker.post
        self._session = Session(
            self.view,
            lambda packet: post(partial(self._renderer.send, {"content": packet})),
            lambda controls: post(partial(self._show_controls, controls)),
        )

    def _on_message(self, event: Any) -> None:
        self._worker.submit(lambda: self._session.receive(json.loads(event.data)))

    def _on_change(self, name: str, value: Any) -> None:
        self._latest[name] = value
        self._pending_changes += 1
        self._worker.submit(partial(self._send_to_view, name, value))

    def _send_to_view(self, name: str, value: Any) -> None:
        # A dragged slider sends many values. Skip those that a newer one has replaced.
        if value is self._latest[name]:
            self._session.control(name, value)
        self._worker.post(self._change_done)

    def _change_done(self) -> None:
        self._pending_changes -= 1
        self._show_controls(self._view_controls)

    def _show_controls(self, controls: Sequence[Control]) -> None:
        self._view_controls = controls
        # Wait for all changes, because the answer to an earlier value would move a slider back.
        if not self._pending_changes:
            self._controls.show([_by_label(control) for control in controls])

    def _show_widgets(self, widgets: list[Any]) -> None:
        self._bar.param.update(objects=widgets, visible=bool(widgets))

    def _make_widget(self, control: Control) -> Any:
        common = {"label": control.label, "margin": 0}
        watched = "value"
        widget: pn.widgets.Widget
        match control:
            case Choice():
                options, changed = control.labelled, self._controls.changed
                widget = pn.widgets.Select(options=list(options), width=None, **common)
                widget.param.watch(lambda event: changed(control.name, options[event.new]), watched)
                return widget
            case Slider():
                kind = pn.widgets.IntSlider if control.whole else pn.widgets.FloatSlider
                span = {"start": control.low, "end": control.high, "step": control.step}
                widget = kind(value=control.value, width=150, format="0[.][0000]", **span, **common)
                widget.bar_color = hex_of("accent")
                watched = "value" if control.continuous else "value_throttled"
            case Toggle():
                widget = pn.widgets.Checkbox(css_classes=["tick"], **common)
            case _:
                widget = pn.widgets.Button(description=control.help or None, **common)
                widget.on_click(lambda _: self._controls.changed(control.name, None))
                return widget
        widget.param.watch(lambda event: self._controls.changed(control.name, event.new), watched)
        return widget


def _by_label(control: Control) -> Control:
    """Return the control with a `Choice`'s value replaced by the label of that value.

    Panel's Select cannot show None as the chosen value, so it is given labels.
    """
    if not isinstance(control, Choice):
        return control
    labels = (label for label, value in control.labelled.items() if value == control.value)
    return replace(control, value=next(labels))
