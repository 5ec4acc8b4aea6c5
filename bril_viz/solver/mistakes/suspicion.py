"""The finding about a suspected mistake, and the words that all of them share."""

from collections.abc import Mapping
from typing import SupportsFloat

import numpy as np

from bril_viz.core.advice import Advice, ByHost
from bril_viz.core.arrays import Ints
from bril_viz.core.markup import length
from bril_viz.diagnosis.findings import MAPPING, Finding
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.repairs import CONFIRM

KEEP = "keep"
"""The name of the repair that changes nothing, and says that the mapping is right as it is."""


def suspicion(
    code: str,
    severity: str,
    value: SupportsFloat,
    title: str,
    message: str,
    advice: str,
    repairs: Mapping[str, Correction],
    rows: Ints | None = None,
) -> Finding:
    """Return a finding that offers these repairs, and also to keep the mapping as it is."""
    offered = {**repairs, **keeping(code)}
    first, *others = offered
    does = "keeps the mapping as it is" if first == KEEP else "makes this repair"
    call = f' cal.repair("{code}") {does}.'  # Python only.
    if others:
        names = " or ".join(f'"{name}"' for name in others)
        call += f" For another, add {names}."
    saved = f" One click in a notebook or the app {does}."
    how = ByHost(call, " The app offers the repair in one click.", saved=saved, widget="")
    return Finding(
        code,
        severity,
        float(value),
        title,
        message,
        Advice(advice, how),
        MAPPING,
        rows=np.empty(0, np.intp) if rows is None else rows,
        repairs=offered,
    )


def keeping(code: str) -> dict[str, Correction]:
    """Return the repair that keeps the mapping despite the finding with this code."""
    return {KEEP: Correction(CONFIRM, code)}


def on_screen(distance: float, frame: TargetFrame) -> str:
    """Write a distance in the unit of the targets' x, as degrees if those are known."""
    if frame.per_degree:
        return length(distance / frame.per_degree, "deg")
    return length(distance, frame.unit or "screen units")
