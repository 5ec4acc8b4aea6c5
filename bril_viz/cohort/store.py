"""A cohort's folder. docs/reference/stored-formats.md describes its files.

Results can be computed again, so a damaged one is simply redone. Corrections and exclusions are the
user's own work, and are only ever replaced by the process that read them last.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from bril_viz.cohort.entry import Entry
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.names import file_stems
from bril_viz.cohort.sources import MARKER
from bril_viz.core.files import write_atomic
from bril_viz.core.folders import make_folder, read_marker, write_marker

FORMAT, VERSION = "bril-viz cohort", 1
RESULTS, CORRECTIONS, EXCLUSIONS = "calibrations", "corrections", "exclusions.json"


class CohortStore:
    """Reads and writes a cohort's folder. Without a folder, it keeps the user's work in memory."""

    def __init__(self, folder: str | os.PathLike[str] | None, names: Iterable[str]) -> None:
        self.folder = None if folder is None else Path(folder).expanduser().absolute()
        self._stems = file_stems(names)
        self._seen: dict[str, str] = {}
        """The text of each file of the user's work as this process knows it, or "" for none."""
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

    def result(self, name: str, key: str) -> Entry | None:
        """Return the stored result, if it was made from the same data, options and corrections."""
        try:
            entry = Entry.parse(self._read(self._file(RESULTS, name)))
        except (ValueError, KeyError, TypeError):
            return None
        return entry if (entry.name, entry.key) == (name, key) else None

    def keep_result(self, entry: Entry) -> None:
        """Write a result. For a recording that failed, remove the outdated one."""
        self._write(self._file(RESULTS, entry.name), entry.saved)

    def corrections(self, name: str) -> str:
        """Return the saved calibration that holds a recording's corrections, or ""."""
        return self._known(self._file(CORRECTIONS, name))

    def keep_corrections(self, name: str, saved: str) -> None:
        self._replace(self._file(CORRECTIONS, name), saved)

    def unclaimed_corrections(self) -> list[str]:
        """Return the files of corrections that belong to none of the recordings."""
        stems = set(self._stems.values())
        files = (self.folder / CORRECTIONS).glob("*.json") if self.folder else ()
        return sorted(file.name for file in files if file.stem not in stems)

    def exclusions(self) -> Exclusions:
        text = self._known(EXCLUSIONS)
        try:
            return Exclusions.from_json(json.loads(text)) if text else Exclusions()
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(
                f"{EXCLUSIONS} in {self.folder} is damaged ({error}). Repair it, or delete it."
            ) from error

    def keep_exclusions(self, exclusions: Exclusions) -> None:
        text = json.dumps(exclusions.to_json(), indent=1, ensure_ascii=False)
        self._replace(EXCLUSIONS, f"{text}\n")

    def _file(self, kind: str, name: str) -> str:
        return f"{kind}/{self._stems[name]}.json"

    def _known(self, file: str) -> str:
        if file not in self._seen:
            self._seen[file] = self._read(file)
        return self._seen[file]

    def _replace(self, file: str, text: str) -> None:
        if self.folder and self._read(file) != self._known(file):
            raise ValueError(
                f"{self.folder / file} was changed elsewhere since this cohort read it, so nothing "
                "was written. Run calibrate_many again to take up that change."
            )
        self._write(file, text)
        self._seen[file] = text

    def _read(self, file: str) -> str:
        try:
            return (self.folder / file).read_text("utf-8-sig", "replace") if self.folder else ""
        except FileNotFoundError:
            return ""
        except OSError as error:
            raise ValueError(f"Cannot read {error.filename}: {error.strerror}.") from error

    def _write(self, file: str, text: str) -> None:
        if self.folder and text:
            make_folder((self.folder / file).parent)
            write_atomic(self.folder / file, text)
        elif self.folder:
            (self.folder / file).unlink(missing_ok=True)
