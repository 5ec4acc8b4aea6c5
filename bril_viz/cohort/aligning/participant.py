"""The second pass over the recordings, which gives each its calibration and its row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from textwrap import fill

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.storage import plain
from bril_viz.calibration.summary import source_of, verdict_line
from bril_viz.cohort.aligning.crowd import AlignedGroups
from bril_viz.cohort.aligning.reading import as_one_cloud, read_member
from bril_viz.cohort.digest import digest
from bril_viz.cohort.entry import ROW_VERSION, Entry
from bril_viz.cohort.rows import FIGURES, entry_of
from bril_viz.cohort.task import RecordingTask
from bril_viz.core.markup import escape_text
from bril_viz.diagnosis.findings import as_paragraph
from bril_viz.solver.corrections import Correction
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.crowd.solve import solve_crowd


@dataclass(frozen=True, eq=False, repr=False)
class AlignedCalibration(Calibration):
    """A calibration whose mapping comes from the other participants' gaze."""

    name: str = ""
    groups: AlignedGroups | None = None
    """The others' summaries, over which a view draws this participant's gaze."""

    def with_choices(self, choices: Sequence[Correction]) -> Calibration:
        if choices:
            raise ValueError(  # Python only.
                "An alignment has no targets to correct. Use the cohort's leave_out, exclude or "
                "overrule."
            )
        return self

    def __repr__(self) -> str:
        lines = (
            f"Verdict: {self.verdict}. {verdict_line(self)}",
            f"Advice: {self.advice}. {self.advice_reason}",
            f"Alignment of {source_of(self)}. Mapping: {self.remark}.",
        )
        return "\n".join([*(fill(line, 96) for line in lines), *map(as_paragraph, self.findings)])

    def _repr_html_(self) -> str:
        return f"<pre>{escape_text(repr(self))}</pre>"


@dataclass(frozen=True, eq=False)
class AlignedTask(RecordingTask):
    """Reads a recording again, and returns the entry of its alignment or of its `failure`."""

    alignment: Alignment | None = None
    failure: tuple[str, str] = ("", "")
    """The code and the reason, if there is no alignment."""
    group: str = ""
    checksum: str = ""
    """Of all that the whole cohort's alignment depends on, if it goes into a folder."""

    @cached_property
    def key(self) -> str:
        return digest(self.checksum, self.member.name, ROW_VERSION) if self.stored else ""

    def __call__(self) -> Entry:
        if self.alignment is None:
            return Entry.failed(self.member.name, *self.failure)
        return self.entry(self.calibration(), self.alignment)

    def calibration(self) -> AlignedCalibration:
        if self.alignment is None:
            raise ValueError(self.failure[1])
        problem = as_one_cloud(read_member(self.member, self.options), self.options)
        return AlignedCalibration(solve_crowd(problem, self.alignment), self.member.name)

    def entry(self, cal: Calibration, alignment: Alignment) -> Entry:
        """Return the usual entry without the figures that need targets, and with the evidence."""
        usual = entry_of(self.member.name, cal, self.key)
        assert usual.saved
        row = usual.row | {name: None for name in FIGURES if name not in ("loss", "effective_hz")}
        row |= {
            "targets": alignment.looks,
            "usable_targets": alignment.looks,
            "group": self.group,
            "stimuli": alignment.stimuli,
            "shift": 0.0 if alignment.is_thin else cal.reporting_unit.of_length(alignment.shift),
            "left_out_gain": plain(alignment.gain),
            # The others are this mapping's prior, and a folder must not mix two priors.
            "settings": usual.row["settings"] | {"method": "aligned", "prior": self.checksum},
        }
        content = usual.saved.content | {"settings": row["settings"]}
        return Entry(usual.name, row, [], self.key).saved_with(content)
