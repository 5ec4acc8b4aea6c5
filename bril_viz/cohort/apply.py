"""Map each participant's experiment with that participant's own calibration."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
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
from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice, ByHost
from bril_viz.core.folders import make_folder

_BIDS_IDENTITY = ("sub-", "ses-", "recording-")


class ExcludedError(ValueError):
    """Raised for an experiment whose calibration a rule or the user has excluded."""


class UnmatchedExperimentError(ValueError):
    """Raised for an experiment whose name fits no calibration, or several `candidates`."""

    def __init__(self, candidates: Sequence[str]) -> None:
        self.candidates = list(candidates)
        several = f"It could belong to {' or '.join(candidates)}"
        by_file = "Name that calibration's file"
        remedy = ByHost(
            "Pass a dict from each calibration's name to its experiment", by_file, by_file
        )
        super().__init__(
            Advice(several if candidates else "No calibration has its name", ". ", remedy, ".")
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.candidates,)


@dataclass(frozen=True, eq=False)
class Calibrations:
    """A cohort's calibrations, among which `Cohort.apply` and the command find an experiment's."""

    entries: Mapping[str, Entry]
    exclusions: Exclusions
    follow_advice: bool = False

    def mapping_for(self, experiment: str) -> CalibratedMapping:
        """Return the mapping for the experiment of this name, or raise the reason for none."""
        entry = self.entries[owner_of(experiment, self.entries)]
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
) -> pd.DataFrame:
    """Write a calibrated file for each experiment that can have one, and return a row for each.

    `origins` are the files of the calibrations' recordings, which must not be replaced either.
    """
    stems = file_stems(member.name for member in members)
    paths = {name: out / f"{stem}{suffix}" for name, stem in stems.items()}
    inputs = {Path(each).resolve() for each in (*origins, *(m.origin for m in members))}
    if clashes := [path for path in paths.values() if path.resolve() in inputs]:
        raise ValueError(f"{clashes[0]} is a recording, and would be replaced. Use another folder.")
    make_folder(out)
    rows = [
        {"name": m.name, "calibration": None, "verdict": None, "file": None, "reason": ""}
        for m in members
    ]

    def write(member: Member, row: dict[str, Any]) -> str:
        owner = calibrations.entries[owner_of(member.name, calibrations.entries)]
        row |= {"calibration": owner.name, "verdict": owner.row["verdict"]}
        if calibrations.follow_advice:
            row["advice"] = calibrations.exclusions.advice(owner.name, owner.row)["advice"]
        mapping = calibrations.mapping_for(member.name)
        if member.problem:
            raise ValueError(member.problem)
        return str(mapping.apply(member.source, **member.own(options)).save(paths[member.name]))

    for outcome in run_batch([partial(write, *each) for each in zip(members, rows, strict=True)]):
        rows[outcome.number] |= {"file": outcome.value, "reason": str(outcome.reason)}
    return pd.DataFrame(rows)


def owner_of(experiment: str, names: Iterable[str]) -> str:
    """Return the calibration that an experiment's name refers to, and never guess between two."""
    names = list(names)
    if experiment in names:
        return experiment
    if identity := _bids_identity(experiment):
        matches = [name for name in names if _bids_identity(name) == identity]
    else:
        # "p1" is the start of "p1_faces", but not of "p10_faces".
        starts = {experiment[: match.start()] for match in re.finditer(r"[\W_]", experiment)}
        matches = [name for name in names if name in starts]
    if len(matches) == 1:
        return matches[0]
    raise UnmatchedExperimentError(matches)


def _bids_identity(name: str) -> set[str]:
    parts = name.split("_") if name.startswith("sub-") else []
    return {part for part in parts if part.startswith(_BIDS_IDENTITY)}
