"""A cohort's methods paragraph. A script can make every decision, so it claims no inspection."""

import json
from collections import Counter

import pandas as pd

from bril_viz.cohort.entry import CANCELLED, FAILED
from bril_viz.cohort.record import CohortRecord
from bril_viz.core.markup import counted, listed
from bril_viz.quality import paragraph as provenance
from bril_viz.quality.paragraph import figure_text

MAX_LISTED = 4
"""More sampling rates than this are given as a range."""
_ACTIONS = {
    "accept": "a cluster that fitted the grid was confirmed",
    "choose": "a cluster was chosen",
    "select": "samples were selected",
    "drop": "a target was left out",
    "drop_trial": "a trial was left out",
}


def methods_paragraph(cohort: CohortRecord) -> str:
    """Return a paragraph that says what was done, with the cohort's own numbers."""
    table = cohort.table
    done = table[table["verdict"] != FAILED]
    parts = [_recordings(table, done)]
    if len(done):
        parts += [_tracker(done), _procedure(cohort, done), _corrections(cohort, done)]
        parts += [_verdicts(done), _exclusions(cohort, done), _quality(done[~done["excluded"]])]
    return " ".join(filter(None, parts))


def _recordings(table: pd.DataFrame, done: pd.DataFrame) -> str:
    if len(done) == len(table):
        return f"We analysed {counted(len(table), 'calibration recording')}."
    cancelled = int((table["reason"] == CANCELLED).sum())
    failed = len(table) - len(done) - cancelled
    rest = [f"{failed} could not be read or calibrated"] if failed else []
    rest += [f"{cancelled} went unanalysed because the run was cancelled"] if cancelled else []
    total = counted(len(table), "calibration recording")
    return f"Of {total}, we analysed {len(done):,}; {listed(rest)}."


def _tally(values: pd.Series, total: int) -> str:
    """List the values, each with its count unless it is true of all `total` recordings."""
    counts = values.value_counts()
    return listed([f"{v}" if n == total else f"{v} (n = {n})" for v, n in counts.items()])


def _tracker(done: pd.DataFrame) -> str:
    # A rate that is measured from the clock is a little off the tracker's nominal one.
    rates = done["rate"].dropna().map(lambda rate: float(f"{rate:.3g}"))
    formats = done["format"][done["format"] != "table"]
    screens = done["screen"][done["screen"] != ""]
    sentences = []
    if len(formats):
        sentences.append(f"The data format was {_tally(formats, len(done))}.")
    if rates.nunique() > MAX_LISTED:
        sentences.append(f"Gaze was sampled at {rates.min():g} to {rates.max():g} Hz.")
    elif len(rates):
        sentences.append(f"Gaze was sampled at {_tally(rates.map('{:g} Hz'.format), len(done))}.")
    if 0 < screens.nunique() <= MAX_LISTED:
        sentences.append(f"The screen was {_tally(screens, len(done))}.")
    return " ".join(sentences)


def _procedure(cohort: CohortRecord, done: pd.DataFrame) -> str:
    rows = [cohort.entries[name].row for name in done["name"]]
    settings, (fewest, most) = rows[0]["settings"], done["targets"].agg(["min", "max"])
    shown = counted(most, "target") if fewest == most else f"{fewest} to {most} targets"
    sentences = [f"Each recording had {shown}."]
    if window := settings["window"]:
        stop = "onwards" if window[1] is None else f"to {window[1]:g} ms"
        sentences.append(f"We used the samples from {window[0]:g} ms {stop} after each onset.")
    sentences.append(provenance.estimator_sentence(settings, most, all(r["voted"] for r in rows)))
    if joint := sum(row["joint"] for row in rows):
        where = "" if joint == len(rows) else f" in {counted(joint, 'recording')}"
        by_grid = int((cohort.targets["chosen_by"] == "grid").sum())
        sentences.append(
            "The mapping, and which cluster of each target's samples was the look at it, were then "
            f"estimated jointly for all targets{where}; this chose a cluster other than the "
            f"largest on {by_grid:,} of {counted(done['targets'].sum(), 'target')}."
        )
    kinds = {kind: words.lower() for kind, words in provenance.MAPPING_WORDS.items()}
    mappings = done["mapping"].map(kinds | {"identity": "the identity"}).dropna()
    if len(mappings):
        sentences.append(f"The mapping to the screen was {_tally(mappings, len(done))}.")
    return " ".join(sentences)


