"""Bring the user's work in a cohort's folder up to date with the recordings of a run."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace

from bril_viz.calibration.saved import StaleCorrectionsError
from bril_viz.cohort.decisions import follow_data
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.exclusions import Rules
from bril_viz.cohort.known import (
    Known,
    KnownRecording,
    checksums_of,
    former_names,
    newcomers,
    waiting_name,
)
from bril_viz.cohort.other_studies import OtherStudy
from bril_viz.cohort.store import CohortStore
from bril_viz.cohort.task import RecordingTask
from bril_viz.gaze.fingerprint import fingerprint, saved_rows
from bril_viz.gaze.recording import Recording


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
    store: CohortStore, tasks: Mapping[str, RecordingTask], entries: Mapping[str, Entry]
) -> dict[str, KnownRecording]:
    known = {}
    for name, task in tasks.items():
        entry, member = entries[name], task.member
        samples = entry.saved.fingerprint if entry.saved else ""
        if entry.row.get("failure") == StaleCorrectionsError.__name__:  # They may be another's.
            samples = fingerprint(_as_read(task).samples)
        known[name] = KnownRecording(store.stem(name), samples, member.checksum, member.folders)
    return known


def follow_corrections(
    store: CohortStore, before: Known, now: Known, entries: Mapping[str, Entry]
) -> list[str]:
    """Move corrections to their recordings' new names, and return the names that this affects."""
    # A run that was stopped may have moved them already. Then they fit the name that they have.
    settled = {now[name].file for name, entry in entries.items() if entry.saved}
    stems = {new: before[old].file for new, old in former_names(before, now).items()}
    return store.rename({new: stem for new, stem in stems.items() if stem not in settled})


def follow_study(
    store: CohortStore, before: Known, now: Known, tasks: Mapping[str, RecordingTask]
) -> tuple[Known, list[str], tuple[str, ...]]:
    """Set the folder's study aside if none of its recordings is here, and bring back one that is.

    Return what is known afterwards, the names that no longer have another's work, and notes.
    """
    rules, others, here = store.exclusions().rules, store.other_studies(), checksums_of(now)
    present = checksums_of(before).difference(*(other.checksums for other in others))
    had_rules = False
    if present and here and not present & here and not _is_read_anew(before, now, tasks):
        others = [OtherStudy(rules, sorted(present)), *others]
        store.keep_other_studies(others)
        had_rules, rules = bool(rules.criteria), Rules()
    back = [other for other in others if here.intersection(other.checksums)]
    away = [other for other in others if other not in back]
    before, freed = _free_names(store, before, now, away)
    in_force = [each for each in (rules, *(other.rules for other in back)) if each.criteria]
    exclusions = replace(store.exclusions(), rules=in_force[0] if in_force else rules)
    if exclusions != store.exclusions():
        store.keep_exclusions(exclusions)
    if back:
        store.keep_other_studies(away)
    if len(set(in_force)) > 1:
        note = "These recordings had different rules of exclusion. The latest hold for all."
    elif (had_rules or freed) and not back:
        note = (
            "The folder has rules, decisions or corrections that were made for other recordings. "
            "They do not hold for these, and hold again when one of those is in the run."
        )
    else:
        return before, freed, ()
    warnings.warn(note, stacklevel=4)
    return before, freed, (note,)


def _as_read(task: RecordingTask) -> Recording:
    return replace(task, corrections=None).calibration().as_read


def _is_read_anew(before: Known, now: Known, tasks: Mapping[str, RecordingTask]) -> bool:
    """Tell whether a recording has the samples that release 0.2.0 knew, counted in today's way."""
    return any(
        saved_rows(_as_read(tasks[name]), old.samples) is not None
        for name, old in before.items()
        if not old.data and name in now and now[name].samples
    )


def _free_names(
    store: CohortStore, before: Known, now: Known, away: Collection[OtherStudy]
) -> tuple[Known, list[str]]:
    """Rename the recordings of other studies whose names are needed, with the work on them."""
    known, freed = dict(before), []
    theirs = {checksum for other in away for checksum in other.checksums}
    for name, old in before.items():
        if name not in now or not theirs & {old.data, old.samples}:
            continue
        new, file = (waiting_name(each, old.data or old.samples) for each in (name, old.file))
        known[new] = replace(known.pop(name), file=file)
        exclusions, validations = store.exclusions(), store.validations()
        if store.move_corrections(old.file, file) or name in exclusions.decisions:
            freed.append(name)
        if name in exclusions.decisions:
            decisions = {new if n == name else n: d for n, d in exclusions.decisions.items()}
            store.keep_exclusions(replace(exclusions, decisions=decisions))
        if name in validations:
            store.keep_validations({new if n == name else n: v for n, v in validations.items()})
    if known != before:
        store.keep_recordings(known)
    return known, freed


def follow_recordings(
    store: CohortStore,
    before: Known,
    now: Known,
    tasks: Mapping[str, RecordingTask],
    entries: Mapping[str, Entry],
) -> tuple[str, ...]:
    """Let decisions and validations follow their data, and return notes on what did not."""
    members = {name: task.member for name, task in tasks.items()}
    earlier = store.exclusions()
    former, new = former_names(before, now), newcomers(before, now)
    alike = [
        name
        for name, decision in earlier.decisions.items()
        if name in now
        and entries[name].saved
        and decision.samples
        and now[name].samples != decision.samples
        and decision.data in ("", now[name].data)
        and saved_rows(_as_read(tasks[name]), decision.samples) is not None
    ]
    exclusions = follow_data(earlier, members, entries, alike, new)
    if exclusions != earlier:
        store.keep_exclusions(exclusions)
    if set(exclusions.lapsed) - set(earlier.lapsed) and (told := exclusions.notes(members)):
        warnings.warn(" ".join(told), stacklevel=4)
    changed = [
        name for name in new if name in before and before[name].data not in ("", now[name].data)
    ]
    notes = _follow_validations(store, former, changed)
    known = {n: each for n, each in before.items() if n not in former.values()} | dict(now)
    for name in before.keys() & now.keys() - set(new):
        if not now[name].samples:  # A run that fails does not forget them.
            known[name] = replace(now[name], samples=before[name].samples)
    store.keep_recordings(known)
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
