"""The rules by which recordings are excluded, and the user's decisions that overrule them."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import Any, Literal

from bril_viz.cohort.entry import FAILED
from bril_viz.core.markup import counted, length
from bril_viz.core.options import count, one_of, positive


@dataclass(frozen=True)
class Rules:
    """The limits beyond which a recording is excluded. None means that there is no limit."""

    max_error: float | None = None
    max_loss: float | None = None
    min_targets: int | None = None
    exclude_unreliable: bool = False
    unit: str = "deg"
    """The unit of `max_error`."""

    def __post_init__(self) -> None:
        if self.max_error is not None:
            object.__setattr__(self, "max_error", positive("max_error", self.max_error))
        if self.min_targets is not None:
            object.__setattr__(self, "min_targets", count("min_targets", self.min_targets))
        if self.max_loss is not None:
            if not isinstance(self.max_loss, Real) or not 0 <= self.max_loss < 1:
                raise ValueError(
                    f"max_loss must be a share, such as 0.25 for 25%, not {self.max_loss!r}."
                )
            object.__setattr__(self, "max_loss", float(self.max_loss))
        if not isinstance(self.exclude_unreliable, bool):
            raise ValueError("exclude_unreliable must be True or False.")

    @property
    def criteria(self) -> dict[str, str]:
        """What each rule in force excludes, in words."""
        words = {}
        if self.max_error is not None:
            limit = length(self.max_error, self.unit)
            words["max_error"] = f"an expected error above {limit} or unknown"
        if self.max_loss is not None:
            words["max_loss"] = f"data loss above {100 * self.max_loss:g}%"
        if self.min_targets is not None:
            words["min_targets"] = f"fewer than {counted(self.min_targets, 'usable target')}"
        if self.exclude_unreliable:
            words["exclude_unreliable"] = "a mapping rated as unreliable"
        return words

    def broken_by(self, row: Mapping[str, Any]) -> dict[str, str]:
        """Return the rules that a calibrated recording breaks, each with its own figure."""
        if not self.criteria:
            return {}
        broken, error, loss = {}, row["expected_error"], row["loss"]
        if self.max_error is not None:
            if error is None:
                broken["max_error"] = "error unknown"
            elif row["unit"] != self.unit:
                broken["max_error"] = f"error in {row['unit']}, and unknown in {self.unit}"
            elif error > self.max_error:
                limit = length(self.max_error, self.unit)
                broken["max_error"] = f"error {length(error, self.unit)} above {limit}"
        if self.max_loss is not None and loss is not None and loss > self.max_loss:
            broken["max_loss"] = f"loss {loss:.1%} above {100 * self.max_loss:g}%"
        if self.min_targets is not None and row["usable_targets"] < self.min_targets:
            usable = counted(row["usable_targets"], "usable target")
            broken["min_targets"] = f"{usable}, fewer than {self.min_targets}"
        if self.exclude_unreliable and row["verdict"] == "unreliable":
            broken["exclude_unreliable"] = "unreliable mapping"
        return broken


@dataclass(frozen=True)
class Decision:
    """The user's decision about one recording."""

    excluded: bool
    reason: str
    advice: Literal["apply", "leave"] | None = None
    """For a recording that is kept, if the user overruled the advice."""
    data: str = ""
    samples: str = ""
    """The checksums of the file and of the samples that it was made on."""

    def __post_init__(self) -> None:
        if self.advice is not None:
            one_of("advice", self.advice, ("apply", "leave"))
        if not isinstance(self.excluded, bool):
            raise ValueError(f"excluded must be true or false, not {self.excluded!r}.")
        if not isinstance(self.reason, str) or not self.reason.strip():
            raise ValueError("Give a reason. It goes into the table and the methods paragraph.")


@dataclass(frozen=True)
class Exclusions:
    """The rules, and the decisions by the name of their recording."""

    rules: Rules = Rules()
    decisions: Mapping[str, Decision] = field(default_factory=dict)
    lapsed: tuple[tuple[str, Decision], ...] = ()
    """Decisions whose name has passed to other data. They hold again if their own come back."""

    def notes(self, names: Collection[str]) -> list[str]:
        """Return notes on the decisions that hold for none of these recordings."""
        notes = [
            f"Your decision about {name} ({decision.reason}) has lapsed, because it was made on "
            "other data or another reading of them. Decide again."
            for name, decision in self.lapsed
            if name in names and name not in self.decisions
        ]
        if absent := sorted(self.decisions.keys() - set(names)):
            notes.append(
                "Decisions about exclusion are kept that belong to none of these recordings: "
                f"{', '.join(absent)}."
            )
        return notes

    def status(self, name: str, row: Mapping[str, Any]) -> dict[str, Any]:
        """Return whether a recording is excluded, who decided that, and why."""
        if row["verdict"] == FAILED:
            excluded, by, reason = True, "failure", row["reason"]
        elif decision := self.decisions.get(name):
            excluded, by, reason = decision.excluded, "user", decision.reason
        else:
            reason = "; ".join(self.rules.broken_by(row).values())
            excluded, by = bool(reason), "rule" if reason else ""
        return {"excluded": excluded, "decided_by": by, "exclusion_reason": reason}

    def advice(self, name: str, row: Mapping[str, Any]) -> dict[str, Any]:
        """Return the advice on a recording after the user's decision, and the reason for it."""
        action, reason = row.get("recommended"), row.get("recommended_because", "")
        if row["verdict"] == FAILED:
            action, reason = "exclude", "There is no calibration."
        elif decision := self.decisions.get(name):
            kept = "apply" if action == "exclude" and row.get("mapping") else action
            decided = "exclude" if decision.excluded else decision.advice or kept
            action, reason = decided, reason if decided == action else decision.reason
        return {"advice": action, "advice_reason": reason}

    def to_text(self) -> str:
        stored = asdict(self)
        for decision in stored["decisions"].values():
            if decision["advice"] is None:
                del decision["advice"]
        return json.dumps(stored, indent=1, ensure_ascii=False) + "\n"

    @classmethod
    def from_text(cls, text: str, path: object) -> "Exclusions":
        """Return the exclusions in the text of the file at `path`. Without text, there are none."""
        if not text:
            return cls()
        try:
            stored = json.loads(text)
            decisions = {name: Decision(**each) for name, each in stored["decisions"].items()}
            lapsed = tuple((name, Decision(**each)) for name, each in stored.get("lapsed", ()))
            return cls(Rules(**stored["rules"]), decisions, lapsed)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{path} is damaged ({error}). Repair it, or delete it.") from error
