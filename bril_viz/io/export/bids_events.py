"""The events of a BIDS run, of which whatever the lab has written or edited is kept."""

import hashlib
from pathlib import Path
from typing import Any

from bril_viz.io.export.bids_sidecars import OWN_KEY, PHYSIO_EVENTS, existing_json
from bril_viz.io.export.record import json_text
from bril_viz.io.vendors.bids import applicable

_SCREEN = "StimulusPresentation"


def event_files(
    root: Path, run: Path, table: bytes, columns: dict[str, Any], screen: dict[str, Any]
) -> tuple[dict[Path, str | bytes], bool, list[str]]:
    """Return the files to write, whether the run's screen is then described, and notes.

    `run` is the start of the files' paths. `columns` describes those of our `table` of events.
    """
    table_path, sidecar_path = Path(f"{run}_events.tsv"), Path(f"{run}_events.json")
    sidecar, stated, notes = existing_json(sidecar_path), dict[str, Any](), []
    ours, files = dict(sidecar.get(OWN_KEY, {})), dict[Path, str | bytes]()
    for file in applicable(sidecar_path, run.name, "events.json", root):
        stated = existing_json(file).get(_SCREEN, stated)
    tables = applicable(table_path, run.name, "events.tsv", root)
    if not tables or _checksum(tables[-1].read_bytes()) in (ours.get("sha256"), _checksum(table)):
        is_inherited = bool(tables) and not table_path.exists()
        if len(tables) > 1:
            notes.append(f"{table_path.name} hides {tables[-2].name}. Delete it to inherit that.")
        if not is_inherited:
            files[table_path], ours["sha256"] = table, _checksum(table)
            sidecar = _updated(sidecar, columns, ours, "columns")
    elif table.count(b"\n") > 1:
        notes.append(f"{tables[-1].name} was kept. The trials and targets are with the samples.")
    # A run that inherits its events may have no sidecar of its own.
    if files or table_path.exists():
        if screen:
            # This key replaces an inherited one as a whole, so it has to repeat that.
            stated = sidecar[_SCREEN] = _updated(stated, screen, ours, "screen")
        files[sidecar_path] = json_text(sidecar | {OWN_KEY: ours})
    if differing := [key for key in screen if stated.get(key, screen[key]) != screen[key]]:
        notes.append(
            f"The data set's {', '.join(differing)} was kept, and differs from the gaze's."
        )
    if lacking := [key for key in screen if key not in stated]:
        notes.append(
            f"The {_SCREEN} of {tables[-1].name} lacks {', '.join(lacking)}, so "
            'SampleCoordinateSystem is "custom".'
        )
    return files, bool(screen) and not lacking, notes


def message_files(
    stem: str, packed: bytes, is_empty: bool
) -> tuple[dict[Path, str | bytes], list[str]]:
    """Return the files to write for the messages of the recording `stem`, and notes."""
    path, sidecar_path = Path(f"{stem}events.tsv.gz"), Path(f"{stem}events.json")
    sidecar = existing_json(sidecar_path)
    if path.exists():
        # Version 0.2.0 left no checksum, so there only its description shows the file to be ours.
        is_as_left = sidecar.get(OWN_KEY, {}).get("sha256") == _checksum(path.read_bytes())
        if not is_as_left and sidecar != PHYSIO_EVENTS:
            return {}, [f"{path.name} was edited, and is kept. Delete it to write it again."]
    elif is_empty:
        return {}, []
    described = PHYSIO_EVENTS | sidecar | {OWN_KEY: {"sha256": _checksum(packed)}}
    return {path: packed, sidecar_path: json_text(described)}, []


def _updated(
    present: dict[str, Any], new: dict[str, Any], ours: dict[str, Any], part: str
) -> dict[str, Any]:
    """Return the fields with `new` ones, except where they are not as `ours` says we left them."""
    earlier = ours.get(part, {})
    edited = {key: value for key, value in present.items() if value != earlier.get(key)}
    ours[part] = {key: value for key, value in new.items() if key not in edited}
    return present | new | edited


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
