"""Reword the library's advice, which names Python's arguments, for the app and the commands."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from bril_viz.cohort.record import CohortRecord

# Phrases that have no counterpart word for word. Their replacements are reworded in turn.
_PHRASES = {
    r"Read it with bv\.read\(\.\.\., time=.*?\)": "Pass time= and time_unit=",
    r"mark it so: bv\.read\(.*?\)": "pass it as missing=",
    r", with cal\.undo\(.*?\)|, as cal\.save\(path\) writes it": "",
    r" (to|in) bv\.calibrate\b": " when you calibrate",
    r"(screen= with )?width_px, height_px, width_mm, height_mm and distance_mm": (
        "screen= and screen_height="
    ),
    r"screen needs a size and a distance, as in .*\}": "The screen needs a size and a distance",
    r"either screen or pixels_per_degree": "either screen= or pixels_per_degree=",
    r"so pixels_per_degree does": "so pixels_per_degree= does",
    r", and no file has that name": "",
    r"Read the file without targets= and see \.messages for all": "Change targets=, or clear it",
    r", or leave choices out": "",
    r"Use bv\.calibrate_many\(\.\.\., (by=.*?)\) to calibrate each": (
        r"Calibrate them as a cohort, with \1"
    ),
    r"Pass a dict from each calibration's name to its experiment": "Name that calibration's file",
    r"other_eye (?=must|needs)": "other_eye= ",
    r"\bbv\.quality\b": "the command “bril-viz quality”",
    r"call cohort\.reset\(.*?\) to discard them": "start a new folder",
}
# Quoted text is the user's own, such as the name of a column, and is never reworded.
_QUOTED = r"""(?<!\w)'[^']*'|"[^"]*"|“[^”]*”"""
_ARGUMENT = re.compile(
    r"(?P<verb>\b[Pp]ass )?(?<![^\s(])(?P<name>[a-z_]+)="
    rf"(?P<value>{_QUOTED}|True|False|\d+(?:\.\d+)?)?(?![\w/\\-]|\.\w)|{_QUOTED}"
)
_SENTENCE = re.compile(rf"(?:{_QUOTED}|.)+?(?:[.?](?: +|$)|$)")
# A sentence that still has one of these after rewording is advice that only a programmer can take.
_PYTHON_ONLY = re.compile(r"\b(bv\.[A-Za-z]|with pandas\b|(variant|depth|method)=['\"])")
# The fields of panels and cards that hold prose, and those that hold further panels or cards.
_PROSE = ("text", "advice")
_NESTED = ("panels", "cards")


@dataclass(frozen=True)
class Wording:
    """Rewords messages for a command. `names` holds the flag that stands for each argument."""

    names: Mapping[str, str]

    def __call__(self, message: str) -> str:
        """Return the message with this host's names in place of Python's.

        >>> Wording({"time_unit": "--time-unit"})("If wrong, pass time_unit='ms'.")
        "If wrong, pass --time-unit 'ms'."
        """
        for phrase, replacement in _PHRASES.items():
            message = re.sub(phrase, replacement, message)
        return _SENTENCE.sub(lambda match: self._sentence(match[0]), message).rstrip(" ")

    def setting(self, verb: str, name: str, value: str) -> str:
        """Return the words for `name=value`. The verb is "Pass ", "pass " or empty."""
        flag = self.names[name]
        if value == "False":
            return f"{verb}--no-{flag.removeprefix('--')}"
        return f"{verb}{flag}" if value in ("", "True") else f"{verb}{flag} {value}"

    def in_panels(self, part: Any) -> Any:
        """Return a panel, a card or a list of them, with its prose reworded."""
        if isinstance(part, list | tuple):
            return [self.in_panels(each) for each in part]
        names = {field.name for field in fields(part)} if is_dataclass(part) else set()
        changes = {name: self(getattr(part, name)) for name in names.intersection(_PROSE)}
        changes |= {n: self.in_panels(getattr(part, n)) for n in names.intersection(_NESTED)}
        return replace(part, **changes) if changes else part

    def in_cohort(self, cohort: CohortRecord) -> CohortRecord:
        """Return a cohort with the reason and the notes of each recording reworded."""
        entries = {}
        for name, entry in cohort.entries.items():
            prose = {key: self(entry.row[key]) for key in ("reason", "notes") if key in entry.row}
            entries[name] = replace(entry, row=entry.row | prose)
        return replace(cohort, entries=entries)

    def _sentence(self, sentence: str) -> str:
        def reworded(match: re.Match[str]) -> str:
            if match["name"] not in self.names:
                return match[0]
            return self.setting(match["verb"] or "", match["name"], match["value"] or "")

        sentence = _ARGUMENT.sub(reworded, sentence)
        return "" if _PYTHON_ONLY.search(re.sub(_QUOTED, '""', sentence)) else sentence
