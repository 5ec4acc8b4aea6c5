"""The methods paragraph for a paper. One calibration is a cohort of one.

A script can make every decision, so the paragraph claims no inspection.
"""

from collections import Counter

import pandas as pd

from bril_viz import __version__
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.cohort.batch import CANCELLED
from bril_viz.cohort.entry import FAILED
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.later_words import advice_sentences, later_error_sentences, prior_sentence
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.rows import entry_of
from bril_viz.cohort.words import FIGURE_WORDS, GAZE_WORDS, figure_text
from bril_viz.core.markup import counted, listed
from bril_viz.solver.checks import chosen_grid
from bril_viz.solver.repairs import REPAIRS

MAX_LISTED = 4
"""More sampling rates than this are given as a range."""
_MAPPINGS = {
    "affine": "an affine map",
    "homography": "a homography",
    "polynomial": "a second-order polynomial",
    "identity": "the identity",
}
_RATINGS = {"ok": "acceptable", "check": "doubtful", "unreliable": "unreliable"}
_EYES = {"left": " of the left eye", "right": " of the right eye", "combined": " of both eyes"}
_ACTIONS = {
    "accept": "accepted the cluster that fitted the grid of the others for",
    "choose": "chose the cluster for",
    "select": "selected the samples for",
    "drop": "discarded the data for",
    "keep": "kept, whether or not it seemed to follow, the gaze for",
    "drop_trial": "excluded",
}
_COUNTS = ("targets", "samples", "valid_samples", "fitted_targets", "doubted_targets")
_ROBUST_WORDS = {
    "robust_accuracy": "the offset",
    "robust_rms_s2s": "the RMS-S2S",
    "robust_sd": "the standard deviation",
}


def methods_paragraph(cohort: CohortRecord | CalibrationRecord) -> str:
    """Return a paragraph that says what was done, with the cohort's or calibration's numbers."""
    if not isinstance(cohort, CohortRecord):
        cohort = CohortRecord({"": entry_of("", cohort)}, {"": ""}, Exclusions())
    table = pd.DataFrame(cohort.rows)
    done = table[table["verdict"] != FAILED]
    parts = [_recordings(table, done)]
    if len(done) and cohort.alignment:
        parts += [_tracker(done), cohort.alignment, _verdicts(cohort, done)]
        parts += [advice_sentences(done), _exclusions(cohort, done)]
    elif len(done):
        # Rows that an earlier release stored are all of targets that stand still.
        moving = done.reindex(columns=["moving"])["moving"].eq(True)
        done = done.astype(dict.fromkeys(_COUNTS, int)).assign(moving=moving)
        parts += [_samples(done, len(table)), _tracker(done), _estimator(done[~moving])]
        parts += [_grid(cohort, done), _pursuit(done[moving], len(done))]
        parts += [_corrections(done), _chosen_grids(done), _mapping(done), prior_sentence(done)]
        parts += [_verdicts(cohort, done), advice_sentences(done)]
        parts += [_exclusions(cohort, done), _quality(done[~done["excluded"]], len(table))]
    return " ".join(filter(None, parts))


def _recordings(table: pd.DataFrame, done: pd.DataFrame) -> str:
    if len(done) == len(table):
        return f"We analysed {len(table):,} calibration recordings." if len(table) > 1 else ""
    cancelled = int((table["failure"] == CANCELLED).sum())
    failed = len(table) - len(done) - cancelled
    rest = [f"{failed} could not be read or calibrated"] if failed else []
    rest += [f"{cancelled} went unanalysed because the run was cancelled"] if cancelled else []
    total = counted(len(table), "calibration recording")
    return f"Of {total}, we analysed {len(done):,}; {listed(rest)}."


def _samples(done: pd.DataFrame, n_recordings: int) -> str:
    eyes = {settings["eye"] for settings in done["settings"]}
    start = "We analysed" if n_recordings == 1 else "These held" if len(done) > 1 else "It held"
    text = f"{start} {done['samples'].sum():,} gaze samples"
    text += _EYES.get(eyes.pop(), "") if len(eyes) == 1 else ""
    if done["targets"].max() > 1:
        each = " each" if len(done) > 1 else ""
        text += f" on {_span(done['targets'])} {_targets_word(done, 'calibration targets')}{each}"
    if window := done["settings"].iloc[0]["window"]:
        stop = "onwards" if window[1] is None else f"to {window[1]:g} ms"
        text += f", from {window[0]:g} ms {stop} after each target's onset"
    lost = 1 - done["valid_samples"].sum() / max(done["samples"].sum(), 1)
    return f"{text}; {lost:.1%} of them were lost or invalid and were excluded."


def _targets_word(done: pd.DataFrame, standing: str) -> str:
    """Return the word for what the recordings' rows are: targets, or stretches of a path."""
    if done["moving"].all():
        return "stretches of a moving target's path"
    return f"{standing} or stretches of a path" if done["moving"].any() else standing


def _span(counts: pd.Series) -> str:
    fewest, most = counts.min(), counts.max()
    return f"{most}" if fewest == most else f"{fewest} to {most}"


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


