"""What a cohort keeps of one recording: its rows and its saved calibration, but no samples."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.calibration.provenance import settings_of
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.storage import as_file, to_json
from bril_viz.calibration.summary import NO_TARGETS, is_one_cloud
from bril_viz.cohort.sources import Member
from bril_viz.quality.figures import ROBUST, STANDARD, quality_table
from bril_viz.solver.target import Target

FAILED = "failed"
FIGURES: tuple[str, ...] = (*STANDARD, *ROBUST)
CANCELLED = "The run was cancelled before this recording was done."


@dataclass(frozen=True, eq=False)
class Entry:
    """The result of one recording."""

    name: str
    row: dict[str, Any]
    targets: list[dict[str, Any]] = field(default_factory=list)
    key: str = ""
    """The checksum of the data, the options and the corrections that gave this result."""
    saved: str = ""
    """A calibration file with the fields above under "cohort", or "" if the recording failed."""

    @classmethod
    def failed(cls, name: str, reason: str) -> "Entry":
        return cls(name, {"verdict": FAILED, "reason": " ".join(reason.split())})

    @classmethod
    def parse(cls, saved: str) -> "Entry":
        """Return the entry in a file of the cohort's folder."""
        return cls(**json.loads(saved)["cohort"], saved=saved)

    @classmethod
    def of(cls, name: str, cal: Calibration, key: str) -> "Entry":
        """Return the entry of a calibration, exactly as it will be read from its file later."""
        quality = quality_table(cal)
        targets = _target_rows(cal, quality)
        own = {"name": name, "key": key, "row": _row(cal, quality), "targets": targets}
        # JSON has no NaN, so each becomes null.
        plain = json.loads(json.dumps(own, default=_plain), parse_constant=lambda _: None)
        return cls.parse(json.dumps(json.loads(to_json(cal)) | {"cohort": plain}))

    @property
    def fingerprint(self) -> str:
        """The checksum of the samples that were calibrated."""
        return json.loads(self.saved)["recording"]["sha256"]


@dataclass(frozen=True, eq=False)
class RecordingTask:
    """The calibration of one recording. It holds all that another process needs."""

    member: Member
    options: Mapping[str, Any]
    corrections: str = ""
    """A saved calibration, whose choices are applied."""
    key: str = ""

    def __call__(self) -> Entry:
        try:
            cal = self.calibration(n_jobs=1)
            if is_one_cloud(cal):
                raise ValueError(NO_TARGETS)
            return Entry.of(self.member.name, cal, self.key)
        except Exception as error:  # One recording must not end the run of all the others.
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            return Entry.failed(self.member.name, f"{kind}{error}")

    def calibration(self, n_jobs: int | None = None) -> Calibration:
        """Read the recording, and return its calibration with the corrections applied."""
        recording = self.member.read({k: v for k, v in self.options.items() if k in READING})
        options = {k: v for k, v in self.options.items() if k not in READING}
        options |= {"n_jobs": n_jobs, "progress": False}
        if not self.corrections:
            return calibrate(recording, **options)
        with as_file(self.corrections.encode()) as path:
            try:
                return calibrate(recording, choices=path, **options)
            except ValueError as error:
                calibrate(recording, **options)  # This raises if the corrections are not to blame.
                raise ValueError(
                    "Its stored corrections are damaged, or were made on other samples or with "
                    "other options. They are kept. Go back to the earlier file and options, or "
                    f"call cohort.reset({self.member.name!r}) to discard them."
                ) from error


def _row(cal: Calibration, quality: pd.DataFrame) -> dict[str, Any]:
    recording = cal.recording
    interval, means = recording.interval, quality.mean(numeric_only=True)
    reason = cal.assessment.reason if cal.mapping else f"There is no mapping: {cal.remark}."
    return {
        "verdict": cal.verdict,
        "reason": reason,
        "expected_error": cal.expected_error,
        **{name: means[name] for name in FIGURES},
        "tracker_error": means.get("tracker_error"),
        "unit": cal.reporting_unit.unit,
        "gaze": quality["gaze"][0],
        "targets": len(cal.targets),
        "usable_targets": sum(_is_usable(target, cal) for target in cal.targets),
        "corrections": len(cal.choices),
        "choices": list(map(repr, cal.choices)),
        "mapping": cal.mapping and cal.mapping.kind,
        "eyes": " and ".join(quality["eye"].unique()),
        "rate": recording.rate or (1 / interval if interval else None),
        "format": recording.format,
        "screen": str(cal.frame.screen),
        "target_unit": cal.frame.unit,
        "y_down": recording.target_coordinates.y_down,
        "notes": " ".join([*recording.notes, *cal.frame.notes]),
        "joint": cal.options.method == "joint" and bool(cal.grid and cal.grid.found),
        "voted": any(fit.trace_.vote for fit in cal.fits.values()),
        "settings": settings_of(cal),
    }


def _is_usable(target: Target, cal: Calibration) -> bool:
    """Tell whether a target has a look that can be trusted. Without a grid, none has."""
    if cal.verdict == "unreliable" and np.isnan(cal.expected_error):
        return False
    if target.used:
        return target.verdict != "unreliable" or target.chosen_by == "user"
    return target.has_point_pair and target.verdict == "ok"


def _target_rows(cal: Calibration, quality: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a row per target, with the figures of its eyes averaged."""
    means = quality.groupby("target", sort=False)[list(FIGURES)].mean().to_dict("records")
    on_screen, rows = cal.reporting_unit.of_screen, []
    for target, figures in zip(cal.targets, means, strict=True):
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
                **figures,
            }
        )
    return rows


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else str(value)
