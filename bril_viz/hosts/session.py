"""Pass messages between a view and the renderer in the page. All live hosts use this."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from bril_viz.core.advice import PYTHON, WIDGET, advice_of
from bril_viz.hosts.packet import pack
from bril_viz.hosts.unsaved import DISCARD, RESTORE, UnsavedWork
from bril_viz.views.controls import Button, Control
from bril_viz.views.view import Event, View

_log = logging.getLogger("bril_viz")


def describe(views: Sequence[View], path: Sequence[str]) -> dict[str, Any]:
    """Return the message that shows the last of `views`, without the panels of its steps.

    `views` runs from the root view down to the one to show, and `path` holds the name of the tab or
    child that leads from each to the next.
    """
    view = views[-1]
    in_tab = bool(path) and path[-1] in views[-2].tabs()
    owner = len(path) - in_tab
    names = list(views[owner].tabs())
    tabs = [(views[owner].tab_title, path[:owner]), *((n, [*path[:owner], n]) for n in names)]
    return {
        "type": "scene",
        "path": path,
        "owner": path[:owner],
        "back": [(views[i].scene.title or "Back", path[:i]) for i in range(owner)],
        "tabs": tabs if names else [],
        "heading": {
            part: getattr(views[owner].scene, part) for part in ("title", "subtitle", "badge")
        },
        "scene": view.scene,
        "step": view.step,
        "shared": view.shared,
    }


class Session:
    """The connection between one view and one page.

    The host calls `receive` with each message from the page, and `control` when a control changes.
    These two methods may be called from any thread, and they never raise: an error is shown in the
    page. The host supplies `send`, which delivers a packet to the page, and `show_controls`, which
    displays the controls of the view on show.

    Each scene is sent with a new version. An action, or a press of a control's button, that names
    an earlier version is dropped: the user has not seen what it would now do.
    """

    def __init__(
        self,
        view: View,
        send: Callable[[bytes], None],
        show_controls: Callable[[Sequence[Control]], None],
        unsaved: UnsavedWork | None = None,
    ) -> None:
        self._send, self._show_controls, self._unsaved = send, show_controls, unsaved
        self._spelling = WIDGET if view.spelling is PYTHON else view.spelling
        self._trail: list[View] = []
        self._path: list[str] = []
        self._held: set[str] = set()
        self._version = 0
        self._last_action: Mapping[str, Any] | None = None
        self._lock = threading.RLock()
        self._answering = self._stale = self._page_ready = False
        self._enter([view], [])
        show_controls(view.controls())

    @property
    def current(self) -> View:
        """The view on show: the root, or one of its tabs or children."""
        return self._trail[-1]

    def receive(self, message: Mapping[str, Any]) -> None:
        """Answer one message from the page."""
        with self._answer():
            self._handle(message)

    def control(self, name: str, value: Any) -> None:
        """Give a control's new value to the view on show."""
        with self._answer():
            self._use_control(name, value)

    @property
    def path(self) -> list[str]:
        """The names of the tabs and children that lead from the root to the view on show."""
        return list(self._path)

    def open(self, path: list[str]) -> None:
        """Show the view at `path`. Unlike the page's requests, this raises if it cannot."""
        with self._lock:
            self._open(path, None)
            self._show()

    def redraw(self) -> None:
        """Send the scene again, unless the session is closed."""
        with self._lock:
            if self._trail:
                self._show()

    def close(self) -> None:
        """Stop listening to the views, and drop the references to them."""
        with self._lock:
            self._enter([], [])
            self._unsaved = None

    def _handle(self, message: Mapping[str, Any]) -> None:
        view = self.current
        match message["type"]:
            case "hello":
                self._held.clear()
                self._page_ready = self._stale = True
            case "open":
                self._open(message["path"], message.get("step"))
            case _ if message.get("path") != self._path:
                pass  # The message was meant for a view that the user has left.
            case "step" if message["version"] == self._version:
                view.step = message["step"]
                if message["need"]:
                    panels = self._panels(message["need"])
                    self._post({"type": "panels", "version": self._version, "panels": panels})
            case "share":
                value = message["value"]
                if message["name"] == "selection":
                    value = np.asarray(value, np.intp)
                view.shared[message["name"]] = np.array(value) if type(value) is list else value
            case "press" if self._is_current(message):
                view.step = message["step"]  # Another page of this widget may be at another step.
                buttons = {c.label: c.name for c in view.controls() if isinstance(c, Button)}
                self._use_control(buttons[message["label"]], None)
            # Drags and edits say in full what to change, so they hold in a later scene too.
            case "event" if message["event"]["kind"] != "action" or self._is_current(message):
                self._obey(Event(**message["event"]))
                self._stale |= bool(message.get("redraw"))

    def _obey(self, event: Event) -> None:
        if self._unsaved and event.kind == "action" and event.key in (RESTORE, DISCARD):
            self._unsaved.answer(event.key)
            self._stale = True
        else:
            self.current.on_event(event)

    def _is_current(self, action: Mapping[str, Any]) -> bool:
        """Tell whether an action was made in the present scene, and complain if one is lost."""
        if action.get("version", self._version) == self._version:
            self._last_action = action
            return True
        if action == self._last_action:  # A double click.
            return False
        raise ValueError("Your last click did nothing, since the view had changed. Try it again.")

    def _use_control(self, name: str, value: Any) -> None:
        self._post({"type": "busy"})
        self.current.on_control(name, value)
        self.current.refresh()

    def _open(self, path: list[str], step: int | str | None) -> None:
        # The views above the one on show are kept, even if they have been refreshed since.
        common = 0
        while common < min(len(path), len(self._path)) and path[common] == self._path[common]:
            common += 1
        trail = self._trail[: common + 1]
        for key in path[common:]:
            trail.append(trail[-1].open(key))
        trail[-1].step = trail[-1].step if step is None else step
        self._enter(trail, path)
        self._stale = True

    def _enter(self, trail: list[View], path: list[str]) -> None:
        for view in self._trail:
            view.listeners.remove(self._changed)
        self._trail, self._path = trail, path
        if trail:
            trail[0].path_on_show = path
        for view in trail:
            view.listeners.append(self._changed)

    def _changed(self, view: View, change: str) -> None:
        with self._lock:
            if change == "scene":
                if self._answering:
                    self._stale = True
                else:
                    self._show()
            elif change == "step":
                if view is self.current and not self._answering:
                    self._post({"type": "step", "step": view.step})
            elif view.shared is self.current.shared:
                name = change.removeprefix("shared:")
                self._post({"type": "share", "name": name, "value": view.shared[name]})

    @contextmanager
    def _answer(self) -> Iterator[None]:
        """Handle one request: send the scene if it changed, and then "done" with any error."""
        with self._lock:
            self._answering, self._stale, error = True, False, None
            try:
                yield
                if self._stale:
                    self._show()
            except Exception as failure:
                _log.debug("A view failed.", exc_info=True)
                kind = "" if isinstance(failure, ValueError) else f"{type(failure).__name__}: "
                error = kind + advice_of(failure)
                if self._trail:
                    self._show_controls(self.current.controls())
            finally:
                self._answering = False
                self._post({"type": "done", "error": error})

    def _show(self) -> None:
        unsaved = self._unsaved and self._unsaved.describe()
        if self._page_ready:
            message = describe(self._trail, self._path) | {"unsaved": unsaved}
            steps = self.current.scene.steps
            ready = {i for i, step in enumerate(steps) if not callable(step.content)}
            message["panels"] = self._panels(ready | {self.current.step})
            message["version"] = self._version + 1
            packet, self._held = pack(message, self._held, spelling=self._spelling)
            self._version += 1
            self._send(packet)
        self._show_controls(self.current.controls())

    def _panels(self, positions: Iterable[int]) -> dict[int, Any]:
        return {i: self.current.scene.steps[i].panels for i in positions}

    def _post(self, message: Mapping[str, Any]) -> None:
        """Send a message, unless the page has not yet said that it is listening."""
        if self._page_ready:
            packet, used = pack(message, self._held, spelling=self._spelling)
            self._held |= used
            self._send(packet)
