"""Build ipywidgets for the controls that a view declares."""

from collections.abc import Callable
from typing import Any

import ipywidgets

from bril_viz.core.markup import escape_text
from bril_viz.hosts.control_set import ControlSet
from bril_viz.views.controls import Button, Choice, Control, Slider, Toggle

_NONE = object()
"""Stands for a menu's option None, which ipywidgets would show as if nothing were chosen."""


class ControlBar(ipywidgets.HBox):
    """A row of controls that reports changes to `on_change(name, value)`."""

    children: tuple[Any, ...]

    def __init__(self, on_change: Callable[[str, Any], None]) -> None:
        super().__init__(layout={"flex_flow": "row wrap"})
        self.add_class("bv-controls")
        self.controls = ControlSet(self._make, self._place, on_change, _NONE)

    def close(self) -> None:
        if self.comm is not None:
            self.controls.show(())
            self.layout.close()
        super().close()

    def _place(self, widgets: list[Any]) -> None:
        # ipywidgets keeps every widget alive, layouts and styles included, until it is closed.
        old, self.children = self.children, tuple(widgets)
        for widget in old:
            for part in (widget.layout, widget.style, widget):
                part.close()

    def _make(self, control: Control) -> Any:
        # In ipywidgets 7, only buttons call it "tooltip".
        modern = isinstance(control, Button) or hasattr(ipywidgets.DOMWidget, "tooltip")
        tooltip = "tooltip" if modern else "description_tooltip"
        common = {"description": _label(control), tooltip: control.help}
        match control:
            case Choice():
                options = [(k, _NONE if v is None else v) for k, v in control.labelled.items()]
                widget = ipywidgets.Dropdown(options=options, **common)
            case Slider():
                decimals = len(f"{control.step:.10f}".rstrip("0").partition(".")[2])
                widget = (ipywidgets.IntSlider if control.whole else ipywidgets.FloatSlider)(
                    min=control.low,
                    max=control.high,
                    step=control.step,
                    continuous_update=control.continuous,
                    readout_format=f".{decimals}f",
                    **common,
                )
            case Toggle():
                widget = ipywidgets.Checkbox(indent=False, **common)
            case _:
                widget = ipywidgets.Button(**common)
                widget.on_click(lambda _: self.controls.changed(control.name, None))
                return widget
        widget.observe(lambda change: self.controls.changed(control.name, change.new), "value")
        return widget


def _label(control: Control) -> str:
    """Return a control's label, escaped where ipywidgets 7 would read it as HTML."""
    if isinstance(control, Button) or hasattr(ipywidgets.Checkbox, "description_allow_html"):
        return control.label
    return escape_text(control.label)
