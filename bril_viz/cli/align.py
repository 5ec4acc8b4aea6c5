"""`bril-viz align`: calibrate a study from where its participants looked, without targets."""

import argparse
import sys
from pathlib import Path

from bril_viz.cli import flags
from bril_viz.cli.messages import complain, exit_status
from bril_viz.cli.outputs import OutputNames
from bril_viz.cohort.aligning.run import align
from bril_viz.cohort.sources import find_members
from bril_viz.core.advice import COMMAND
from bril_viz.core.guard import write_result
from bril_viz.core.options import one_of

_PATTERNS = {
    "use": "the stimuli to fit on (default: all)",
    "skip": "stimuli to pass over, such as the test trials",
    "videos": "stimuli that are videos (default: the gaze decides)",
    "pictures": "stimuli that are pictures",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "To write the corrected gaze, give the folder to “bril-viz apply”. The exit status is 1 "
        "if any file could not be aligned."
    )
    flags.add_recordings(parser)
    add = parser.add_argument_group(
        "stimuli", "In a NAME, * is any text. Each flag can be repeated."
    ).add_argument
    for name, meaning in _PATTERNS.items():
        add(f"--{name}", action="append", metavar="NAME", help=meaning)
    add = parser.add_argument
    add("--groups", metavar="COLUMN", help="that holds the group; each is aligned with itself")
    add("--folder", type=Path, help="where the results are kept, and taken up again")
    add("--study", type=Path, metavar="JSON", help="take up the settings and decisions of a study")
    add = parser.add_argument_group("output").add_argument
    add("--table", type=Path, metavar="OUT", help="a row per recording, as .csv or .xlsx")
    add("--methods", type=Path, metavar="OUT", help="the paragraph for a paper, as text")
    add("--report", type=Path, metavar="OUT", help="an interactive report that opens offline")
    add("--images", type=Path, metavar="FOLDER", help="pictures of the stimuli, for the report")
    flags.add_overwrite(parser)
    flags.add_reading(parser)
    flags.add_fitting(parser)


def run(arguments: argparse.Namespace) -> int:
    options = flags.reading_options(arguments) | flags.fitting_options(arguments)
    overwrite = arguments.overwrite
    names = OutputNames(find_members(arguments.files, None, {}), overwrite)
    table = names.claim(arguments.table, "cohort.csv", "table")
    methods = names.claim(arguments.methods, "methods.txt", "methods paragraph")
    report = names.claim(arguments.report, "cohort.html", "page")
    if table:
        one_of("The ending of --table", table.suffix.lower(), (".csv", ".xlsx"))
    own = (*_PATTERNS, "groups", "by", "folder", "images", "study")
    options |= {name: getattr(arguments, name) for name in own}
    cohort = align(arguments.files, n_jobs=arguments.jobs, progress=sys.stderr.isatty(), **options)
    cohort.record = cohort.record.spelt(COMMAND)
    for row in cohort.failures.itertuples():
        complain(row.reason, about=str(row.name))
    if table:
        print(f"Wrote {cohort.save_table(table, overwrite=overwrite)}")
    if methods and len(cohort.failures) < len(cohort):
        print("Wrote", write_result(methods, cohort.methods + "\n", "methods paragraph", overwrite))
    if report:
        from bril_viz.hosts.html import save_html
        from bril_viz.widgets.alignment.view import AlignmentView

        print(f"Wrote {save_html(AlignmentView(cohort), report, COMMAND, overwrite)}")
    stimuli = cohort.stimuli.round(2)
    print(stimuli.drop(columns=[] if any(stimuli["group"]) else "group").to_string(index=False))
    print(f"\n{cohort.summary()}", flush=True)
    return exit_status(cohort.failures["name"].tolist(), len(cohort))
