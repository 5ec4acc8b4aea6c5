"""The table of a calibration: each target's estimate, verdict and data quality."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.gaze.quality import precision
from bril_viz.gaze.recording import Recording
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import ScreenMapping
from bril_viz.solver.pursuit.record import Stretch
from bril_viz.solver.target import Target

COLUMNS = (
    *("target", "x", "y", "verdict", "target_x", "target_y", "samples", "loss", "share"),
    *("runner_up", "accuracy", "offset", "confidence", "rms_s2s", "sd", "bcea", "unit"),
    *("used", "findings", "choice", "chosen_by"),
)
STRETCH_COLUMNS = ("kind", "onset", "stop")
"""Only the stretches of a moving target's path have these."""
_OLD_NAMES = {"accuracy": "left_out_error"}
"""Programs and saved files use the old name, which nothing shows: `quality` has the accuracy."""


@dataclass(frozen=True, eq=False)
class ReportingUnit:
    """Converts to the best unit that is known: degrees, else the screen's, else the tracker's."""

    mapping: ScreenMapping | None
    frame: TargetFrame
    unit: str

    def of_screen(self, points: Floats) -> Floats:
        """Convert points that are in the targets' units."""
        geometry = self.frame.geometry
        return geometry.to_degrees(points) if geometry and self.unit == "deg" else points

    def of_raw(self, points: Floats) -> Floats:
        """Convert points that are in the tracker's units."""
        return self.of_screen(self.mapping.transform(points)) if self.mapping else points

    def of_length(self, length: float) -> float:
        """Convert a length near the middle of the screen, given in the unit of the targets' x."""
        return length / (self.frame.per_degree or 1.0)

    def between(self, one: Floats, other: Floats) -> float:
        """Return the distance between two points of the screen."""
        return float(np.linalg.norm(self.of_screen(one) - self.of_screen(other)))


def reporting_unit_for(
    mapping: ScreenMapping | None, frame: TargetFrame, recording: Recording, on_screen: bool
) -> ReportingUnit:
    """Choose the unit in which a calibration's lengths are reported."""
    if mapping is None and recording.coordinates.on_screen:
        mapping = frame.as_recorded
    if mapping is None:
        return ReportingUnit(None, frame, recording.units or "raw units")
    own_unit = recording.units if on_screen else None
    unit = "deg" if frame.geometry else frame.unit or own_unit or "screen units"
    return ReportingUnit(mapping, frame, unit)


def tabulate(
    targets: Sequence[Target], recording: Recording, unit: ReportingUnit, on_screen: bool
) -> pd.DataFrame:
    """Return a row for each target. Only samples in screen units have an `offset`."""
    rows = [_row(target, recording, unit) for target in targets]
    columns = [name for name in COLUMNS if on_screen or name != "offset"]
    columns += STRETCH_COLUMNS if isinstance(targets[0], Stretch) else ()
    columns.append("left_out_error")
    return pd.DataFrame(
        {name: [row.get(_OLD_NAMES.get(name, name), np.nan) for row in rows] for name in columns}
    )


def _row(target: Target, recording: Recording, unit: ReportingUnit) -> dict[str, Any]:
    samples, evidence = target.samples, target.evidence
    codes = [finding.code for finding in target.diagnosis.findings if finding.severity != "info"]
    expected = len(samples.rows) + recording.count_absent(samples.rows)
    row = {
        "target": target.name,
        **dict(zip(("x", "y"), target.location, strict=True)),
        "verdict": target.verdict,
        **dict(zip(("target_x", "target_y"), samples.position, strict=True)),
        "samples": samples.n_valid,
        "loss": 1 - samples.n_valid / expected if expected else np.nan,
        "unit": unit.unit,
        "used": target.used,
        "findings": " ".join(dict.fromkeys(codes)),
        "choice": target.choice.description if target.choice else "",
        "chosen_by": target.chosen_by,
    }
    if isinstance(target, Stretch):
        return row | _of_stretch(target, unit)
    if evidence is None:
        return row
    rival = 0 if evidence.runner_up is None else evidence.trace.groups[evidence.runner_up].size
    rows = np.sort(evidence.main.rows)
    # A sample follows another if it is the next row of the recording, in the same presentation.
    follows = np.diff(samples.rows[rows], prepend=-2) == 1
    follows &= np.diff(samples.visits[rows], prepend=-1) == 0
    convert = unit.frame.from_gaze
    return row | {
        "share": evidence.share,
        "runner_up": rival / samples.n_valid,
        "left_out_error": unit.between(target.landed, samples.position),
        "offset": unit.between(
            convert(target.location) if convert else target.location, samples.position
        ),
        "confidence": _region_radius(target, unit),
        **asdict(precision(unit.of_raw(samples.points[rows]), follows)),
    }


def _of_stretch(stretch: Stretch, unit: ReportingUnit) -> dict[str, Any]:
    """Return a stretch's figures. Its precision is that of the gaze relative to the target."""
    samples, convert = stretch.samples, unit.frame.from_gaze or np.asarray
    row = {
        "kind": "glide" if stretch.is_glide else "stop",
        **dict(zip(("onset", "stop"), stretch.seconds, strict=True)),
        "share": stretch.share,
        "left_out_error": unit.between(stretch.landed, samples.position),
        "offset": unit.between(convert(stretch.location), samples.position),
    }
    rows = stretch.look_rows
    if unit.mapping is None or not len(rows):
        return row
    held_still = unit.mapping.transform(samples.points[rows]) - stretch.offsets[rows]
    follows = np.diff(samples.rows[rows], prepend=-2) == 1
    return row | asdict(precision(unit.of_screen(held_still), follows))


def _region_radius(target: Target, unit: ReportingUnit) -> float:
    """Return the longer half-axis of the confidence region."""
    if target.region is None:
        return np.nan
    centre, axes = target.region.centre, np.linalg.cholesky(target.region.shape).T
    seen = unit.of_raw(centre + axes) - unit.of_raw(centre)
    return float(np.linalg.norm(seen, 2)) if np.isfinite(seen).all() else np.nan
