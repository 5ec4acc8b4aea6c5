"""The step that shows how precisely the main mode is known."""

from collections.abc import Callable
from functools import partial

from bril_viz.diagnosis.findings import Diagnosis
from bril_viz.diagnosis.fit_region import NoRegionError, fit_region
from bril_viz.diagnosis.region import Region
from bril_viz.engine.trace import Group
from bril_viz.scenes import numbers
from bril_viz.scenes.layers import Layer
from bril_viz.scenes.scene import Card, Cards, Listing, Panel, Step
from bril_viz.widgets.explorer.backdrop import HALF, Backdrop, beside

LazyRegion = Callable[[], Region | NoRegionError]
"""Computes the region when a step first shows it."""

_ASSUMED = {
    "rows": "The rows are taken as independent.",
    "blocks": "Neighbouring rows are alike, so only long stretches of them count as independent.",
}


def region_of(backdrop: Backdrop, diagnosis: Diagnosis) -> Region | NoRegionError:
    """Return the fit's 95% region, or the error that says why it has none."""
    try:
        return fit_region(backdrop.trace, findings=diagnosis.findings)
    except NoRegionError as error:
        return error


def outline(backdrop: Backdrop, region: Region) -> Layer:
    """Return the region as an ellipse, which is dashed if the choice of mode is in doubt."""
    dash, fill = "dash" if region.in_doubt else "solid", 0.25 if backdrop.p > 1 else 0.0
    name = "95% confidence region"
    return backdrop.outline(
        region.centre, region.shape, 1, name=name, colour="red", dash=dash, fill=fill
    )


def step(backdrop: Backdrop, region: LazyRegion) -> Step:
    caption = (
        "Another sample would give another estimate. In 95 of 100 samples, the confidence region "
        "around it holds the true mode, provided that the right group won."
    )
    panels = partial(_panels, backdrop, region)
    return Step(
        caption, panels, "Confidence", "Confidence region", "Result", key="confidence", part="95%"
    )


def _panels(backdrop: Backdrop, compute: LazyRegion) -> list[Panel]:
    trace, region = backdrop.trace, compute()
    main = trace.groups[trace.main_group]
    cloud = [
        backdrop.points(None, colour="faint"),
        backdrop.points(main.rows, colour=trace.main_group, name="Main group"),
    ]
    if isinstance(region, NoRegionError):
        card = Card("No region", str(region), tone="warn")
        return [backdrop.plot(cloud, backdrop.surroundings(main)), beside(Cards([card]))]
    layers = [*cloud, outline(backdrop, region), backdrop.mark(main.location, "Estimate", "star")]
    focus = backdrop.surroundings(Group(main.rows, region.centre, region.shape))
    rows = [
        [name, numbers.number(centre, reach), f"{reach:.2g}"]
        for name, centre, reach in zip(
            backdrop.names, region.centre, region.half_widths, strict=True
        )
    ]
    table = Listing(["", "Estimate", "95% ±"], rows, height=HALF, key="reaches")
    plot = backdrop.plot(layers, focus, title="How precisely the mode is known")
    return [plot, beside(table, Cards([_card(region)], HALF))]


def _card(region: Region) -> Card:
    reasons = "; ".join(finding.title.lower() for finding in region.findings)
    if region.in_doubt:
        text = f"The region is that of this group alone, and the mode may lie elsewhere: {reasons}."
        return Card("The choice of mode is in doubt", text, _ASSUMED[region.resampled], "warn")
    if reasons:
        return Card("The region may mislead", f"Mind these: {reasons}.", tone="warn")
    return Card("No finding doubts the choice of mode", _ASSUMED[region.resampled], tone="good")
