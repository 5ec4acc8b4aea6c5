"""`bril-viz apply`: map experiments with a saved calibration, and write the calibrated gaze."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any, get_args

from tqdm import tqdm

from bril_viz.calibration.applying.files import OutputFormat, apply_and_write
from bril_viz.calibration.saved import load_mapping
from bril_viz.cli import flags
from bril_viz.cli.messages import complain, exit_status
from bril_viz.cli.outputs import OutputNames, file_name
from bril_viz.cohort.apply import Calibrations, ExcludedError
from bril_viz.cohort.batch import run_batch
from bril_viz.cohort.names import stem_of
from bril_viz.cohort.pairs_table import without_table
from bril_viz.cohort.sources import Member, find_members
from bril_viz.cohort.store import read_results
from bril_viz.core.advice import COMMAND
from bril_viz.core.folders import make_folder

_FILE_FORMATS = [each for each in get_args(OutputFormat) if each != "bids"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if any file could not be mapped or written."
    add = parser.add_argument
    add(
        "calibration",
        type=Path,
        metavar="CALIBRATION",
        help="a saved calibration, or a folder of them, in which p07.json maps p07_faces.asc",
    )
    add("files", nargs="+", type=Path, metavar="FILE", help="an experiment, or a folder of them")
    add("--out", type=Path, required=True, help="a folder, or for one experiment a file")
    add("--format", choices=get_args(OutputFormat), help="by default the ending of OUT, or csv")
    add("--unit", choices=("screen", "deg"), default="screen", help="default: the targets' unit")
    add("--drift", action="store_true", help="correct drift, from the targets in the experiment")
    add("--follow-advice", action="store_true", help="apply, leave or exclude, as a folder advises")
    add("--pairs", type=Path, metavar="TABLE", help="the columns experiment and calibration")
    add("--other-eye", type=Path, metavar="JSON", help="the calibration of the other eye")
    flags.add_overwrite(parser)
    add("--quiet", action="store_true", help="print only errors and warnings")
    add = parser.add_argument_group(
        "BIDS", "Several experiments become runs 1, 2, ..."
    ).add_argument
    for label in ("subject", "task", "session"):
        add(f"--{label}", metavar="LABEL")
    flags.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    options = flags.reading_options(arguments)
    members = without_table(find_members(arguments.files, None, options), arguments.pairs)
    if is_folder := arguments.calibration.is_dir():
        entries, exclusions, folders = read_results(arguments.calibration)
        # An alignment that failed its test must never be applied for want of a flag.
        methods = {entry.row.get("settings", {}).get("method") for entry in entries.values()}
        follow = arguments.follow_advice or "aligned" in methods
        calibrations = Calibrations(entries, exclusions, folders, follow)
        pairing = calibrations.pairing(members, arguments.pairs)
    elif arguments.follow_advice or arguments.pairs:
        raise ValueError("--follow-advice and --pairs need a folder, not one calibration.")
    else:
        single = load_mapping(arguments.calibration)
    options |= {"unit": arguments.unit, "drift": arguments.drift}
    if arguments.other_eye:
        options["other_eye"] = load_mapping(arguments.other_eye)
    format, paths = _outputs(arguments, members)

    def write(member: Member, path: Path, run: int | None) -> str:
        name, matched_by = pairing.owner(member) if is_folder else ("", "")
        mapping = calibrations.mapping_for(name, path) if is_folder else single
        if member.problem:
            raise ValueError(member.problem)
        check = partial(calibrations.check_content, name, matched_by) if is_folder else None
        details = _details(format, arguments, run)
        gaze, written = apply_and_write(
            mapping, member.source, path, format, details, COMMAND, check, **member.own(options)
        )
        pair = [f"{member.name} has the calibration {name}, matched by {matched_by}."]
        notes = [*(pair if is_folder else []), *gaze.notes]
        return "\n  ".join([f"Wrote {', '.join(map(str, written))}", *notes])

    tasks = [
        partial(write, member, path, number if len(members) > 1 else None)
        for number, (member, path) in enumerate(zip(members, paths, strict=True), start=1)
    ]
    failed, progress = [], len(members) > 1 and not arguments.quiet and sys.stderr.isatty()
    for outcome in run_batch(tasks, progress=progress, keep_warnings=True):
        file = file_name(members[outcome.number])
        with tqdm.external_write_mode():
            for warning in outcome.warnings:
                complain("Warning: " + warning, about=file)
            if outcome.failure:
                complain(outcome.reason, about=file)
            elif not arguments.quiet:
                print(outcome.value, flush=True)
        if outcome.failure not in ("", ExcludedError.__name__):
            failed.append(file)
    return exit_status(failed, len(members))


def _outputs(arguments: argparse.Namespace, members: list[Member]) -> tuple[Any, list[Path]]:
    """Return the format, and for each experiment its file or the root of the BIDS data set."""
    out, names = arguments.out, OutputNames(members)
    if arguments.format == "bids":
        if not (arguments.subject and arguments.task):
            raise ValueError("--format bids needs --subject and --task.")
        if arguments.calibration.is_dir():
            raise ValueError("--format bids takes one subject, and so one calibration, at a time.")
        return "bids", [out] * len(members)
    ending = next((each for each in _FILE_FORMATS if out.name.lower().endswith(f".{each}")), None)
    if out.is_dir() or not (ending or (out.suffix and len(members) == 1)):
        make_folder(out)
        stems = [f"{stem_of(Path(member.origin).name)}-calibrated" for member in members]
        format = arguments.format or "csv"
        suffix = "_raw.fif" if format == "fif" else f".{format}"  # MNE expects such a name.
        return format, [names.unique(out, stem, suffix) for stem in stems]
    if len(members) > 1:
        raise ValueError(f"Several experiments need a folder as --out, not the file {out}.")
    if ending is None or arguments.format not in (None, ending):
        endings = ", ".join([arguments.format] if arguments.format else _FILE_FORMATS)
        raise ValueError(f"--out must be a folder, or a file that ends in {endings}.")
    names.claim(out)
    return ending, [out]


def _details(format: str, arguments: argparse.Namespace, run: int | None) -> dict[str, Any]:
    """Return the further arguments that a format's writer takes."""
    if format == "bids":
        labels = {name: getattr(arguments, name) for name in ("subject", "task", "session")}
        return labels | {"run": run}
    return {"overwrite": arguments.overwrite}
