"""`bril-viz quality`: print the figures of data quality, and write them out."""

import argparse
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.calibration.storage import to_csv
from bril_viz.calibration.summary import figures
from bril_viz.cli import flags
from bril_viz.cli.messages import complain, exit_status
from bril_viz.cli.outputs import OutputNames, file_name
from bril_viz.cohort.batch import in_order, run_batch
from bril_viz.cohort.sources import Member, find_members
from bril_viz.core.guard import write_result
from bril_viz.quality.figures import AS_RECORDED, MAPPED, RAW
from bril_viz.quality.measure import quality

_TITLES = {
    "accuracy": "accuracy",
    "rms_s2s": "RMS-S2S",
    "sd": "SD",
    "bcea": "BCEA",
    "loss": "loss",
    "effective_hz": "effective Hz",
    "robust_accuracy": "robust accuracy",
}
_GAZE = {
    AS_RECORDED: "The figures are of all valid samples; robust accuracy is of the look alone.",
    MAPPED: "Raw gaze was mapped by a fit to these same targets, which flatters its accuracy.\n"
    "If it is in screen units, pass --units and --target-units.",
    RAW: "Raw gaze whose targets determine no mapping has no accuracy.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if any file could not be measured."
    flags.add_recordings(parser)
    add = parser.add_argument
    add("--csv", type=Path, metavar="OUT", help="all figures, with a row per file, eye and target")
    flags.add_overwrite(parser)
    flags.add_reading(parser)
    flags.add_fitting(parser)


def run(arguments: argparse.Namespace) -> int:
    reading, fitting = flags.reading_options(arguments), flags.fitting_options(arguments)
    members = find_members(arguments.files, arguments.by, reading)
    overwrite = arguments.overwrite
    csv = OutputNames(members, overwrite).claim(arguments.csv, "quality.csv", "table of quality")
    tasks = [partial(_measure, each, reading, fitting) for each in members]
    progress = len(members) > 1 and sys.stderr.isatty()
    outcomes = run_batch(tasks, arguments.jobs, progress=progress, keep_warnings=True)
    tables, failed = [], []
    for member, outcome in zip(members, in_order(outcomes), strict=True):
        label = member.name if arguments.by else file_name(member)
        for warning in outcome.warnings:
            complain("Warning: " + warning, about=label)
        if outcome.failure:
            failed.append(label)
            complain(outcome.reason, about=label)
        else:
            outcome.value.insert(0, "file", file_name(member))
            outcome.value.insert(1, "name", member.name)
            tables.append(outcome.value)
    if tables:
        table = pd.concat(tables, ignore_index=True)
        print(_printout(table, by_target=len(members) == 1), flush=True)
        if csv:
            print(f"Wrote {write_result(csv, to_csv(table), 'table of quality', overwrite)}")
    return exit_status(failed, len(members))


def _measure(member: Member, reading: dict[str, Any], fitting: dict[str, Any]) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*mapped first")  # The printout says so, once.
        return quality(member.read(reading), progress=False, **fitting)


def _printout(table: pd.DataFrame, by_target: bool) -> str:
    """Return the means over the targets, worst first. With `by_target`, the targets come before."""
    groups = table.groupby(["name", "eye", "unit"], sort=False)[list(_TITLES)]
    means = groups.mean().reset_index().rename(columns={"name": "recording"})
    means = means.sort_values(["unit", "accuracy"], ascending=[True, False], na_position="first")
    blocks = [_as_text(table, ["eye", "target"])] if by_target else []
    blocks.append(f"Means over the targets\n{_as_text(means, ['recording', 'eye'])}")
    kinds = {AS_RECORDED, *table["gaze"]}
    return "\n\n".join([*blocks, "\n".join(text for kind, text in _GAZE.items() if kind in kinds)])


def _as_text(table: pd.DataFrame, labels: list[str]) -> str:
    columns = {
        title: table.groupby("unit")[name].transform(figures, 3) for name, title in _TITLES.items()
    }
    columns["loss"] = table["loss"].map("{:.1%}".format, na_action="ignore").fillna("–")
    if set(table["eye"]) == {"unspecified"}:
        labels = [label for label in labels if label != "eye"]
    return table[labels].assign(**columns, unit=table["unit"]).to_string(index=False)
