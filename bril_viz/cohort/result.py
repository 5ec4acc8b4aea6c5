"""A cohort, with its tables and the corrections that the user makes in it."""

import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from bril_viz.calibration.prior import LabPrior
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.calibration.storage import to_json
from bril_viz.cohort import summary
from bril_viz.cohort.apply import Calibrations, apply_all
from bril_viz.cohort.batch import TaskOutcome, run_batch
from bril_viz.cohort.deciding import CohortDecisions
from bril_viz.cohort.entry import FAILED, Entry
from bril_viz.cohort.methods import methods_paragraph
from bril_viz.cohort.mistakes import recordings_offering
from bril_viz.cohort.pairs_table import without_table
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.rows import entry_of
from bril_viz.cohort.sources import Member, find_members
from bril_viz.cohort.spreadsheets import save_tables
from bril_viz.cohort.store import CohortStore
from bril_viz.cohort.study_file import StudyFile
from bril_viz.cohort.task import RecordingTask
from bril_viz.cohort.validating import validate_all
from bril_viz.core.guard import write_result
from bril_viz.core.options import one_of
from bril_viz.core.saving import announce_saved
from bril_viz.gaze.fingerprint import fingerprint
from bril_viz.io.export.tables import TABLE_ENDINGS


def entry_from(name: str, outcome: TaskOutcome) -> Entry:
    """Return the entry that a task returned, or one that says why it returned none."""
    return outcome.value or Entry.failed(name, outcome.failure, outcome.reason)


