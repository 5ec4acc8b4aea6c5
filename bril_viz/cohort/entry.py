"""What a cohort keeps of one recording: its rows and its saved calibration, but no samples."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from bril_viz.calibration.saved import SavedCalibration
from bril_viz.core import advice

FAILED = "failed"
ROW_VERSION = 3
"""This is raised when rows gain a field, so that results in a folder are made again."""


@dataclass(frozen=True, eq=False)
class Entry:
    """The result of one recording."""

    name: str
    row: dict[str, Any]
    targets: list[dict[str, Any]] = field(default_factory=list)
    key: str = ""
    """The checksum of the data, the options and the corrections that gave this result."""
    saved: SavedCalibration | None = None
    """A calibration file with the fields above under "cohort", unless the recording failed."""
    extra: Any = None
    """Whatever else the task made for its caller. It is not stored."""

    @classmethod
    def failed(cls, name: str, failure: str, reason: str) -> "Entry":
        """Return the entry of a recording without a result. `failure` is the code of the cause."""
        parts = advice.advice_of(reason).parts
        line = advice.Advice(*(p.replace("\n", " ") if isinstance(p, str) else p for p in parts))
        return cls(name, {"verdict": FAILED, "failure": failure, "reason": line})

    @classmethod
    def from_json(cls, stored: dict[str, Any], saved: SavedCalibration | None = None) -> "Entry":
        """Return the entry that `to_json` gave. Release 0.2.0 stored its prose as plain text."""
        row = _with_prose(stored["row"], lambda text: advice.from_json(_as_list(text)))
        return cls(stored["name"], row, stored["targets"], stored["key"], saved)

    def to_json(self) -> dict[str, Any]:
        row = _with_prose(self.row, advice.to_json)
        return {"name": self.name, "key": self.key, "row": row, "targets": self.targets}

    def saved_with(self, calibration: dict[str, Any]) -> "Entry":
        """Return the entry with its file, which is this calibration's with the rows added."""
        text = json.dumps(calibration | {"cohort": self.to_json()}, allow_nan=False)
        return replace(self, saved=SavedCalibration(self.name, text))

    def spelt(self, spelling: advice.Spelling) -> "Entry":
        """Return the entry with its prose in the words of a host. Its file stays as it is."""
        return replace(self, row=_with_prose(self.row, spelling.savable))


def _with_prose(row: dict[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """Return a row in which each text that may name an option is changed."""
    changed: dict[str, Any] = {
        key: change(row[key]) for key in ("reason", "notes", "message", "advice") if key in row
    }
    if "mapping_findings" in row:
        changed["mapping_findings"] = [_with_prose(f, change) for f in row["mapping_findings"]]
    return row | changed


def _as_list(text: str | list[Any]) -> list[Any]:
    return [text] if isinstance(text, str) else text
