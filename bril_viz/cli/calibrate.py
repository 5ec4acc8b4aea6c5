"""`bril-viz calibrate`: calibrate recordings, say what was found, and write the results."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.app.saved import SavedCalibration
from bril_viz.calibration.storage import to_csv
from bril_viz.cli import flags
from bril_viz.cli.batch import OutputNames, file_name, run_all
from bril_viz.cli.calibration_job import CalibrationJob, Outcome
from bril_viz.cli.messages import complain, complain_of, exit_status, with_flags
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.names import file_stems
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.result import Cohort
from bril_viz.cohort.run import calibrate_many
from bril_viz.cohort.sources import Member, find_members
from bril_viz.cohort.store import CohortStore
from bril_viz.cohort.summary import MAX_ROWS, as_text
from bril_viz.core.files import write_atomic
from bril_viz.core.options import one_of
from bril_viz.hosts.html import save_html
from bril_viz.widgets.cohort.view import CohortView

# Of more written files than this, only the number and the first are printed.
_MAX_LISTED_FILES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if any file could not be calibrated or written."
    flags.add_recordings(parser)
    add = parser.add_argument
    add("--folder", type=Path, help="where a cohort's results are kept, and taken up again")
    add("--choices", type=Path, metavar="JSON", help="apply corrections that were saved")
    add("--verbose", action="store_true", help="with several files, print each one's findings")

    add = parser.add_argument_group(
        "output", "With several files, each report is named OUT-FILE. OUT may be a folder."
    ).add_argument
    add("--csv", type=Path, metavar="OUT", help="one table, with a row per file and target")
    add("--html", type=Path, metavar="OUT", help="an interactive report that opens offline")
    add("--json", type=Path, metavar="OUT", help="the mapping, settings and choices")
    add("--overwrite", action="store_true", help="discard the corrections that --json holds")
    add("--table", type=Path, metavar="OUT", help="a row per recording, as .csv or .xlsx")
    add("--report", type=Path, metavar="OUT", help="one report on all the recordings")
    flags.add_reading(parser, (*flags.EYES, "each"))
    flags.add_fitting(parser)


def run(arguments: argparse.Namespace) -> int:
    options = flags.reading_options(arguments) | flags.fitting_options(arguments)
    members = find_members(arguments.files, arguments.by, options)
    names = OutputNames(arguments, members)
    csv = names.claim(arguments.csv, "calibrations.csv")
    table = names.claim(arguments.table, "cohort.csv")
    report = names.claim(arguments.report, "cohort.html")
    if table:
        one_of("The ending of --table", table.suffix.lower(), (".csv", ".xlsx"))
    jobs = list(_jobs(arguments, members, options, names))

    cohort, failed = None, []
    if arguments.folder:
        cohort = _cohort_in_folder(arguments, options)
        failed = list(cohort.failures["name"])
        is_wanted = csv or arguments.json or arguments.html or arguments.verbose
        jobs = [_as_in(cohort, job) for job in jobs if is_wanted and job.member.name not in failed]
    outcomes: list[Outcome] = run_all(jobs, arguments.jobs)
    is_batch = len(members) > 1 or cohort is not None
    for job, outcome in zip(jobs, outcomes, strict=True):
        if outcome.printout and (arguments.verbose or not is_batch):
            print(outcome.printout, end="\n\n", flush=True)
        for warning in outcome.warnings:
            complain(warning)
        if outcome.error:
            failed.append(job.member.name if arguments.by else file_name(job.member))
            complain_of(failed[-1], outcome.error)
    if cohort is None:
        cohort = _cohort_of(jobs, outcomes, options)
    cohort.record = with_flags.in_cohort(cohort.record)

    written = [path for outcome in outcomes for path in outcome.written]
    if len(written) > _MAX_LISTED_FILES:
        print(f"Wrote {written[0]} and {len(written) - 1:,} more files")
        written = []
    if csv and (tables := list(_tables(jobs, outcomes, arguments))):
        written.append(write_atomic(csv, to_csv(pd.concat(tables))))
    if table:
        written.append(cohort.save_table(table))
    if report:
        written.append(save_html(CohortView(cohort), report))
    for path in written:
        print(f"Wrote {path}")
    if is_batch:
        print(f"\n{_summary(cohort.record)}", flush=True)
    return exit_status(list(dict.fromkeys(failed)), len(members))


def _jobs(
    arguments: argparse.Namespace,
    members: Sequence[Member],
    options: dict[str, Any],
    names: OutputNames,
) -> Iterator[CalibrationJob]:
    """Yield a job for each recording and eye, with the names of its output files."""
    each_eye = arguments.eye == "each"
    several = len(members) > 1 or len(arguments.files) > 1 or each_eye
    json, html = names.claim(arguments.json), names.claim(arguments.html)
    options = options | ({"choices": arguments.choices} if arguments.choices else {})
    options |= {"n_jobs": 1, "progress": False} if several else {"progress": sys.stderr.isatty()}
    participants = file_stems(member.name for member in members)

    def output(out: Path | None, label: str, suffix: str) -> Path | None:
        if out and out.is_dir():
            return names.unique(out, label, suffix)
        return names.unique(out.parent, f"{out.stem}-{label}", suffix) if out and several else out

    for member in members:
        stem = Path(member.origin.removesuffix(".gz")).stem
        for eye in ("left", "right") if each_eye else ("",):
            label = participants[member.name] if arguments.by else stem
            label += f"-{eye}" if eye else ""
            yield CalibrationJob(
                replace(member, name=f"{member.name} ({eye})") if eye else member,
                options | ({"eye": eye} if eye else {}),
                output(json, label, ".json"),
                output(html, label, ".html"),
                arguments.overwrite,
            )


def _cohort_in_folder(arguments: argparse.Namespace, options: dict[str, Any]) -> Cohort:
    if arguments.eye == "each":
        raise ValueError("A folder holds one eye. Run once with --eye left, and once with right.")
    if arguments.choices:
        raise ValueError("A folder keeps its own corrections, so it does not go with --choices.")
    files, progress = arguments.files, sys.stderr.isatty()
    return calibrate_many(
        files, arguments.by, arguments.folder, arguments.jobs, progress=progress, **options
    )


def _as_in(cohort: Cohort, job: CalibrationJob) -> CalibrationJob:
    """Return the job with the corrections that the cohort has for its recording."""
    entry = cohort.record.entries[job.member.name]
    if not entry.row["corrections"]:
        return job
    return replace(job, corrections=SavedCalibration(entry.name, entry.saved.encode()))


def _cohort_of(
    jobs: Sequence[CalibrationJob], outcomes: Sequence[Outcome], options: dict[str, Any]
) -> Cohort:
    members = [job.member for job in jobs]
    entries = {outcome.entry.name: outcome.entry for outcome in outcomes}
    record = CohortRecord(entries, {each.name: each.origin for each in members}, Exclusions())
    return Cohort(members, options, CohortStore(None, entries), record)


def _tables(
    jobs: Sequence[CalibrationJob], outcomes: Sequence[Outcome], arguments: argparse.Namespace
) -> Iterator[pd.DataFrame]:
    """Yield each calibration's table, headed by its file as the user spelt it."""
    spelt = {path.resolve(): str(path) for path in arguments.files}
    for job, outcome in zip(jobs, outcomes, strict=True):
        if (table := outcome.table) is not None:
            file = spelt.get(Path(job.member.origin).resolve()) or file_name(job.member)
            table.insert(0, "file", file)
            if arguments.by:
                table.insert(1, "name", job.member.name)
            yield table


def _summary(record: CohortRecord) -> str:
    """Return the recordings worst first. All that are not ok are listed, however many."""
    doubtful = int((record.table["verdict"] != "ok").sum())
    text = as_text(record, max(MAX_ROWS, doubtful))
    return text.replace("cohort.table has", "--table writes them with the")
