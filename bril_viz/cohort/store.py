"""A cohort's folder. docs/reference/stored-formats.md describes its files.

Results can be computed again, so a damaged one is simply redone. Corrections and exclusions are the
user's own work, and are only ever replaced by the process that read them last.
"""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.exclusions import Decision, Exclusions
from bril_viz.cohort.folder_files import FolderFiles
from bril_viz.cohort.known import Known, KnownRecording, known_from_text, known_to_text
from bril_viz.cohort.later_errors import Validation, validations_from_text, validations_to_text
from bril_viz.cohort.names import checksum_ending, file_stems
from bril_viz.cohort.other_studies import OtherStudy, other_studies_from_text, other_studies_to_text
from bril_viz.cohort.sources import MARKER
from bril_viz.core.advice import advice_of
from bril_viz.core.folders import read_marker, write_marker

FORMAT, VERSION = "bril-viz cohort", 1
RESULTS, CORRECTIONS, EXCLUSIONS = "calibrations", "corrections", "exclusions.json"
FAILURES, LESSONS, VALIDATIONS = "failures", "lessons", "validations.json"
RECORDINGS, OTHER_STUDIES = "recordings.json", "other_studies.json"


class CohortStore:
    """Reads and writes a cohort's folder. Without a folder, it keeps the user's work in memory."""

    def __init__(self, folder: str | os.PathLike[str] | None, names: Iterable[str]) -> None:
        self.folder = None if folder is None else Path(folder).expanduser().absolute()
        self._stems = file_stems(names)
        self.files = FolderFiles(self.folder)
        if self.folder is None:
            return
        if (self.folder / MARKER).exists():
            read_marker(self.folder / MARKER, FORMAT, VERSION)
        elif taken := [n for n in (RESULTS, CORRECTIONS, EXCLUSIONS) if (self.folder / n).exists()]:
            raise ValueError(
                f"{self.folder} has {taken[0]} but no {MARKER}. Restore it or use a new folder."
            )
        else:
            write_marker(self.folder / MARKER, FORMAT, VERSION, {})

    def recordings(self) -> Known:
        """Return those of earlier runs. A folder of release 0.2.0 has only results to tell."""
        known = known_from_text(self.files.read(RECORDINGS))
        for file in (self.folder / RESULTS).glob("*.json") if self.folder and not known else ():
            with suppress(ValueError, KeyError, TypeError):
                saved = SavedCalibration.of(file)
                name = saved.content["cohort"]["name"]
                known[name] = KnownRecording(file.stem, saved.fingerprint)
        return known

    def keep_recordings(self, known: Known) -> None:
        self.files.write(RECORDINGS, known_to_text(known))

    def rename(self, former: Mapping[str, str]) -> list[str]:
        """Move corrections to the names that had these stems, and remove the outdated results.

        Return the names whose corrections have changed.
        """
        old = {name: f"{CORRECTIONS}/{stem}.json" for name, stem in former.items()}
        files, left = {}, set()
        for name, source in old.items():
            target = self.file(CORRECTIONS, name)
            if self.files.known(source) and (
                not self.files.known(target) or target in old.values()
            ):
                files[target] = self.files.known(source)
                left.add(source)
        # The new files are written before the old ones go.
        files |= dict.fromkeys(left - files.keys(), "")
        for file, text in files.items():
            self.files.replace(file, text)
        for stem in set(former.values()) - set(self._stems.values()):
            for kind in (RESULTS, FAILURES, LESSONS):
                self.files.write(f"{kind}/{stem}.json", "")
        return [name for name in self._stems if self.file(CORRECTIONS, name) in files]

    def move_corrections(self, stem: str, new_stem: str) -> bool:
        """Give a file of corrections another name, and tell whether there was one."""
        if text := self.files.known(f"{CORRECTIONS}/{stem}.json"):
            self.files.replace(f"{CORRECTIONS}/{new_stem}.json", text)
            self.files.replace(f"{CORRECTIONS}/{stem}.json", "")
        return bool(text)

    def stem(self, name: str) -> str:
        return self._stems[name]

    def result(self, name: str, key: str) -> Entry | None:
        """Return the stored result, if it was made from the same data, options and corrections."""
        if not self.folder:
            return None
        try:
            saved = SavedCalibration(name, self.files.read(self.file(RESULTS, name)))
            entry = Entry.from_json(saved.content["cohort"], saved)
        except (ValueError, KeyError, TypeError):
            return None
        if (entry.name, entry.key) != (name, key):
            return None
        self.files.write(self.file(FAILURES, name), "")  # A run with other options may have failed.
        return entry

    def keep_result(self, entry: Entry) -> None:
        """Write a result or a failure. A failure leaves the earlier result, but overrules it."""
        if self.folder:
            if entry.saved:
                self.files.write(self.file(RESULTS, entry.name), entry.saved.text)
            self.files.write(
                self.file(FAILURES, entry.name), "" if entry.saved else failure_text(entry)
            )

    def corrections(self, name: str) -> SavedCalibration | None:
        """Return the saved calibration that holds a recording's corrections, if it has any."""
        file = self.file(CORRECTIONS, name)
        return SavedCalibration(file, text) if (text := self.files.known(file)) else None

    def keep_corrections(self, name: str, saved: str) -> None:
        self.files.replace(self.file(CORRECTIONS, name), saved)

    def unclaimed_corrections(self) -> list[str]:
        """Return the files of corrections that belong to none of the recordings."""
        stems = set(self._stems.values())
        files = (self.folder / CORRECTIONS).glob("*.json") if self.folder else ()
        return sorted(file.name for file in files if file.stem not in stems)

    def exclusions(self) -> Exclusions:
        return Exclusions.from_text(self.files.known(EXCLUSIONS), f"{EXCLUSIONS} in {self.folder}")

    def keep_exclusions(self, exclusions: Exclusions) -> None:
        self.files.replace(EXCLUSIONS, exclusions.to_text())

    def other_studies(self) -> list[OtherStudy]:
        path = f"{OTHER_STUDIES} in {self.folder}"
        return other_studies_from_text(self.files.known(OTHER_STUDIES), path)

    def keep_other_studies(self, studies: Sequence[OtherStudy]) -> None:
        self.files.replace(OTHER_STUDIES, other_studies_to_text(studies))

    def lesson(self, name: str) -> str:
        """Return what a prior learnt from a recording in an earlier run, or ""."""
        return self.files.read(self.file(LESSONS, name))

    def keep_lesson(self, name: str, text: str) -> None:
        self.files.write(self.file(LESSONS, name), text)

    def validations(self) -> dict[str, Validation]:
        return validations_from_text(
            self.files.known(VALIDATIONS), f"{VALIDATIONS} in {self.folder}"
        )

    def keep_validations(self, validations: Mapping[str, Validation]) -> None:
        self.files.replace(VALIDATIONS, validations_to_text(validations))

    def file(self, kind: str, name: str) -> str:
        return f"{kind}/{self._stems[name]}.json"


