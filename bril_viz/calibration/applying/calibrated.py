"""A mapping that knows what it was made for, and applies itself to whole recordings.

The readers, the writers and drift are imported where they are used, so that a program which only
loads a mapping and transforms points starts quickly.
"""

import os
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, get_args

import numpy as np
import pandas as pd

from bril_viz.calibration.applying.continuation import Formula, continued, widened
from bril_viz.calibration.applying.setup import Setup
from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.core.options import one_of
from bril_viz.gaze.recording import Eye, Recording
from bril_viz.solver.mapping.kinds import ScreenMapping

if TYPE_CHECKING:
    from bril_viz.drift.result import Drift
    from bril_viz.io.export.corrected import CorrectedRecording
    from bril_viz.io.export.record import AppliedCalibration

OutputUnit = Literal["screen", "deg"]

# Gaze is far outside if it lies beyond the calibrated area by this share of the area's size. That
# is off the screen, if the targets span at least half of it.
_FAR = 0.5
# If more of the gaze than this lies far outside, the calibration is probably of another signal.
_MAX_FAR_SHARE = 0.5
# Samples are mapped in blocks, whose intermediate arrays fit into the processor's cache.
_BLOCK_ROWS = 16_384


class HasMapping(Protocol):
    """A calibration, of which applying needs only the mapping."""

    @property
    def mapping(self) -> "CalibratedMapping | None": ...


