"""Reading a recording from a tracker's export or from any table."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from bril_viz.core.advice import advice_of
from bril_viz.core.options import one_of
from bril_viz.gaze.coordinates import Origin, Unit
from bril_viz.gaze.recording import EyeName, Recording, TimeUnit
from bril_viz.gaze.schedule_errors import ScheduleError
from bril_viz.io.errors import UnreadableFileError, UnsettledColumnsError
from bril_viz.io.formats import open_table
from bril_viz.io.infer.advice import Choice, ColumnsInDoubt, advice_on
from bril_viz.io.infer.announcements import Points
from bril_viz.io.infer.gaze import looks_like_gaze
from bril_viz.io.interpret import interpret
from bril_viz.io.tables import cells
from bril_viz.io.tables.source import BINARY, is_binary, source_name

Column = str | int | bool | None

_CHOICES = {
    "eye": get_args(EyeName),
    "time_unit": get_args(TimeUnit),
    "target_points": get_args(Points),
    "decimal": (".", ","),
    "units": get_args(Unit),
    "target_units": get_args(Unit),
    "origin": get_args(Origin),
    "target_origin": get_args(Origin),
}
_TARGET_SYSTEM = ("target_units", "target_origin", "target_y_down")


def read(
    path: Any,
    x: Column = None,
    y: Column = None,
    target: Column = None,
    eye: EyeName | None = None,
    missing: Any = None,
    *,
    time: Column = None,
    trial: Column = None,
    target_x: Column = None,
    target_y: Column = None,
    targets: Any = None,
    target_points: Points | None = None,
    time_unit: TimeUnit | None = None,
    min_confidence: float | None = None,
    name: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    units: Unit | None = None,
    origin: Origin | None = None,
    y_down: bool | None = None,
    target_units: Unit | None = None,
    target_origin: Origin | None = None,
    target_y_down: bool | None = None,
) -> Recording:
    r"""Read gaze samples. The format is recognised from the content.

    Parameters
    ----------
    path : path, bytes, open file, DataFrame, array, mne.io.Raw or pymovements.Gaze
        A file of EyeLink (ASC, EDF), Tobii, Pupil Labs, Gazepoint, SMI, SimpleGazeTracker,
        PsychoPy, Titta, PyGaze, MonkeyLogic, ViewPoint, Varjo, Labvanced or jsPsych; the folder of
        a Neon or Tobii Glasses recording; BIDS, XDF, FIF or NWB; or a table: text, JSON, Excel,
        Parquet, NumPy or MATLAB. A file may be compressed, and may hold 4 GiB and 30 million rows
        after decompression.
    x, y, target, time, trial, target_x, target_y : str or int, optional
        Columns, by name or by position from 0. Columns with usual names are found without these
        arguments. Pass False to leave a column out, which is possible for all but x and y.
    eye : {"left", "right", "combined"}, optional
        By default the only eye, or both combined: the tracker's own combination where the file
        has one, and otherwise the mean of the eyes that are not lost.
    missing : number, str, list of these, or False, optional
        Further values that mark a sample as lost when x or y has them. False keeps zeros and
        saturated values that would otherwise count as lost.
    targets : Schedule, path, DataFrame or str, optional
        A `Schedule`, or a table or a file that it takes: onsets with positions, or labels with
        positions. Or a regular expression for the messages that announce a target, such as
        ``r"DOT (?P<x>\d+) (?P<y>\d+)"`` or ``r"show (?P<target>\w+)"``.
    target_points : {"validation", "calibration", "both"}, optional
        Which points are the targets if the messages announce both kinds, as Titta's do. By default
        those of the validation, whose gaze has the calibration that the tracker goes on to use.
    time_unit : {"s", "ms", "us", "ns"}, optional
        The unit of the time column. It is needed if the file does not state the unit and the
        intervals between samples do not reveal it.
    min_confidence : float, optional
        Samples with a lower ``confidence`` count as lost. Pupil Labs users often take 0.6.
    name : str, optional
        The file's name, for use when `path` holds the content of the file.
    sheet : str or int, optional
        The sheet of an Excel workbook, the stream of an XDF file or the series of an NWB file, by
        name or by position from 0. For jsPsych, "webgazer_data" in place of the validations.
        For Labvanced, the variable that holds the gaze.
    encoding, decimal : str, optional
        The text encoding and the decimal mark, "." or ",", where the file leaves them in doubt.
    units, target_units : str, optional
        The unit of the gaze and that of the targets, where neither the format nor a name such as
        ``x_px`` tells it: "px", "mm", "cm", "deg", "screen fraction" (0 to 1), "psychopy norm"
        (-1 to 1), "screen height", or "raw" for what is no position on the screen.
    origin, target_origin : {"top left", "bottom left", "centre"}, optional
        The point of the screen at which x and y are 0.
    y_down, target_y_down : bool, optional
        Whether y grows downwards. An origin in a corner implies it.

    Returns
    -------
    Recording
        Its ``samples`` are in the file's own units, and its ``notes`` say what was assumed.

    Raises
    ------
    ValueError
        If the file cannot be read. Where columns are in doubt, it is an `AmbiguousColumnsError`
        that lists the candidates, and where a schedule does not fit, a `ScheduleError`.

    See Also
    --------
    Recording : What this function returns.
    calibrate : Find where the subject looked for each target of a recording.
    bril_viz.datasets.example : A recording to try things on.

    Examples
    --------
    >>> import bril_viz as bv
    >>> content = b"Time [ms];Gaze X;Gaze Y;Target\n0;511,5;380,25;1\n4;-32768;-32768;1\n"
    >>> rec = bv.read(content, name="calibration.csv")
    >>> rec.samples
           x       y  time  target
    0  511.5  380.25     0       1
    1    NaN     NaN     4       1
    >>> rec.lost
    {'saturated at -32768': 1}
    """
    # At this point, the local names are the arguments.
    options = {k: v for k, v in locals().items() if v is not None and k not in ("path", "name")}
    _check_choices(options)
    name = name or source_name(path)
    with _reading(name):
        table = open_table(path, name, sheet, encoding, decimal)
        try:
            return interpret(table.copy(), name, options)
        except ColumnsInDoubt as doubt:
            if any(is_binary(str(column)) for column in table.frame):
                raise ValueError(BINARY) from None

            def gives_gaze(choice: Choice) -> bool:
                samples = interpret(table.copy(), name, options | choice).samples
                return looks_like_gaze(samples["x"].to_numpy(), samples["y"].to_numpy())

            raise UnsettledColumnsError(name, doubt, advice_on(doubt, gives_gaze)) from None


READ_OPTIONS = frozenset(inspect.signature(read).parameters) - {"path"}


def _check_choices(options: Mapping[str, Any]) -> None:
    for option, choices in _CHOICES.items():
        if option in options:
            one_of(option, options[option], choices)
    for option in {"y_down", "target_y_down"} & options.keys():
        if not isinstance(options[option], bool | np.bool_):
            raise ValueError(f"{option} must be True or False, not {options[option]!r}.")


def with_given_targets(
    recording: Recording, options: Mapping[str, Any]
) -> tuple[Recording, dict[str, Any]]:
    """Apply the options about a schedule to a recording that is already read. Return the others."""
    rest = dict(options)
    if (targets := rest.pop("targets", None)) is None:
        return recording, rest
    stated = {name: rest.pop(name, None) for name in _TARGET_SYSTEM}
    stated = {name: value for name, value in stated.items() if value is not None}
    _check_choices(stated)
    recording = replace(recording, read_options=recording.read_options | stated)
    return recording.with_targets(targets), rest


def read_table(path: Any, name: str | None = None, sheet: str | int | None = None) -> pd.DataFrame:
    """Return all columns of any table that `read` can open, without looking for gaze in it."""
    with _reading(name or source_name(path)):
        table = open_table(path, name, sheet)
        for column in table.frame:
            if cells.holds_numbers(table.frame[column]):
                with suppress(ValueError):  # Codes and dates that start like numbers stay text.
                    table.numbers(column)
    return table.frame


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Raise each error with the file's name, so that a batch shows which file failed."""
    try:
        yield
    except (UnreadableFileError, ScheduleError):
        raise
    except ValueError as error:
        raise UnreadableFileError(name, advice_of(error)) from error
