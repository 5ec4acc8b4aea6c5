"""A cohort's rules, decisions and corrections, as values that another cohort can take over."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from operator import methodcaller
from typing import Any

from bril_viz.calibration.restore import with_saved_choices
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.aligning.result import AlignedCohort
from bril_viz.cohort.result import Cohort


@dataclass(frozen=True)
class CohortChange:
    """One thing that the user decided, with the functions that do and undo it in a cohort."""

    words: str
    make: Callable[[Any], None] = field(compare=False)
    take_back: Callable[[Any], None] = field(compare=False)
    recording: tuple[str, str] | None = None
    """The name and the checksum of the recording that it is about."""

    def __str__(self) -> str:
        return self.words


def changes_in(cohort: Cohort) -> Iterator[CohortChange]:
    """Yield the rules, the stimuli left out, and each recording's decision and corrections."""
    record = cohort.record
    rules = record.exclusions.rules
    if rules.criteria:
        limits = {name: value for name, value in asdict(rules).items() if name != "unit"}
        words = f"Rules that exclude {', '.join(rules.criteria.values())}"
        yield CohortChange(words, methodcaller("set_rules", **limits), methodcaller("set_rules"))
    for name, reason in cohort.left_out.items() if isinstance(cohort, AlignedCohort) else ():
        leave_out = methodcaller("leave_out", name, reason)
        yield CohortChange(f"{name}: left out", leave_out, methodcaller("put_back", name))
    for name, entry in record.entries.items():
        if not entry.saved:
            continue
        recording = name, entry.saved.fingerprint
        if decision := record.exclusions.decisions.get(name):
            verb = "exclude" if decision.excluded else "include"
            make: Callable[[Any], None] = methodcaller(verb, name, decision.reason)
            if decision.advice:
                make = methodcaller("overrule", name, decision.advice, decision.reason)
            words = f"{name}: {decision.advice or verb} ({decision.reason})"
            yield CohortChange(words, make, methodcaller("follow_rules", name), recording)
        for choice in entry.row["choices"]:
            make, undo = partial(_correct, name, entry.saved), partial(_undo, name, choice)
            yield CohortChange(f"{name}: {choice}", make, undo, recording)


def _correct(name: str, saved: SavedCalibration, cohort: Cohort) -> None:
    """Add the saved corrections to those that the recording has."""
    cal = cohort[name]
    added = [each for each in with_saved_choices(cal, saved).choices if each not in cal.choices]
    cohort[name] = cal.with_choices([*cal.choices, *added])


def _undo(name: str, choice: str, cohort: Cohort) -> None:
    cal = cohort[name]
    cohort[name] = cal.with_choices([each for each in cal.choices if repr(each) != choice])
