"""What a page is given, and what it makes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

from bril_viz.app.form import Values
from bril_viz.app.parts import Markup
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.study_file import StudyFile
from bril_viz.gaze.schedule import Schedule
from bril_viz.views.view import View

_MAX_UPLOAD_SIZE = "1000MB"


@dataclass(frozen=True, eq=False)
class InputFile:
    """Data to read. A path comes from the command line or the package, never from the page."""

    name: str
    content: bytes | Path | pd.DataFrame
    metadata: Mapping[str, Any] = field(default_factory=dict)
    """For an example, the fields of its recording that the table does not hold."""
    members: Sequence["InputFile"] = ()
    """For a cohort, all of its files. `content` is then that of the first."""
    saved: Sequence[SavedCalibration] = ()
    """Calibrations that were dropped with it, whose corrections it starts from."""
    schedules: Sequence["InputFile"] = ()
    """The schedule that was dropped with it, or for a cohort perhaps one for each recording."""
    study: StudyFile | None = None
    """For a cohort, the settings and decisions that it starts from."""
    schedule: Schedule | None = None
    """For a schedule that a study holds, this takes the place of the content."""


@dataclass(frozen=True, eq=False)
class PageResult:
    """A view, and what it was made from."""

    source: InputFile
    values: Values
    view: View
    about: str
    notes: Sequence[str] = ()
    extra: Markup | None = None
    """Extra content to show below the settings."""
    continues: bool = False
    """Whether it has all the corrections of the result before it."""


def drop_zone(multiple: bool, receive: Callable[[list[InputFile]], None]) -> pn.widgets.FileDropper:
    """Return a drop zone that hands on the files of one drop together.

    They arrive one by one. After the last, assets/page.js empties the zone, which Panel reports as
    a change without a file.
    """
    arrived: list[InputFile] = []

    def changed(event: Any) -> None:
        if not event.new and arrived:
            files = sorted(arrived, key=lambda file: file.name)
            arrived.clear()
            receive(files)
        while event.new:  # Remove each file, or the zone would keep them all in memory.
            name, content = event.new.popitem()
            # Panel decodes text files. Encode them again, since `read` treats a string as a path.
            content = content.encode() if isinstance(content, str) else content
            arrived.append(InputFile(name.lstrip("/"), content))

    zone = pn.widgets.FileDropper(
        multiple=multiple,
        previews=[],
        chunk_size=4_000_000,
        max_file_size=_MAX_UPLOAD_SIZE,
        sizing_mode="stretch_width",
        margin=0,
    )
    zone.param.watch(changed, "value")
    return zone


def sort_out(files: Sequence[InputFile]) -> tuple[list[InputFile], list[SavedCalibration]]:
    """Return the recordings among some files, and the saved calibrations."""
    recordings, saved = [], []
    for file in files:
        content = file.content
        if isinstance(content, Path) and content.suffix.lower() == ".json":
            content = content.read_bytes()
        if isinstance(content, bytes) and SavedCalibration.recognises(content):
            saved.append(SavedCalibration(file.name, content))
        else:
            recordings.append(file)
    return recordings, saved
