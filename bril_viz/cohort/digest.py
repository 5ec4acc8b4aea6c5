"""Checksums of whatever a result depends on, by which a later run sees what has changed."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.gaze.recording import Recording
from bril_viz.gaze.schedule import Schedule
from bril_viz.io.tables.raw_table import RawTable

_BIDS_LEVELS = 4
"""A BIDS recording is described in the folders of its data type, session, subject and data set."""


def digest(*parts: Any) -> str:
    """Return the SHA-256 of the parts. A file counts by its content, and not by its date."""
    return hashlib.sha256(json.dumps(parts, default=_plain, sort_keys=True).encode()).hexdigest()


def _plain(value: Any) -> Any:
    match value:
        case Path() if value.is_dir():
            # The videos beside the gaze are large, and no result depends on them.
            files = sorted(file for file in value.rglob("*") if file.suffix != ".mp4")
            return [_of_file(file) for file in files if file.is_file()]
        case Path():
            return [_of_file(file) for file in (value, *_bids_companions(value))]
        case bytes():
            return hashlib.sha256(value).hexdigest()
        case pd.DataFrame():
            hashes = pd.util.hash_pandas_object(value, index=False, categorize=False)
            return [list(map(str, value.columns)), hashes.to_numpy()]
        case np.ndarray():
            return [str(value.dtype), value.shape, value.tobytes()]
        case Schedule():
            return [value.as_written(), bool(value.gives_way)]
        case RawTable():
            return [value.frame, value.preamble, value.column_units]
        case Recording():
            eyes = [(eye.x, eye.y) for eye in value.eyes.values()]
            return [repr(value), value.samples, value.messages, value.stimuli, eyes]
    return repr(value)


def _of_file(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        return str(error.strerror)


def _bids_companions(path: Path) -> Iterator[Path]:
    """Yield the sidecars and event files that may apply to a BIDS recording."""
    if "_physio.tsv" not in path.name and "_eyetrack.tsv" not in path.name:
        return
    entities = set(path.name.split("_"))
    for folder in path.parents[:_BIDS_LEVELS]:
        for ending in ("physio.json", "eyetrack.json", "events.*"):
            files = sorted(folder.glob(f"*{ending}"))
            yield from (file for file in files if set(file.name.split("_")[:-1]) <= entities)
