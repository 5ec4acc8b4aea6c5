"""A cohort's pages: its recordings, its targets, and what goes into the paper."""

import numpy as np
import pandas as pd

from bril_viz.cohort.entry import FAILED
from bril_viz.cohort.faults import SharedFault, place_table, shared_faults, with_places
from bril_viz.cohort.methods import methods_paragraph
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.summary import headline
from bril_viz.core.advice import if_live
from bril_viz.core.markup import length
from bril_viz.scenes.layers import Layer, Link, Markers, Points, Rule
from bril_viz.scenes.scene import Axis, Card, Cards, Listing, Panel, Plot, Scene, Step, Text
from bril_viz.scenes.shapes import histogram
from bril_viz.widgets.cohort.mistakes import mistake_cards
from bril_viz.widgets.cohort.recording import figure_or_dash
from bril_viz.widgets.cohort.roster import roster, shown_places
from bril_viz.widgets.cohort.timeline import timeline_step

_MARGIN = 0.2
"""The room around the targets, as a share of their extent. Looks further out are not shown."""
_BINS = 20
_HISTOGRAM_HEIGHT = 190
_TARGETS_HEIGHT = 420
_MAX_ERROR_QUANTILE = 0.95
"""The axis of the errors ends at three times this quantile, so that one failure hides no others."""


def cohort_scene(cohort: CohortRecord) -> Scene:
    """Return the pages. Each is built only when it is about to be seen."""
    places = place_table(cohort)
    faults = shared_faults(places, cohort.unit)
    places = shown_places(places)
    steps = [
        Step(
            f"The recordings, worst first, with the error to expect of later gaze ({cohort.unit}).",
            lambda: _recordings(cohort, places, faults),
            "Recordings",
            key="recordings",
            hint="Click a row to open it" + if_live(", or its advice to overrule that") + ".",
        ),
        Step(
            "Where each participant's look at each target lands, under a mapping fitted to the "
            "other targets. A cloud that lies beside its target is a fault of the set-up.",
            lambda: _targets(cohort, places, faults),
            "Targets",
            key="targets",
        ),
        timeline_step(cohort),
        Step(
            "What was done, in words for a paper. Add the tracker's model and what was shown.",
            lambda: _methods(cohort),
            "Methods",
            key="methods",
        ),
    ]
    return Scene(steps, "Cohort", headline(cohort), navigation="tabs")


def _recordings(
    cohort: CohortRecord, places: pd.DataFrame, faults: list[SharedFault]
) -> list[Panel]:
    table, full = roster(cohort, places)
    cards = [*mistake_cards(cohort), *_fault_cards(faults, linked=True)]
    panels: list[Panel] = [Cards(cards)] if cards else []
    panels.append(table)
    if np.isfinite(full):
        key = (
            "Squares are the common target positions, coloured by left-out error up to "
            f"{length(full, cohort.unit)}; × is not usable."
        )
        panels.append(Text(key, key="key"))
    return [*panels, *map(Text, cohort.notes), *_distributions(cohort)]


def _fault_cards(faults: list[SharedFault], linked: bool) -> list[Card]:
    links = {"Show the targets": Link(step="targets")} if linked else {}
    return [Card(f.title, f.message, tone="warn", badge="shared", links=links) for f in faults]


def _distributions(cohort: CohortRecord) -> list[Panel]:
    table, rules = cohort.table[cohort.table["verdict"] != FAILED], cohort.exclusions.rules
    if not len(table):
        return []
    errors = table["expected_error"].where(table["unit"] == cohort.unit)
    end = min(errors.max(), 3 * errors.quantile(_MAX_ERROR_QUANTILE))
    title = f"Expected error ({cohort.unit})" + (", or more" if end < errors.max() else "")
    loss, usable = 100 * table["loss"], table["usable_targets"]
    loss_limit = None if rules.max_loss is None else 100 * rules.max_loss
    target_limit = None if rules.min_targets is None else rules.min_targets - 0.5
    columns = [
        (title, errors.clip(upper=end), _edges(end), rules.max_error),
        ("Data loss (%)", loss, _edges(max(loss.max(), 1)), loss_limit),
        ("Usable targets", usable, np.arange(-0.5, usable.max() + 1), target_limit),
    ]
    plots: list[Panel] = []
    for title, values, edges, limit in columns:
        kept = histogram(values[~table["excluded"]], edges, name="kept", colour="accent")
        excluded = histogram(values[table["excluded"]], edges, name="excluded", colour="muted")
        excluded.boxes[:, 2:] += kept.boxes[:, 3:]  # Stack them on the kept ones.
        layers: list[Layer] = [kept, excluded]
        layers += [] if limit is None else [Rule(x=limit, colour="bad")]
        axes = Axis(title), Axis("Recordings")
        plots.append(Plot(layers, *axes, _HISTOGRAM_HEIGHT, key=title, width=4))
    return plots


def _edges(end: float) -> np.ndarray:
    return np.linspace(0, end if end > 0 else 1, _BINS + 1)


def _targets(cohort: CohortRecord, places: pd.DataFrame, faults: list[SharedFault]) -> list[Panel]:
    if not len(places):
        return [Text("No recording has the positions of its targets.")]
    looks = with_places(cohort)
    looks = looks[looks["place"].isin(places.index)]
    faulty = {fault.place for fault in faults}
    landed, positions = ["landed_x", "landed_y"], ["target_x", "target_y"]
    layers = [
        Points(
            looks.loc[looks["usable"] == usable, landed].to_numpy(),
            name=name,
            colour=colour,
            opacity=0.6,
            size=5,
            linked=False,
            bounds=False,
        )
        for usable, name, colour in ((False, "not usable", "muted"), (True, "look", "accent"))
    ]
    markers = Markers(
        places[positions].to_numpy(),
        "plus",
        name="target",
        labels=places["label"].tolist(),
        colours=["bad" if place in faulty else "ink" for place in places.index],
    )
    typical = cohort.entries[looks["name"].iloc[0]].row
    unit = typical["target_unit"] or "screen units"
    low, high = places[positions].min().to_numpy(), places[positions].max().to_numpy()
    margin = _MARGIN * ((high - low).max() or 1)
    x_range, y_range = zip(low - margin, high + margin, strict=True)
    axes = (
        Axis(f"Screen x ({unit})", x_range),
        Axis(f"Screen y ({unit})", y_range, reverse=bool(typical["y_down"])),
    )
    rows = [
        [
            place.label,
            f"{place.unusable} of {place.recordings}",
            figure_or_dash("error", place.left_out_error, cohort.unit),
            figure_or_dash("loss", place.loss, ""),
        ]
        for place in places.itertuples()
    ]
    columns = ["Target", "Not usable", "Median error", "Median loss"]
    no_fault = Text("No target fails, or is off in one direction, for many of the participants.")
    return [
        Plot([*layers, markers], *axes, _TARGETS_HEIGHT, equal=True, key="targets", width=7),
        Listing(columns, rows, height=_TARGETS_HEIGHT, width=5),
        Cards(_fault_cards(faults, linked=False)) if faults else no_fault,
    ]


def _methods(cohort: CohortRecord) -> list[Panel]:
    table = cohort.worst_first
    rows = [
        [row.name, "excluded" if row.excluded else "kept", row.decided_by, row.exclusion_reason]
        for row in table[table["decided_by"] != ""].itertuples()
    ]
    columns = ["Recording", "Outcome", "Decided by", "Reason"]
    listing = [Listing(columns, rows, title="Exclusions", height=_TARGETS_HEIGHT)] if rows else []
    return [Text(methods_paragraph(cohort), key="methods"), *listing]
