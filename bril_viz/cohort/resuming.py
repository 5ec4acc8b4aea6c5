"""Give a cohort that was just made the corrections and decisions of a study file."""

from dataclasses import replace

from bril_viz.calibration.restore import with_saved_choices
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.decisions import follow_data
from bril_viz.cohort.known import waiting_name
from bril_viz.cohort.names import file_stems, stem_of
from bril_viz.cohort.result import Cohort
from bril_viz.cohort.study_file import StudyFile
from bril_viz.core.advice import advice_of


def take_up(cohort: Cohort, study: StudyFile) -> list[str]:
    """Apply the study's work to the data that it was done on. Return what did not apply.

    That stays with the cohort, and is saved with it. What a folder holds already is not replaced.
    """
    samples = cohort.record.fingerprints
    cohort._waiting = _validations_of_others(study, samples)
    problems = [p for saved in study.corrections if (p := _correct(cohort, saved, samples))]
    new = [name for name in cohort if samples[name] != study.recordings.get(name)]
    entries = cohort.record.entries
    exclusions = follow_data(study.exclusions, cohort._members, entries, newcomers=new)
    held = cohort.record.exclusions
    if not (held.rules.criteria or held.decisions.keys() & set(cohort)):
        # Any decisions that the folder has are about other recordings, and wait for those.
        decisions = {**held.decisions, **exclusions.decisions}
        lapsed = tuple(dict.fromkeys((*held.lapsed, *exclusions.lapsed)))
        cohort._keep_exclusions(replace(exclusions, decisions=decisions, lapsed=lapsed))
    elif held.rules != exclusions.rules or any(
        held.decisions.get(name) != exclusions.decisions.get(name) for name in cohort
    ):
        problems.append("The folder has its own rules and decisions, which hold over the study's.")
    validations = {
        name: validation
        for old, validation in study.validations.items()
        for name in cohort
        if samples[name] and samples[name] == study.recordings.get(old)
    }
    if validations := validations | dict(cohort.record.validations):
        cohort._store.keep_validations(validations)
    found = set(samples.values())
    absent = [
        n for n, own in study.recordings.items() if own not in found - {""} and n not in cohort
    ]
    notes = [f"The study also had {', '.join(absent)}, which are not here."] if absent else []
    others = [name for name in new if samples[name] not in ("", *study.recordings.values())]
    if changed := [name for name in others if study.recordings.get(name)]:
        notes.append(f"The samples of {', '.join(changed)} are not those of the study.")
    record = cohort.record
    cohort.record = replace(
        record, validations=validations, notes=(*record.notes, *notes, *problems)
    )
    if set(exclusions.lapsed) - set(study.exclusions.lapsed):
        problems += exclusions.notes(cohort._members)
    return problems


def _validations_of_others(study: StudyFile, samples: dict[str, str]) -> StudyFile:
    """Return the part of the study that keeps the validations of samples that are not here."""
    names = {
        waiting_name(name, own) if name in samples else name: name
        for name in study.validations
        if (own := study.recordings.get(name)) and own not in samples.values()
    }
    return StudyFile(
        recordings={new: study.recordings[old] for new, old in names.items()},
        validations={new: study.validations[old] for new, old in names.items()},
    )


def _correct(cohort: Cohort, saved: SavedCalibration, samples: dict[str, str]) -> str:
    """Apply one recording's corrections, or keep them aside and return the reason."""
    try:
        if not saved.has_corrections:
            return ""
        stems = {stem: name for name, stem in file_stems(cohort).items()}
        named = [saved.name, stems.get(saved.name), stem_of(saved.source)]
        same = [name for name in cohort if samples[name] == saved.fingerprint]
        # Without equal samples, its name leads to an earlier reading of them or else to the reason.
        names = [n for n in named if n in same] or same or [n for n in named if n in samples]
        if not names:
            raise ValueError("None of these recordings has their samples.")
        own = cohort[names[0]]
        corrected = with_saved_choices(own, saved)
        if own.choices and own.choices != corrected.choices:
            return f"{names[0]} has other corrections than those of {saved.name}, and keeps them."
        cohort[names[0]] = corrected
    except ValueError as error:
        waiting = cohort._waiting
        cohort._waiting = replace(waiting, corrections=[*waiting.corrections, saved])
        return f"The corrections of {saved.name} were not applied. " + advice_of(error)
    return ""
