"""A page on which the user drops a file or picks an example, and sets how it is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import panel as pn

from bril_viz.app.form import FieldSpelling, Form, FormSection, Values
from bril_viz.app.inputs import InputFile, PageResult, drop_zone
from bril_viz.app.page import AppPage
from bril_viz.app.parts import MAX_PREVIEW_ROWS, button, column, fill, html, row, tag
from bril_viz.app.question import Question
from bril_viz.app.schedules import only_schedule, split_schedules, without_targets
from bril_viz.app.worker import CancellableJob
from bril_viz.core.advice import advice_of, options_in
from bril_viz.gaze.recording import AmbiguousColumnsError
from bril_viz.io.errors import UnreadableFileError, UnsettledColumnsError
from bril_viz.io.formats import open_table
from bril_viz.views.view import View


class FilePage(AppPage):
    """A page that reads a file. Subclasses declare their text, examples, settings and `build`.

    If a new file or new settings fail, the previous `result` remains visible. It is not replaced
    without asking if it has corrections that would be lost.
    """

    heading: ClassVar[str]
    introduction: ClassVar[str]
    formats: ClassVar[str]
    examples: ClassVar[Mapping[str, Callable[[], tuple[InputFile, Values]]]] = {}
    sections: ClassVar[Sequence[FormSection]]
    other_names: ClassVar[Mapping[str, str]] = {}
    """The labels of arguments that a message may name, though the form has no such field."""
    takes_several: ClassVar[bool] = False
    keeps_corrections: ClassVar[Sequence[str]] = ()
    """The downloads that save the user's corrections. The first is offered before they are lost."""

    def __init__(self, *actions: pn.widgets.Button) -> None:
        """`actions` end the toolbar."""
        super().__init__()
        self.result: PageResult | None = None
        self._source: InputFile | None = None
        """The file that the form is about."""
        self._saved: tuple[Any, ...] = ()
        """The corrections that the user has in a file."""
        self._schedules: Sequence[InputFile] = ()
        """Schedules that were dropped before any recording."""
        self.form = Form(self.sections, self._apply, self._cancel)
        labels = {name: field.label for name, field in self.form.fields.items()}
        columns = [name for name, field in self.form.fields.items() if field.kind == "column"]
        self.wording = FieldSpelling({**self.other_names, **labels}, columns)
        self._about, self._question, self.status = html(), Question(), html()
        examples = [button(name, partial(self._example, name)) for name in self.examples]
        invitation = html(tag("span.quiet", "Or try an example"), wide=False)
        self._welcome = column(
            html(tag("div.welcome", tag("h1", self.heading), tag("p", self.introduction))),
            self.status,
            drop_zone(self.takes_several, self.open),
            html(tag("p.quiet.centred", self.formats)),
            *([row(invitation, *examples, kind="centred")] if examples else []),
            kind="start",
        )
        self._actions, self._about_area = actions, column(self._about)
        self._toolbar = row(
            button("Open another…", self._toggle_welcome),
            button("Settings", self._toggle_form),
            self.download_bar,
            *actions,
            kind="toolbar",
        )
        self._toolbar.visible = False
        top = (self._toolbar, self._welcome, self.notice, self._question.layout)
        self.layout.objects = [*top, self.form.layout, self._about_area, self.view_area]

    def build(self, source: InputFile, values: Values) -> PageResult:
        """Read `source` and compute the view. This runs on the worker's thread."""
        raise NotImplementedError

    def corrections(self, view: View) -> tuple[Any, ...]:
        """Return what the user has decided in one of this page's views."""
        return ()

    def open(self, files: Sequence[InputFile]) -> None:
        """Show the files of one drop, or say why they cannot be shown."""
        try:
            files, schedules = split_schedules(files) if self.takes_several else (files, [])
            self._schedules = schedules or self._schedules
            if files:
                self.receive(files)
            else:
                self._add_schedules()
        except ValueError as error:
            self.notify(error)

    def _add_schedules(self) -> None:
        """Lay schedules that were dropped alone on the file at hand, or let them wait for one."""
        source = self._source or (self.result.source if self.result else None)
        if source is None:
            self.notify(f"{self._schedules[0].name} is a schedule. Now drop the recording.", "info")
            return
        is_on_show = self.result is not None and self.result.source is source
        values = without_targets(self.result.values) if self.result and is_on_show else None
        self.load(replace(source, saved=()), values)

    def receive(self, files: Sequence[InputFile]) -> None:
        """Decide what to do with the files of one drop."""
        self.load(files[0])

    def load(self, source: InputFile, values: Values | None = None) -> None:
        """Show `source`. A new file keeps only the settings that describe the set-up."""
        if values is None:
            values = self.form.persistent_values(self.result.values) if self.result else {}
        if self._schedules:
            schedules, self._schedules = self._schedules, ()
            source = replace(
                source, schedules=schedules if source.members else only_schedule(schedules)
            )
            values = without_targets(values)
        self._question.close()
        self.run_in_background(
            f"Working on {source.name}…",
            CancellableJob(lambda: self.build(source, values)),
            self._built,
            partial(self._failed, source, values),
        )

    def downloaded(self, label: str) -> None:
        if self.result and label in self.keeps_corrections:
            self._saved = self.corrections(self.result.view)
            self._guard_tab()

    def _example(self, name: str) -> None:
        self._schedules = ()
        self.run_in_background(
            "Making the example…", self.examples[name], lambda made: self.load(*made)
        )

    def _has_unsaved_corrections(self) -> bool:
        return self.result is not None and self.corrections(self.result.view) not in (
            (),
            self._saved,
        )

    def _guard_tab(self) -> None:
        self._question.ask_before_leaving(self._has_unsaved_corrections())

    def _built(self, result: PageResult) -> None:
        if result.continues or not self._has_unsaved_corrections():
            return self._succeeded(result)
        assert self.result is not None
        name = self.result.source.name
        cause = f"Opening {result.source.name} would discard them."
        if result.source.name == name:
            cause = "They would not hold after this change."

        def save_first() -> None:
            self.download(self.keeps_corrections[0])
            # The worker is done with the download before it comes to this.
            self.run_in_background("Saving…", lambda: result, self._succeeded)

        self._welcome.visible = False
        self._show_outputs(True)
        self._question.ask(
            f"Your corrections of {name} are not saved. {cause}",
            {
                "Save them and go on": save_first,
                "Discard them": partial(self._succeeded, result),
                "Go back": self._cancel,
            },
        )

    def _succeeded(self, result: PageResult) -> None:
        self.result = result
        if not result.continues:
            self._saved = self.corrections(result.view)
        result.view.listeners.append(lambda *_: self.worker.post(self._guard_tab))
        self._guard_tab()
        with pn.io.hold():
            self.describe(result)
            self._welcome.visible = self.form.layout.visible = False
            self._toolbar.visible = True
            self._show_outputs(True)
            self.show(result.view, Path(result.source.name.removesuffix(".gz")).stem)

    def describe(self, result: PageResult) -> None:
        """Show what the file holds, and the notes on reading it."""
        given = self.form.summary(result.values)
        notes = [f"Settings in use: {given}."] if given else []
        lines = [tag("li", note) for note in [*notes, *map(self.wording, result.notes)] if note]
        about = tag("p", f"{result.source.name} · {result.about}")
        fill(self._about, tag("div.about", about, tag("ul", *lines)))

    def _failed(self, source: InputFile, values: Values, error: ValueError) -> None:
        """Show the error, and open the form if a change of settings could resolve it."""
        if self.result and self.result.source is not source:
            # What is downloaded now would be taken for the result of the file that failed.
            self._show_outputs(False)
            self._question.ask(
                f"{source.name} has no result. What you had open is kept.",
                {f"Back to {self.result.source.name}": self._cancel},
            )
        if isinstance(error, UnsettledColumnsError):
            self._open_form(source, _with_suggested_columns(values, error), error.preview)
            self.notify(error.doubt + " Check the marked columns, then press Apply.", "warn")
            return
        message = advice_of(error)
        # A setting can help only if the error names one, or if the file got as far as being read.
        settings_may_help = options_in(error, "app") or not isinstance(error, UnreadableFileError)
        if self.form.layout.visible and source is self._source:
            self.notify(message)
        elif settings_may_help:
            self._preview(source, values, message)
        else:
            self.form.layout.visible = False
            self.notify(message)

    def _show_outputs(self, visible: bool) -> None:
        for part in (self.download_bar, self._about_area, self.view_area, *self._actions):
            part.visible = visible

    def _preview(self, source: InputFile, values: Values, message: str = "") -> None:
        def first_rows() -> pd.DataFrame | None:
            options = (values.get(name) for name in ("sheet", "encoding", "decimal"))
            try:
                return (
                    open_table(source.content, source.name, *options)
                    .frame.head(MAX_PREVIEW_ROWS)
                    .copy()
                )
            except ValueError:
                return None

        def done(rows: pd.DataFrame | None) -> None:
            self._open_form(source, values, rows)
            self.notify(message)

        self.run_in_background(f"Looking at the columns of {source.name}…", first_rows, done)

    def _open_form(self, source: InputFile, values: Values, rows: pd.DataFrame | None) -> None:
        self._source, self._welcome.visible = source, False
        extra = self.result.extra if self.result and self.result.source is source else None
        self.form.open(source.name, rows, values, extra)

    def _apply(self) -> None:
        assert self._source is not None
        try:
            self.load(self._source, self.form.values())
        except ValueError as error:
            self.notify(error)

    def _cancel(self) -> None:
        self._source, self.form.layout.visible = None, False
        self._welcome.visible = self.result is None
        self._show_outputs(self.result is not None)
        self._question.close()
        self.notify()

    def _toggle_form(self) -> None:
        if self.form.layout.visible:
            self._cancel()
        elif self.result:
            self._preview(self.result.source, self.result.values)

    def invite_file(self) -> None:
        """Show the drop zone."""
        self._cancel()
        self._welcome.visible = True

    def _toggle_welcome(self) -> None:
        if self._welcome.visible:
            self._cancel()
        else:
            self.invite_file()


def _with_suggested_columns(values: Values, error: AmbiguousColumnsError) -> Values:
    """Return the user's values with a column for each ambiguous role, a distinct one if it can."""
    proposed = {name: value for name, value in values.items() if name not in error.candidates}
    for role, columns in error.candidates.items():
        proposed[role] = next((c for c in columns if c not in proposed.values()), columns[0])
    return proposed
