"""A recording whose gaze was calibrated or corrected for drift, and the ways to hand it on."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.core.options import one_of
from bril_viz.gaze.recording import Eye, EyeName, Recording
from bril_viz.io.export.bids import Datatype, write_bids
from bril_viz.io.export.layout import free_name
from bril_viz.io.export.mne_raw import as_calibration, as_raw
from bril_viz.io.export.movements import as_gaze
from bril_viz.io.export.nwb import write_nwb
from bril_viz.io.export.record import AppliedCalibration, GazeRecord, drifts_subtracted
from bril_viz.io.export.tables import save_table

if TYPE_CHECKING:
    from mne.io import RawArray
    from mne.preprocessing.eyetracking import Calibration
    from pymovements import Gaze


@dataclass(frozen=True, eq=False, repr=False)
class CorrectedRecording(GazeRecord):
    """The Recording that applying a calibration or a drift returns.

    Attributes
    ----------
    samples : DataFrame
        Every row: the corrected ``x`` and ``y``, which are NaN where lost; the tracker's own as
        ``raw_x`` and ``raw_y``; time, trial and targets; with two eyes ``left_x``, ``left_y``,
        ``right_x`` and ``right_y``; and the file's other columns. If one of those has a name that
        is taken, ``original_`` is put before it.
    raw_eyes : dict
        Each of ``eyes`` as it was read.
    calibrations : dict
        The calibration that was applied to each eye.
    drift_checks : DataFrame or None
        The table of the drift that was subtracted.

    See Also
    --------
    Recording : Has the other attributes.
    """

    def for_eye(self, eye: EyeName) -> "CorrectedRecording":
        """Return the same recording with another of its ``eyes`` in ``samples``."""
        new, raw = self.eyes[one_of("eye", eye, self.eyes)], self.raw_eyes[eye]
        samples = self.samples.assign(x=new.x, y=new.y, raw_x=raw.x, raw_y=raw.y)
        options = self.read_options | {"eye": eye}
        return replace(self, samples=samples, eye=eye, read_options=options)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write ``samples`` to a .csv, .tsv, .csv.gz, .tsv.gz or .parquet file. Return its path.

        Every cell of the source is written as it was, under its column's name or as ``raw_NAME``.
        The units, the messages and how the gaze was made go beside it, as in "out.csv.json". Data,
        or a result of another kind, is replaced only with ``overwrite=True``.
        """
        return save_table(self, path, overwrite)

    def to_bids(
        self,
        root: str | os.PathLike[str],
        subject: str,
        task: str,
        *,
        session: str | None = None,
        run: int | str | None = None,
        datatype: Datatype = "beh",
    ) -> list[Path]:
        """Add this run to a BIDS data set, and return the ``_physio.tsv.gz`` file of each eye.

        Parameters
        ----------
        root : path
            The folder of the data set, which is made if need be.
        subject, task, session : str
            Labels of letters and digits.
        run : int, optional
        datatype : {"beh", "eeg", "func", "ieeg", "meg", "nirs"}
            The folder for the files: that of the recording which the gaze accompanies, if any.

        References
        ----------
        Gorgolewski et al. (2016). The brain imaging data structure, a format for organizing and
        describing outputs of neuroimaging experiments. https://doi.org/10.1038/sdata.2016.44
        """
        entities = {"sub": subject, "ses": session, "task": task, "run": run}
        return write_bids(self, root, entities, datatype)

    def to_mne(self) -> "RawArray":
        """Return an MNE ``Raw`` with "eyegaze" and "pupil" channels. It needs the extra "mne".

        Degrees become radians, as MNE wants. Uneven samples are put on a regular clock, with a
        warning. Messages, trials, targets and blinks become annotations. y grows downwards.

        See Also
        --------
        to_mne_calibration : The screen and the errors, which some functions of MNE ask for.
        """
        return as_raw(self)

    def to_mne_calibration(self, eye: EyeName | None = None) -> "Calibration":
        """Return MNE's ``Calibration`` of an eye, by default of the first that was calibrated."""
        return as_calibration(self, eye)

    def to_pymovements(self) -> "Gaze":
        """Return a ``pymovements.Gaze`` with its ``Experiment``. It needs the extra "pymovements".

        Pixels go into its column ``pixel`` and degrees into ``position``. The time is in ms.
        """
        return as_gaze(self)

    def to_nwb(
        self, path: str | os.PathLike[str], *, overwrite: bool = False, **metadata: Any
    ) -> Path:
        """Write an NWB file with ``EyeTracking``, and return its path. It needs the extra "nwb".

        `metadata` goes to ``pynwb.NWBFile``. Pass ``session_start_time``, which is otherwise the
        start of 1970. Times count from it. Only ``overwrite=True`` replaces an existing file.
        """
        return write_nwb(self, path, overwrite, metadata)


def with_gaze(
    recording: Recording,
    gaze: Mapping[str, Floats],
    notes: Sequence[str],
    source: Any,
    calibrations: dict[str, AppliedCalibration] | None = None,
    drift: pd.DataFrame | None = None,
) -> CorrectedRecording:
    """Return the recording with new rows of (x, y) for each eye, and with how they were made.

    `source` is what the user passed. If the recording was corrected before, its raw gaze is kept.
    """
    is_corrected = isinstance(recording, GazeRecord)
    parts = {
        each.name: getattr(recording, each.name)
        for each in fields(GazeRecord if is_corrected else Recording)
    }
    parts.setdefault("raw_eyes", recording.eyes)
    parts["eyes"] = {name: _moved(eye, gaze[name]) for name, eye in recording.eyes.items()}
    parts["notes"] = (*recording.notes, *dict.fromkeys(notes))
    if calibrations is not None:
        parts["calibrations"] = calibrations
    if drift is not None:
        parts["drift_checks"] = drift
        parts["_drifts_subtracted"] = drifts_subtracted(recording) + 1
    if isinstance(source, str | os.PathLike):
        parts["path"] = Path(source).expanduser().absolute()
    parts["samples"] = _all_columns(recording, parts["eyes"], parts["raw_eyes"][recording.eye])
    return CorrectedRecording(**parts)


def _moved(eye: Eye, points: Floats) -> Eye:
    """Return the eye at these points, and count the samples for which there is none."""
    x, y = points.T
    unmapped = int(np.count_nonzero(np.isnan(x)) - np.count_nonzero(np.isnan(eye.x)))
    return Eye(x, y, eye.pupil, eye.lost | ({"not mapped": unmapped} if unmapped > 0 else {}))


def _all_columns(recording: Recording, eyes: dict[str, Eye], raw: Eye) -> pd.DataFrame:
    """Return the table that `CorrectedRecording.samples` describes, without copying a column."""
    samples, chosen = recording.samples, eyes[recording.eye]
    columns: dict[str, Any] = {"x": chosen.x, "y": chosen.y, "raw_x": raw.x, "raw_y": raw.y}
    columns |= samples.filter(["time", "trial", "target", "target_x", "target_y"]).items()
    if {"left", "right"} <= eyes.keys():
        for side in ("left", "right"):
            columns |= {f"{side}_x": eyes[side].x, f"{side}_y": eyes[side].y}
    if isinstance(recording, GazeRecord):
        columns |= {name: column for name, column in samples.items() if name not in columns}
    else:
        others = recording.other_columns
        for name, parsed in others.items():
            column = recording.source_codes.get(name, parsed)
            columns[free_name(name, {*columns, *others}) if name in columns else name] = column
    return pd.DataFrame(columns, samples.index, copy=False)
