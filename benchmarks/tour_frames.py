"""The tour's frame rate in headless Chromium: python -m benchmarks.tour_frames"""

import time

import numpy as np

import bril_viz as bv
from benchmarks.common import report
from bril_viz.views.tour import TourView
from tests.hosts.browser import Stage, chromium

# Counts the page's frames for three seconds, and how often the tour moved in them.
_COUNT = """new Promise((resolve) => {
  let moves = 0, start;
  const stop = app.store.listen(() => moves++);
  const tick = (now) => {
    if (start === undefined) [start, moves] = [now, 0];
    if (now - start < 3000) return requestAnimationFrame(tick);
    stop();
    resolve((1000 * moves) / (now - start));
  };
  requestAnimationFrame(tick);
})"""


def main() -> None:
    covariance = 0.5 + np.eye(16) / 2
    values = np.random.default_rng(0).multivariate_normal(np.zeros(16), covariance, 50_000)
    values[:500, :3] += 5
    reference = bv.Reference(np.zeros(16), covariance)
    with chromium() as browser:
        stage, rates = Stage(browser), {}
        for n in (100, 50_000):
            start = time.process_time()
            view = TourView(values[:n], reference, path="grand")
            view.scene  # noqa: B018
            seconds = time.process_time() - start
            screen = stage.live(view, width=1100, height=900)
            screen.app(_COUNT)
            sent = len(screen.messages)
            rates[n] = screen.app(_COUNT)
            sent = len(screen.messages) - sent
            if n > 100:
                rate = f"{rates[n]:.1f}, {rates[n] / rates[100]:.2f} × that of 100 rows"
                report("Frames a second, 50,000 × 16", rate, "50", rates[n] >= 50)
                report("Messages to Python meanwhile", str(sent), "0", sent == 0)
                report("CPU time to prepare that tour", f"{seconds:.1f} s")
                report("Frames a second, one direction", f"{screen.go('line').app(_COUNT):.1f}")
            screen.page.close()
        assert not stage.problems, stage.problems


if __name__ == "__main__":
    main()
