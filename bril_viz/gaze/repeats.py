"""What a recording names, for the user who has to say which of it were the targets."""

import os
import re

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, ByHost, Option
from bril_viz.gaze.cues import Recorded

# These are the tracker's own settings and reports, and nothing that the experiment showed.
_FROM_TRACKER = re.compile(
    r"!(?!V )|[A-Z_]*(?:COORDS|ELCL|THRESHOLDS|VALIDATE|DRIFTCORRECT|RECCFG|CAMERA|PUPIL_DATA)"
    r"|Recording(?:Start|End)"
)
# Names form a family, as a calibration's targets do, if at least this many begin alike.
_MIN_FAMILY = 3
_MAX_LISTED = 4
_MAX_LENGTH = 70
_IN_APP = "open that file too"
_SUGGESTS_TARGETS = re.compile(
    r"(?i)calib|valid|target|dot|point|fix|check|drift|cent(er|re)|top.?left"
)


def names_in(recording: Recorded) -> pd.DataFrame:
    """Return a row for each name of a stimulus and each text of a message, in order of appearance.

    The columns are ``name``, ``kind`` ("stimulus" or "message"), ``count``, and ``family``: a
    pattern with * that covers the names which begin alike, or else the name itself. The tracker's
    own reports are left out, and so are the messages that start or end one of the stimuli.
    """
    shown = recording.stimuli["name"].value_counts(sort=False)
    sent = recording.messages["text"].value_counts(sort=False)
    stimuli = set(shown.index)
    is_own = [
        bool(text)
        and not _FROM_TRACKER.match(text)
        and not stimuli & {text, text.partition(" ")[2]}
        for text in sent.index
    ]
    rows = [
        (name, kind, count, family)
        for kind, counts in (("stimulus", shown), ("message", sent[np.array(is_own, bool)]))
        for (name, count), family in zip(counts.items(), _families(list(counts.index)), strict=True)
    ]
    return pd.DataFrame(rows, columns=["name", "kind", "count", "family"])


def _families(names: list[str]) -> list[str]:
    """Return for each name the pattern that it shares with others of the same first word."""
    first_words = [re.sub(r"(?s)^([\W\d_]*[^\W\d_]*).*", r"\1", name) for name in names]
    keys = [re.sub(r"\d+", "*", word) for word in first_words]
    members: dict[str, list[str]] = {}
    for key, name in zip(keys, names, strict=True):
        members.setdefault(key, []).append(name)
    patterns = {}
    for key, alike in members.items():
        # os.path.commonprefix compares letter by letter, which suits names that are no paths.
        start = key if "*" in key else os.path.commonprefix(alike)  # noqa: RUF071
        if len(alike) > 1 and start.strip("*"):
            patterns[key] = start.rstrip("*0123456789") + "*"
    return [patterns.get(key, name) for key, name in zip(keys, names, strict=True)]


def repeats(recording: Recorded) -> pd.DataFrame:
    """Return a row for each family of names, with the likeliest targets first.

    The columns are ``family``, ``kind``, ``names`` (how many differ), ``count`` (of all their
    presentations), ``example``, and ``suggestive``: whether a name sounds like that of a target.
    """
    names = names_in(recording)
    names["suggestive"] = np.array([bool(_SUGGESTS_TARGETS.search(n)) for n in names["name"]], bool)
    table = (
        names.sort_values("suggestive", ascending=False, kind="stable")
        .groupby(["family", "kind"], sort=False)
        .agg(
            names=("name", "size"),
            count=("count", "sum"),
            example=("name", "first"),
            suggestive=("suggestive", "any"),
        )
        .reset_index()
    )
    order = table.assign(repeated=table["count"] > 1, is_family=table["names"] >= _MIN_FAMILY)
    # "stimulus" sorts after "message", and so comes first in descending order.
    keys = ["suggestive", "repeated", "is_family", "kind", "count"]
    return table.loc[order.sort_values(keys, ascending=False).index].reset_index(drop=True)


def held_names(recording: Recorded) -> tuple[str, ...]:
    """Return the names of the recording's stimuli and messages."""
    return tuple(names_in(recording)["name"])


def what_it_holds(recording: Recorded) -> str:
    """Return a sentence that lists the stimuli and the messages of a recording."""
    table = repeats(recording)
    return (
        f"The file has {_listing(table)}."
        if len(table)
        else "The file names no stimuli, and has no messages."
    )


def _listing(table: pd.DataFrame) -> str:
    parts = []
    for kind, plural in (("stimulus", "stimuli"), ("message", "messages")):
        rows = table[table["kind"] == kind].to_dict("records")
        texts = [_described(row) for row in rows[:_MAX_LISTED]]
        more = f" and {len(rows) - _MAX_LISTED:,} more" if len(rows) > _MAX_LISTED else ""
        if texts:
            parts.append(f"the {plural} {', '.join(texts)}{more}")
    return "; and ".join(parts)


def _described(row: dict) -> str:
    name = repr(row["family"][:_MAX_LENGTH])
    if row["names"] > 1:
        return f"{name} ({row['count']:,} times, such as {row['example'][:_MAX_LENGTH]!r})"
    return name + (f" ({row['count']:,} times)" if row["count"] > 1 else "")


def help_with_targets(recording: Recorded) -> Advice | None:
    """Return what repeats in a recording without targets, and the call that would use it."""
    if recording.stimuli.empty and recording.messages.empty:
        return None
    table = repeats(recording)
    table = table[(table["count"] > 1) | table["suggestive"]]
    if table.empty:
        return None
    best, listing = table.iloc[0], f"The file has {_listing(table)}. "
    give_positions = Advice(Option("targets", "positions.csv", "pass"))
    by_name = Advice(
        "If each target has a name of its own, list the names in a table with the columns target, "
        "target_x and target_y (* is any text), and ",
        ByHost(give_positions, give_positions, _IN_APP),
        ".",
    )
    if best["names"] >= _MIN_FAMILY:
        return Advice(listing, by_name)
    after = Option("after", best["family"])
    movie = Advice(
        f"If {best['family']!r} starts a movie of the targets, list them in a table with the "
        "columns onset_s, duration_s, target_x and target_y, and ",
        ByHost(
            Advice('pass targets=bv.Schedule("movie.csv", ', after, ")"),
            Advice(Option("targets", "movie.csv", "pass"), " ", after),
            Advice(f"{_IN_APP}, with ", after),
        ),
        ".",
    )
    return Advice(listing, movie, " ", by_name)
