"""Tobii Pro Glasses 2 and 3: JSON lines, with gaze as a fraction of the scene camera's image."""

from typing import Any

import numpy as np
import pandas as pd

from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable
from bril_viz.io.tables.records import Row
from bril_viz.io.tables.source import reporting_damage

_EYES = ("left", "right")


def read_glasses(content: Any) -> RawTable | None:
    """Read the records of livedata.json.gz or gazedata.gz, or return None for other JSON."""
    records = [r for r in content if isinstance(r, dict)] if isinstance(content, list) else []
    with reporting_damage():
        if any("gp" in record and "ts" in record for record in records):
            return _glasses_2(records)
        if any(isinstance(r.get("data"), dict) and "gaze2d" in r["data"] for r in records):
            return _glasses_3(records)
    return None


def _glasses_2(records: list[Row]) -> RawTable:
    """Return the table of a file with a record per signal, in which a status "s" of 0 is good."""
    pupils = {(r.get("gidx"), r.get("eye")): r["pd"] for r in records if "pd" in r}
    gaze = sorted((r for r in records if "gp" in r), key=lambda record: record["ts"])
    rows = [[r["ts"], *r["gp"], *(pupils.get((r.get("gidx"), e)) for e in _EYES)] for r in gaze]
    raw = _table(rows, Format.TOBII_GLASSES_2, "us")
    raw.channels[0].lost[FLAGGED] = np.array([float(record.get("s", 0)) != 0 for record in gaze])
    events = (r for r in records if "ets" in r)
    raw.place_messages(
        (float(r["ts"]), f"{r.get('type', '')} {r.get('tag', '')}".strip()) for r in events
    )
    return raw


def _glasses_3(records: list[Row]) -> RawTable:
    """Return the table of a file with a record per sample, whose data are empty if it is lost."""
    rows = []
    for record in records:
        data = record.get("data") or {}
        if "gaze2d" in data or not data:
            pupils = ((data.get(f"eye{eye}") or {}).get("pupildiameter") for eye in _EYES)
            rows.append([record["timestamp"], *(data.get("gaze2d") or (None, None)), *pupils])
    raw = _table(rows, Format.TOBII_GLASSES_3, "s")
    events = (r for r in records if r.get("type") == "event" and r.get("data"))
    raw.place_messages((float(r["timestamp"]), str(r["data"].get("tag"))) for r in events)
    return raw


def _table(rows: list[list[Any]], format: Format, time_unit: str) -> RawTable:
    columns = ["time", "x", "y", "left pupil", "right pupil"]
    frame = pd.DataFrame(np.array(rows, float), columns=columns)
    sizes = frame[columns[-2:]]
    frame["pupil"] = sizes.where(sizes > 0).mean(axis=1)
    raw = RawTable(frame, format, roles={"time": "time"}, time_unit=time_unit, origin="top left")
    pupil = "pupil" if frame["pupil"].notna().any() else None
    raw.channels = [Channel("combined", "x", "y", pupil, units="image fraction")]
    return raw
