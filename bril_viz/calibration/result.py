"""A finished calibration, and the corrections that lead from it to another."""

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bril_viz.calibration import storage, summary, validation
from bril_viz.calibration.applying.calibrated import CalibratedMapping, HasMapping, OutputUnit
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.options import count
from bril_viz.core.saving import announce_saved
from bril_viz.diagnosis.findings import repair_among
from bril_viz.engine.trace import Group
from bril_viz.solver.corrections import OF_TARGETS, Correction
from bril_viz.solver.pursuit.record import Stretch
from bril_viz.solver.solve import solve
from bril_viz.solver.target import Target

if TYPE_CHECKING:
    from bril_viz.drift.result import Drift
    from bril_viz.io.export.corrected import CorrectedRecording


class Calibration(CalibrationRecord):
    """Each target's estimate, the mapping to the screen, and the verdict on both.

    `bril_viz.calibrate` returns it. It never changes: a correction returns a new one.

    Attributes
    ----------
    verdict : {"ok", "check", "unreliable"}
        Whether the mapping may be used. Printing the calibration gives the reason.
    findings : tuple of Finding
        The reasons for that verdict, the gravest first. Each has a ``code``.
    expected_error : float
        The mean error to expect of later gaze on the screen, in the table's unit.
    error_range : (float, float)
        The error of later gaze falls in this range four times in five.
    uncorrected_error : float
        The error to expect without the mapping, or NaN if the gaze is a raw signal.
    advice : {"apply", "leave", "exclude"}
        What to do. "leave" means that the tracker's own calibration is as good.
    advice_reason : str
    showings : DataFrame
        If the targets were shown more than once, the error at each with its showing left out.
    showing_errors : (float, float)
        The medians of those errors, before and after mapping.
    lag_ms : float
        The milliseconds by which the gaze trails a moving target. NaN if the targets stand still.
    repeat : list
        The targets that are most worth showing again, best first.
    table : DataFrame
        A row per target. Its column ``chosen_by`` says whether the "size" of a group, the "grid"
        or the "user" decided the estimate. The manual explains the other columns.
    diagnosis : Diagnosis
        The findings about the mapping and about each target. Its verdict is the worst of them, so
        it can be "unreliable" while the mapping, which does without that target, is "ok".
    mapping : CalibratedMapping or None
        None if the targets determine none.
    fits : dict
        The fitted `BRIL` of each target that has a valid sample.
    regions : dict
        The 95% confidence region of each estimate: `centre`, `shape` and `contains(point)`.
    proposals : dict
        For each target whose largest group is off the grid, the number of the group that is on
        it. The joint method uses that group already, and `accept` confirms it.
    choices : tuple
        The corrections so far, oldest first.
    recording : Recording
        After a `repair`, this is the repaired recording.

    See Also
    --------
    calibrate : Makes a calibration.
    load_mapping : Reads the mapping of a saved calibration.

    Examples
    --------
    >>> import bril_viz as bv
    >>> cal = bv.calibrate(bv.datasets.example())
    >>> cal.verdict, list(cal.proposals)
    ('ok', [6])
    >>> cal.accept(6).diagnosis.verdict
    'ok'
    """

    def apply(
        self,
        source: Any,
        unit: OutputUnit = "screen",
        *,
        drift: "bool | Drift" = False,
        other_eye: CalibratedMapping | HasMapping | None = None,
        **options: Any,
    ) -> "CorrectedRecording":
        """Map every sample of a recording to the screen, or with ``unit="deg"`` to degrees.

        `source` is whatever `bril_viz.read` takes. ``drift=True`` also corrects the drift, and
        `other_eye` takes the calibration of the other eye. ``cal.mapping.apply`` has the details.
        """
        return self._mapping().apply(source, unit, drift=drift, other_eye=other_eye, **options)

    def transform(self, points: Any) -> Any:
        """Map raw gaze to the screen: a point, an n × 2 array, or a DataFrame with x and y.

        Lost samples become NaN. For a file or a Recording, use `apply`.
        """
        return self._mapping().transform(points)

    def validate(
        self, source: Any, *, window: tuple[float, float | None] | None = None, **options: Any
    ) -> pd.DataFrame:
        """Measure the error on a separate validation, before and after mapping.

        Parameters
        ----------
        source : path, DataFrame or Recording
            Gaze of the same eye and tracker, on targets that stand still.
        window : (start, stop), optional
            The milliseconds after each onset that count. By default, the calibration's.
        **options
            Those of `bril_viz.read`. By default they are as for the calibration.

        Returns
        -------
        DataFrame
            A row per target: its valid ``samples``, the ``x`` and ``y`` at which the eye rested,
            and the error ``before`` and ``after`` mapping, in ``unit``. A raw signal has none
            before, and a target with hardly any valid samples has neither.

        Examples
        --------
        >>> import bril_viz as bv
        >>> first, later = (bv.simulate_gaze(trials=2, random_state=k).samples for k in (0, 1))
        >>> list(bv.calibrate(first).validate(later))[-3:]
        ['before', 'after', 'unit']
        """
        rows = validation.validation_rows(source, window, options, self._mapping(), self.solution)
        return pd.DataFrame(rows).assign(unit=self.reporting_unit.unit)

    def _mapping(self) -> CalibratedMapping:
        if self.mapping is None:
            raise ValueError(f"This calibration has no mapping: {self.remark}.")
        return self.mapping

    def samples(self, target: Hashable) -> pd.DataFrame:
        """Return the rows of the recording that belong to a target, with the `group` of each.

        The `rows` of its findings are positions in this table.
        """
        found = self.target(target)
        return self.recording.samples.iloc[found.samples.rows].assign(group=found.labels)

    def accept(self, target: Hashable) -> "Calibration":
        """Confirm the group that the other targets propose for this one, and use it."""
        found = self.target(target)
        if found.placement is None or found.placement.proposed is None:
            others = ", ".join(map(repr, self.proposals)) or "none"
            raise ValueError(f"Target {target!r} has no proposal. Targets with one: {others}.")
        return self._with(_naming_group("accept", found.name, found.placement.proposed))

    def accept_all(self) -> "Calibration":
        """Accept the proposed group of every target in `proposals`."""
        placements = {target.name: target.placement for target in self.targets}
        proposed = {
            name: each.proposed for name, each in placements.items() if each and each.proposed
        }
        return self._with(*(_naming_group("accept", *pair) for pair in proposed.items()))

    def choose(self, target: Hashable, group: int) -> "Calibration":
        """Use this group of the target, and have the mapping use it whatever its verdict.

        The numbers are those of the column ``group`` in `samples`.
        """
        found = self.target(target)
        if count("group", group, 0) >= len(found.groups):
            numbers = range(len(found.groups))
            raise ValueError(f"Target {found.name!r} has no group {group}. {_listing(numbers)}")
        return self._with(_naming_group("choose", found.name, found.groups[group]))

    def take_largest(self, target: Hashable) -> "Calibration":
        """Use the place with the most samples of a target, although the grid prefers another."""
        found = self.target(target)
        if not found.places:
            raise ValueError(f"Target {found.name!r} is not on a grid, so nothing overrules it.")
        return self._with(_naming_group("choose", found.name, found.places[0].group))

    def take_rival(self) -> "Calibration":
        """Use the second best grid: choose its looks, and drop the targets on which it has none."""
        looks = self.grid.rival_looks if self.grid else {}
        if not looks:
            raise ValueError("No other grid fits the gaze, so there is no rival to take.")
        choices = [
            _naming_group("choose", name, look) if look else Correction("drop", name)
            for name, look in looks.items()
        ]
        return self._with(*choices)

    def select(self, target: Hashable, rows: Any) -> "Calibration":
        """Use the mean of these samples: labels of `samples(target)`, or a mask over its rows."""
        found = self.target(target)
        if isinstance(rows, pd.Series) and pd.api.types.is_bool_dtype(rows):
            rows = rows.index[rows.fillna(False)]
        index, wanted = self.samples(target).index, np.atleast_1d(rows)
        if wanted.dtype == bool and len(wanted) != len(index):
            raise ValueError(f"A mask needs a value for each of the target's {len(index)} rows.")
        mask = wanted if wanted.dtype == bool else index.isin(wanted)
        picked = found.samples.rows[mask & np.isfinite(found.samples.points[:, 0])]
        if not len(picked):
            raise ValueError(f"The selection holds no valid sample of target {target!r}.")
        return self._with(Correction("select", found.name, rows=tuple(picked.tolist())))

    def drop(self, target: Hashable) -> "Calibration":
        """Leave a target out, or a stretch of a moving target's path."""
        return self._with(Correction("drop", self.target(target).name))

    def keep(self, target: Hashable) -> "Calibration":
        """Use a stretch of a moving target's path, although the gaze does not seem to follow."""
        found = self.target(target)
        if not isinstance(found, Stretch):
            raise ValueError(f"Target {found.name!r} stands still. Choose one of its groups.")
        if not (found.has_point_pair or found.dropped):
            raise ValueError(f"Stretch {found.name!r} has too little valid gaze to be used.")
        return self._with(Correction("keep", found.name))

    def drop_trial(self, trial: Hashable) -> "Calibration":
        """Leave a trial out, and fit its targets again.

        Unless the targets lie in several trials, each presentation is one, counted from 1.
        """
        labels = pd.Series(np.concatenate([target.samples.trials for target in self.targets]))
        trials = labels.dropna().drop_duplicates().tolist()
        if trial not in trials:
            raise ValueError(f"There is no trial {trial!r} to drop. {_listing(trials)}")
        return self._with(Correction("drop_trial", trials[trials.index(trial)]))

    def repair(self, code: str, how: str | None = None) -> "Calibration":
        """Repair the mistake in the schedule or the set-up that the finding `code` suspects.

        `how` is a name in that finding's ``repairs``, by default the first. ``"keep"`` says that
        the mapping is right as it is.
        """
        return self._with(repair_among(self.findings, code, how))

    def undo(self, target: Hashable | None = None) -> "Calibration":
        """Take back the latest choice, or all those about one target."""
        kept = self.choices[:-1]
        if target is not None:
            name = self.target(target).name
            kept = tuple(c for c in self.choices if c.action not in OF_TARGETS or c.subject != name)
        if kept == self.choices:
            raise ValueError("There is no choice to undo.")
        return self.with_choices(kept)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the mapping, the settings, the choices and the table as JSON.

        `bril_viz.load_mapping` reads the mapping back, and `calibrate(..., choices=path)` applies
        the choices again. If the file holds corrections that this calibration lacks, it is kept
        under another name, with a warning. ``overwrite=True`` discards them instead.
        """
        written = storage.save(self, path, overwrite)
        announce_saved(self)
        return written

    def target(self, name: Hashable) -> Target:
        """Return everything that is known about one target."""
        for target in self.targets:
            if target.name == name:
                return target
        raise ValueError(f"There is no target {name!r}. {_listing([t.name for t in self.targets])}")

    def _with(self, *choices: Correction) -> "Calibration":
        return self.with_choices((*self.choices, *choices))

    def with_choices(self, choices: Sequence[Correction]) -> "Calibration":
        """Return the calibration with these corrections in place of its own."""
        return Calibration(solve(self.solution.problem, choices, self.solution))

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def _naming_group(action: str, target: Hashable, group: Group) -> Correction:
    x, y = group.location.tolist()
    return Correction(action, target, (x, y))


def _listing(labels: Sequence[Hashable]) -> str:
    shown = ", ".join(map(repr, labels[:12])) + (", ..." if len(labels) > 12 else "")
    return f"There are: {shown}." if labels else "There is none."
