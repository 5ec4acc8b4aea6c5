"""How quickly the timeline zooms through an hour at 1,000 Hz, and what it adds to reports."""

import statistics
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.common import SHARED, cpu_seconds, report
from bril_viz.cohort.excerpt import excerpt_of
from bril_viz.hosts.html import to_html
from bril_viz.scenes.scene import Scene
from bril_viz.views.view import StillView
from bril_viz.widgets.explore import view_of
from tests.hosts.browser import ShownView, Stage, chromium

# Reading a pixel makes the browser finish its drawing.
ZOOM = """({ panel }, [from, to]) => {
  panel.choose({ box: [[from, to], panel.box[1]] });
  for (const el of panel.el.parentNode.children) el.panel.frame?.ctx.getImageData(0, 0, 1, 1);
}"""


def an_hour() -> pd.DataFrame:
    """A simulated calibration, and then free viewing with blinks until the hour is full."""
    start = bv.simulate_gaze(targets=9, trials=2, rate=1000).samples.drop(columns="trial")
    rng, n = np.random.default_rng(0), 3_600_000 - len(start)
    places = start[["x", "y"]].dropna().sample(n // 300 + 1, replace=True, random_state=0)
    gaze = np.repeat(places.to_numpy(), 300, axis=0)[:n] + rng.normal(0, 20, (n, 2))
    gaze[np.arange(n) % 4000 < 150] = np.nan
    table = pd.concat([start, pd.DataFrame(gaze, columns=["x", "y"])], ignore_index=True)
    table[["x", "y"]] = table[["x", "y"]].round()
    return table.drop(columns="time").assign(time_ms=np.arange(len(table)))


def sizes(scene: Scene) -> str:
    """The size of a page of all steps, without and with the timeline."""
    others = [step for step in scene.steps if step.key != "timeline"]
    without, whole = (len(to_html(StillView(s))) for s in (replace(scene, steps=others), scene))
    return f"{without / 1e6:.2f} MB without, {whole / 1e6:.2f} MB with it"


def browser_clock(screen: ShownView) -> Callable[[], float]:
    """Return the function that gives the page's CPU time in milliseconds."""
    tools = screen.page.context.new_cdp_session(screen.page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy() -> float:
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return 1000 * next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    return busy


def zooming(screen: ShownView) -> None:
    busy, plot = browser_clock(screen), screen.panel("timeline x")

    def cost(panel: str, script: str, argument: object = None) -> float:
        before = busy()
        screen.panel(panel).evaluate(script, argument)
        return busy() - before

    redraw = "({ panel }) => { panel.draw(); panel.frame.ctx.getImageData(0, 0, 1, 1); }"
    baseline = statistics.median(cost("timeline scatter", redraw) for _ in range(3))
    report("Baseline: drawing every sample once, as the scatter does", f"{baseline:.0f} ms")
    plot.scroll_into_view_if_needed()
    for seconds in (3600, 60, 1):
        spans = [(k * seconds / 100, (1 + k / 100) * seconds) for k in range(15)]
        frame = statistics.median(cost("timeline x", ZOOM, span) for span in spans)
        value = f"{frame:.0f} ms, {frame / baseline:.2f} × the baseline"
        report(f"A frame of panning, with {seconds:,} s in view", value)


def main() -> None:
    scene = view_of(bv.read(an_hour()), progress=False).scene
    step = scene.steps[scene.position("timeline")]
    report("Python's CPU for an hour's timeline", f"{cpu_seconds(step.content, 1):.1f} s")
    report("An hour's page", sizes(scene))
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder) / "hour.html"
        path.write_text(to_html(StillView(replace(scene, steps=[step]))), "utf-8")
        zooming(Stage(browser).saved(path))

    table = pd.read_parquet(SHARED / "children" / "showings.parquet").query("showing == 1")
    children = {
        name: rows.drop(columns=["participant", "showing"]).astype(float)
        for name, rows in table.groupby("participant")
    }
    cohort = bv.calibrate_many(children, n_jobs=1, progress=False)
    report(f"The pages of a cohort of {len(children)} toddlers", sizes(view_of(cohort).scene))
    cal = cohort["c001"]
    excerpt = cpu_seconds(lambda: [excerpt_of(cal) for _ in range(100)]) * 10
    whole = cpu_seconds(lambda: bv.calibrate(children["c001"], n_jobs=1)) * 1000
    report("A toddler's excerpt", f"{excerpt:.2f} ms, {excerpt / whole:.1%} of the calibration")


if __name__ == "__main__":
    main()