def _corrections(cohort: CohortRecord, done: pd.DataFrame) -> str:
    names = done["name"][done["corrections"] > 0]
    if not len(names):
        return "No calibration was edited."
    saved = (json.loads(cohort.entries[name].saved) for name in names)
    actions = Counter(a for each in saved for a in {choice["action"] for choice in each["choices"]})
    what = [
        f"{words} in {actions[action]}" for action, words in _ACTIONS.items() if actions[action]
    ]
    return f"We corrected {counted(len(names), 'calibration')}: {listed(what)}."


def _verdicts(done: pd.DataFrame) -> str:
    counts = Counter(done["verdict"])
    rated = [f"{counts[v]:,} as {words}" for v, words in provenance.RATINGS.items() if counts[v]]
    return f"Of the final calibrations, the package's automatic checks rated {listed(rated)}."


def _exclusions(cohort: CohortRecord, done: pd.DataFrame) -> str:
    rules, sentences = cohort.exclusions.rules, []
    broken = [rules.broken_by(cohort.entries[name].row) for name in done["name"]]
    by_rule = pd.Series(list(map(bool, broken)), done.index)
    if rules.criteria:
        counts = Counter(rule for each in broken for rule in each)
        criteria = [f"{words} (n = {counts[rule]})" for rule, words in rules.criteria.items()]
        sentences.append(
            f"We set as grounds for exclusion {listed(criteria)}, which applied to "
            f"{counted(by_rule.sum(), 'recording')}."
        )
    for rows, words in (
        (by_rule & ~done["excluded"], "We kept {} despite this ({})."),
        (~by_rule & done["excluded"], "We excluded {} by our own decision ({})."),
    ):
        if len(reasons := done["exclusion_reason"][rows]):
            distinct = "; ".join(reasons.str.rstrip(". ").unique())
            sentences.append(words.format(counted(len(reasons), "recording"), distinct))
    excluded = done["excluded"].sum()
    if not excluded:
        return " ".join([*sentences, "None of the analysed recordings was excluded."])
    total = (
        f"In all, we excluded {excluded:,} and kept {counted(len(done) - excluded, 'recording')}."
    )
    return " ".join([*sentences, total])


def _quality(kept: pd.DataFrame) -> str:
    """State the figures. Recordings of another unit or kind of gaze are never averaged together."""
    if not len(kept):
        return ""
    eyes = ", for each eye separately" if kept["eyes"].str.contains(" and ").any() else ""
    if combined := int((kept["eyes"] == "combined").sum()):
        eyes += f", with the two eyes combined into one signal in {counted(combined, 'recording')}"
    sentences = [
        f"Data quality ({provenance.QUALITY_SOURCE}) was computed on all samples of each "
        f"target{eyes}, and averaged within each recording that was kept."
    ]
    for (gaze, unit), rows in kept.groupby(["gaze", "unit"], sort=False):
        figures = [
            f"{words} was {_spread(name, rows[name], unit)}"
            for name, words in provenance.FIGURE_WORDS.items()
            if rows[name].notna().any()
        ]
        sentences.append(
            f"For the samples of {counted(len(rows), 'recording')} {provenance.GAZE_WORDS[gaze]}, "
            f"{listed(figures)}."
        )
        if (robust := rows["robust_accuracy"]).notna().any():
            sentences.append(
                "Within the estimated fixations alone, the offset was "
                f"{_spread('robust_accuracy', robust, unit)}."
            )
        if (errors := rows["expected_error"]).notna().any():
            sentences.append(
                "The error that the package expects of later gaze under these mappings was "
                f"{_spread('expected_error', errors, unit)}."
            )
    if len(own := kept["tracker_error"].dropna()):
        sentences.append(
            f"The tracker's own validation, available for {counted(len(own), 'recording')}, gave "
            f"an error of {_spread('tracker_error', own, 'deg')}."
        )
    return " ".join(sentences)


def _spread(name: str, values: pd.Series, unit: str) -> str:
    mean, sd, low, high = (
        figure_text(name, value, unit) for value in values.agg(["mean", "std", "min", "max"])
    )
    text = f"{mean} on average (SD {sd}, range {low} to {high})" if values.count() > 1 else mean
    if values.isna().any():
        text += f" in the {counted(values.count(), 'recording')} where it is known"
    return text
