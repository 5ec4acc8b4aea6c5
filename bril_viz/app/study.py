"""The study file on the Cohort page: the form's values for its settings, and the way back."""

import copy
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bril_viz.app.form import Values
from bril_viz.app.inputs import InputFile
from bril_viz.app.schedules import open_schedule
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.names import stem_of
from bril_viz.cohort.schedules import match
from bril_viz.cohort.store import EXCLUSIONS
from bril_viz.cohort.study_file import StudyFile
from bril_viz.gaze.schedule import Schedule

# The table of a cohort and the file of a failed recording begin like this.
_RESULT_START = re.compile(rb'\W*name,(advice,)?verdict,expected_error,|\{"name": ".*", "key": "')
_RESULT_ENDINGS = ("-methods.txt", "-report.html", "-tables.xlsx", "-mappings.zip")
_HEAD_BYTES = 512
# The form stands for these by an empty field.
_DEFAULTS = (("method", "joint"), ("mapping", "auto"))


def split_study(files: Sequence[InputFile]) -> tuple[list[InputFile], StudyFile | None]:
    """Return the files that are neither a study nor our own results, and the study."""
    others, studies, exclusions = [], [], None
    for file in files:
        content = file.content if isinstance(file.content, bytes) else b""
        if StudyFile.recognises(content):
            studies.append((file.name, StudyFile.from_text(content, file.name)))
        elif Path(file.name).name == EXCLUSIONS:  # From the unpacked Mappings.
            text = content.decode("utf-8-sig", "replace")
            exclusions = StudyFile(exclusions=Exclusions.from_text(text, file.name))
        elif not (
            _RESULT_START.match(content[:_HEAD_BYTES]) or file.name.endswith(_RESULT_ENDINGS)
        ):
            others.append(file)
    if len(studies) > 1:
        raise ValueError(f"{studies[0][0]} and {studies[1][0]} are both studies. Drop one.")
    return others, studies[0][1] if studies else exclusions


def has_study(files: Sequence[InputFile]) -> bool:
    return any(isinstance(f.content, bytes) and StudyFile.recognises(f.content) for f in files)


def form_values(study: StudyFile, fields: Collection[str]) -> tuple[Values, dict[str, Any]]:
    """Return the study's settings as the form's values, and those for which it has no field."""
    settings = dict(study.settings)
    if not isinstance(settings.get("targets", ""), str | bool):
        del settings["targets"]
    if "window" in settings:
        settings["start"], settings["stop"] = settings.pop("window")
    settings |= settings.pop("screen", {})
    for name in ("missing", "use", "skip"):
        if isinstance(settings.get(name), list):
            settings[name] = "; ".join(map(str, settings[name]))
    given = {
        name: value
        for name, value in settings.items()
        if value is not None and (name, value) not in _DEFAULTS
    }
    # Only Python can give an alignment each recording's group, or the targets in the recordings.
    unlisted = {"groups": dict, "targets": bool}
    values = {
        name: given[name]
        for name in fields
        if name in given and not isinstance(given[name], unlisted.get(name, ()))
    }
    return values, {name: value for name, value in given.items() if name not in values}


def with_schedules_of(study: StudyFile, source: InputFile) -> InputFile:
    """Return the source with the study's schedules, and those of the dropped ones that it lacks."""
    targets = study.settings.get("targets")
    if isinstance(targets, Schedule):
        stored = [targets]
    elif isinstance(targets, Mapping):
        if not all(isinstance(each, Schedule) for each in targets.values()):
            raise ValueError(
                "This study has a message pattern for each recording, and needs Python."
            )
        # The page tells whose schedule it is by its name, whereas Python may have given it a key.
        stems = {name: stem_of(each.name) for name, each in targets.items()}
        fitting = match(list(stems), list(stems.values()))
        stored = list(map(copy.copy, targets.values()))
        if any(fitting[name] != [stem] for name, stem in stems.items()):
            for name, each in zip(targets, stored, strict=True):
                each.name = f"{name}.csv"
    else:
        return source
    names = {each.name for each in stored}
    # A late participant's onsets count from whatever the others' do.
    after = stored[0].after
    dropped = [
        replace(file, schedule=open_schedule(file, after))
        for file in source.schedules
        if file.name not in names
    ]
    files = [InputFile(each.name, b"", schedule=each) for each in stored]
    return replace(source, schedules=[*files, *dropped])
