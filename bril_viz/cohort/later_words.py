"""What the methods paragraph says of the prior, the advice and the errors on later gaze."""

import pandas as pd

from bril_viz.core.markup import counted, length, listed

_ADVICE = {
    "apply": "applying the mapping",
    "leave": "leaving the gaze as it was recorded",
    "exclude": "excluding the recording",
}
_TESTS = {
    "showing": "On a showing of the targets that was left out of the fit",
    "validation": "On a separate validation",
}


def prior_sentence(done: pd.DataFrame) -> str:
    """Say which of the mappings were estimated under a prior."""
    if "prior_recordings" not in done or not len(sizes := done["prior_recordings"].dropna()):
        return ""
    where = "" if len(sizes) == len(done) else f" in {counted(len(sizes), 'recording')}"
    return (
        f"The mapping was estimated{where} under a prior for the tracker's offsets and gains, "
        f"which was learnt from {counted(int(sizes.iloc[0]), 'recording')} of the same set-up."
    )


def advice_sentences(done: pd.DataFrame) -> str:
    """Say what was advised, and where the user decided otherwise. It may not have been followed."""
    if "recommended" not in done:
        return ""
    counts = done["recommended"].value_counts()
    advised = [
        f"{words} (n = {counts[action]})" if len(done) > 1 else words
        for action, words in _ADVICE.items()
        if action in counts
    ]
    text = f"The package advised {listed(advised)}."
    overruled = done[(done["advice"] != done["recommended"]) & (done["advice"] != "exclude")]
    for action, rows in overruled.groupby("advice"):
        reasons = "; ".join(rows["advice_reason"].str.rstrip(". ").unique())
        whose = counted(len(rows), "recording")
        text += f" For {whose}, we decided instead on {_ADVICE[str(action)]} ({reasons})."
    return text


def later_error_sentences(rows: pd.DataFrame, unit: str) -> list[str]:
    """Give the errors on gaze that was not fitted, for recordings that have the same unit."""
    sentences = []
    for test, start in _TESTS.items():
        both = rows.reindex(columns=[f"{test}_before", f"{test}_after"]).astype(float)
        if not len(both := both.dropna(subset=f"{test}_after")):
            continue
        before, after = both.median(skipna=False)
        figures = [] if pd.isna(before) else [f"{length(before, unit)} before mapping"]
        figures.append(f"{length(after, unit)} after mapping")
        whose = f" (medians of {counted(len(both), 'recording')})" if len(both) > 1 else ""
        whose = " (in one recording)" if len(both) == 1 < len(rows) else whose
        sentences.append(f"{start}, the median error at the targets was {listed(figures)}{whose}.")
    return sentences