def failure_text(entry: Entry) -> str:
    """Return the file of a failed recording, which keeps its experiment from another's mapping."""
    return json.dumps(entry.to_json())


def read_results(folder: Path) -> tuple[dict[str, Entry], Exclusions, dict[str, list[str]]]:
    """Return the calibrations in a folder, their exclusions, and the folders of their recordings.

    The folder is a cohort's, or its subfolder of results, or any other with saved calibrations.
    """
    root = folder.resolve()
    if root.name == RESULTS and (root.parent / MARKER).exists():
        root = root.parent
    elif (root / MARKER).exists():
        folder /= RESULTS
    if (root / MARKER).exists():
        read_marker(root / MARKER, FORMAT, VERSION)
    exclusions = Exclusions.from_text(_text_of(root / EXCLUSIONS), root / EXCLUSIONS)
    found = [*folder.glob("*.json"), *(root / FAILURES).glob("*.json")]
    files = {file.name: file for file in found}.values()  # A failure overrules an earlier result.
    entries = [_entry_in(file, exclusions) for file in files if file.name != EXCLUSIONS]
    priors = {entry.row["settings"].get("prior") for entry in entries if "settings" in entry.row}
    if len(priors) > 1:
        raise ValueError(
            f"The calibrations in {folder} were made under different priors, as after a run that "
            "was stopped or had fewer recordings. Calibrate all of them into this folder again."
        )
    others = other_studies_from_text(_text_of(root / OTHER_STUDIES), root / OTHER_STUDIES)
    by_own_rules = {
        entry.name: Decision(True, "; ".join(broken.values()))
        for other in others
        for entry in entries
        if entry.saved and entry.saved.fingerprint in other.checksums
        if (broken := other.rules.broken_by(entry.row))
    }
    exclusions = replace(exclusions, decisions={**by_own_rules, **exclusions.decisions})
    known = known_from_text(_text_of(root / RECORDINGS))
    folders = {name: list(each.folders) for name, each in known.items()}
    return {entry.name: entry for entry in entries}, exclusions, folders


def _text_of(file: Path) -> str:
    return file.read_text("utf-8-sig", "replace") if file.exists() else ""


def _entry_in(file: Path, exclusions: Exclusions) -> Entry:
    """Return the entry in a file. It has the file's name, unless a cohort simplified that."""
    try:
        saved = SavedCalibration.of(file)
        if file.parent.name == FAILURES and not saved.recognises(file.read_bytes()):
            entry = Entry.from_json(json.loads(saved.text))
        elif "cohort" in saved.content:
            with saved.undamaged() as content:
                entry = Entry.from_json(content["cohort"], saved)
        elif exclusions.rules.criteria:
            raise ValueError(f"{file} lacks the figures that the rules of exclusion need.")
        else:
            entry = Entry(file.stem, {"verdict": saved.content.get("verdict")}, saved=saved)
    except (ValueError, KeyError, TypeError) as error:
        return Entry.failed(file.stem, type(error).__name__, advice_of(error))
    is_simplified = file.stem.endswith(checksum_ending(entry.name))
    return entry if is_simplified else replace(entry, name=file.stem)
