"""A paragraph for a paper on how a calibration was made."""

from typing import Any

import numpy as np

from bril_viz import __version__
from bril_viz.calibration.provenance import settings_of
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.markup import counted, length, listed
from bril_viz.quality.figures import AS_RECORDED, MAPPED, RAW, quality_table

MAPPING_WORDS = {
    "affine": "An affine map",
    "homography": "A homography",
    "polynomial": "A second-order polynomial",
}
RATINGS = {"ok": "acceptable", "check": "doubtful", "unreliable": "unreliable"}
QUALITY_SOURCE = "as defined by Niehorster and others, 2026"
FIGURE_WORDS = {
    "accuracy": "accuracy (the offset of the mean gaze from the target)",
    "rms_s2s": "the root mean square of sample-to-sample distances (RMS-S2S)",
    "sd": "the standard deviation",
    "bcea": "the 68% bivariate contour ellipse area",
    "loss": "data loss",
    "effective_hz": "the effective sampling rate",
}
GAZE_WORDS = {
    AS_RECORDED: "as the tracker recorded them, before any mapping of ours",
    MAPPED: "after mapping them to the screen, on the calibration's own targets and not on a "
    "separate validation",
    RAW: "in the tracker's own units, which have no accuracy",
}


def methods_paragraph(cal: CalibrationRecord) -> str:
    """Return a paragraph that says what was done, with this calibration's own numbers."""
    parts = (_data, _estimator, _grid, _choices, _verdicts, _mapping, _quality)
    return " ".join(filter(None, (part(cal) for part in parts)))


def figure_text(name: str, value: float, unit: str) -> str:
    """Return a figure of data quality as text, with the unit that this figure has."""
    if name == "loss":
        return f"{value:.1%}"
    if name == "effective_hz":
        return f"{value:.1f} Hz"
    return length(value, f"{unit}²" if name == "bcea" else unit)


def _data(cal: CalibrationRecord) -> str:
    rows = sum(len(target.samples.rows) for target in cal.targets)
    rows += sum(cal.recording.count_absent(target.samples.rows) for target in cal.targets)
    lost = 1 - sum(target.samples.n_valid for target in cal.targets) / max(rows, 1)
    eye = {"left": " of the left eye", "right": " of the right eye", "combined": " of both eyes"}
    text = f"We analysed {rows:,} gaze samples{eye.get(cal.recording.eye, '')}"
    if len(cal.targets) > 1:
        text += f" on {len(cal.targets)} calibration targets"
    if window := cal.options.window:
        stop = f" to {window[1]:g} ms" if np.isfinite(window[1]) else " onwards"
        text += f", from {window[0]:g} ms{stop} after each target's onset"
    return f"{text}; {lost:.1%} of them were lost or invalid and were excluded."


def _estimator(cal: CalibrationRecord) -> str:
    voted = any(fit.trace_.vote for fit in cal.fits.values())
    return estimator_sentence(settings_of(cal), len(cal.targets), voted)


def estimator_sentence(settings: dict[str, Any], n_targets: int, voted: bool) -> str:
    """Return the sentence that says how the fixation positions were estimated."""
    vote = "a vote among subsamples, " if voted else ""
    consensus = (
        f", followed by {vote}a recount of the candidate groups and a re-estimation of the largest "
        "from all its samples"
    )
    return (
        f"The fixation position{' on each target' if n_targets > 1 else ''} was estimated "
        "as the main mode of the samples with the BRIL algorithm (Brilhault, Neuenschwander and "
        f"Rios; depth: {settings['depth']}, normality test: {settings['normality']}, scatter: "
        f"{settings['scatter']}){consensus if settings['variant'] == 'consensus' else ''}, as "
        f"implemented in bril_viz {__version__}."
    )


def _grid(cal: CalibrationRecord) -> str:
    if cal.options.method != "joint" or not (cal.grid and cal.grid.found):
        return ""
    overruled = sum(target.chosen_by == "grid" for target in cal.targets)
    return (
        "The mapping, and which cluster of each target's samples was the look at it, were then "
        "estimated jointly for all targets"
        + (
            f"; on {overruled} of them this chose a cluster other than the largest."
            if overruled
            else "."
        )
    )


