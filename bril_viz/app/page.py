"""What all pages have: a view, a line for progress and errors, and downloads."""

import logging
import re
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

import panel as pn

from bril_viz.app.form import FieldSpelling
from bril_viz.app.parts import button, column, fill, html, row, tag
from bril_viz.app.view_pane import ViewPane
from bril_viz.app.worker import CancellableJob, Worker
from bril_viz.hosts.html import to_html
from bril_viz.views.view import View

Download = tuple[str, Callable[[Any], str | bytes]]
"""The end of the file's name, and a function that returns the file's content for a view."""

_MAX_STEM_LENGTH = 100
"""File systems limit the length of a name, so the name of a download is cut short."""

_log = logging.getLogger("bril_viz")


class AppPage:
    """A page. Subclasses put `notice`, `view_area` and `download_bar` in `layout`."""

    downloads: ClassVar[Mapping[str, Download]] = {"Web page": (".html", to_html)}

    def __init__(self) -> None:
        assert pn.state.curdoc is not None
        self.worker = Worker(pn.state.curdoc)
        self.pane: ViewPane | None = None
        self.wording = FieldSpelling({})
        self.view_area, self.layout = column(), column(kind="page")
        self._message, self._progress = html(), html(wide=False)
        self._stoppable: list[CancellableJob] = []
        self._stop_button = button("Stop", self._stop)
        self._busy = row(self._progress, self._stop_button, kind="busy", wide=False)
        self._busy.visible = False
        self.notice = column(self._busy, self._message)
        buttons = [button(label, partial(self.download, label)) for label in self.downloads]
        self.download_bar = row(
            html(tag("span.quiet", "Download"), False), *buttons, kind="last", wide=False
        )
        self.download_bar.visible = False
        self._stem, self._latest_job = "", 0

    def show(self, view: View, name: str) -> None:
        """Display a view. The files downloaded from it are named after `name`."""
        view.spelling = self.wording
        self.pane = ViewPane(view, self.worker)
        self.view_area.objects, self.download_bar.visible = [self.pane.layout], True
        self._stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:_MAX_STEM_LENGTH] or "bril-viz"

    def notify(self, text: str | ValueError = "", tone: str = "bad") -> None:
        """Show `text` in the notice line, or clear the line if there is no text."""
        role = "alert" if tone == "bad" else "status"
        message = tag(f"div.notice.{tone}", self.wording(text), role=role)
        fill(self._message, message if text else None)

    def post_progress(self, label: str) -> None:
        """Replace the label of the running `CancellableJob`, which calls this from its thread."""
        self.worker.post(lambda: self._show_progress(label) if self._stoppable else None)

    def _show_progress(self, label: str) -> None:
        """Say what is being computed, or with an empty label that nothing is."""
        fill(self._progress, tag("span.progress", label, role="status") if label else None)
        self._busy.visible = bool(label)
        self._stop_button.visible = bool(self._stoppable)
        # A correction made during a fit would go to a view that is about to be replaced.
        self.view_area.css_classes = ["column", "waiting" if self._stoppable else "plain"]

    def run_in_background(
        self,
        label: str,
        job: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[ValueError], None] | None = None,
    ) -> None:
        """Run `job` on the worker's thread, and show `label` meanwhile.

        Its result is passed to `done`. An error is passed to `failed`, or else shown to the user.
        A `CancellableJob` gets a button that stops it.
        """
        if isinstance(job, CancellableJob):
            self._stoppable.append(job)
        self.notify()
        self._show_progress(label)
        self._latest_job += 1
        job_number = self._latest_job

        def finish(callback: Callable[[Any], None], outcome: Any) -> None:
            self._stoppable = [each for each in self._stoppable if each is not job]
            if job_number == self._latest_job:  # Do not clear the label of a later job.
                self._show_progress("")
            callback(outcome)

        def run() -> None:
            try:
                self.worker.post(partial(finish, done, job()))
            except CancelledError:
                stopped = partial(self.notify, tone="info")
                self.worker.post(partial(finish, stopped, "Stopped. Nothing has changed."))
            except Exception as error:
                callback = failed or self.notify
                self.worker.post(partial(finish, callback, _error_for_user(error)))

        self.worker.submit(run)

    def download(self, label: str) -> None:
        """Have the browser save one of the `downloads`."""
        assert self.pane is not None
        pane, (suffix, write) = self.pane, self.downloads[label]
        name = self._stem + suffix

        def save(content: str | bytes) -> None:
            assert self.pane is not None  # A newer view may have replaced the one that was saved.
            self.pane.save(name, content.encode() if isinstance(content, str) else content)
            self.downloaded(label)

        self.run_in_background(f"Preparing {name}…", lambda: write(pane.view), save)

    def downloaded(self, label: str) -> None:
        """Take note that a download was sent to the browser."""

    def _stop(self) -> None:
        for job in self._stoppable:
            job.cancel()


class ViewPage(AppPage):
    """A page that shows one view, and needs no file."""

    def __init__(self, make: Callable[[], View], name: str, hint: str) -> None:
        super().__init__()
        top = row(html(tag("span.quiet", hint)), self.download_bar, kind="toolbar")
        self.layout.objects = [top, self.notice, self.view_area]
        self.run_in_background("Setting up…", make, lambda view: self.show(view, name))


def written_by(save: Callable[[Path], object], suffix: str) -> bytes:
    """Return what `save` writes to a path that ends in `suffix`."""
    with TemporaryDirectory() as folder:
        path = Path(folder, f"download{suffix}")
        save(path)
        return path.read_bytes()


def _error_for_user(error: Exception) -> ValueError:
    """Return an error whose message can be shown on the page.

    The message of an unforeseen error may contain a path, so it is written to the terminal only.
    """
    if isinstance(error, ValueError):
        return error
    _log.error("The app met an unforeseen error.", exc_info=error)
    return ValueError(
        f"That failed unexpectedly ({type(error).__name__}). The details are in the terminal "
        "from which the app was started."
    )
