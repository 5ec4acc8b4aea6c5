"""One file with every setting and decision of a cohort. See docs/reference/stored-formats.md."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.later_errors import Validation, validations_from_text, validations_to_text
from bril_viz.cohort.stored_settings import settings_from_json, settings_to_json
from bril_viz.core.advice import Advice, ByHost
from bril_viz.core.stored import parse_stored

FORMAT, VERSION = "bril-viz cohort study", 1
_START = re.compile(rb'[^\w[{]*\{.*?"format"\s*:\s*"%b"' % FORMAT.encode(), re.DOTALL)
_TARGET_SETTINGS = {"target", "target_x", "target_y", "targets", "target_points"}


@dataclass(frozen=True, eq=False)
class StudyFile:
    """All that the user has given a cohort, apart from the recordings themselves."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    """Arguments of `calibrate_many`, or with the key "align" those of `align`."""
    recordings: Mapping[str, str] = field(default_factory=dict)
    """The checksum of each one's samples, or "" if it failed."""
    exclusions: Exclusions = field(default_factory=Exclusions)
    corrections: Sequence[SavedCalibration] = ()
    """Each has the name of its recording."""
    validations: Mapping[str, Validation] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The stimuli that an alignment leaves out, each with the reason."""

    @staticmethod
    def recognises(content: bytes) -> bool:
        """Tell whether a file is a study, even a damaged one."""
        return bool(_START.match(content))

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> "StudyFile":
        try:
            return cls.from_text(Path(path).expanduser().read_bytes(), str(path))
        except OSError as error:
            raise ValueError(f"Cannot read the study {path}: {error.strerror}.") from error

    @classmethod
    def from_text(cls, text: bytes, name: str) -> "StudyFile":
        what = "study file, as a cohort or the app saves it"
        stored = parse_stored(text, name, FORMAT, VERSION, what)
        try:
            return cls(
                settings_from_json(stored["settings"]),
                _texts(stored, "recordings"),
                Exclusions.from_text(json.dumps(stored["exclusions"]), "its exclusions"),
                [_correction(name, each) for name, each in stored["corrections"]],
                validations_from_text(json.dumps(stored["validations"]), "its validations"),
                _texts(stored, "left_out"),
            )
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            cause: object = error.__cause__ or error
            cause = f"it lacks {cause}" if isinstance(cause, KeyError) else cause
            raise ValueError(f"{name} is damaged ({cause}). Use an earlier copy.") from error

    def to_text(self) -> str:
        stored = {
            "format": FORMAT,
            "version": VERSION,
            "settings": settings_to_json(self.settings),
            "recordings": dict(self.recordings),
            "exclusions": json.loads(self.exclusions.to_text()),
            "corrections": [[each.name, _only_corrections(each)] for each in self.corrections],
            "validations": json.loads(validations_to_text(self.validations)),
            "left_out": dict(self.left_out),
        }
        return json.dumps(stored, indent=1, ensure_ascii=False) + "\n"

    def arguments(self, given: Mapping[str, Any], to_align: bool = False) -> dict[str, Any]:
        """Return the study's arguments of `calibrate_many` or `align`, with the `given` on top."""
        if self.settings.get("align") and not to_align:
            opener = ByHost("bril_viz.align", "“bril-viz align”", "the Cohort page")
            raise ValueError(Advice("This study is an alignment. Open it with ", opener, "."))
        if to_align and not self.settings.get("align"):
            opener = ByHost("bril_viz.calibrate_many", "“bril-viz calibrate”", "the Cohort page")
            raise ValueError(Advice("This study is no alignment. Open it with ", opener, "."))
        replaced = {"align", *(_TARGET_SETTINGS if given.keys() & _TARGET_SETTINGS else ())}
        return {k: v for k, v in self.settings.items() if k not in replaced} | dict(given)


def _texts(stored: Mapping[str, Any], key: str) -> dict[str, str]:
    if not all(isinstance(each, str) for each in stored[key].values()):
        raise ValueError(f"{key!r} holds something other than text")
    return stored[key]


def _correction(name: str, content: Any) -> SavedCalibration:
    saved = SavedCalibration(str(name), json.dumps(content))
    if not isinstance(_only_corrections(saved)["choices"], list):
        raise ValueError(f"the corrections of {name} are no list")
    return saved


def _only_corrections(saved: SavedCalibration) -> dict[str, Any]:
    """Return a calibration's file without the results, which are made again."""
    return {key: saved.content[key] for key in ("format", "version", "recording", "choices")}
