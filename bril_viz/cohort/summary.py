"""A cohort in a few lines, worst first, as text and as HTML."""

from textwrap import fill, shorten

import pandas as pd

from bril_viz.calibration.summary import html_table
from bril_viz.cohort.entry import FAILED
from bril_viz.cohort.faults import place_table, shared_faults
from bril_viz.cohort.mistakes import own_reason, shared_mistakes
from bril_viz.cohort.record import WORST_FIRST, CohortRecord
from bril_viz.core.advice import Advice, ByHost
from bril_viz.core.markup import counted, escape_text, length
from bril_viz.quality.figures import MAPPED

MAX_ROWS = 15
"""A printed cohort lists this many recordings, and refers to the table for the rest."""
MAX_REASON_LENGTH = 400
LINE_WIDTH = 96


def headline(cohort: CohortRecord) -> str:
    """Return how many recordings have each verdict, and how many are excluded."""
    table = cohort.table
    counts = table["verdict"].value_counts()
    tally = ", ".join(f"{counts[word]:,} {word}" for word in WORST_FIRST if word in counts)
    excluded = (table["excluded"] & (table["verdict"] != FAILED)).sum()
    ending = f"; {excluded:,} excluded" if excluded else ""
    return f"{counted(len(table), 'recording')}: {tally}{ending}"


def short_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the main columns of some rows of the table, as text."""

    def lengths(column: str) -> list[str]:
        pairs = zip(rows[column], rows["unit"], strict=True)
        return ["–" if pd.isna(value) else length(value, unit) for value, unit in pairs]

    usable = rows["usable_targets"].astype(str) + " of " + rows["targets"].astype(str)
    return pd.DataFrame(
        {
            "recording": rows["name"],
            "verdict": rows["verdict"],
            "expected error": lengths("expected_error"),
            "accuracy": lengths("accuracy"),
            "RMS-S2S": lengths("rms_s2s"),
            "loss": ["–" if pd.isna(loss) else f"{loss:.0%}" for loss in rows["loss"]],
            "usable targets": usable.where(rows["targets"] > 0, "–"),
            "advice": rows["advice"],  # It is last, since scripts read the printed columns.
        }
    )


def as_text(cohort: CohortRecord, max_rows: int | None = MAX_ROWS) -> str:
    """Return the summary. With `max_rows=None`, it lists every recording."""
    rows = cohort.worst_first[:max_rows]
    lines = [fill(line, LINE_WIDTH, subsequent_indent="  ") for line in _remarks(cohort, rows)]
    blocks = [f"Cohort of {headline(cohort)}", short_table(rows).to_string(index=False)]
    return "\n\n".join(filter(None, [*blocks, "\n".join(lines)]))


def as_html(cohort: CohortRecord) -> str:
    rows = cohort.worst_first[:MAX_ROWS]
    lines = "".join(f"<div>{escape_text(line)}</div>" for line in _remarks(cohort, rows))
    return (
        f'<div style="max-width:56em"><b>Cohort</b> · {escape_text(headline(cohort))}'
        f"{html_table(short_table(rows))}{lines}</div>"
    )


def _remarks(cohort: CohortRecord, rows: pd.DataFrame) -> list[str]:
    lines = []
    if rest := len(cohort.table) - len(rows):
        where = ByHost("cohort.table has", "--table writes them with the", "The table has")
        lines.append(cohort.spelling(Advice("These are the worst. ", where, f" {rest:,} more.")))
    shared = shared_mistakes(cohort)
    lines += [f"{each.title}. {each.message} {each.advice}".strip() for each in shared]
    by_reason: dict[str, list[str]] = {}
    for name in rows.loc[rows["verdict"] != "ok", "name"]:
        if reason := own_reason(cohort.entries[name].row, shared):
            by_reason.setdefault(reason, []).append(name)
    for reason, names in by_reason.items():
        lines.append(f"{', '.join(names)}: {shorten(reason, MAX_REASON_LENGTH)}")
    for row in rows[rows["decided_by"].isin(["rule", "user"])].itertuples():
        lines.append(
            f"{row.name} is {'excluded' if row.excluded else 'kept'}: {row.exclusion_reason}"
        )
    faults = shared_faults(place_table(cohort), cohort.unit)
    lines += [f"{fault.title}. {fault.message}" for fault in faults]
    if (rows["gaze"] == MAPPED).any():
        lines.append("For raw gaze, accuracy and RMS-S2S are of all samples after mapping.")
    return [*lines, *cohort.notes]
