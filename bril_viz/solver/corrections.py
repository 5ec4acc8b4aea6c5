"""The user's corrections, as records that can be saved and applied again."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bril_viz.core.advice import Advice, ByHost
from bril_viz.core.linalg import covariance
from bril_viz.engine.trace import Group
from bril_viz.solver.repairs import REPAIRS
from bril_viz.solver.samples import Samples

OF_TARGETS = ("accept", "choose", "select", "drop", "keep")
"""The actions whose subject is a target."""
ACTIONS = (*OF_TARGETS, "drop_trial", *REPAIRS)
MAX_SHIFT = 3
"""After a new fit, a chosen group is recognised within this many of its standard deviations."""


@dataclass(frozen=True, repr=False)
class Correction:
    """One correction.

    Attributes
    ----------
    action : str
        "accept", "choose", "select", "drop", "keep" or "drop_trial", after the method of
        `Calibration` that made it, or else the kind of repair, such as "shift".
    subject : hashable
        The label of the target or of the trial, or what the repair needs, such as milliseconds.
    location : tuple or None
        Where the accepted or chosen group lay. A new fit may number the groups differently, but
        it finds this one in the same place.
    rows : tuple
        The selected samples, as positions in the recording.
    """

    action: str
    subject: Hashable
    location: tuple[float, float] | None = None
    rows: tuple[int, ...] = ()

    def __repr__(self) -> str:
        if self.action == "drop_trial":
            return f"Trial {self.subject}: dropped"
        if self.is_repair:
            return f"Repair: {self.description}"
        return f"Target {self.subject}: {self.description}"

    @property
    def is_repair(self) -> bool:
        """Whether it answers a finding about the schedule or the set-up."""
        return self.action in REPAIRS

    @property
    def description(self) -> str:
        """What the user did, in a few words."""
        if self.is_repair:
            return REPAIRS[self.action].describe(self.subject)
        if self.location is not None:
            verb = "accepted the proposed" if self.action == "accept" else "chose the"
            return f"{verb} group at ({self.location[0]:.5g}, {self.location[1]:.5g})"
        if self.action == "select":
            return f"selected {len(self.rows):,} samples"
        return "kept" if self.action == "keep" else "dropped"


def in_force(choices: Sequence[Correction]) -> dict[Hashable, Correction]:
    """Return the latest correction of each target."""
    return {choice.subject: choice for choice in choices if choice.action in OF_TARGETS}


def chosen_group(choice: Correction, samples: Samples, groups: Sequence[Group]) -> Group:
    """Return the samples that a correction selects, or the one of `groups` that it names."""
    if choice.action == "select":
        valid = np.isfinite(samples.points[:, 0])
        rows = np.flatnonzero(np.isin(samples.rows, choice.rows) & valid)
        if len(rows):
            points = samples.points[rows]
            return Group(rows, points.mean(axis=0), covariance(points))
    else:
        gaps = [np.linalg.norm(group.location - np.array(choice.location)) for group in groups]
        group = groups[int(np.argmin(gaps))]
        if min(gaps) <= MAX_SHIFT * np.sqrt(np.trace(group.covariance)):
            return group
    button = "first: press “Undo” until it has left your choices."
    raise ValueError(
        Advice(
            f'The choice "{choice!r}" no longer applies, since those samples are gone. Undo it ',
            ByHost(f"first, with cal.undo({choice.subject!r}).", "first.", button, widget=button),
        )
    )
