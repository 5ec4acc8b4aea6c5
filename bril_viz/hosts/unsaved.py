"""Mark the decisions in a widget that no file holds, and offer them to the next widget."""

from collections.abc import Callable
from typing import Any

from IPython import get_ipython

from bril_viz.core import saving
from bril_viz.core.markup import counted
from bril_viz.scenes.layers import Link
from bril_viz.scenes.scene import Card, Cards
from bril_viz.views.view import View
from bril_viz.views.work import Work

RESTORE, DISCARD = "restore unsaved", "discard unsaved"
_MAX_LISTED = 5

UNSAVED: list["UnsavedWork"] = []
"""The work in this kernel that is not saved, oldest first. It outlives its widget."""


class UnsavedWork:
    """Follows the `work` of one widget's view.

    What the view opens with came from a cell or a file, and so counts as kept. `redraw` shows the
    widget anew.
    """

    def __init__(self, view: View, work: Work, widget: object, redraw: Callable[[], None]) -> None:
        self._view, self._widget, self._redraw = view, widget, redraw
        self._work, self._kept = work, work.decisions
        self._earlier = [each for each in UNSAVED if each._work.data & work.data]
        for each in self._earlier:
            if each._work.result is work.result:  # An unsaved result is shown once more.
                self._kept = each._kept
                UNSAVED.remove(each)
        saving.LISTENERS.add(self)

    def describe(self) -> dict[str, Any]:
        """Take note of the view's present work, and return what the page shows about it."""
        self._note_work()
        offer, mark = self._offer(), self in UNSAVED
        return {
            "offer": [Cards([self._offer_card(offer)], key="earlier work")] if offer else [],
            "mark": [Cards([self._mark_card()], key="unsaved work")] if mark else [],
        }

    def answer(self, action: str) -> None:
        """Restore or discard the earlier work that is on offer."""
        if not (offer := self._offer()):
            return
        if action == RESTORE:
            self._view.restore(self._with(offer))
            self._note_work()
            if missing := self._changes_to(self._with(offer)):
                raise ValueError(f"These do not apply to the data on show. {missing}")
        UNSAVED.remove(offer)

    def on_saved(self, result: object) -> None:
        if (work := self._view.work()) and work.result is result:
            self._kept = work.decisions
            self._note_work()
            self._redraw()

    def _note_work(self) -> None:
        self._work = self._view.work() or self._work
        if self._work.is_saved:
            self._kept = self._work.decisions
        if self in UNSAVED:
            UNSAVED.remove(self)
        if self._work.decisions != self._kept:
            UNSAVED.append(self)

    def _offer(self) -> "UnsavedWork | None":
        """Return the latest earlier work that would change this view."""
        waiting = (each for each in reversed(self._earlier) if each in UNSAVED)
        return next((each for each in waiting if self._changes_to(self._with(each))), None)

    def _with(self, earlier: "UnsavedWork") -> tuple[Any, ...]:
        """Return the present decisions, with those of earlier work added or taken back."""
        ours, theirs = self._work.decisions, earlier._work.decisions
        staying = [each for each in ours if each in theirs or each not in earlier._kept]
        return (*staying, *(each for each in theirs if each not in ours))

    def _changes_to(self, wanted: tuple[Any, ...]) -> str:
        """Describe how these decisions differ from the present ones, or return ""."""
        ours = self._work.decisions
        changes = [f"{each}." for each in wanted if each not in ours]
        changes += [f"Taken back: {each}." for each in ours if each not in wanted]
        if (more := len(changes) - _MAX_LISTED) > 0:
            changes[_MAX_LISTED:] = [f"And {counted(more, 'other')}."]
        return " ".join(changes)

    def _offer_card(self, earlier: "UnsavedWork") -> Card:
        return Card(
            "An earlier view of these data has changes that were not saved",
            self._changes_to(self._with(earlier)),
            "They are not in use here.",
            "warn",
            links={"Restore them": Link(action=RESTORE), "Discard them": Link(action=DISCARD)},
        )

    def _mark_card(self) -> Card:
        work, name = self._work, _variable_of(self._widget)
        text = work.take_up
        if work.save:
            text = f"To keep them, run {name or 'view'}.{work.save}. {text}"
        if work.save and not name:
            text = (  # Python only.
                "This widget has no name yet. Write “view = bv.explore(…)” in its cell and “view” "
                f"on the line below, run the cell again, and press “Restore them”. {text}"
            )
        return Card("Your changes are not saved", text, tone="warn")


def _variable_of(widget: object) -> str:
    """Return the name that the user gave a widget, or "". IPython's own names start with _."""
    variables = getattr(get_ipython(), "user_ns", {})
    return next((k for k, value in variables.items() if value is widget and k[0] != "_"), "")
