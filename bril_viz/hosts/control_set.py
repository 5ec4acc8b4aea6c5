"""Keep a host's own input widgets in step with the controls that a view declares."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bril_viz.views.controls import Button, Control


class ControlSet:
    """The input widgets that a host shows for a view's controls.

    The host supplies three functions. `make` builds the widget for one control: it must have the
    attributes `value` and `disabled`, and call `changed` when it is used. `place` shows a new row
    of widgets. `on_change(name, value)` is told what the user changed. `none` is the value that
    stands for None in the host's widgets.
    """

    def __init__(
        self,
        make: Callable[[Any], Any],
        place: Callable[[list[Any]], None],
        on_change: Callable[[str, Any], None],
        none: object = None,
    ) -> None:
        self.by_name: dict[str, Any] = {}
        self._make, self._place, self._on_change = make, place, on_change
        self._none = none
        self._shapes: list[Control] = []
        self._showing = False

    def show(self, controls: Sequence[Control]) -> None:
        """Show the controls, reusing the widgets if possible so that one in use is not replaced."""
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
                    widget.value = self._none if control.value is None else control.value
        finally:
            self._showing = False

    def changed(self, name: str, value: Any) -> None:
        """Pass on a widget's new value, unless it was `show` and not the user that set it."""
        if not self._showing:
            self._on_change(name, None if value is self._none else value)
