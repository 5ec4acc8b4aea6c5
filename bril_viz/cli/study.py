"""`bril-viz study`: run or resume a simulation study, and print what it found."""

import argparse
import json
import runpy
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bril_viz.calibration.storage import to_csv
from bril_viz.cli import flags
from bril_viz.core.advice import COMMAND
from bril_viz.core.guard import write_result
from bril_viz.simulate.study.families import FAMILIES
from bril_viz.simulate.study.presets import BASELINES, PRESETS
from bril_viz.simulate.study.scenario import scenarios
from bril_viz.simulate.study.study import Study
from bril_viz.simulate.study.tables import beside_the_paper, markdown, overview


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    listed = "\n".join(f"  {name:9}{preset.about}" for name, preset in PRESETS.items())
    parser.epilog = f"presets:\n{listed}\n\nscenarios:\n  {', '.join(FAMILIES)}"
    add = parser.add_argument
    add("what", help="a preset, a scenario, a study's folder, or a .py file that defines `study`")
    add("--set", nargs="+", action="extend", metavar="NAME=A,B", help="a scenario's parameters")
    add("--estimators", nargs="+", metavar="NAME", help="bril, or methods of bv.locate")
    add("--repetitions", type=int, metavar="N")
    add("--seed", type=int)
    add("--folder", type=Path, help="where results are kept and resumed (default: study-WHAT)")
    add("--data", type=Path, metavar="FOLDER", help="the capuchin recordings, for table4")
    add("--jobs", type=int, default=-1, metavar="N", help="processes (default: one per core)")
    add("--dask", metavar="ADDRESS", help="a Dask scheduler, or 'local' to start a cluster here")
    add("--no-run", action="store_true", help="report on what is finished, and run nothing")
    add("--by", nargs="+", metavar="COLUMN", help="summarise per value of these columns")
    add("--csv", type=Path, metavar="OUT", help="write a row per run")
    add("--html", type=Path, metavar="OUT", help="write the study view")
    flags.add_overwrite(parser)
    add("--quiet", action="store_true", help="no progress bar")


def run(arguments: argparse.Namespace) -> int:
    study = _study(arguments)
    # Check the columns of --by first, so that a misspelt one is reported before the study runs.
    study.summary(arguments.by or ())
    if not arguments.no_run:
        try:
            with _client(arguments.dask, arguments.jobs) as client:
                study.run(arguments.jobs, client, progress=not arguments.quiet)
        except KeyboardInterrupt:
            print("\nStopped. The same command goes on from here.", file=sys.stderr)
            raise
    runs = study.runs
    if runs.empty:
        raise ValueError(f"No run has finished in {study.folder}. Leave out --no-run.")
    table = None if arguments.by else beside_the_paper(study)
    if table is None:
        table = overview(runs, arguments.by or ["scenario"])
    lines = [f"{study._headline()}, in {study.folder}", "", markdown(table)]
    for label, failures in runs.dropna(subset="failure").groupby("estimator")["failure"]:
        lines.append(f"\n{label} failed {len(failures)} times, first with {failures.iloc[0]}")
    print("\n".join(lines))
    if arguments.csv:
        write_result(
            arguments.csv, to_csv(runs.reset_index()), "table of runs", arguments.overwrite
        )
    if arguments.html:
        from bril_viz.hosts.html import save_html
        from bril_viz.widgets.study.view import StudyView

        save_html(StudyView(study), arguments.html, COMMAND, arguments.overwrite)
    return 0


def _study(arguments: argparse.Namespace) -> Study:
    """Return the study that the command line describes."""
    what = arguments.what
    names = ("estimators", "repetitions", "seed", "folder")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    settings: dict[str, Any] = {"folder": f"study-{Path(what).stem}"}
    if arguments.set and what not in FAMILIES:
        raise ValueError(f"--set goes with a scenario: {', '.join(FAMILIES)}.")
    if what in PRESETS:
        return Study.preset(what, data_folder=arguments.data, **settings | given)
    if arguments.data:
        raise ValueError("--data goes with table4.")
    if what in FAMILIES:
        settings["estimators"] = ["bril", *BASELINES]
        return Study(
            scenarios(what, **dict(map(_setting, arguments.set or ()))), **settings | given
        )
    base = _from_path(Path(what))
    settings |= {name: value for name in names if (value := getattr(base, name)) is not None}
    return Study(base.scenarios, **settings | given)


def _from_path(path: Path) -> Study:
    if path.is_dir():
        return Study.open(path)
    if path.suffix != ".py" or not path.is_file():
        raise ValueError(
            f"{path} is no study folder or .py file, and none of the presets "
            f"({', '.join(PRESETS)}) or scenarios ({', '.join(FAMILIES)})."
        )
    study = runpy.run_path(str(path)).get("study")
    if not isinstance(study, Study):
        raise ValueError(f"{path} must define study = bv.Study(...).")
    return study


def _setting(text: str) -> tuple[str, list[Any]]:
    """Parse "NAME=A,B" into the name and its list of values."""
    name, _, values = text.partition("=")
    if not name or not values:
        raise ValueError(f"--set takes NAME=VALUE,VALUE, as in noise_share=0,0.25; got {text!r}.")
    return name, [_value(word) for word in values.split(",")]


def _value(word: str) -> Any:
    """Return the word as a JSON value or a number if it is one, and otherwise as text."""
    for read in (json.loads, float):
        try:
            return read(word)
        except ValueError:
            pass
    return word


@contextmanager
def _client(address: str | None, jobs: int) -> Iterator[Any]:
    """Yield a Dask client for the address, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError("--dask needs Dask: pip install 'bril-viz[dask]'.") from error
    local = {
        "n_workers": jobs if jobs > 0 else None,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with Client(**local) if address == "local" else Client(address) as client:
        yield client
