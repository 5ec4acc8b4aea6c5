"""`bril-viz calibrate`: calibrate recordings, say what was found, and write the results."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.calibration.prior import FROM_COHORT
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.calibration.storage import to_csv
from bril_viz.calibration.summary import as_text
from bril_viz.cli import flags
from bril_viz.cli.messages import complain, exit_status
from bril_viz.cli.outputs import OutputNames, file_name
from bril_viz.cohort.batch import TaskOutcome, in_order, run_batch
from bril_viz.cohort.names import file_stems
from bril_viz.cohort.sources import Member, find_members
from bril_viz.cohort.task import RecordingTask
from bril_viz.core.advice import COMMAND, advice_of
from bril_viz.core.guard import write_result
from bril_viz.core.options import one_of

# Of more written files than this, only the number and the first are printed.
_MAX_LISTED_FILES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if any file could not be calibrated or written."
    flags.add_recordings(parser)
    add = parser.add_argument
    add("--folder", type=Path, help="where a cohort's results are kept, and taken up again")
    add("--study", type=Path, metavar="JSON", help="take up the settings and decisions of a study")
    add("--choices", type=Path, metavar="JSON", help="apply corrections that were saved")
    add("--verbose", action="store_true", help="with several files, print each one's findings")

    add = parser.add_argument_group(
        "output", "With several files, each report is named OUT-FILE. OUT may be a folder."
    ).add_argument
    add("--csv", type=Path, metavar="OUT", help="one table, with a row per file and target")
    add("--html", type=Path, metavar="OUT", help="an interactive report that opens offline")
    add("--json", type=Path, metavar="OUT", help="the mapping, settings and choices")
    add("--table", type=Path, metavar="OUT", help="a row per recording, as .csv or .xlsx")
    add("--report", type=Path, metavar="OUT", help="one report on all the recordings")
    add("--save-prior", type=Path, metavar="OUT", help="the prior that --prior cohort learns")
    flags.add_overwrite(parser)
    flags.add_reading(parser, (*flags.EYES, "each"))
    flags.add_fitting(parser)


def run(arguments: argparse.Namespace) -> int:
    options = flags.reading_options(arguments) | flags.fitting_options(arguments)
    study = arguments.study and _study(arguments)
    if study:
        options = study.arguments(options | ({"by": arguments.by} if arguments.by else {}))
        arguments.by = options.pop("by", None)
    members = find_members(arguments.files, arguments.by, options)
    overwrite = arguments.overwrite
    names = OutputNames(members, overwrite)
    csv = names.claim(arguments.csv, "calibrations.csv", "table of targets")
    table = names.claim(arguments.table, "cohort.csv", "table")
    report = names.claim(arguments.report, "cohort.html", "page")
    prior = names.claim(arguments.save_prior, "prior.json", "prior")
    if prior and (options.get("prior") != FROM_COHORT or len(members) < 2):
        raise ValueError("--save-prior needs --prior cohort, and several recordings.")
    if table:
        one_of("The ending of --table", table.suffix.lower(), (".csv", ".xlsx"))
    if arguments.folder and arguments.eye == "each":
        raise ValueError("A folder holds one eye. Run once with --eye left, and once with right.")
    if arguments.folder and arguments.choices:
        raise ValueError("A folder keeps its own corrections, so it does not go with --choices.")
    is_batch = len(members) > 1 or arguments.folder is not None or bool(study)
    tasks = list(_tasks(arguments, members, options, names, is_batch))
    if is_batch or table or report:
        cohort, outcomes = _as_cohort(tasks, options, arguments, is_batch, study)
    else:
        outcomes = in_order(run_batch(tasks, keep_warnings=True))

    failed, written, tables = [], list[Path](), []
    for task, outcome in zip(tasks, outcomes, strict=True):
        made: Products = (outcome.value and outcome.value.extra) or Products()
        if made.printout:
            print(made.printout, end="\n\n", flush=True)
        label = task.member.name if arguments.by else file_name(task.member)
        for warning in outcome.warnings:
            complain(warning)
        if outcome.failure or made.problem:
            failed.append(label)
            complain(outcome.reason or made.problem, about=label)
        written += made.written
        if made.table is not None:
            tables.append(_headed(made.table, task.member, arguments))
    if len(written) > _MAX_LISTED_FILES:
        print(f"Wrote {written[0]} and {len(written) - 1:,} more files")
        written = []
    if csv and tables:
        written.append(write_result(csv, to_csv(pd.concat(tables)), "table of targets", overwrite))
    if table:
        written.append(cohort.save_table(table, overwrite=overwrite))
    if prior and cohort.prior:
        written.append(cohort.prior.save(prior, overwrite=overwrite))
    elif prior:
        failed.append(prior.name)
        complain("There is no prior to save.", about=prior.name)
    if report:
        from bril_viz.hosts.html import save_html
        from bril_viz.widgets.cohort.view import CohortView

        written.append(save_html(CohortView(cohort), report, COMMAND, overwrite))
    for path in written:
        print(f"Wrote {path}")
    if is_batch:
        from bril_viz.cohort.summary import MAX_ROWS

        # All recordings that are not ok are listed, however many they are.
        doubtful = int((cohort.record.table["verdict"] != "ok").sum())
        print(f"\n{cohort.summary(max(MAX_ROWS, doubtful))}", flush=True)
    return exit_status(list(dict.fromkeys(failed)), len(members))


@dataclass(frozen=True, eq=False)
class Products:
    """What the command makes of one calibration while its samples are at hand."""

    table: pd.DataFrame | None = None
    printout: str = ""
    written: tuple[Path, ...] = ()
    problem: str = ""
    """Why a file could not be written."""


def _products(
    cal: Calibration, json: Path | None, html: Path | None, overwrite: bool, printed: bool
) -> Products:
    written, problem = [], ""
    try:
        if json:
            written.append(cal.save(json, overwrite=overwrite))
        if html:
            from bril_viz.hosts.html import save_html
            from bril_viz.widgets.calibration.view import CalibrationView

            written.append(save_html(CalibrationView(cal), html, COMMAND, overwrite))
    except (ValueError, OSError) as error:
        problem = advice_of(error)
    printout = as_text(cal, most_findings=None, spelling=COMMAND) if printed else ""
    return Products(cal.table.assign(eye=cal.recording.eye), printout, tuple(written), problem)


def _tasks(
    arguments: argparse.Namespace,
    members: Sequence[Member],
    options: dict[str, Any],
    names: OutputNames,
    is_batch: bool,
) -> Iterator[RecordingTask]:
    """Yield a task for each recording and eye, with the names of its output files."""
    each_eye = arguments.eye == "each"
    several = len(members) > 1 or len(arguments.files) > 1 or each_eye
    jsons, htmls = names.claim(arguments.json), names.claim(arguments.html)
    if arguments.choices:
        options = options | {"choices": SavedCalibration.of(arguments.choices)}
    if not is_batch:
        options = options | {"progress": sys.stderr.isatty()}
    printed, overwrite = arguments.verbose or not is_batch, arguments.overwrite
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
            json, html = output(jsons, label, ".json"), output(htmls, label, ".html")
            then = partial(_products, json=json, html=html, overwrite=overwrite, printed=printed)
            # If the file's corrections no longer apply, saving over it copies it aside.
            resumes = json and json.is_file() and not (overwrite or arguments.choices)
            yield RecordingTask(
                replace(member, name=f"{member.name} ({eye})") if eye else member,
                options | ({"eye": eye} if eye else {}),
                resumed=SavedCalibration.of(json) if json and resumes else None,
                alone=not is_batch,
                then=then if json or html or printed or arguments.csv else None,
            )


def _study(arguments: argparse.Namespace) -> Any:
    from bril_viz.cohort.study_file import StudyFile

    # These are about each recording as it is fitted, which is before it gets its corrections.
    refused = [n for n in ("json", "html", "csv", "choices", "verbose") if getattr(arguments, n)]
    refused += ["eye each"] if arguments.eye == "each" else []
    if refused:
        raise ValueError(
            f"--{refused[0]} does not go with --study, whose outputs are --table, --report, "
            "--save-prior and --folder."
        )
    return StudyFile.of(arguments.study)


def _as_cohort(
    tasks: Sequence[RecordingTask],
    options: dict[str, Any],
    arguments: argparse.Namespace,
    is_batch: bool,
    study: Any,
) -> tuple[Any, list[TaskOutcome]]:
    """Run the tasks as `calibrate_many` does. One recording by itself needs none of this."""
    from bril_viz.cohort.resuming import take_up
    from bril_viz.cohort.run import check_options, run_cohort
    from bril_viz.cohort.store import CohortStore

    check_options(options)
    store = CohortStore(arguments.folder, (task.member.name for task in tasks))
    tasks = [
        replace(task, corrections=store.corrections(task.member.name), stored=bool(store.folder))
        for task in tasks
    ]
    running = {"n_jobs": arguments.jobs, "progress": is_batch and sys.stderr.isatty()}
    cohort, outcomes = run_cohort(tasks, options, store, keep_warnings=True, **running)
    for problem in take_up(cohort, study) if study else ():
        complain("Warning: " + problem)
    cohort.record = cohort.record.spelt(COMMAND)
    return cohort, outcomes


def _headed(table: pd.DataFrame, member: Member, arguments: argparse.Namespace) -> pd.DataFrame:
    """Return a calibration's table, headed by its file as the user spelt it."""
    origin = Path(member.origin)
    spelt = (
        str(p) for p in arguments.files if p.name == origin.name and p.resolve() == origin.resolve()
    )
    table.insert(0, "file", next(spelt, None) or file_name(member))
    if arguments.by:
        table.insert(1, "name", member.name)
    return table
