"""Tell the widgets that a result was saved, which the results do without knowing any widget."""

from typing import Protocol
from weakref import WeakSet


class SaveListener(Protocol):
    def on_saved(self, result: object) -> None: ...


LISTENERS: WeakSet[SaveListener] = WeakSet()


def announce_saved(result: object) -> None:
    """Say that the user's corrections in `result` are now in a file."""
    for listener in list(LISTENERS):
        listener.on_saved(result)