def _estimator(done: pd.DataFrame) -> str:
    if not len(done):
        return ""
    settings = done["settings"].iloc[0]
    vote = "a vote among subsamples, " if done["voted"].all() else ""
    consensus = (
        f", followed by {vote}a recount of the candidate groups and a re-estimation of the largest "
        "from all its samples"
    )
    return (
        f"The fixation position{' on each target' if done['targets'].max() > 1 else ''} was "
        "estimated as the main mode of the samples with the BRIL algorithm (Brilhault, "
        f"Neuenschwander and Rios; depth: {settings['depth']}, normality test: "
        f"{settings['normality']}, scatter: {settings['scatter']})"
        f"{consensus if settings['variant'] == 'consensus' else ''}, as "
        f"implemented in bril_viz {__version__}."
    )


def _grid(cohort: CohortRecord, done: pd.DataFrame) -> str:
    if not (joint := done["joint"].sum()):
        return ""
    text = (
        "The mapping, and which cluster of each target's samples was the look at it, were then "
        "estimated jointly for all targets"
    )
    text += "" if joint == len(done) else f" in {counted(joint, 'recording')}"
    if by_grid := int((cohort.targets["chosen_by"] == "grid").sum()):
        among = counted(done["targets"].sum(), "target") if len(done) > 1 else "them"
        text += f"; on {by_grid:,} of {among} this chose a cluster other than the largest"
    return f"{text}."


def _pursuit(moving: pd.DataFrame, n_recordings: int) -> str:
    if not len(moving):
        return ""
    where = "" if len(moving) == n_recordings else f" in {counted(len(moving), 'recording')}"
    text = (
        f"The target's path{where} was divided into glides and stops. The lag of the gaze and the "
        "stretches on which it followed the target were estimated jointly, with a mixture model "
        f"of following and looking elsewhere, as implemented in bril_viz {__version__}; "
        f"{moving['followed_stretches'].sum():,.0f} of {moving['targets'].sum():,} stretches were "
        "followed at least in part."
    )
    if len(lags := moving["lag_ms"].dropna()):
        spread = f" on average (range {lags.min():.0f} to {lags.max():.0f})" * (len(lags) > 1)
        text += f" The lag was {lags.mean():.0f} ms{spread}."
    return f"{text} Data quality is that of the gaze relative to the target, one lag earlier."


def _corrections(done: pd.DataFrame) -> str:
    """List the corrections. The targets and trials of a single recording are named."""
    edited, phrases = [edits for edits in done["edits"] if edits], []
    if not edited:
        return "No calibration was edited." if len(done) > 1 else "No estimate was edited."
    for action, words in _ACTIONS.items():
        names = [str(name) for edits in edited for kind, name in edits if kind == action]
        if not names:
            continue
        what = counted(len(names), "trial" if action == "drop_trial" else "target")
        if len(done) > 1:
            what += f" in {counted(sum(action in dict(edits) for edits in edited), 'recording')}"
        elif action == "drop_trial":
            what += f" ({', '.join(names)})"
        else:
            what = f"{'target' if len(names) == 1 else 'targets'} {', '.join(names)}"
        phrases.append(f"{words} {what}")
    phrases = [*_repairs(edited, several=len(done) > 1), *phrases]
    start = f"We corrected {counted(len(edited), 'calibration')}: we" if len(done) > 1 else "We"
    return f"{start} {'; we '.join(phrases)}."


def _chosen_grids(done: pd.DataFrame) -> str:
    """Say where the corrections decided between grids, and not the data."""
    # Rows that an earlier release stored have no findings.
    findings = done.reindex(columns=["mapping_findings"])["mapping_findings"].dropna()
    found = [f for each in findings for f in each if f["code"] == chosen_grid.CODE]
    if not found:
        return ""
    against = sum(finding["severity"] != "info" for finding in found)
    text = "The data alone did not single out the resulting grid"
    if len(done) == 1:
        return text + (", and clearly favoured another." if against else ".")
    text += f" in {counted(len(found), 'recording')}"
    return text + (f", and clearly favoured another in {against:,} of them." if against else ".")


def _repairs(edited: list[list], several: bool) -> list[str]:
    """Say how schedules and set-ups were repaired, with the amount unless that differs."""
    phrases = []
    for action, repair in REPAIRS.items():
        each = [[repair.describe(v) for kind, v in edits if kind == action] for edits in edited]
        told = list(dict.fromkeys(words for own in each for words in own))
        if told and several:
            where = counted(sum(map(bool, each)), "recording")
            told = [f"{told[0] if len(told) == 1 else repair.summary} in {where}"]
        phrases += told
    return phrases


def _mapping(done: pd.DataFrame) -> str:
    kinds, fitted = done["mapping"].map(_MAPPINGS).dropna(), done[done["fitted_targets"] > 0]
    if not len(kinds):
        return ""
    text = f"The mapping from tracker to screen coordinates was {_tally(kinds, len(done))}"
    if len(fitted):
        text += f", fitted to {_span(fitted['fitted_targets'])} {_targets_word(fitted, 'targets')}"
    if doubted := fitted["doubted_targets"].sum():
        text += f", leaving out {doubted:,} that the package's diagnosis doubted"
        text += " in all" if len(done) > 1 else ""
    return f"{text}."