class Cohort(CohortDecisions):
    """What `bril_viz.calibrate_many` returns: the calibrations of many recordings.

    ``cohort["p07"]`` is a `Calibration`. A cohort holds no samples, so that reads and fits the
    recording again. ``cohort["p07"] = cohort["p07"].drop(3)`` keeps a correction. If the cohort has
    a folder, every correction and exclusion is written there at once.

    Attributes
    ----------
    table : DataFrame
        A row per recording, failed ones too: its ``name``, ``advice``, ``verdict`` and
        ``expected_error``, the figures of `bril_viz.quality` averaged over eyes and targets, and
        whether it is ``excluded``. The manual explains the other columns.
    targets : DataFrame
        A row per recording and target.
    failures : DataFrame
        The ``name``, ``source`` and ``reason`` of each recording that gave no calibration.
    methods : str
        A paragraph for a paper.
    prior : LabPrior or None
        The prior under which the recordings were calibrated. Its ``save`` writes it to a file.

    See Also
    --------
    calibrate_many : Makes a cohort.
    explore : Shows a cohort, and lets you correct and exclude by clicking.
    """

    _settings: Mapping[str, Any] = {}
    """The arguments that it was made with, for its study file."""
    _waiting = StudyFile()
    """A study file's corrections and validations that fit none of these recordings."""

    def __init__(
        self,
        members: Sequence[Member],
        options: Mapping[str, Any],
        store: CohortStore,
        record: CohortRecord,
    ) -> None:
        super().__init__(members, store, record)
        self._options = options
        self._latest: dict[str, Calibration] = {}
        """The calibration that was used last, which is the only one that stays in memory."""

    @property
    def table(self) -> pd.DataFrame:
        return self.record.table.copy()

    @property
    def targets(self) -> pd.DataFrame:
        return self.record.targets.copy()

    @property
    def failures(self) -> pd.DataFrame:
        table = self.record.table
        failed = table.loc[table["verdict"] == FAILED, ["name", "source", "reason"]]
        return failed.reset_index(drop=True)

    @property
    def methods(self) -> str:
        return methods_paragraph(self.record)

    @property
    def prior(self) -> LabPrior | None:
        prior = self._options.get("prior")
        return prior if isinstance(prior, LabPrior) else None

    @property
    def folder(self) -> Path | None:
        """Where results, corrections and exclusions are written, if anywhere."""
        return self._store.folder

    def __getitem__(self, name: Hashable) -> Calibration:
        entry = self._calibrated(name)
        if entry.name not in self._latest:
            corrections = self._store.corrections(entry.name)
            cal = replace(self._task(entry.name, corrections), alone=True).calibration()
            if not _has_samples_of(cal, entry):
                raise ValueError(
                    f"The data of {entry.name} have changed. Run calibrate_many again."
                )
            self._latest = {entry.name: cal}
        return self._latest[entry.name]

    def __setitem__(self, name: Hashable, corrected: Calibration) -> None:
        entry = self._calibrated(name)
        if not (isinstance(corrected, Calibration) and _has_samples_of(corrected, entry)):
            raise ValueError(f"Set a correction of cohort[{entry.name!r}], such as its .drop(3).")
        own = self[entry.name]
        # If one list of corrections starts with the other, some were added or undone.
        if any(old != new for old, new in zip(own.choices, corrected.choices, strict=False)):
            lost = "; ".join(repr(old) for old in own.choices if old not in corrected.choices)
            if lost:
                warnings.warn(f"This replaces corrections of {entry.name}. {lost}.", stacklevel=2)
        if corrected.options is not own.options:  # The cohort's options hold for all its members.
            corrected = own.with_choices(corrected.choices)
        text = to_json(corrected) if corrected.choices else ""
        task = self._task(entry.name, SavedCalibration(entry.name, text) if text else None)
        self._keep(entry_of(entry.name, corrected, task.key), text)
        self._latest = {entry.name: corrected}

    def repair(self, code: str, how: str | None = None) -> None:
        """Call `Calibration.repair` on every recording that has this finding, and keep the result.

        With `how`, recordings whose finding does not offer that repair are left as they are.
        """
        for name in recordings_offering(self.record, code, how):
            self[name] = self[name].repair(code, how)

    def reset(self, name: Hashable) -> None:
        """Discard the corrections of a recording, and calibrate it again."""
        (outcome,) = run_batch([self._task(self._name(name), None)])
        self._keep(entry_from(str(name), outcome), "")
        self._latest = {}

    def summary(self, max_rows: int | None = None) -> str:
        """Return the recordings as text, worst first, with the reasons and any shared fault."""
        return summary.as_text(self.record, max_rows)

    def save_table(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write `table` to a .csv file, or `table`, `targets` and `methods` to an .xlsx file.

        A file that is no earlier result of this kind is replaced only with ``overwrite=True``.
        """
        sheets = {"Recordings": self.record.table, "Targets": self.record.targets}
        return save_tables(
            sheets | {"Methods": pd.DataFrame({"methods": [self.methods]})}, path, overwrite
        )

    def save_study(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write every setting, correction and decision to one JSON file, and return its path.

        The function that made the cohort takes it up as ``study=``, as do the command and the app.
        """
        written = write_result(path, self._study().to_text(), "cohort study", overwrite)
        announce_saved(self)
        return written

    def validate(
        self,
        sources: Any,
        *,
        by: str | Sequence[str] | None = None,
        pairs: Any = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Score each calibration on its validation, and keep the result for `table` and `methods`.

        `sources`, `by` and `pairs` are as for `apply`, and `options` as for `Calibration.validate`.
        The result has that method's rows, with the validation's ``name`` and its ``calibration``,
        or the ``reason`` why there are none.
        """
        members = without_table(find_members(sources, by, options), pairs)
        pairing = self._calibrations().pairing(members, pairs)
        table, found = validate_all(self.__getitem__, pairing, members, options)
        validations = {**self.record.validations, **found}
        self._store.keep_validations(validations)
        self.record = replace(self.record, validations=validations)
        return table

    def apply(
        self,
        sources: Any,
        out: str | os.PathLike[str],
        *,
        by: str | Sequence[str] | None = None,
        suffix: Literal[".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet"] = ".csv",
        follow_advice: bool = False,
        pairs: Any = None,
        overwrite: bool = False,
        **options: Any,
    ) -> pd.DataFrame:
        """Map each participant's experiment with their own calibration, and write the files.

        Parameters
        ----------
        sources : folder, pattern, list, dict or table
            The experiments, given as to `calibrate_many`. The calibration "p07" maps the
            experiments "p07" and "p07_faces". BIDS files are matched by subject, session and eye.
            If names, folders or a column of participants leave a doubt, no file is written.
        out : path
            The folder for the calibrated files.
        by : str, optional
            The column that names the participant, if one table holds several.
        suffix : {".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet"}
        follow_advice : bool
            Obey the column ``advice``: "leave" writes the gaze as it was recorded, and "exclude"
            writes no file. The result then has that column too.
        pairs : DataFrame, path or dict, optional
            A table with the columns ``experiment`` and ``calibration``, or a dict from the one to
            the other. It takes the place of all matching.
        overwrite : bool
            Replace files in `out` even if they are no calibrated gaze.
        **options
            Arguments of `Calibration.apply`, such as ``unit="deg"``.

        Returns
        -------
        DataFrame
            A row per experiment: its ``name``, its ``calibration`` and that one's ``verdict``, and
            the ``file`` that was written or else the ``reason``. Excluded participants get no file.
            ``matched_by`` says how the pair was made.
        """
        one_of("suffix", suffix, TABLE_ENDINGS)
        members = without_table(find_members(sources, by, options), pairs)
        calibrations, origins = self._calibrations(follow_advice), self.record.origins.values()
        folder = Path(out).expanduser()
        written = apply_all(
            calibrations, origins, members, folder, suffix, options, pairs, overwrite
        )
        if len(skipped := written[written["file"].isna()]):
            warnings.warn(
                f"{len(skipped)} of {len(written)} experiments got no file. The returned table has "
                f"the reasons. {skipped['name'].iloc[0]}: {skipped['reason'].iloc[0]}",
                stacklevel=2,
            )
        return written

    def __repr__(self) -> str:
        return summary.as_text(self.record)

    def _repr_html_(self) -> str:
        return summary.as_html(self.record)

    def _study(self) -> StudyFile:
        """Return the user's work and settings, with the schedules that were read."""
        record, members, settings = self.record, self._members.items(), self._settings
        each = {name: member.targets for name, member in members if member.targets is not None}
        if len(set(map(id, each.values()))) == 1 and len(each) == len(self):
            settings = {**settings, "targets": next(iter(each.values()))}
        elif each:
            settings = {**settings, "targets": each}
        stored = [self._store.corrections(name) for name in self]
        own = [replace(saved, name=name) for name, saved in zip(self, stored, strict=True) if saved]
        return StudyFile(
            settings,
            {**self._waiting.recordings, **record.fingerprints},
            record.exclusions,
            [*own, *self._waiting.corrections],
            {**self._waiting.validations, **record.validations},
        )

    def _calibrations(self, follow_advice: bool = False) -> Calibrations:
        folders = {name: member.folders for name, member in self._members.items()}
        record = self.record
        return Calibrations(record.entries, record.exclusions, folders, bool(follow_advice))

    def _task(self, name: str, corrections: SavedCalibration | None) -> RecordingTask:
        return RecordingTask(self._members[name], self._options, corrections, bool(self.folder))

    def _keep(self, entry: Entry, corrections: str) -> None:
        # The corrections are written first, because the result can be made again from them.
        self._store.keep_corrections(entry.name, corrections)
        self._store.keep_result(entry)
        self.record = self.record.with_entry(entry)


def _has_samples_of(cal: Calibration, entry: Entry) -> bool:
    return entry.saved is not None and fingerprint(cal.as_read.samples) == entry.saved.fingerprint
