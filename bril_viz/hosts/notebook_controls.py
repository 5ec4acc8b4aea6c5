"""A view's declared controls as ipywidgets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import ipywidgets

from bril_viz.views.controls import Button, Choice, Control, Slider, Toggle


class ControlBar(ipywidgets.HBox):
    """A row of controls that reports changes to `on_change(name, value)`."""

    def __init__(self, on_change: Callable[[str, Any], None]) -> None:
        super().__init__(layout={"flex_flow": "row wrap"})
        self.add_class("bv-controls")
        self.by_name: dict[str, Any] = {}
        self._on_change = on_change
        self._shapes: list[Control] = []
        self._showing = False

    def show(self, controls: Sequence[Control]) -> None:
        """Update the widgets in place where possible, so that one in use is not replaced."""
        shapes = [replace(control, value=None, disabled=False) for control in controls]
        if shapes != self._shapes:
            self._clear()
            self.by_name = {control.name: self._make(control) for control in controls}
            self.children, self._shapes = tuple(self.by_name.values()), shapes
        self._showing = True
        try:
            for control in controls:
                widget = self.by_name[control.name]
                widget.disabled = control.disabled
                if not isinstance(control, Button):
                    widget.value = control.value
        finally:
            self._showing = False

    def close(self) -> None:
        if self.comm is not None:
            self._clear()
            self.layout.close()
        super().close()

    def _clear(self) -> None:
        # ipywidgets keeps every widget alive, layouts and styles included, until it is closed.
        self.children = ()
        for widget in self.by_name.values():
            for part in (widget.layout, widget.style, widget):
                part.close()
        self.by_name = {}

    def _make(self, control: Control) -> Any:
        common = {"description": control.label, "tooltip": control.help}
        match control:
            case Choice():
                widget = ipywidgets.Dropdown(options=list(control.labelled.items()), **common)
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
                widget.on_click(lambda _: self._changed(control.name, None))
                return widget
        widget.observe(lambda change: self._changed(control.name, change.new), "value")
        return widget

    def _changed(self, name: str, value: Any) -> None:
        if not self._showing:
            self._on_change(name, value)
