"""The base class of views, which work alike in a notebook, in the app and in a saved file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bril_viz.core.advice import PYTHON, Spelling
from bril_viz.core.arrays import Ints
from bril_viz.projections.variables import row_mask
from bril_viz.scenes.scene import Panel, Scene
from bril_viz.views.controls import Control
from bril_viz.views.work import Work


@dataclass(frozen=True)
class Event:
    """Something that the user did in the page.

    `kind` is "click" (on a clickable plot), "drag" (of a draggable point or marker), "brush" (a
    drag of the background with that tool), "lasso" (see `View.selected`), "action" (a
    `Link.action`, named in `key`), or whatever a panel or layer of your own emits. If drag events
    come faster than Python answers them, only the latest is delivered.
    """

    kind: str
    panel: str = ""
    key: str = ""
    """The key of the layer under the pointer, or the name of the action."""
    index: int | None = None
    """The row of that layer's `xy` that is under the pointer."""
    x: float = float("nan")
    y: float = float("nan")
    done: bool = True
    """False while the pointer is still down."""
    data: Mapping[str, Any] = field(default_factory=dict)
    """For a click, whether the keys "shift" and "alt" were held down."""


class View:
    """A scene with its controls and its responses to the user. Subclasses implement `build`.

    A view never touches a widget. It changes its own attributes and calls `refresh`.

    See Also
    --------
    bril_viz.hosts.notebook.Widget : Show a view in a notebook.
    """

    exposed: ClassVar[tuple[str, ...]] = ()
    """The names of attributes and methods that a plain `Widget(view)` passes on to this view."""
    tab_title: str = "Overview"
    """What this view's own tab is called, if it has `tabs`."""
    spelling: Spelling = PYTHON
    """How a host spells the `Advice` in this view, and in its tabs and children."""
    needs_python: ClassVar[str] = "Changing the settings needs a notebook."
    """The one line in which a saved page says what it cannot do, if the view has controls."""

    def __init__(self, index: pd.Index | None = None) -> None:
        self.path_on_show: Sequence[str] = ()
        """The tabs and children that lead to what the user sees. A saved page opens there."""
        self.index = index
        """The user's row labels, if the view has rows to select."""
        self.shared: dict[str, Any] = {}
        """State that the browser and all tabs of this view share: "selection", "basis"..."""
        self.listeners: list[Callable[[View, str], None]] = []
        self._scene: Scene | None = None
        self._step: int | None = None
        self._step_key = ""
        self._opened: dict[str, View] = {}
        self._tab = ""

    def build(self) -> Scene:
        """Return the scene for the view's present state."""
        raise NotImplementedError

    def controls(self) -> Sequence[Control]:
        """Return the controls with their present values. Hosts call this after each refresh."""
        return ()

    def on_control(self, name: str, value: Any) -> None:
        """Take a control's new value. The host refreshes afterwards, or shows the error."""
        setattr(self, name, value)

    def on_event(self, event: Event) -> None:
        """Respond to a click or a drag. Call `refresh` if the scene should change."""

    def tabs(self) -> Mapping[str, Callable[[], "View"]]:
        """Return, by title, functions that make other views of the same rows.

        Each tab uses this view's `shared` state.
        """
        return {}

    def child(self, key: str) -> "View":
        """Return the view that a `Link(child=key)` opens."""
        raise ValueError(f"This view has no part called {key!r}.")

    def saved_scene(self) -> Scene:
        """Return the scene for a saved file, which starts with what is on show."""
        return replace(self.scene, start=self.step)

    def saved_children(self) -> Iterable[str]:
        """Return the keys of the children to put in a saved file, which omits links to others."""
        return ()

    def work(self) -> Work | None:
        """Return the user's decisions, if the view takes any. A notebook marks unsaved ones."""
        return None

    def restore(self, decisions: Sequence[Any]) -> None:
        """Replace the decisions of `work` by these, as far as they apply, and refresh."""

    def report(self) -> Sequence[Panel]:
        """Return the panels that a saved file adds below the view."""
        return ()

    @property
    def scene(self) -> Scene:
        if self._scene is None:
            self._scene = self.build()
        return self._scene

    def refresh(self) -> None:
        """Discard the scene, tabs and children, and tell the hosts to show them anew."""
        if self._scene is not None and self._step is not None:
            self._step_key = self._scene.steps[self.step].key
        self._scene = None
        self._opened.clear()
        self.shared.pop("cursors", None)
        self._notify("scene")

    def open(self, key: str) -> "View":
        """Return the tab or child of that name. It is kept until the next refresh."""
        if key not in self._opened:
            tabs = self.tabs()
            view = tabs[key]() if key in tabs else self.child(key)
            if key in tabs:
                self.shared.update(view.shared | self.shared)
                view.shared, view._tab = self.shared, key
            self._opened[key] = view
        return self._opened[key]

    @property
    def step(self) -> int:
        """The position of the step on show. Set it to a position or to a step's key."""
        scene = self.scene
        if self._step_key and any(step.key == self._step_key for step in scene.steps):
            self._step = scene.position(self._step_key)
        self._step_key = ""
        return scene.start if self._step is None else min(self._step, len(scene.steps) - 1)

    @step.setter
    def step(self, step: int | str) -> None:
        position = self.scene.position(step)
        if position != self.step:
            self.shared.pop("cursors", None)
        self._step, self._step_key = position, ""
        self._notify("step")

    def screen_state(self, step: int) -> dict[str, Any]:
        """Return the shared state for a figure of a step.

        The page prefixes a plot's entry with its tab. A dragged cursor belongs to the step on show.
        """
        state = {name.removeprefix(f"{self._tab}/"): value for name, value in self.shared.items()}
        return state if step == self.step else state | {"cursors": {}}

    def share(self, name: str, value: Any) -> None:
        """Set a piece of shared state, here and in the browser."""
        self.shared[name] = value
        self._notify(f"shared:{name}")

    @property
    def selected(self) -> Ints:
        """The positions of the selected rows."""
        return np.asarray(self.shared.get("selection", ()), np.intp)

    @property
    def selection(self) -> list[Any]:
        """The selected rows by the user's own labels. Set it to labels, a mask or None."""
        return (self.selected if self.index is None else self.index[self.selected]).tolist()

    @selection.setter
    def selection(self, labels: Any) -> None:
        self.share("selection", _positions(self.index, labels))

    def _notify(self, change: str) -> None:
        for listener in tuple(self.listeners):
            listener(self, change)


class StillView(View):
    """A view of a fixed scene, which has no controls."""

    def __init__(self, scene: Scene, index: pd.Index | None = None) -> None:
        super().__init__(index)
        self._still = scene

    def build(self) -> Scene:
        return self._still


def _positions(index: pd.Index | None, labels: Any) -> Ints:
    if labels is None:
        return np.empty(0, np.intp)
    if index is None:
        raise ValueError("This view has no rows to select.")
    return np.flatnonzero(row_mask(labels, index))
