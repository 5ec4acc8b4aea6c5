"""The part of a cohort in which the user sets rules and decides on single recordings."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

from bril_viz.cohort.decisions import tied
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.exclusions import Decision, Exclusions, Rules
from bril_viz.cohort.later_errors import as_recorded
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.sources import Member
from bril_viz.cohort.store import CohortStore
from bril_viz.core.advice import Advice
from bril_viz.core.options import one_of
from bril_viz.solver.recommendation import ACTIONS, Action


class CohortDecisions:
    """The base of `Cohort`, which knows its recordings by name and keeps their exclusions."""

    def __init__(self, members: Sequence[Member], store: CohortStore, record: CohortRecord) -> None:
        self._members = {member.name: member for member in members}
        self._store, self.record = store, record

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __contains__(self, name: Hashable) -> bool:
        return str(name) in self._members

    def set_rules(
        self,
        *,
        max_error: float | None = None,
        max_loss: float | None = None,
        min_targets: int | None = None,
        exclude_unreliable: bool = False,
    ) -> None:
        """Replace the rules of exclusion. Without arguments, there is no rule.

        Parameters
        ----------
        max_error : float, optional
            The largest ``expected_error``, in the unit that most recordings have. A recording whose
            error is unknown, or in another unit, is excluded too.
        max_loss : float, optional
            The largest ``loss``, as a share: 0.25 is 25%.
        min_targets : int, optional
            The least number of ``usable_targets``.
        exclude_unreliable : bool
            Exclude the recordings whose verdict is "unreliable".
        """
        rules = Rules(max_error, max_loss, min_targets, exclude_unreliable, self.record.unit)
        self._keep_exclusions(replace(self.record.exclusions, rules=rules))

    def exclude(self, name: Hashable, reason: str) -> None:
        """Exclude a recording, whatever the rules say."""
        self._decide(self._calibrated(name).name, Decision(True, reason))

    def include(self, name: Hashable, reason: str) -> None:
        """Keep a recording, whatever the rules say."""
        self._decide(self._calibrated(name).name, Decision(False, reason))

    def overrule(self, name: Hashable, advice: Action, reason: str) -> None:
        """Replace the advice on a recording by "apply", "leave" or "exclude", despite any rule."""
        entry = self._calibrated(name)
        one_of("advice", advice, ACTIONS)
        if advice == "exclude":
            return self.exclude(name, reason)
        if not entry.row["mapping"]:
            raise ValueError(Advice(f"{entry.name} cannot be used. ", entry.row["reason"]))
        if advice == "leave":
            as_recorded(entry)  # This refuses a raw signal.
        return self._decide(entry.name, Decision(False, reason, advice))

    def follow_rules(self, name: Hashable) -> None:
        """Take back `exclude`, `include` or `overrule`, so that the rules and the advice hold."""
        self._decide(self._name(name), None)

    def _name(self, name: Hashable) -> str:
        if name not in self:
            near = get_close_matches(str(name), self._members, cutoff=0)
            raise UnknownRecordingError(
                f"There is no recording {name!r}. The nearest names are: {', '.join(near)}."
            )
        return str(name)

    def _calibrated(self, name: Hashable) -> Entry:
        entry = self.record.entries[self._name(name)]
        if not entry.saved:
            raise ValueError(Advice(f"{entry.name} has no calibration. ", entry.row["reason"]))
        return entry

    def _decide(self, name: str, decision: Decision | None) -> None:
        exclusions = self.record.exclusions
        decision = decision and tied(decision, self._members[name], self.record.entries[name])
        # Taking a decision back also puts an end to the note on one that has lapsed.
        lapsed = tuple(each for each in exclusions.lapsed if decision or each[0] != name)
        decisions = {k: v for k, v in {**exclusions.decisions, name: decision}.items() if v}
        self._keep_exclusions(replace(exclusions, decisions=decisions, lapsed=lapsed))

    def _keep_exclusions(self, exclusions: Exclusions) -> None:
        self._store.keep_exclusions(exclusions)
        outdated = self.record.exclusions.notes(self._members)
        others = [note for note in self.record.notes if note not in outdated]
        notes = (*others, *exclusions.notes(self._members))
        self.record = replace(self.record, exclusions=exclusions, notes=notes)


class UnknownRecordingError(KeyError, ValueError):
    """Raised for a name that a cohort lacks. It is a KeyError, as a failed look-up should be."""

    __str__ = ValueError.__str__