def _verdicts(cohort: CohortRecord, done: pd.DataFrame) -> str:
    def rated(verdicts: pd.Series) -> str:
        counts = Counter(verdicts)
        return listed([f"{counts[v]:,} as {words}" for v, words in _RATINGS.items() if counts[v]])

    sentences = []
    if estimates := rated(cohort.targets["verdict"]):
        sentences.append(
            f"Of the final estimates, the package's automatic diagnosis rated {estimates}."
        )
    if len(done) > 1:
        sentences.append(
            f"Of the final calibrations, the diagnosis rated {rated(done['verdict'])}."
        )
    elif done["mapping"].notna().all():
        sentences.append(f"The diagnosis rated the mapping as {_RATINGS[done['verdict'].iloc[0]]}.")
    return " ".join(sentences)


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
        none = ["None of the analysed recordings was excluded."] if len(done) > 1 else []
        return " ".join([*sentences, *none])
    total = (
        f"In all, we excluded {excluded:,} and kept {counted(len(done) - excluded, 'recording')}."
    )
    return " ".join([*sentences, total])


def _quality(kept: pd.DataFrame, n_recordings: int) -> str:
    """State the figures. Recordings of another unit or kind of gaze are never averaged together."""
    if not len(kept):
        return ""
    several = n_recordings > 1
    dropped = any("drop_trial" in dict(edits) for edits in kept["edits"])
    text = (
        "Data quality (as defined by Niehorster and others, 2026) was computed on all samples"
        f"{' of the remaining trials' if dropped else ''}, and averaged over the targets"
    )
    if kept["eyes"].str.contains(" and ").any():
        text += " and the two eyes, each measured separately"
    text += ", within each recording that was kept" if several else ""
    if combined := int((kept["eyes"] == "combined").sum()):
        text += ", with the two eyes combined into one signal"
        text += f" in {counted(combined, 'recording')}" if several else ""
    sentences = [f"{text}."]
    for (gaze, _, _), rows in kept.groupby(["gaze", "unit", "quality_unit"], sort=False):
        whose = f" of {counted(len(rows), 'recording')}" if several else ""
        if figures := _figures(rows, FIGURE_WORDS):
            sentences.append(f"For the samples{whose} {GAZE_WORDS[gaze]}, {figures}.")
        if figures := _figures(rows, _ROBUST_WORDS):
            looks = "stretches followed" if rows["moving"].all() else "estimated fixations"
            sentences.append(
                f"Within the {looks} alone, which held "
                f"{rows['robust_share'].mean():.0%} of the valid samples, {figures}."
            )
        unit = rows["unit"].iloc[0]
        sentences += [*_errors(rows, unit), *later_error_sentences(rows, unit)]
    if len(own := kept.dropna(subset="tracker_error")):
        where = f", available for {counted(len(own), 'recording')}," if several else ""
        sentences.append(
            f"The tracker's own validation{where} gave a mean error of "
            f"{_spread(own, 'tracker_error', 'deg')}{_at_most(own, 'tracker_max_error', 'deg')}."
        )
    return " ".join(sentences)


def _figures(rows: pd.DataFrame, words: dict[str, str]) -> str:
    unit, known = rows["quality_unit"].iloc[0], [name for name in words if rows[name].notna().any()]
    return listed([f"{words[name]} was {_spread(rows, name, unit)}" for name in known])


def _errors(rows: pd.DataFrame, unit: str) -> list[str]:
    """Return a sentence for each error of the estimated fixations that is known."""
    starts = {
        "offset": "As recorded, the estimated fixations' mean offset from the targets",
        "left_out_error": "The mean leave-one-out error, which is the distance between a target "
        "and its estimated fixation under a mapping fitted to the other targets,",
        "expected_error": "The error that the package expects of later gaze after mapping",
    }
    if rows["moving"].all():
        starts["offset"] = "As recorded, the mean offset on the stretches that were followed"
        starts["left_out_error"] = (
            "The mean leave-one-out error, which is the offset of the gaze on a stretch under a "
            "mapping fitted to other stretches,"
        )
    endings = {"left_out_error": _at_most(rows, "max_left_out_error", unit)}
    return [
        f"{start} was {_spread(rows, name, unit)}{endings.get(name, '')}."
        for name, start in starts.items()
        if rows[name].notna().any()
    ]


def _at_most(rows: pd.DataFrame, name: str, unit: str) -> str:
    largest = rows[name].astype(float).max()
    return (
        ""
        if pd.isna(largest)
        else f", and at most {figure_text(name, largest, unit)} on one target"
    )


def _spread(rows: pd.DataFrame, name: str, unit: str) -> str:
    values = rows[name].astype(float)
    mean, sd, low, high = (
        figure_text(name, value, unit) for value in values.agg(["mean", "std", "min", "max"])
    )
    text = f"{mean} on average (SD {sd}, range {low} to {high})" if values.count() > 1 else mean
    if values.isna().any():
        text += f" in the {counted(values.count(), 'recording')} where it is known"
    return text
