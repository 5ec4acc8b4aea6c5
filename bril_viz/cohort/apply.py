"""Map each participant's experiment with that participant's own calibration."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.cohort.batch import run_batch
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.later_errors import as_recorded
from bril_viz.cohort.names import file_stems
from bril_viz.cohort.pairs import BY_USER, Pairing, check_participant
from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice
from bril_viz.core.folders import make_folder
from bril_viz.gaze.recording import Recording
from bril_viz.solver.checks.pooled import participant_in


class ExcludedError(ValueError):
    """Raised for an experiment whose calibration a rule or the user has excluded."""


@dataclass(frozen=True, eq=False)
class Calibrations:
    """A cohort's calibrations, among which `Cohort.apply` and the command find an experiment's."""

    entries: Mapping[str, Entry]
    exclusions: Exclusions
    folders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The folders of each calibration's recording, as far as they are known."""
    follow_advice: bool = False

    def pairing(self, experiments: Sequence[Member], pairs: Any = None) -> Pairing:
        folders = {name: self.folders.get(name, ()) for name in self.entries}
        return Pairing(folders, experiments, pairs)

    def check_content(self, name: str, matched_by: str, experiment: Recording) -> None:
        """Refuse an experiment that names another participant, unless the user made the pair."""
        if matched_by != BY_USER:
            ours = self.entries[name].row.get("participant")
            check_participant(name, ours, participant_in(experiment))

    def mapping_for(self, name: str, out: Path | None = None) -> CalibratedMapping:
        """Return a calibration's mapping, or raise the reason for none. `out` is the output."""
        try:
            return self._mapping(self.entries[name])
        except ExcludedError as error:
            if out is None or not out.is_file():
                raise
            earlier = f"The earlier {out} is still there: delete it, or leave it out."
            raise ExcludedError(f"{str(error).rstrip('.')}. {earlier}") from error

    def _mapping(self, entry: Entry) -> CalibratedMapping:
        if entry.saved is None:
            raise ValueError(Advice("Its calibration failed: ", entry.row["reason"]))
        status = self.exclusions.status(entry.name, entry.row)
        if status["excluded"]:
            raise ExcludedError(f"Its calibration is excluded: {status['exclusion_reason']}")
        if self.follow_advice:
            advice = self.exclusions.advice(entry.name, entry.row)
            if advice["advice"] is None:
                raise ValueError("Its calibration holds no advice. Calibrate the cohort again.")
            if advice["advice"] == "exclude":
                raise ExcludedError(f"The advice is to exclude it. {advice['advice_reason']}")
            if advice["advice"] == "leave":
                return as_recorded(entry)
        if "mapping" in entry.row and not entry.row["mapping"]:
            raise ValueError(entry.row["reason"])
        return entry.saved.mapping()


def apply_all(
    calibrations: Calibrations,
    origins: Iterable[str],
    members: Sequence[Member],
    out: Path,
    suffix: str,
    options: Mapping[str, Any],
    pairs: Any = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Write a calibrated file for each experiment that can have one, and return a row for each.

    `origins` are the files of the calibrations' recordings, which must not be replaced either.
    """
    stems = file_stems(member.name for member in members)
    paths = {name: out / f"{stem}{suffix}" for name, stem in stems.items()}
    inputs = {Path(each).resolve() for each in (*origins, *(m.origin for m in members))}
    if clashes := [path for path in paths.values() if path.resolve() in inputs]:
        raise ValueError(f"{clashes[0]} is a recording, and would be replaced. Use another folder.")
    pairing = calibrations.pairing(members, pairs)
    make_folder(out)
    rows = [
        {"name": m.name, "calibration": None, "verdict": None, "file": None, "reason": ""}
        | {"matched_by": None}
        for m in members
    ]

    def write(member: Member, row: dict[str, Any]) -> str:
        name, matched_by = pairing.owner(member)
        owner = calibrations.entries[name]
        row |= {
            "calibration": owner.name,
            "verdict": owner.row["verdict"],
            "matched_by": matched_by,
        }
        if calibrations.follow_advice:
            row["advice"] = calibrations.exclusions.advice(owner.name, owner.row)["advice"]
        mapping = calibrations.mapping_for(name, paths[member.name])
        if member.problem:
            raise ValueError(member.problem)
        gaze = mapping.apply(member.source, **member.own(options))
        calibrations.check_content(name, matched_by, gaze)
        return str(gaze.save(paths[member.name], overwrite=overwrite))

    for outcome in run_batch([partial(write, *each) for each in zip(members, rows, strict=True)]):
        rows[outcome.number] |= {"file": outcome.value, "reason": str(outcome.reason)}
    return pd.DataFrame(rows)