def _verdicts(cal: CalibrationRecord) -> str:
    verdicts = [target.verdict for target in cal.targets]
    counts = {word: verdicts.count(word) for word in ("ok", "check", "unreliable")}
    rated = ", ".join(f"{n} as {RATINGS[word]}" for word, n in counts.items() if n)
    return rated and f"Of the final estimates, the package's automatic checks rated {rated}."


def _choices(cal: CalibrationRecord) -> str:
    """List the corrections. A script can make them too, so this claims no inspection."""
    phrases = {
        "accept": "accepted the cluster that fitted the grid of the others",
        "choose": "chose the cluster",
        "select": "selected the samples",
        "drop": "discarded the data",
    }
    done = []
    for action, phrase in phrases.items():
        if names := [str(t.name) for t in cal.targets if t.choice and t.choice.action == action]:
            done.append(
                f"{phrase} for {'target' if len(names) == 1 else 'targets'} {', '.join(names)}"
            )
    trials = [str(choice.subject) for choice in cal.choices if choice.action == "drop_trial"]
    if trials:
        done.append(f"excluded {counted(len(trials), 'trial')} ({', '.join(trials)})")
    return f"We {'; we '.join(done)}." if done else "No estimate was edited."


def _mapping(cal: CalibrationRecord) -> str:
    table, unit, sentences = cal.table, cal.reporting_unit.unit, []
    if cal.mapping and cal.mapping.kind in MAPPING_WORDS:
        doubted = sum(target.has_point_pair and not target.used for target in cal.targets)
        table = table[table["used"]]
        sentences.append(
            f"{MAPPING_WORDS[cal.mapping.kind]} from tracker to screen coordinates was fitted to "
            f"{len(table)} targets"
            + (f", leaving out {counted(doubted, 'unreliable one')}." if doubted else ".")
        )
        sentences.append(f"The automatic checks rated this mapping as {RATINGS[cal.verdict]}.")
    if sentences and len(errors := table["accuracy"].dropna()):
        sentences.append(
            "The mean leave-one-out error, which is the distance between a target and its "
            "estimated fixation under a mapping fitted to the other targets, was "
            f"{length(errors.mean(), unit)} (maximum {length(errors.max(), unit)})."
        )
    if cal.on_screen and table["offset"].notna().any():
        sentences.append(
            "As recorded, the estimated fixations' mean offset from the targets was "
            f"{length(table['offset'].mean(), unit)}."
        )
    return " ".join(sentences)


def _quality(cal: CalibrationRecord) -> str:
    """State the standard figures, and then the robust ones and the tracker's own."""
    table = quality_table(cal)
    means, unit, eyes = table.mean(numeric_only=True), table["unit"][0], table["eye"].unique()
    figures = [
        f"{words} was {figure_text(name, means[name], unit)}"
        for name, words in FIGURE_WORDS.items()
        if np.isfinite(means[name])
    ]
    if not figures:
        return ""
    dropped = any(choice.action == "drop_trial" for choice in cal.choices)
    over = [" and the two eyes, each measured separately"] if len(eyes) > 1 else []
    if "combined" in eyes:
        over = [", for the two eyes combined into one signal"]
    sentences = [
        f"Data quality ({QUALITY_SOURCE}) was computed on all samples"
        f"{' of the remaining trials' if dropped else ''} {GAZE_WORDS[table['gaze'][0]]}, and "
        f"averaged over the targets{''.join(over)}: {listed(figures)}."
    ]
    if np.isfinite(means["robust_rms_s2s"]):
        sentences.append(
            f"Within the estimated fixations alone, which held {means['robust_share']:.0%} of the "
            f"valid samples, the RMS-S2S was {length(means['robust_rms_s2s'], unit)} and the "
            f"standard deviation was {length(means['robust_sd'], unit)}."
        )
    if np.isfinite(means.get("tracker_error", np.nan)):
        sentences.append(
            "The tracker's own validation gave a mean error of "
            f"{length(means['tracker_error'], 'deg')} "
            f"(maximum {length(table['tracker_max_error'].max(), 'deg')})."
        )
    return " ".join(sentences)
