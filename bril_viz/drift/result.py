"""The drift of a recording: its table of checks, the user's corrections, and applying it."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import joined
from bril_viz.core.markup import badge, counted, escape_text, length
from bril_viz.diagnosis.findings import Diagnosis, Finding, Verdict, repair_among
from bril_viz.drift.checks import Checks, find_checks
from bril_viz.drift.clock import Clock, align
from bril_viz.drift.findings import diagnose_drift
from bril_viz.drift.fit import Track, fit_track
from bril_viz.drift.inputs import require_same_gaze, screen_gaze
from bril_viz.drift.mistakes import other_origin, wrong_targets
from bril_viz.gaze.recording import Recording
from bril_viz.io.export.corrected import CorrectedRecording, with_gaze
from bril_viz.io.export.record import drifts_subtracted

# A summary shows this many findings, the most severe first.
_MAX_FINDINGS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Drift:
    """The offset of the gaze in the course of one recording, as `estimate_drift` returns it.

    It never changes: `believe`, `ignore`, `repair` and `undo` return a new one.

    Attributes
    ----------
    table : DataFrame
        A row per drift target.
    diagnosis : Diagnosis
        The ``findings``, each with the ``rows`` of the recording that it concerns.
    verdict : {"ok", "check", "unreliable"}
    recording : Recording
    overruled : tuple
        The user's decisions in order, each a drift target's number and whether to believe it.

    See Also
    --------
    estimate_drift : Estimate the drift of a recording.
    explore : Show the drift, and overrule checks with a click.
    """

    recording: Recording
    clock: Clock
    checks: Checks
    track: Track
    overruled: tuple[tuple[int, bool], ...] = ()
    mistake: Finding | None = None
    """What is suspected of the targets' positions."""
    before_repair: "Drift | None" = None

    @property
    def table(self) -> pd.DataFrame:
        """A row per drift target. The index, which is named ``check``, numbers them from 1.

        ``time`` (and ``trial``) are the recording's own in the middle of it, and ``elapsed``
        counts from its start, in seconds if possible. ``offset_x`` and ``offset_y`` are the gaze
        minus the target, at a place that holds ``share`` of the valid samples. ``believed`` says
        whether that was a look at the target, as ``decided_by`` the "model" or the "user".
        ``drift_x`` and ``drift_y`` are what `apply` subtracts there, give or take ``drift_sd``.
        """
        checks, track = self.checks, self.track
        numbers = pd.RangeIndex(1, len(checks) + 1, name="check")
        middles = self.recording.samples.iloc[(checks.starts + checks.stops - 1) // 2]
        table = middles.filter(["time", "trial"]).set_index(numbers)
        if "time" not in table:
            table.insert(0, "time", checks.times)
        table.insert(1, "elapsed", checks.times)
        drift = track.at(checks.times)
        return table.assign(
            target_x=checks.targets[:, 0],
            target_y=checks.targets[:, 1],
            offset_x=track.measured[:, 0],
            offset_y=track.measured[:, 1],
            share=track.shares,
            believed=track.believed,
            decided_by=np.where(numbers.isin(dict(self.overruled)), "user", "model"),
            drift_x=drift[:, 0],
            drift_y=drift[:, 1],
            drift_sd=np.interp(checks.times, track.times, track.sd),
        )

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """Where the estimate is unsure, and where the offset jumps."""
        return diagnose_drift(self.checks, self.track, self.clock, self.unit, self.mistake)

    @property
    def verdict(self) -> Verdict:
        """The worst severity among the findings."""
        return self.diagnosis.verdict

    def believe(self, check: int) -> "Drift":
        """Return the drift given that the subject looked at the drift target of this number."""
        if self.checks.shares[self._number(check) - 1, 0] == 0:
            raise ValueError(
                f"Drift target {check} has no gaze to believe: it is lost, or never rests."
            )
        return self._refit((*self.overruled, (int(check), True)))

    def ignore(self, check: int) -> "Drift":
        """Return the drift without the drift target of this number."""
        return self._refit((*self.overruled, (self._number(check), False)))

    def repair(self, code: str) -> "Drift":
        """Return the drift with the targets flipped or moved, as the finding `code` suspects."""
        move = np.reshape(repair_among(self.diagnosis.findings, code, None), (3, 2))
        checks = replace(self.checks, targets=move[0] + self.checks.targets @ move[1:])
        drift = fit_drift(self.recording, self.clock, checks, self.overruled)
        return replace(drift, before_repair=self)

    def undo(self) -> "Drift":
        """Return the drift as it was before the last `believe`, `ignore` or `repair`."""
        if self.before_repair and self.before_repair.overruled == self.overruled:
            return self.before_repair
        if not self.overruled:
            raise ValueError("No drift target was overruled, so there is nothing to undo.")
        return self._refit(self.overruled[:-1])

    def apply(self, source: Any = None, **options: Any) -> CorrectedRecording:
        """Subtract the drift from every sample.

        Parameters
        ----------
        source : path, DataFrame or Recording, optional
            The session that the drift was estimated on, a part of it, or more of it. By default it
            is ``recording``.
        **options
            Those of `read`. By default they are as for the estimate, apart from the targets.

        Returns
        -------
        Recording
            It has every row, with the former x and y as ``raw_x`` and ``raw_y``. Each of its other
            ``eyes`` is corrected by a drift of its own, from the same checks and decisions.

        Raises
        ------
        ValueError
            If the source has another clock, is in other units, or is corrected already.

        See Also
        --------
        estimate_drift : Estimate the drift of a recording.
        """
        if source is None:
            source = self.recording
        elif not isinstance(source, Recording):
            # The source needs no targets, and need not have their columns.
            earlier = self.recording.read_options.items()
            options = {k: v for k, v in earlier if not k.startswith("target")} | options
        recording = screen_gaze(source, options)
        if drifts_subtracted(recording) > drifts_subtracted(self.recording):
            raise ValueError(f"The drift of {recording.source} is corrected already.")
        times, rows = align(recording, self.recording, self.clock)
        gaze, notes = {}, []
        for name, eye in recording.eyes.items():
            drift = self._of_eye(name, recording)
            if name == recording.eye:
                require_same_gaze(recording, drift.recording, rows, drift.checks.radius)
                if drift.verdict != "ok":
                    warnings.warn(drift._warning(), stacklevel=2)
            gaze[name] = np.column_stack([eye.x, eye.y]) - drift.track.at(times)
            notes.append(drift._note(name if len(recording.eyes) > 1 else None))
        return with_gaze(recording, gaze, notes, source, drift=self.table)

    def _number(self, check: Any) -> int:
        count = len(self.checks)
        if (
            isinstance(check, bool)
            or not isinstance(check, Integral)
            or not 0 < int(check) <= count
        ):
            raise ValueError(
                f"There is no drift target {check!r}. They are numbered from 1 to {count}."
            )
        return int(check)

    def _refit(self, overruled: tuple[tuple[int, bool], ...]) -> "Drift":
        drift = fit_drift(self.recording, self.clock, self.checks, overruled)
        return replace(drift, before_repair=self.before_repair)

    def _of_eye(self, name: Any, source: Recording) -> "Drift":
        """Return the drift of one of the eyes of `source`."""
        names = {name, self.recording.eye}
        only_one = len(source.eyes) == 1 and "unspecified" in names
        if name == self.recording.eye or only_one:
            return self
        if name not in self.recording.eyes:
            raise ValueError(
                f"{source.source} has the eye {name!r}, but the drift was estimated on a recording "
                f"with only {', '.join(map(repr, self.recording.eyes))}."
            )
        recording = self.recording.for_eye(name)
        checks = replace(find_checks(recording, self.clock), targets=self.checks.targets)
        return fit_drift(recording, self.clock, checks, self.overruled)

    @property
    def unit(self) -> str:
        """The unit of the gaze and the offsets, or "" if it is unknown."""
        return self.recording.units or ""

    @property
    def headline(self) -> str:
        """How many drift targets are believed, and how large the offset gets."""
        believed = int(self.track.believed.sum())
        text = f"{believed:,} of {counted(len(self.checks), 'drift target')} believed"
        if self.overruled:
            text += f", {len(dict(self.overruled)):,} decided by the user"
        if self.before_repair:
            text += ", after a repair of the targets' positions"
        if not believed:
            return f"{text}." + (" The gaze is left as it is." if self.mistake else "")
        largest = float(np.linalg.norm(self.track.offsets, axis=1).max())
        return f"{text}. The offset reaches {length(largest, self.unit)}."

    def _warning(self) -> str:
        doubts = dict.fromkeys(f.title for f in self.diagnosis.findings if f.severity != "info")
        state = "is unreliable" if self.verdict == "unreliable" else "is in doubt"
        return f"This drift {state}. {'. '.join(doubts)}. {self.headline}"

    def _note(self, eye: str | None) -> str:
        """Return the note for a corrected recording. `eye` is None if it has only one."""
        whose = f" ({eye})" if eye else ""
        doubts = [f.message for f in self.diagnosis.findings if f.severity != "info"]
        return joined([f"Drift was subtracted{whose}: {self.headline}", *doubts[:_MAX_FINDINGS]])

    def _remarks(self) -> list[str]:
        rest = len(self.diagnosis.findings) - _MAX_FINDINGS
        more = [f"drift.diagnosis lists {counted(rest, 'more finding')}."] if rest > 0 else []
        return more + [f"Reading: {note}" for note in self.recording.notes]

    def __repr__(self) -> str:
        findings = map(repr, self.diagnosis.findings[:_MAX_FINDINGS])
        title = f"Drift of {self.recording.source} [{self.verdict}]"
        return "\n".join([title, self.headline, *findings, *self._remarks()])

    def _repr_html_(self) -> str:
        findings = [finding._repr_html_() for finding in self.diagnosis.findings[:_MAX_FINDINGS]]
        remarks = [f'<div style="opacity:.75">{escape_text(r)}</div>' for r in self._remarks()]
        return (
            f"<div><b>Drift of {escape_text(self.recording.source)}</b> {badge(self.verdict)}"
            f"<div>{escape_text(self.headline)}</div>"
            f"{''.join(findings + remarks)}</div>"
        )


def fit_drift(
    recording: Recording, clock: Clock, checks: Checks, overruled: tuple[tuple[int, bool], ...]
) -> Drift:
    """Return the drift that follows from the checks and from the user's decisions."""
    by_position = {number - 1: believed for number, believed in overruled}
    track = fit_track(checks, float(clock.elapsed[-1]), by_position)
    mistake = wrong_targets(checks, track, recording)
    if mistake and not any(by_position.values()):
        track = track.without_drift()  # Following such offsets would spoil gaze that is sound.
    mistake = mistake or other_origin(checks, track, recording)
    return Drift(recording, clock, checks, track, overruled, mistake)
