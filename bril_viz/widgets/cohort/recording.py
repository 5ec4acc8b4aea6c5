"""One recording's page in the report, which needs only its rows and no samples."""

import pandas as pd

from bril_viz.cohort.entry import FAILED
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.words import GAZE_WORDS, figure_text
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Card, Cards, Cell, Listing, Panel, Scene, Step, Text, verdict_cell

_FIGURES = {
    "left_out_error": "Left-out error",
    "accuracy": "Accuracy",
    "robust_accuracy": "Robust accuracy",
    "rms_s2s": "RMS-S2S",
    "sd": "SD",
    "loss": "Loss",
}


def recording_scene(cohort: CohortRecord, name: str) -> Scene:
    """Return a page with the recording's verdict, its targets, and what was decided about it."""
    entry = cohort.entries[name]
    row, status = entry.row, cohort.exclusions.status(name, entry.row)
    badge = verdict_cell(row["verdict"])
    if row["verdict"] == FAILED:
        return Scene([Step(row["reason"], [])], name, badge=badge)
    rows: list[list[str | Cell]] = [
        [
            str(target["target"]),
            verdict_cell(target["verdict"]),
            target["chosen_by"],
            *(figure_or_dash(figure, target[figure], row["unit"]) for figure in _FIGURES),
        ]
        for target in entry.targets
    ]
    key = (
        f"Accuracy, RMS-S2S and SD are of all samples {GAZE_WORDS[row['gaze']]}. The robust "
        "accuracy is of the look at the target alone, and so is the left-out error, which is its "
        "distance from the target under a mapping fitted to the other targets."
    )
    panels: list[Panel] = [
        Listing(["Target", "Verdict", "Chosen by", *_FIGURES.values()], rows),
        Text(key),
    ]
    cards = [
        Card(f["title"], f["message"], f["advice"], TONES.get(f["severity"], "soft"), f["severity"])
        for f in row["mapping_findings"]
    ]
    panels += [Cards(cards)] if cards else []
    advice = cohort.exclusions.advice(name, row)
    sections = {
        f"Advice: {advice['advice']}": advice["advice_reason"],
        "Excluded" if status["excluded"] else "Kept": status["exclusion_reason"],
        "Corrections": " ".join(f"{correction}." for correction in row["choices"]),
        "How the data were read": row["notes"],
    }
    panels += [Text(text, title=title) for title, text in sections.items() if text]
    error = figure_or_dash("expected_error", row["expected_error"], row["unit"])
    return Scene([Step(row["reason"], panels)], name, f"expected error {error}", badge)


def figure_or_dash(name: str, value: float | None, unit: str) -> str:
    """Return a figure as text, or a dash if it is unknown."""
    return "–" if value is None or pd.isna(value) else figure_text(name, value, unit)
