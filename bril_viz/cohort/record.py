"""The plain record of a cohort, which its tables, its paragraph and its views are made from."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from bril_viz.cohort.entry import FAILED, Entry
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.later_errors import NUMBERS, Validation
from bril_viz.cohort.rows import FIGURES
from bril_viz.core.advice import PYTHON, Spelling

WORST_FIRST = (FAILED, "unreliable", "check", "ok")
COLUMNS = (
    *("name", "advice"),
    *("verdict", "expected_error", "targets", "usable_targets", *FIGURES, "tracker_error"),
    *("unit", "gaze", "corrections", "excluded", "decided_by", "exclusion_reason", "reason"),
    *("mapping", "eyes", "rate", "format", "screen", "source", "notes", "findings"),
    *("advice_reason", *NUMBERS),
)
_OF_ALIGNMENT = ("group", "stimuli", "shift", "left_out_gain")
_TARGET_NUMBERS = (
    *("target_x", "target_y", "landed_x", "landed_y"),
    *("left_out_error", "left_out_x", "left_out_y", *FIGURES),
)
_TARGET_COLUMNS = ("name", "target", "verdict", "usable", "chosen_by", *_TARGET_NUMBERS, "unit")


@dataclass(frozen=True, eq=False)
class CohortRecord:
    """A cohort at one moment. Each correction or exclusion gives a new record."""

    entries: Mapping[str, Entry]
    origins: Mapping[str, str]
    exclusions: Exclusions
    notes: tuple[str, ...] = ()
    spelling: Spelling = PYTHON
    validations: Mapping[str, Validation] = field(default_factory=dict)
    alignment: str = ""
    """If the mappings come from `bril_viz.align`, what the methods paragraph says of that."""

    def spelt(self, spelling: Spelling) -> "CohortRecord":
        """Return the record with all reasons and notes, later ones too, in the words of a host."""
        entries = {name: entry.spelt(spelling) for name, entry in self.entries.items()}
        return replace(self, entries=entries, spelling=spelling)

    def with_entry(self, entry: Entry) -> "CohortRecord":
        """Return the record with a new result for one of its recordings."""
        spelt = entry if self.spelling is PYTHON else entry.spelt(self.spelling)
        return replace(self, entries={**self.entries, entry.name: spelt})

    @property
    def fingerprints(self) -> dict[str, str]:
        """The checksum of each recording's samples, or "" if it failed."""
        return {n: each.saved.fingerprint if each.saved else "" for n, each in self.entries.items()}

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Each recording's row, with what was decided about it and how its validation went."""
        return [
            {"name": name, "source": self.origins[name], "findings": "", "failure": ""}
            | entry.row
            | self.exclusions.status(name, entry.row)
            | self.exclusions.advice(name, entry.row)
            | (self.validations[name].errors(entry) if name in self.validations else {})
            for name, entry in self.entries.items()
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = self.rows
        numbers = dict.fromkeys(
            ("expected_error", *FIGURES, "tracker_error", "rate", *NUMBERS), float
        )
        counts = ("targets", "usable_targets", "corrections")
        columns = (*COLUMNS, *(_OF_ALIGNMENT if self.alignment else ()))
        table = pd.DataFrame(rows, columns=columns).astype(numbers | dict.fromkeys(counts, float))
        return table.fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))

    @cached_property
    def targets(self) -> pd.DataFrame:
        rows = [
            {"name": name, "unit": entry.row["unit"], **target}
            for name, entry in self.entries.items()
            for target in entry.targets
        ]
        kinds = dict.fromkeys(_TARGET_NUMBERS, float) | {"usable": bool}
        return pd.DataFrame(rows, columns=_TARGET_COLUMNS).astype(kinds)

    @cached_property
    def worst_first(self) -> pd.DataFrame:
        """The table, ordered by verdict and then by error. An unknown error is the worst."""
        table = self.table.sort_values(
            "expected_error", ascending=False, na_position="first", kind="stable"
        )
        return table.sort_values("verdict", key=lambda v: v.map(WORST_FIRST.index), kind="stable")

    @cached_property
    def unit(self) -> str:
        """The unit in which most of the recordings have their error."""
        units = Counter(self.table.dropna(subset="expected_error")["unit"])
        return units.most_common(1)[0][0] if units else "deg"
