"""Map each participant's experiment with that participant's own calibration."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.calibration.storage import as_file, load_mapping
from bril_viz.cohort.names import file_stems
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.sources import Member
from bril_viz.core.folders import make_folder

_BIDS_IDENTITY = ("sub-", "ses-", "recording-")


def apply_all(
    cohort: CohortRecord,
    members: Sequence[Member],
    out: Path,
    suffix: str,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    """Write a calibrated file for each experiment that can have one, and return a row for each."""
    stems = file_stems(member.name for member in members)
    paths = {name: out / f"{stem}{suffix}" for name, stem in stems.items()}
    inputs = {
        Path(each).resolve() for each in (*cohort.origins.values(), *(m.origin for m in members))
    }
    if clashes := [path for path in paths.values() if path.resolve() in inputs]:
        raise ValueError(f"{clashes[0]} is a recording, and would be replaced. Use another folder.")
    make_folder(out)
    rows = []
    for member in members:
        row = {
            "name": member.name,
            "calibration": None,
            "verdict": None,
            "file": None,
            "reason": "",
        }
        try:
            entry = cohort.entries[owner_of(member.name, cohort.entries)]
            row |= {"calibration": entry.name, "verdict": entry.row["verdict"]}
            status = cohort.exclusions.status(entry.name, entry.row)
            if status["excluded"]:
                raise ValueError(f"Its calibration is excluded: {status['exclusion_reason']}")
            if member.problem or not entry.row["mapping"]:
                raise ValueError(member.problem or entry.row["reason"])
            with as_file(entry.saved.encode()) as saved:
                mapping = load_mapping(saved)
            row["file"] = str(mapping.apply(member.source, **options).save(paths[member.name]))
        except ValueError as error:
            row["reason"] = str(error)
        rows.append(row)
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
    found = (
        f"It could belong to {' or '.join(matches)}" if matches else "No calibration has its name"
    )
    raise ValueError(f"{found}. Pass a dict from each calibration's name to its experiment.")


def _bids_identity(name: str) -> set[str]:
    parts = name.split("_") if name.startswith("sub-") else []
    return {part for part in parts if part.startswith(_BIDS_IDENTITY)}
