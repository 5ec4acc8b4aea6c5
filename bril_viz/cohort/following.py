"""Bring the user's work in a cohort's folder up to date with the recordings of a run."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace

from bril_viz.cohort.decisions import follow_data
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.known import Known, KnownRecording, former_names, newcomers
from bril_viz.cohort.sources import Member
from bril_viz.cohort.store import CohortStore
from bril_viz.cohort.task import RecordingTask
from bril_viz.gaze.fingerprint import saved_rows


def pin_decisions(store: CohortStore, before: Known) -> None:
    """Tie decisions of release 0.2.0 to the samples of their results, before those are replaced."""
    exclusions = store.exclusions()
    pinned = {
        name: replace(decision, samples=before[name].samples)
        for name, decision in exclusions.decisions.items()
        if not decision.samples and name in before
    }
    if pinned:
        store.keep_exclusions(replace(exclusions, decisions={**exclusions.decisions, **pinned}))


def as_known(
    store: CohortStore, members: Mapping[str, Member], entries: Mapping[str, Entry]
) -> dict[str, KnownRecording]:
    samples = {name: entry.saved.fingerprint for name, entry in entries.items() if entry.saved}
    return {
        name: KnownRecording(store.stem(name), samples.get(name, ""), each.checksum, each.folders)
        for name, each in members.items()
    }


def follow_recordings(
    store: CohortStore,
    before: Known,
    tasks: Mapping[str, RecordingTask],
    entries: Mapping[str, Entry],
) -> tuple[str, ...]:
    """Let decisions and validations follow their data, and return notes on what did not."""
    members = {name: task.member for name, task in tasks.items()}
    now, earlier = as_known(store, members, entries), store.exclusions()
    former, new = former_names(before, now), newcomers(before, now)
    alike = [
        name
        for name, decision in earlier.decisions.items()
        if name in now
        and decision.samples
        and now[name].samples not in ("", decision.samples)
        and decision.data in ("", now[name].data)
        and saved_rows(tasks[name].calibration().as_read, decision.samples) is not None
    ]
    exclusions = follow_data(earlier, members, entries, alike, new)
    if exclusions != earlier:
        store.keep_exclusions(exclusions)
    if set(exclusions.lapsed) - set(earlier.lapsed) and (told := exclusions.notes(members)):
        warnings.warn(" ".join(told), stacklevel=4)
    changed = [name for name in new if name in before and before[name].data]
    notes = _follow_validations(store, former, changed)
    if before and len(new) == len(now) and not (former or alike) and exclusions.rules.criteria:
        notes += ("The folder's rules of exclusion were set for other recordings. Check them.",)
    store.keep_recordings({n: e for n, e in before.items() if n not in former.values()} | now)
    return notes


def _follow_validations(
    store: CohortStore, former: Mapping[str, str], changed: Collection[str]
) -> tuple[str, ...]:
    earlier = store.validations()
    kept = {n: each for n, each in earlier.items() if n not in {*changed, *former.values()}}
    kept |= {new: earlier[old] for new, old in former.items() if old in earlier}
    if kept != earlier:
        store.keep_validations(kept)
    lost = ", ".join(sorted(earlier.keys() - kept.keys() - set(former.values())))
    return (f"The data of {lost} have changed. Validate again.",) if lost else ()
