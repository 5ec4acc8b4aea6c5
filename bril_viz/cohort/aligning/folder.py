"""What an alignment adds to a cohort's folder. docs/reference/stored-formats.md describes it."""

import json
import os
from collections.abc import Iterable, Mapping

from bril_viz.cohort.store import CORRECTIONS, RESULTS, CohortStore

ALIGNMENT, VIEWINGS, VERSION = "alignment.json", "viewings", 1


class AlignmentStore(CohortStore):
    """Also keeps each recording's summary, and the stimuli that the user left out."""

    def __init__(self, folder: str | os.PathLike[str] | None, names: Iterable[str]) -> None:
        super().__init__(folder, names)
        if self.folder and not self.files.known(ALIGNMENT):
            if any((self.folder / name).exists() for name in (RESULTS, CORRECTIONS)):
                raise ValueError(f"{self.folder} holds other calibrations. Use a new folder.")
            self.keep_left_out({})

    def viewing(self, name: str) -> str:
        return self.files.read(self.file(VIEWINGS, name))

    def keep_viewing(self, name: str, text: str) -> None:
        self.files.write(self.file(VIEWINGS, name), text)

    def left_out(self) -> dict[str, str]:
        if not (text := self.files.known(ALIGNMENT)):
            return {}
        try:
            stored = json.loads(text)
            if stored["version"] != VERSION:
                raise ValueError(f"this bril_viz reads only version {VERSION}")
            return {name: reason.strip() for name, reason in stored["left_out"].items()}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"Cannot use {ALIGNMENT} in {self.folder} ({error}).") from error

    def keep_left_out(self, left_out: Mapping[str, str]) -> None:
        stored = {"version": VERSION, "left_out": dict(left_out)}
        self.files.replace(ALIGNMENT, json.dumps(stored, indent=1, ensure_ascii=False) + "\n")
