"""Writing gaze as the eye-tracking files of BIDS 1.11."""

import gzip
import os
import re
from pathlib import Path
from typing import Any, Literal, get_args

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bril_viz.core.files import drafts_of
from bril_viz.core.options import one_of
from bril_viz.io.export import bids_sidecars as sidecars
from bril_viz.io.export.bids_events import event_files, message_files
from bril_viz.io.export.layout import further_columns, single_eyes, warn_of
from bril_viz.io.export.record import GazeRecord, json_text, refuse_input
from bril_viz.io.export.tables import GZIP_LEVEL, as_arrow, as_spreadsheet_text
from bril_viz.io.export.timeline import Timeline, stretches, timeline_of

Datatype = Literal["beh", "eeg", "func", "ieeg", "meg", "nirs"]

_PRESCRIBED = ("timestamp", "x_coordinate", "y_coordinate", "pupil_size")
# BIDS defines these columns as numbers, so text needs another name.
_NUMERIC = ("trigger", "cardiac", "respiratory")
# Rows are turned into text in blocks, to save memory.
_BLOCK_ROWS = 100_000


def write_bids(
    gaze: GazeRecord, root: str | os.PathLike[str], entities: dict[str, Any], datatype: Datatype
) -> list[Path]:
    """Write the files of one run, and return the path of each eye's samples.

    `entities` has the parts of the files' names in their order, as in {"sub": "01"}.
    """
    parts = _name_parts(entities)
    root = Path(root).expanduser()
    folders = [part for part in parts if part.startswith(("sub-", "ses-"))]
    folder = root.joinpath(*folders, one_of("datatype", datatype, get_args(Datatype)))
    run, timeline = "_".join(parts), timeline_of(gaze)
    presentation, notes = sidecars.presentation(gaze)
    events = _events(gaze, timeline)
    files, on_screen, kept = event_files(root.absolute(), folder / run, *events, presentation)
    samples, messages = [], _compressed(timeline.messages)
    for eye, stem in _stems_of_eyes(gaze, folder / run).items():
        table, path = _physio_table(gaze, eye, timeline), Path(f"{stem}.tsv.gz")
        earlier = sidecars.existing_json(Path(f"{stem}.json"))
        refuse_input(gaze, path, is_export=sidecars.OWN_KEY in earlier)
        if path.exists() and sidecars.OWN_KEY not in earlier:
            raise ValueError(f"{path} is another program's recording. Choose another root or run.")
        samples.append(path)
        files[path] = _compressed(table)
        described = {"TaskName": entities["task"]}
        described |= sidecars.physio(gaze, eye, table, timeline, on_screen)
        files[Path(f"{stem}.json")] = json_text(described | sidecars.added_by_lab(earlier))
        of_messages, edited = message_files(stem, messages, is_empty=timeline.messages.empty)
        files, kept = files | of_messages, kept + edited
    if not (description := root / "dataset_description.json").exists():
        files[description] = json_text(sidecars.dataset(root.absolute().name))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"Cannot write {folder}: {error.strerror}.") from error
    with drafts_of(*files) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
    if gaze.eye == "unspecified":
        notes.append('The recording does not name its eye, so RecordedEye is "cyclopean".')
    if timeline.has_gaps or not timeline.is_regular:
        notes.append("The sampling is uneven. Use the timestamps, and not SamplingFrequency.")
    warn_of([*timeline.notes, *notes, *kept])
    return samples


def _name_parts(entities: dict[str, Any]) -> list[str]:
    """Return parts such as "sub-01". Labels are checked, because they become a path."""
    parts = []
    for key, value in entities.items():
        if value is None and key in ("ses", "run"):
            continue
        label = str(value).removeprefix(f"{key}-")
        allowed, pattern = (
            ("digits", "[0-9]+") if key == "run" else ("letters and digits", "[A-Za-z0-9]+")
        )
        if value is None or not re.fullmatch(pattern, label):
            raise ValueError(f"In BIDS, the label after {key}- has only {allowed}, not {value!r}.")
        parts.append(f"{key}-{label}")
    return parts


def _stems_of_eyes(gaze: GazeRecord, run: Path) -> dict[str, str]:
    """Return the start of each eye's file names. An eye that the run has already keeps its own."""
    stems = [f"{run}_recording-eye{number}_physio" for number in (1, 2, 3)]
    held = {stem: sidecars.existing_json(Path(f"{stem}.json")).get("RecordedEye") for stem in stems}
    found = {}
    for eye in single_eyes(gaze):
        recorded = sidecars.recorded_eye(eye)
        fitting = [stem for wanted in (recorded, None) for stem in stems if held[stem] == wanted]
        if not fitting:
            raise ValueError(f"{run.name} has three recordings already. Choose another run.")
        found[eye], held[fitting[0]] = fitting[0], recorded
    return found


def _physio_table(gaze: GazeRecord, name: str, timeline: Timeline) -> pd.DataFrame:
    eye, raw = gaze.eyes[name], gaze.raw_eyes[name]
    columns = zip(_PRESCRIBED, (timeline.time, eye.x, eye.y, eye.pupil), strict=True)
    text = gaze.samples.filter(_NUMERIC).select_dtypes(exclude="number")
    further = further_columns(gaze, [*_PRESCRIBED, *text]).assign(raw_x=raw.x, raw_y=raw.y)
    prescribed = {column: values for column, values in columns if values is not None}
    return pd.DataFrame(prescribed, further.index).join(further)


def _events(gaze: GazeRecord, timeline: Timeline) -> tuple[bytes, dict[str, Any]]:
    """Return the table of trials and targets, and the description of its columns."""
    events = stretches(gaze, timeline, list(sidecars.EVENT_COLUMNS))
    # Nanoseconds are enough, and spare the file numbers like 0.30000000000000004.
    events = events.round({"onset": 9, "duration": 9}).astype(object).map(as_spreadsheet_text)
    return "\t".join(events).encode() + b"\n" + _lines(events), sidecars.events(gaze, events)


def _compressed(table: pd.DataFrame) -> bytes:
    blocks = (
        table.iloc[start : start + _BLOCK_ROWS] for start in range(0, len(table), _BLOCK_ROWS)
    )
    return gzip.compress(b"".join(map(_lines, blocks)), GZIP_LEVEL, mtime=0)


def _lines(table: pd.DataFrame) -> bytes:
    """Return tab-separated lines without a header, with "n/a" for what is missing."""
    cells = []
    for column in as_arrow(table).columns:
        text = column.cast(pa.string())
        if pa.types.is_large_string(column.type) or pa.types.is_string(column.type):
            # A cell cannot hold a tab or a line break, and may not be empty.
            text = pc.replace_substring_regex(text, r"[\t\r\n]", " ")
            text = pc.if_else(pc.equal(text, ""), "n/a", text)
        cells.append(text.fill_null("n/a"))
    lines = pc.binary_join_element_wise(*cells, "\t").to_pylist()
    return "".join(f"{line}\n" for line in lines).encode()
