"""The scene of a study: an overview, a tab per parameter that it varies, and the missed runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.scenes.layers import Layer, Line, Link, Markers, Symbol
from bril_viz.scenes.palette import GROUPS, TONES, Colour
from bril_viz.scenes.scene import Axis, Cell, Listing, Panel, Plot, Scene, Step
from bril_viz.scenes.shapes import error_bars
from bril_viz.simulate.study.factors import Sweep, sweeps
from bril_viz.simulate.study.scenario import Scenario
from bril_viz.simulate.study.summary import summarise
from bril_viz.simulate.study.tables import with_interval
from bril_viz.widgets.study.words import level_text, parameter_title, scenario_text, sweep_titles

MAX_CURVES = len(GROUPS)
MAX_MISSES = 20
"""How many missed runs are listed for each estimator."""

_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "diamond", "triangle")
_NAMES = {"hit_rate": "Hit rate", "error": "Mean error", "hit_error": "Mean error of hits"}

_MIN_MILLISECONDS = 0.01
"""The CPU clock can read 0 for the quickest estimators, and a log axis cannot show 0."""

_MAX_LINEAR_RATIO = 8
"""If the largest error is more times the smallest, the errors get a log axis."""

_MAX_SHIFT, _MAX_TOTAL_SHIFT = 0.06, 0.36
"""The sideways shift between two curves, and across all, as shares of the gap between levels."""


@dataclass(frozen=True, eq=False)
class Results:
    """A study's runs, and what the user chose to see of them."""

    scenarios: Sequence[Scenario]
    runs: pd.DataFrame
    """A row per run. The column "_cell" holds the position of the run's scenario."""
    shown: Sequence[str]
    """The estimators to draw."""
    measure: str
    """The error to draw: "hit_error" averages over the hits, and "error" over all runs."""

    @property
    def unit(self) -> str:
        return " (px)" if all(cell.name == "capuchin" for cell in self.scenarios) else " (σ)"

    def misses(self) -> pd.DataFrame:
        """Return the first missed runs of each estimator on show, with failures first."""
        missed = self.runs[~self.runs["hit"]].sort_values("failure", kind="stable")
        parts = [missed[missed["estimator"] == label].head(MAX_MISSES) for label in self.shown]
        return pd.concat(parts)


def study_scene(results: Results, subtitle: str) -> Scene:
    present = set(results.runs["_cell"])
    by_parameter: dict[str, list[Sweep]] = {}
    for sweep in sweeps(results.scenarios):
        if len({level for cell, level in sweep.cells.items() if cell in present}) > 1:
            by_parameter.setdefault(sweep.parameter, []).append(sweep)
    steps = [_sweep_step(results, found) for found in by_parameter.values()]
    return Scene(
        [_overview(results), *steps, _misses(results)],
        title="Simulation study",
        subtitle=subtitle,
        navigation="tabs",
    )


def run_link(run: int) -> Link:
    return Link(child=f"run-{run}")


def _overview(results: Results) -> Step:
    summary = summarise(results.runs).sort_values(
        ["hit_rate", "hit_error"], ascending=[False, True], kind="stable"
    )
    best = summary.iloc[0]
    caption = (
        f"{best.estimator} finds the main cluster most often: in {best.hit_rate:.1%} of "
        f"{best.runs:,} runs. Bars and brackets are 95% intervals."
    )
    drawn = summary[summary["estimator"].isin(results.shown) & summary["seconds"].notna()]
    times = np.maximum(1000 * drawn["seconds"].to_numpy(), _MIN_MILLISECONDS)
    time_axis = Axis("Median CPU time (ms)", log=True)
    plots = [
        Plot(
            [
                layer
                for i, label in enumerate(drawn["estimator"])
                for layer in _series(results, label, times[[i]], drawn.iloc[[i]], statistic)
            ],
            time_axis,
            axis,
            height=300,
            legend=False,
            title=f"{_NAMES[statistic]} against time",
            key=f"time-{statistic}",
            width=6,
        )
        for statistic, axis in _axes(results, drawn)
    ]
    rows = [
        [
            Cell(row.estimator, swatch=_colour(results, row.estimator)),
            *(with_interval(row, statistic) for statistic in ("hit_rate", "hit_error", "error")),
            round(1000 * row.seconds, 1) if row.seconds >= 0 else None,
            row.failures,
        ]
        for _, row in summary.iterrows()
    ]
    errors = [f"Error of hits{results.unit}", f"Mean error{results.unit}"]
    columns = ["Estimator", "Hit rate (%)", *errors, "Time (ms)", "Failures"]
    listing = Listing(columns, rows, height=340, key="summary")
    return Step(caption, [*plots, listing], title="Time and accuracy", key="overview")


def _sweep_step(results: Results, found: Sequence[Sweep]) -> Step:
    name = found[0].parameter
    panels: list[Panel] = []
    lowest: list[tuple[float, object]] = []
    for number, sweep in enumerate(found):
        runs = results.runs[results.runs["estimator"].isin(results.shown)]
        runs = runs.assign(_level=runs["_cell"].map(sweep.cells)).dropna(subset="_level")
        summary = summarise(runs, ["_level"]).sort_values("_level")
        x = Axis(
            parameter_title(name),
            range=(-0.5, len(sweep.levels) - 0.5),
            categories=[level_text(name, level) for level in sweep.levels],
        )
        titles = sweep_titles(sweep, results.scenarios, set(runs["_cell"]))
        for title, (statistic, y) in zip(titles, _axes(results, summary), strict=True):
            layers = _curves(results, summary, statistic)
            key = f"{name}-{number}-{statistic}"
            panels.append(Plot(layers, x, y, height=350, title=title, key=key, width=6))
        own = summary[summary["estimator"] == results.shown[0]]
        levels = [sweep.levels[int(i)] for i in own["_level"]]
        lowest += zip(own["hit_rate"], levels, strict=True)
    rate, level = min(lowest, key=lambda pair: pair[0])
    where = f"{parameter_title(name).lower()} {level_text(name, level)}"
    outcome = "hits in every run" if rate == 1 else f"hits least often, {rate:.1%}, at {where}"
    caption = f"{results.shown[0]} {outcome}. Bars are 95% intervals."
    return Step(caption, panels, title=parameter_title(name), key=name)


