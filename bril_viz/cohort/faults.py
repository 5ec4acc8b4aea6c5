"""Targets that go wrong for many participants alike, which points to the set-up."""

from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from bril_viz.cohort.record import CohortRecord
from bril_viz.core.markup import length

MIN_PLACE_SHARE = 0.25
"""A position is common if it occurs at least this often, relative to the most common one."""
MIN_RECORDINGS = 4
"""Fewer recordings than this share nothing that could not be chance."""
MIN_UNUSABLE_SHARE = 1 / 3
"""A target that fails for fewer of the participants is no fault of the set-up."""
MAX_CHANCE = 0.01
"""The probability with which some target of a sound set-up may be reported as often unusable."""
MIN_AGREEMENT = 0.8
"""A shared error points the same way for at least this share of the participants."""
MIN_ERROR_RATIO = 2.5
"""A shared error is at least this many times the usual error of the other targets. Corners are
predicted by extrapolation, so up to twice the usual error is normal there."""


@dataclass(frozen=True)
class SharedFault:
    """Something that is wrong with one target in many recordings."""

    place: int
    title: str
    message: str


def with_places(cohort: CohortRecord) -> pd.DataFrame:
    """Return the targets with a `place`, a number that all targets at one position share.

    Labels cannot serve, because two recordings may give one position different labels.
    """
    targets = cohort.targets.dropna(subset=["target_x", "target_y"])
    return targets.assign(place=targets.groupby(["target_y", "target_x"]).ngroup())


def place_table(cohort: CohortRecord) -> pd.DataFrame:
    """Return a row for each common place, with its label and its median error."""
    targets = with_places(cohort)
    counts = targets["place"].value_counts()
    common = counts[counts >= MIN_PLACE_SHARE * counts.max()]
    targets = targets[targets["place"].isin(common.index)]
    errors = ["left_out_error", "left_out_x", "left_out_y"]
    targets.loc[targets["unit"] != cohort.unit, errors] = np.nan
    groups = targets.groupby("place")
    places = groups[["target_x", "target_y", *errors, "loss"]].median()
    labels = targets[["place", "target"]].astype({"target": str}).drop_duplicates()
    if labels["place"].is_unique and labels["target"].is_unique:
        places["label"] = labels.set_index("place")["target"]
    else:  # The recordings disagree, as when each numbers its targets in their order on show.
        places["label"] = [_letters(k) for k in range(len(places))]
    places["recordings"] = groups.size()
    places["unusable"] = places["recordings"] - groups["usable"].sum()
    directions = places.loc[targets["place"], errors[1:]].to_numpy()
    along = pd.Series((targets[errors[1:]].to_numpy() * directions).sum(axis=1), targets["place"])
    places["measured"] = along.groupby("place").count()
    places["agreeing"] = (along > 0).groupby("place").sum()
    return places


def _letters(number: int) -> str:
    """Return A for 0, Z for 25 and AA for 26, as a spreadsheet names its columns."""
    before, last = divmod(number, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


def shared_faults(places: pd.DataFrame, unit: str) -> list[SharedFault]:
    """Return the targets that are often unusable, or that are off in one direction."""
    common, faults = places[places["recordings"] >= MIN_RECORDINGS], []
    for place, own in common.iterrows() if len(common) > 1 else ():
        others = common.drop(index=place)
        name = f"Target {own.label} at ({own.target_x:g}, {own.target_y:g})"
        usual_rate = (others["unusable"].sum() + 1) / (others["recordings"].sum() + 2)
        # This is the binomial probability of at least so many unusable ones.
        chance = len(common) * bdtrc(int(own.unusable) - 1, int(own.recordings), usual_rate)
        if own.unusable >= MIN_UNUSABLE_SHARE * own.recordings and chance < MAX_CHANCE:
            elsewhere = others["unusable"].sum() / others["recordings"].sum()
            message = (
                f"It is unusable in {own.unusable} of {own.recordings} recordings, and the other "
                f"targets in {elsewhere:.0%} of cases."
            )
            faults.append(SharedFault(place, f"{name} often fails", message))
        shift, usual = np.hypot(own.left_out_x, own.left_out_y), others["left_out_error"].median()
        agree = own.measured >= MIN_RECORDINGS and own.agreeing >= MIN_AGREEMENT * own.measured
        if agree and shift > MIN_ERROR_RATIO * usual:
            message = (
                f"The gaze lands {length(shift, unit)} from it, on the same side in {own.agreeing} "
                f"of {own.measured} recordings. The other targets' median error is "
                f"{length(usual, unit)}."
            )
            faults.append(SharedFault(place, f"{name} is off in one direction", message))
    return faults
