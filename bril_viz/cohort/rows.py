"""From a calibration to the rows that a cohort keeps of it.

This runs for every recording, and a small one takes only milliseconds to fit. So the figures are
averaged with NumPy, whose calls cost far less than those of pandas.
"""

from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.record import CalibrationRecord
from bril_viz.calibration.storage import content_of, plain
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.excerpt import excerpt_of
from bril_viz.cohort.later_errors import later_row
from bril_viz.core.advice import Advice, joined
from bril_viz.core.arrays import Floats
from bril_viz.gaze.recording import motion_of
from bril_viz.quality.figures import ROBUST, STANDARD, quality_table
from bril_viz.solver.checks.pooled import participant_in
from bril_viz.solver.corrections import OF_TARGETS
from bril_viz.solver.pursuit.record import Stretch
from bril_viz.solver.target import Target

FIGURES: tuple[str, ...] = (*STANDARD, *ROBUST)
_FINDING_FIELDS = ("code", "severity", "value", "title", "message", "advice")


def entry_of(name: str, cal: CalibrationRecord, key: str = "") -> Entry:
    """Return the entry of a calibration, exactly as it will be read from its file later."""
    content, quality = content_of(cal), quality_table(cal)
    figures = np.column_stack([quality[figure].to_numpy(float) for figure in FIGURES])
    row = _row(cal, quality) | later_row(cal) | dict(zip(FIGURES, _mean(figures), strict=True))
    row |= _method(cal, content["targets"]) | {"settings": content["settings"]}
    # The table of quality lists all the targets for one eye, and then for the other.
    targets = _target_rows(cal, _mean(figures.reshape(-1, len(cal.targets), len(FIGURES))))
    return Entry(name, plain(row), plain(targets), key).saved_with(content)


def _row(cal: CalibrationRecord, quality: pd.DataFrame) -> dict[str, Any]:
    recording, interval = cal.recording, cal.recording.interval
    no_mapping = Advice("There is no mapping: ", cal.remark, ".")
    validated = "tracker_error" in quality
    return {
        "verdict": cal.verdict,
        "reason": cal.solution.reason if cal.mapping else no_mapping,
        "findings": " ".join(dict.fromkeys(f.code for f in cal.findings if f.severity != "info")),
        "mapping_findings": [
            {k: getattr(f, k) for k in _FINDING_FIELDS} | {"repairs": list(f.repairs)}
            for f in cal.findings
        ],
        "expected_error": cal.expected_error,
        "tracker_error": quality["tracker_error"].mean() if validated else None,
        "tracker_max_error": quality["tracker_max_error"].max() if validated else None,
        "unit": cal.reporting_unit.unit,
        "quality_unit": quality["unit"].iloc[0],
        "gaze": quality["gaze"].iloc[0],
        "targets": len(cal.targets),
        "usable_targets": sum(_is_usable(target, cal) for target in cal.targets),
        "corrections": len(cal.choices),
        "choices": list(map(repr, cal.choices)),
        "mapping": cal.mapping and cal.mapping.kind,
        "eyes": " and ".join(dict.fromkeys(quality["eye"].tolist())),
        "rate": recording.rate or (1 / interval if interval else None),
        "format": recording.format,
        "participant": participant_in(recording),
        "screen": str(cal.frame.screen),
        "target_unit": cal.frame.unit,
        "y_down": recording.target_coordinates.y_down,
        "notes": joined([*recording.notes, *cal.frame.notes]),
        "excerpt": excerpt_of(cal),
    }


def _method(cal: CalibrationRecord, table: list[dict[str, Any]]) -> dict[str, Any]:
    """Return what only the methods paragraph tells. `table` has the rows of `cal.table`."""
    fitted = cal.mapping is not None and cal.mapping.kind != "identity"
    used = [row for row in table if row["used"] or not fitted]
    errors = [row["accuracy"] for row in used if fitted and row["accuracy"] is not None]
    rows = [target.samples.rows for target in cal.targets]
    edits = [(t.choice.action, t.name) for t in cal.targets if t.choice]
    return {
        "samples": sum(len(own) + cal.recording.count_absent(own) for own in rows),
        "valid_samples": sum(target.samples.n_valid for target in cal.targets),
        "joint": cal.options.method == "joint" and bool(cal.grid and cal.grid.found),
        "moving": bool(motion_of(cal.recording)),
        "followed_stretches": sum(isinstance(t, Stretch) and t.share > 0 for t in cal.targets),
        "lag_ms": cal.lag_ms,
        "voted": any(t.clusters.trace.vote for t in cal.targets if t.clusters),
        "fitted_targets": len(used) if fitted else 0,
        "doubted_targets": sum(fitted and t.has_point_pair and not t.used for t in cal.targets),
        "left_out_error": np.mean(errors) if errors else None,
        "max_left_out_error": max(errors, default=None),
        "offset": _mean(np.array([row.get("offset") for row in used], float)),
        "edits": edits + [(c.action, c.subject) for c in cal.choices if c.action not in OF_TARGETS],
    }


def _is_usable(target: Target, cal: CalibrationRecord) -> bool:
    """Tell whether a target has a look that can be trusted. Without a grid, none has."""
    if cal.verdict == "unreliable" and np.isnan(cal.expected_error):
        return False
    if target.used:
        return target.verdict != "unreliable" or target.chosen_by == "user"
    return target.has_point_pair and target.verdict == "ok"


def _target_rows(cal: CalibrationRecord, figures: Floats) -> list[dict[str, Any]]:
    """Return a row per target. `figures` has one too, with the eyes averaged."""
    on_screen, rows = cal.reporting_unit.of_screen, []
    for target, own in zip(cal.targets, figures.tolist(), strict=True):
        position = target.samples.position
        error = on_screen(target.landed) - on_screen(position)
        rows.append(
            {
                "target": target.name,
                "target_x": position[0],
                "target_y": position[1],
                "landed_x": target.landed[0],
                "landed_y": target.landed[1],
                "verdict": target.verdict,
                "usable": _is_usable(target, cal),
                "chosen_by": target.chosen_by,
                "left_out_error": np.linalg.norm(error),
                "left_out_x": error[0],
                "left_out_y": error[1],
                **dict(zip(FIGURES, own, strict=True)),
            }
        )
    return rows


def _mean(values: Floats) -> Any:
    """Return the mean of the known values along the first axis, or NaN where none is known."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.sum(~np.isnan(values), axis=0)