def _axes(results: Results, summary: pd.DataFrame) -> list[tuple[str, Axis]]:
    errors = summary[results.measure].dropna()
    wide = bool(len(errors) and 0 < _MAX_LINEAR_RATIO * errors.min() < errors.max())
    return [
        ("hit_rate", Axis(_NAMES["hit_rate"], suffix="%")),
        (results.measure, Axis(_NAMES[results.measure] + results.unit, log=wide)),
    ]


def _curves(results: Results, summary: pd.DataFrame, statistic: str) -> list[Layer]:
    """Return a curve per estimator, each shifted sideways so that the intervals do not overlap."""
    count = len(results.shown)
    layers = []
    for i, label in enumerate(results.shown):
        own = summary[summary["estimator"] == label]
        x = own["_level"].to_numpy() + (i - (count - 1) / 2) * min(
            _MAX_SHIFT, _MAX_TOTAL_SHIFT / count
        )
        layers += _series(results, label, x, own, statistic)
    return layers


def _series(
    results: Results, label: str, x: np.ndarray, summary: pd.DataFrame, statistic: str
) -> list[Layer]:
    factor, suffix = (100, "%") if statistic == "hit_rate" else (1, "")
    y, low, high = (factor * summary[statistic + end].to_numpy() for end in ("", "_low", "_high"))
    # An interval from a few runs may start at 0, which a log axis cannot show. It is drawn down to
    # a thousandth of the mean instead.
    low = low if statistic == "hit_rate" else np.where(low > 0, low, y / 1000)
    colour, xy = _colour(results, label), np.column_stack([x, y])
    symbol = _SYMBOLS[results.shown.index(label) % len(_SYMBOLS)]
    tips = [
        f"{label}\n{with_interval(row, statistic)}{suffix}\n{row.runs:,} runs"
        for _, row in summary.iterrows()
    ]
    # Stretching the axis to hold an interval that reaches below a third of its mean would flatten
    # the curves, so such intervals are allowed to run off the plot.
    whole = statistic == "hit_rate" or not (low < y / 3).any()
    return [
        Markers(xy, symbol, size=8, tips=tips, name=label, colour=colour),
        Line(xy, name=label, colour=colour, width=1.5),
        error_bars(x, low, high, name=label, colour=colour, width=1, opacity=0.6, bounds=whole),
    ]


def _colour(results: Results, label: str) -> Colour:
    return results.shown.index(label) if label in results.shown else "faint"


def _misses(results: Results) -> Step:
    listed = results.misses()
    runs = results.runs[results.runs["estimator"].isin(results.shown)]
    if listed.empty:
        caption = f"All {len(runs):,} runs found the main cluster."
        return Step(caption, [], title="Missed runs", key="misses")
    caption = (
        f"{(~runs['hit']).sum():,} of {len(runs):,} runs missed the main cluster or failed; up to "
        f"{MAX_MISSES} per estimator are here."
    )
    where = [scenario_text(results.scenarios[i], results.scenarios) for i in listed["_cell"]]
    listed = listed.assign(_where=where)
    rows = [
        [
            Cell(row.estimator, swatch=_colour(results, row.estimator)),
            row["_where"],
            row.repetition,
            round(row.error, 1) if row.error >= 0 else None,
            _remark(row),
        ]
        for _, row in listed.iterrows()
    ]
    columns = ["Estimator", "Scenario", "Repetition", f"Error{results.unit}", "Verdict or failure"]
    if not any(row[-1] for row in rows):
        columns, rows = columns[:-1], [row[:-1] for row in rows]
    listing = Listing(columns, rows, list(map(run_link, listed.index)), height=320, key="misses")
    measured = listed.dropna(subset="error")
    plots = [] if measured.empty else [_miss_plot(results, measured)]
    hint = "Click one to see its data and the diagnosis."
    return Step(caption, [*plots, listing], title="Missed runs", key="misses", hint=hint)


def _remark(row: pd.Series) -> Cell | str:
    if pd.notna(row.failure):
        return row.failure
    return "" if pd.isna(row.verdict) else Cell(row.verdict, TONES[row.verdict])


def _miss_plot(results: Results, missed: pd.DataFrame) -> Plot:
    lanes = [results.shown.index(label) for label in missed["estimator"]]
    # Each estimator's markers take turns at five heights, so that equal errors stay apart.
    stagger = (missed.groupby("estimator").cumcount().to_numpy() + 2) % 5 * 0.12 - 0.24
    markers = Markers(
        np.column_stack([missed["error"], lanes + stagger]),
        size=8,
        colours=lanes,
        tips=[
            f"{row['_where']}\nrepetition {row.repetition}, error {row.error:.3g}"
            for _, row in missed.iterrows()
        ],
        links=list(map(run_link, missed.index)),
    )
    count = len(results.shown)
    y = Axis(range=(-0.6, count - 0.4), categories=results.shown, reverse=True)
    x = Axis(f"Error{results.unit}", log=True)
    return Plot([markers], x, y, height=90 + 30 * count, legend=False, key="missed")
