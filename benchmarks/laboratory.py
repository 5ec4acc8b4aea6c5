"""How soon the depth laboratory redraws when one of 200 points is dragged, in a real JupyterLab."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import bril_viz as bv
from benchmarks.common import cpu_seconds, report
from bril_viz.depth.table import DEPTHS
from bril_viz.hosts.html import to_html
from bril_viz.hosts.session import Session
from bril_viz.widgets.depth_lab.view import Laboratory
from tests.hosts.browser import ShownView, Stage, chromium
from tests.hosts.jupyter import jupyter_server

TABS = ("Definition", "Side by side", "Ellipses", "Dip", "Mardia")
DRAG = {"kind": "drag", "key": "points", "index": 0, "x": 3.0, "y": 3.0}

# From the event that a drag sends until the paint that follows Python's answer.
REDRAW = """async ({ app }, event) => {
  const frame = () => new Promise(requestAnimationFrame);
  const [start, before] = [performance.now(), app.view.version];
  app.emit(event, "drag");
  do await frame(); while (app.view.version === before);
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - start;
}"""


def python_ms(depth: str, tab: str | None, done: bool) -> float:
    """The CPU time from a drag's message to the packed scene."""
    session, path = Session(Laboratory(depth=depth), len, len), [tab] if tab else []
    session.receive({"type": "hello"})
    session.receive({"type": "open", "path": path})
    message = {"type": "event", "path": path, "event": {**DRAG, "done": done}}
    return 1000 * cpu_seconds(partial(session.receive, message))


def dragging(tab: str, screen: ShownView) -> None:
    """The browser's own CPU time is given too, since a busy machine does not stretch it."""
    tools = screen.page.context.new_cdp_session(screen.page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    times = []
    for step in range(15):
        times.append(screen.root.evaluate(REDRAW, {**DRAG, "x": step / 5, "done": False}))
        screen.settle()
    metrics = {
        each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]
    }
    median, cpu = statistics.median(times), 1000 * metrics["TaskDuration"] / len(times)
    value = f"{median:.0f} ms, with {cpu:.0f} ms of browser CPU"
    report(f"Drag to paint, {tab}", value)


def saving(n: int) -> None:
    """Report the size of a saved laboratory with its sequences, and the time that it takes."""
    points = bv.paper_mixture(n).points
    seconds = cpu_seconds(lambda: to_html(Laboratory(points)), 1)
    fits = seconds / cpu_seconds(lambda: bv.BRIL().fit(points))
    megabytes = len(to_html(Laboratory(points))) / 1e6
    report(f"Saving {n:,} points", f"{megabytes:.1f} MB in {seconds:.1f} s ({fits:,.0f} × a fit)")


def main() -> None:
    saving(200)
    saving(1000)
    points = Laboratory().points
    fit = 1000 * cpu_seconds(lambda: bv.BRIL().fit(points))
    for depth, tab in [*((name, None) for name in DEPTHS), *(("tukey", tab) for tab in TABS)]:
        moving, released = (python_ms(depth, tab, done) for done in (False, True))
        value = f"{moving:.0f} ms ({moving / fit:.1f} × a fit); {released:.0f} ms on release"
        report(f"Python's part, {tab or f'{depth} map'}", value)

    with tempfile.TemporaryDirectory() as home, jupyter_server(Path(home)) as server:
        server.write("lab.ipynb", "import bril_viz as bv\nbv.depth_lab()")
        with chromium() as browser:
            notebook = server.open(Stage(browser).page(1400, 1000), "lab.ipynb")
            notebook.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
            screen = notebook.screen(0)
            for tab in ("Depth map", *TABS):
                dragging(tab, screen.click_on(tab))


if __name__ == "__main__":
    main()