@dataclass(frozen=True, eq=False, repr=False)
class CalibratedMapping(ScreenMapping):
    """The mapping of a calibration, from raw units to the screen.

    The formula of `ScreenMapping` holds in and around the calibrated area. Further out, a curved
    mapping goes on in straight lines, so that it never folds back onto the screen.

    Attributes
    ----------
    kind : {"identity", "affine", "homography", "polynomial"}
    centre, scale, coefficients : ndarray
    setup : Setup
        The eye, tracker, units and screen that it was made for, and its verdict.

    See Also
    --------
    load_mapping : Read the mapping of a saved calibration.
    Calibration : Has one as its ``mapping``.
    """

    setup: Setup

    def transform(self, points: Any) -> Any:
        """Map one point, an n × 2 array, or a DataFrame (its x and y).

        NaN stays NaN. In a DataFrame, so does whatever `bril_viz.read` counts as lost, such as
        32767. For a file or a Recording, use `apply`.
        """
        if isinstance(points, str | bytes | os.PathLike | Recording) or hasattr(points, "read"):
            raise ValueError("transform maps points. For a file or a Recording, use apply.")
        mapped = super().transform(points)
        if isinstance(points, pd.DataFrame) and len(points):
            from bril_viz.io.read import read

            raw = points[mapped.columns].set_axis(["x", "y"], axis=1).reset_index(drop=True)
            samples = read(
                raw, x="x", y="y", missing=self.setup.read_options.get("missing")
            ).samples
            mapped.loc[samples["x"].isna().to_numpy()] = np.nan
        return mapped

    def apply(
        self,
        source: Any,
        unit: OutputUnit = "screen",
        *,
        drift: "bool | Drift" = False,
        other_eye: "CalibratedMapping | HasMapping | None" = None,
        **options: Any,
    ) -> "CorrectedRecording":
        """Map every sample of a recording to the screen.

        Parameters
        ----------
        source : path, DataFrame or Recording
            Whatever `bril_viz.read` takes. It needs no targets.
        unit : {"screen", "deg"}
            The unit of the calibration's targets, or degrees of visual angle from straight ahead.
        drift : bool or Drift
            True estimates the drift from the targets in `source`, and subtracts it. A `Drift` that
            was estimated on this calibrated gaze, in the same unit, is subtracted as it is.
        other_eye : Calibration or mapping, optional
            The calibration of the other eye. Each eye is then mapped by its own, and ``x`` and
            ``y`` are the mean of the eyes that are not lost.
        **options
            Those of `bril_viz.read`. By default they are as for the calibration.

        Returns
        -------
        CorrectedRecording
            A Recording with every row, column and message, and with methods that save it.

        Raises
        ------
        ValueError
            If the source is of another eye, tracker or unit than the calibration.

        See Also
        --------
        estimate_drift : Estimate the drift, to look at it before it is subtracted.

        Examples
        --------
        >>> import bril_viz as bv
        >>> recording = bv.datasets.example()
        >>> gaze = bv.calibrate(recording).apply(recording)
        >>> list(gaze.samples)[:4]
        ['x', 'y', 'raw_x', 'raw_y']
        """
        from bril_viz.calibration.applying.inputs import check_signal, matching_eye, read_like
        from bril_viz.calibration.applying.on_screen import on_screen
        from bril_viz.drift.estimate import estimate_drift
        from bril_viz.drift.result import Drift
        from bril_viz.io.export.corrected import with_gaze

        in_degrees = one_of("unit", unit, get_args(OutputUnit)) == "deg"
        if in_degrees and self.setup.geometry is None:
            raise ValueError(
                Advice(
                    "This calibration knows no degrees. ",
                    Option("screen", verb="Pass"),
                    " or ",
                    Option("pixels_per_degree"),
                    " when you calibrate.",
                )
            )
        if not isinstance(drift, bool | Drift):
            raise ValueError(  # Python only.
                f"drift must be True, False or from bv.estimate_drift, not {drift!r}."
            )
        mappings = [self] if other_eye is None else [self, self._partner(other_eye)]
        recording, notes = read_like(source, [mapping.setup for mapping in mappings], options)
        gaze, applied = {}, {}
        for mapping in mappings:
            notes += check_signal(recording, mapping.setup)
            eye, assumed = matching_eye(recording, mapping.setup)
            gaze[eye] = mapping._map_eye(recording.eyes[eye], in_degrees)
            notes += assumed + mapping._remarks(recording.eyes[eye], len(mappings) > 1)
            applied[eye] = mapping._description()
        if len(gaze) < len(mappings):
            raise ValueError(
                Advice(
                    Option("other_eye"), f" needs both eyes, and {recording.source} has only one."
                )
            )
        recording, gaze = on_screen(recording, gaze, self.setup, in_degrees)
        result = with_gaze(recording, gaze, notes, source, calibrations=applied)
        if drift is False:
            return result
        return (estimate_drift(result) if drift is True else drift).apply(result)

    def _partner(self, other_eye: Any) -> "CalibratedMapping":
        """Return the mapping of the other eye, if the two make a pair."""
        other = getattr(other_eye, "mapping", other_eye)
        if not isinstance(other, CalibratedMapping):
            raise ValueError(
                Advice(
                    Option("other_eye"),
                    " must be a calibration that has a mapping, or that mapping.",
                )
            )
        ours, theirs = self.setup, other.setup
        if {ours.eye, theirs.eye} != {"left", "right"}:
            raise ValueError(
                Advice(
                    f"These calibrations are for the eyes {ours.eye!r} and {theirs.eye!r}. Make "
                    "one with ",
                    Option("eye", "left"),
                    " and the other with ",
                    Option("eye", "right"),
                    ".",
                )
            )
        if (ours.target_coordinates, ours.screen) != (theirs.target_coordinates, theirs.screen):
            raise ValueError(
                "The calibrations of the two eyes differ in their screen or its units."
            )
        return other

    @cached_property
    def _area(self) -> Floats | None:
        """The lowest and highest raw x and y of the looks, or None if nothing was fitted."""
        looks = self.setup.looks
        return np.array([looks.min(axis=0), looks.max(axis=0)]) if len(looks) else None

    def _map(self, raw: Floats) -> Floats:
        return self._whole_formula(raw)

    @cached_property
    def _whole_formula(self) -> Formula:
        formula = ScreenMapping(self.kind, self.centre, self.scale, self.coefficients)._map
        is_curved = self.kind in ("polynomial", "homography")
        return continued(formula, self._area) if is_curved and self._area is not None else formula

    def _map_eye(self, eye: Eye, in_degrees: bool) -> Floats:
        """Return a row of mapped x and y for each sample."""
        mapped, geometry = np.empty((len(eye.x), 2), order="F"), self.setup.geometry
        for start in range(0, len(mapped), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            block = self._map(np.array([eye.x[rows], eye.y[rows]]).T)
            mapped[rows] = geometry.to_degrees(block) if geometry and in_degrees else block
        return mapped

    def _remarks(self, eye: Eye, name_eye: bool) -> list[str]:
        """Return the notes on applying this mapping, and warn of the grave ones."""
        setup = self.setup
        whose = f" ({setup.eye} eye)" if name_eye else ""
        verdict = f", whose verdict is {setup.verdict!r}" if setup.verdict else ""
        notes = [f"The gaze{whose} was mapped by the calibration of {setup.source}{verdict}."]
        if setup.verdict == "unreliable":
            warnings.warn(f"The calibration of {setup.source}{whose} is unreliable.", stacklevel=3)
        if self._area is None:
            return notes
        (left, low), (right, high) = widened(self._area, _FAR)
        far = np.count_nonzero((eye.x < left) | (eye.x > right) | (eye.y < low) | (eye.y > high))
        if far:
            share = far / np.count_nonzero(~np.isnan(eye.x))
            notes.append(
                f"{far:,} of the valid samples{whose}, or {100 * share:.3g}%, lie far outside the "
                "calibrated area. Their positions are rough."
            )
            if share > _MAX_FAR_SHARE:
                warnings.warn(f"{notes[-1]} Is this the right calibration?", stacklevel=3)
        return notes

    def _description(self) -> "AppliedCalibration":
        from bril_viz.io.export.record import AppliedCalibration

        setup = self.setup
        return AppliedCalibration(
            source=setup.source,
            verdict=setup.verdict,
            mapping={
                "kind": self.kind,
                **{k: getattr(self, k).tolist() for k in ("centre", "scale", "coefficients")},
            },
            unit=setup.target_coordinates.unit,
            positions=setup.positions,
            gaze=self._map(setup.looks),
            errors=setup.errors,
            error_unit=setup.error_unit,
        )
