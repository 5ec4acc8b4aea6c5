"""Keeping a host's own widgets in step with the controls that a view declares."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bril_viz.views.controls import Button, Control


class ControlSet:
    """Widgets with a `value` and a `disabled`, whose `changed` calls `on_change(name, value)`.

    The host's `make` builds the widget of a control, and its `place` shows a new row of them.
    """

    def __init__(
        self,
        make: Callable[[Any], Any],
        place: Callable[[list[Any]], None],
        on_change: Callable[[str, Any], None],
    ) -> None:
        self.by_name: dict[str, Any] = {}
        self._make, self._place, self._on_change = make, place, on_change
        self._shapes: list[Control] = []
        self._showing = False

    def show(self, controls: Sequence[Control]) -> None:
        """Update the widgets in place where possible, so that one in use is not replaced."""
        shapes = [replace(control, value=None, disabled=False) for control in controls]
        if shapes != self._shapes:
            self.by_name = {control.name: self._make(control) for control in controls}
            self._shapes = shapes
            self._place(list(self.by_name.values()))
        self._showing = True
        try:
            for control in controls:
                widget = self.by_name[control.name]
                widget.disabled = control.disabled
                if not isinstance(control, Button):
                    widget.value = control.value
        finally:
            self._showing = False

    def changed(self, name: str, value: Any) -> None:
        """Pass on a widget's new value, unless `show` set it."""
        if not self._showing:
            self._on_change(name, value)
