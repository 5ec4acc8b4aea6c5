"""Ask the user before corrections are lost."""

from collections.abc import Callable, Mapping
from functools import partial

import panel as pn

from bril_viz.app.parts import button, column, html, row, tag


class Question:
    """A bar with a question and a button for each answer. It takes no room until it is asked."""

    def __init__(self) -> None:
        self._bar = column(kind="question")
        self._bar.visible = False
        # This box is never seen. It carries its state to assets/page.js.
        self._unsaved = pn.widgets.Checkbox(visible=False)
        self._unsaved.jscallback(value="unsavedPages[source.active ? 'add' : 'delete'](source.id)")
        self.layout = column(self._bar, self._unsaved)

    def ask(self, text: str, answers: Mapping[str, Callable[[], None]]) -> None:
        """Show the question. The first answer is the one that is recommended."""
        buttons = [button(label, partial(self._answer, each)) for label, each in answers.items()]
        buttons[0].css_classes = ["primary"]
        question = html(tag("p.question-text", text, role="alert"))
        self._bar.param.update(objects=[question, row(*buttons)], visible=True)

    def close(self) -> None:
        self._bar.param.update(objects=[], visible=False)

    def ask_before_leaving(self, wanted: bool) -> None:
        """Have the browser ask before the tab is closed or reloaded, or stop that."""
        self._unsaved.value = wanted

    def _answer(self, action: Callable[[], None]) -> None:
        if self._bar.visible:  # A second answer may have been on its way when the first came.
            self.close()
            action()
