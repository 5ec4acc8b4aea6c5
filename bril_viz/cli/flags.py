"""The flags that several commands share, and the library's arguments that they stand for."""

import argparse
import inspect
from pathlib import Path
from typing import Any, get_args

from bril_viz.cohort.schedules import TargetsAfter
from bril_viz.gaze.coordinates import Origin, Unit
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.io.infer.announcements import Points
from bril_viz.io.read import read

EYES = ("left", "right", "combined")
_COLUMNS = ("x", "y", "target", "target_x", "target_y", "time", "trial")
_FITTING = (
    *("method", "window", "mapping", "pixels_per_degree", "tolerance", "keep_piles", "pooled"),
    *("prior", "variant", "depth", "random_state"),
)


def add_recordings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a tracker's export, or a folder")
    add("--by", metavar="COLUMN", help="that names the participant, in a table of several")
    add("--jobs", type=int, default=-1, metavar="N", help="processes (default: one per core)")


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace the output files whatever they hold, be it your own data or corrections",
    )


def add_reading(parser: argparse.ArgumentParser, eyes: tuple[str, ...] = EYES) -> None:
    add = parser.add_argument_group(
        "reading", "Usual columns are found by themselves. A message says when a flag is needed."
    ).add_argument
    for column in _COLUMNS:
        add(f"--{column.replace('_', '-')}", metavar="COLUMN")
    add("--no-target", dest="target", action="store_const", const=False, help="use no targets")
    add(
        "--targets",
        metavar="SCHEDULE",
        help="a table of targets, a folder with one for each recording, or a pattern for messages",
    )
    add(
        "--after", metavar="NAME", help="the stimulus or message that the table's onsets count from"
    )
    add("--target-points", choices=get_args(Points), help="if the messages announce both kinds")
    add("--time-unit", choices=tuple(SECONDS_PER))
    add("--missing", action="append", metavar="VALUE", help="a code for lost samples; repeatable")
    add("--min-confidence", type=float, metavar="LEVEL")
    add("--sheet", metavar="NAME", help="of a workbook, or the stream of an XDF or NWB file")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", metavar="NAME")
    add("--eye", choices=eyes)

    add = parser.add_argument_group(
        "units",
        f"UNIT is one of {', '.join(map(repr, get_args(Unit)))}. "
        f"ORIGIN is one of {', '.join(map(repr, get_args(Origin)))}.",
    ).add_argument
    for prefix, whose in (("--", "the gaze"), ("--target-", "the targets")):
        add(f"{prefix}units", choices=get_args(Unit), metavar="UNIT", help=f"of {whose}")
        add(f"{prefix}origin", choices=get_args(Origin), metavar="ORIGIN", help=f"of {whose}")
        add(f"{prefix}y-down", action=argparse.BooleanOptionalAction, help=f"for {whose}")


def add_fitting(parser: argparse.ArgumentParser) -> None:
    # A command that fits nothing is spared these imports.
    from bril_viz.engine.parameters import VARIANTS
    from bril_viz.solver.mapping.kinds import MIN_TARGETS
    from bril_viz.solver.options import Method

    add = parser.add_argument_group("calibration").add_argument
    add("--method", choices=get_args(Method), help="by default, all targets jointly")
    add("--window", nargs=2, type=float, metavar=("START", "STOP"), help="in ms after each onset")
    add("--mapping", choices=("auto", *MIN_TARGETS))
    add("--pixels-per-degree", type=float, metavar="N", help="for results in degrees")
    add("--screen", nargs=3, type=float, metavar=("WIDTH_PX", "WIDTH_MM", "DISTANCE_MM"))
    add("--screen-height", nargs=2, type=float, metavar=("HEIGHT_PX", "HEIGHT_MM"))
    add("--tolerance", type=float, metavar="DISTANCE", help="that counts as the same place")
    add("--keep-piles", action="store_const", const=True, help="do not set exact repeats aside")
    add("--pooled", action="store_const", const=True, help="treat several participants as one")
    add("--prior", metavar="JSON", help="a saved prior, or 'cohort' to learn one from these files")
    add("--variant", choices=VARIANTS)
    add("--depth", metavar="NAME")
    add("--seed", type=int, dest="random_state", metavar="N")


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of `read` that were given."""
    options = _given(arguments, tuple(inspect.signature(read).parameters))
    if arguments.after is None:
        return options
    if "targets" not in options:
        raise ValueError("--after says what onsets count from, so it needs a table as --targets.")
    return options | {"targets": TargetsAfter(options["targets"], arguments.after)}


def fitting_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the other arguments of `calibrate` that were given."""
    screen = {
        **dict(zip(("width_px", "width_mm", "distance_mm"), arguments.screen or (), strict=False)),
        **dict(zip(("height_px", "height_mm"), arguments.screen_height or (), strict=False)),
    }
    return _given(arguments, _FITTING) | ({"screen": screen} if screen else {})


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
