"""Score each participant's calibration on that participant's own validation."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from bril_viz.calibration.result import Calibration
from bril_viz.cohort.batch import in_order, run_batch
from bril_viz.cohort.later_errors import Validation
from bril_viz.cohort.pairs import Pairing
from bril_viz.cohort.sources import Member
from bril_viz.solver.showings import COLUMNS


def validate_all(
    calibration_of: Callable[[str], Calibration],
    pairing: Pairing,
    members: Sequence[Member],
    options: Mapping[str, Any],
) -> tuple[pd.DataFrame, dict[str, Validation]]:
    """Return a row per validation and target, and what the cohort keeps for each calibration.

    Several validations of one participant are pooled. One that fails has a row with the reason.
    """
    eyes = {}

    def validate(member: Member) -> pd.DataFrame:
        owner, _ = pairing.owner(member)
        if member.problem:
            raise ValueError(member.problem)
        cal = calibration_of(owner)
        eyes[owner] = cal.recording.eye
        return cal.validate(member.source, **member.own(options)).assign(calibration=owner)

    rows = []
    outcomes = in_order(run_batch([partial(validate, member) for member in members]))
    for member, outcome in zip(members, outcomes, strict=True):
        own = [{}] if outcome.failure else outcome.value.to_dict("records")
        rows += [{"name": member.name, **row, "reason": str(outcome.reason)} for row in own]
    table = pd.DataFrame(rows, columns=["name", "calibration", *COLUMNS, "unit", "reason"])
    if len(failed := table[table["reason"] != ""]):
        warnings.warn(
            f"{len(failed)} of {len(members)} validations could not be scored. The returned table "
            f"has the reasons. {failed['name'].iloc[0]}: {failed['reason'].iloc[0]}",
            stacklevel=3,
        )
    by_owner = table.groupby("calibration")
    return table, {str(name): Validation.of(own, eyes[str(name)]) for name, own in by_owner}
