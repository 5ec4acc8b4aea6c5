"""EyeLink EDF, the tracker's own file, which is read as its ASC file would be."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.extras import import_extra
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.own_process import in_own_process
from bril_viz.io.tables.raw_table import RawTable
from bril_viz.io.vendors.eyelink_blocks import (
    FIELDS,
    UNITS,
    RecordingBlock,
    fill_table,
    timed_message,
)
from bril_viz.io.vendors.eyelink_library import unpack_edf

_REMEDY = "Convert it with SR Research's edf2asc -failsafe, which may recover a part."
# The kinds of position, best first: the flag that says it was recorded, and its fields.
_KINDS: dict[str, tuple[int, str, str]] = {
    "GAZE": (0x400, "gx", "gy"),
    "HREF": (0x800, "hx", "hy"),
    "PUPIL": (0x1000, "px", "py"),
}
_EYES = {1: ("left",), 2: ("right",), 3: ("left", "right")}
_NO_VALUE = (1e8, -32768)


def read_edf(data: bytes) -> RawTable:
    """Read the samples, blocks and messages of an EDF file."""
    try:
        import_extra("eyelinkio", "edf", "Reading EDF")
    except ValueError as error:
        raise ValueError(f"{error} Or: Convert it with SR Research's edf2asc.") from error
    samples, headers, stamped = in_own_process(unpack_edf, data, remedy=_REMEDY)
    if not len(samples):
        raise ValueError(f"The file has no samples, or is damaged. {_REMEDY}")
    sizes = np.diff([*(header["row"] for header in headers), len(samples)]).tolist()
    headers = [header | {"rows": n} for header, n in zip(headers, sizes, strict=True) if n]
    kind = _kind_of_position(headers)
    blocks = [
        RecordingBlock(h["row"], _EYES[h["eye"]], rows=h["rows"], closed=h["closed"])
        for h in headers
    ]
    columns = {"time": samples["time"].astype(float)}
    fields = dict(zip(FIELDS, (*_KINDS[kind][1:], "pa"), strict=True))
    raw_flag, raw_x, raw_y = _KINDS["PUPIL"]
    if kind != "PUPIL" and all(header["flags"] & raw_flag for header in headers):
        fields |= {"raw x": raw_x, "raw y": raw_y}
    for side, eye in enumerate(("left", "right")):
        if any(eye in block.eyes for block in blocks):
            for name, field in fields.items():
                values = samples[field][:, side].astype(float)
                columns[f"{eye} {name}"] = np.where(np.isin(values, _NO_VALUE), np.nan, values)
    raw = RawTable(
        pd.DataFrame(), Format.EYELINK_EDF, time_unit="ms", rate=headers[0]["rate"] or None
    )
    messages = [timed_message(float(time), text.strip(), row) for time, text, row in stamped]
    if not blocks[-1].closed:  # The library takes some damage for the end of the file.
        raw.notes.append(
            f"The file breaks off or is damaged after {len(samples):,} samples. {_REMEDY}"
        )
    fill_table(raw, columns, blocks, messages, kind)
    if "raw x" in fields:
        _offer_raw_pupil(raw)
    return raw


def _offer_raw_pupil(raw: RawTable) -> None:
    """Add the pupil's place in the camera's image, which the tracker has not calibrated."""
    pupils = [
        replace(c, x=f"{c.eye} raw x", y=f"{c.eye} raw y", units=UNITS["PUPIL"], family="PUPIL")
        for c in raw.channels
    ]
    raw.channels += pupils
    raw.notes.append(
        Advice("The file has the raw pupil too. ", Option("x", pupils[0].x, "Pass"), " to read it.")
    )


def _kind_of_position(headers: list[dict[str, Any]]) -> str:
    """Return the best kind that all blocks hold, after checking that each sample is in a block."""
    if headers and headers[0]["row"] == 0 and all(header["eye"] in _EYES for header in headers):
        for kind, (flag, *_) in _KINDS.items():
            if all(header["flags"] & flag for header in headers):
                return kind
    raise ValueError(f"The file does not say what its samples hold. {_REMEDY}")
