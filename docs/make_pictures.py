"""Make the manual's pictures from the product, with simulated and bundled data.

    python -m docs.make_pictures [NAME ...]

It needs Chromium and the test dependencies. Without names it makes every picture.
"""

import io
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from sklearn.datasets import load_wine

import bril_viz as bv
from tests.app.server import Tab, app_server
from tests.hosts.browser import Stage, chromium

FOLDER = Path(__file__).parent / "pictures"
WIDTH = 900
"""In pixels: about the width of a page of the manual."""
FRAME_MS = 2600
"""How long the animation shows each step."""


def write(name: str, png: bytes) -> None:
    """Save a picture with 256 colours, which keeps the file small."""
    reduced(png).save(FOLDER / f"{name}.png", optimize=True)


def reduced(png: bytes) -> Image.Image:
    """Return the picture with a palette that keeps the colours of small marks."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    return picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)


def screenshots(stage: Stage, widget: Any, **steps: str | int) -> None:
    """Save these steps of a widget, each under the name of its keyword."""
    screen = stage.live(widget.view, width=WIDTH)
    for name, step in steps.items():
        screen.go(screen.session.current.scene.position(step))
        write(name.replace("_", "-"), screen.root.screenshot())
    screen.page.close()


def figure(name: str, widget: Any, **options: Any) -> None:
    """Save what `save_figure` writes, at the width of a page."""
    with tempfile.TemporaryDirectory() as folder:
        picture = Image.open(widget.save_figure(Path(folder) / "figure.png", **options))
        picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    picture.save(content := io.BytesIO(), "png")
    write(name, content.getvalue())


def first_target() -> Any:
    """Return the explorer of the example's first target."""
    samples = bv.datasets.example().samples
    return bv.explore(samples.loc[samples.target == 1, ["x", "y"]])


def three_clusters() -> Any:
    """Return the explorer of a mixture on which the mean and the median fail."""
    return bv.explore(
        bv.paper_mixture(500, n_clusters=3, inlier_share=0.4, noise_share=0.25).points
    )


def story(stage: Stage) -> None:
    """Animate the explorer's story, for the README."""
    widget = three_clusters()
    screen, frames = stage.live(widget.view, width=WIDTH), []
    *search, result = widget.story
    for key in [result, *search]:  # Where animations are off, the first frame stands alone.
        screen.go(screen.session.current.scene.position(key))
        frames.append(reduced(screen.root.screenshot()))
    size = (WIDTH, max(frame.height for frame in frames))
    first, *rest = [Image.new("RGB", size, "white") for _ in frames]
    for page, frame in zip([first, *rest], frames, strict=True):
        page.paste(frame)
    first.save(FOLDER / "story.gif", save_all=True, append_images=rest, duration=FRAME_MS, loop=0)


def explorer(stage: Stage) -> None:
    """Show the explorer's result, one of its cuts, and a figure for a paper."""
    screenshots(stage, first_target(), explorer="result")
    screenshots(stage, three_clusters(), method="iteration-1-unimodality")
    figure("figure", first_target(), step="iteration-1-normality")


def calibration(stage: Stage) -> None:
    """Show the example's calibration, its misleading target, and the joint solution."""
    widget = bv.explore(bv.calibrate(bv.datasets.example(), pixels_per_degree=40))
    screenshots(stage, widget, calibration="overview", target=6)
    inattentive = bv.simulate_gaze({2: "decoy", 4: "decoy", 9: "decoy"}, trials=3).samples
    screenshots(stage, bv.explore(bv.calibrate(inattentive)), joint_solution="grid")


def findings(stage: Stage) -> None:
    """Show a near tie."""
    points = np.random.default_rng(0).normal(size=(600, 2))
    points[:290] += [12, 3]
    screenshots(stage, bv.explore(points), near_tie="result")


def drift(stage: Stage) -> None:
    """Show the session of the guide, and the same with a jump."""
    trial = np.repeat(np.arange(30), 60)
    noise = np.random.default_rng(0).normal(0, 5, (2, len(trial)))
    x, y = 960 + 2 * trial + noise[0], 540 + 300 * (trial % 5 == 4) + noise[1]
    session = pd.DataFrame({"trial": trial, "x": x, "y": y, "target_x": 960, "target_y": 540})
    screenshots(stage, bv.explore(bv.estimate_drift(session)), drift="offset")
    knocked = session.assign(x=x - 120 * (trial >= 17))
    figure("drift-jump", bv.explore(bv.estimate_drift(knocked)), step="offset")


def cohort(stage: Stage) -> None:
    """Show eight simulated participants, some of them inattentive."""
    failures = [{}, {6: "decoy"}, {}, {3: "elsewhere", 7: "loss"}, {}, {}, {9: "elsewhere"}, {}]
    recordings = {
        f"p{k}": bv.simulate_gaze(failed, trials=2, random_state=k).samples
        for k, failed in enumerate(failures, start=1)
    }
    result = bv.calibrate_many(recordings, n_jobs=1, progress=False, pixels_per_degree=40)
    screenshots(stage, bv.explore(result), cohort="recordings")


def watched_movie(seed: int) -> pd.DataFrame:
    """Return a simulated participant who follows a ball through five places, and blinks twice."""
    rng = np.random.default_rng(seed)
    places = np.array([(480, 270), (480, 810), (1440, 270), (1440, 810), (960, 540)], float)
    ball = np.repeat(places, 240, axis=0)
    gaze = np.roll(ball, rng.integers(20, 40), axis=0) + rng.normal(0, 25, 2)
    gaze += rng.normal(0, 10, ball.shape)
    away = rng.integers(0, 1100)
    gaze[away : away + 50] += rng.normal(0, 250, 2)
    for blink in rng.integers(0, 1180, 2):
        gaze[blink : blink + 20] = np.nan
    columns = ["x_px", "y_px", "target_x_px", "target_y_px"]
    table = pd.DataFrame(np.hstack([gaze, ball]), columns=columns)
    return table.assign(time_s=np.arange(len(ball)) / 120)


def timeline(stage: Stage) -> None:
    """Show a flipped axis, a cohort that also has a late clock, and the naming of targets."""
    people = {f"p{k}": watched_movie(k) for k in range(1, 13)}
    people["p4"]["y_px"] = 1080 - people["p4"]["y_px"]
    people["p9"][["x_px", "y_px"]] = people["p9"][["x_px", "y_px"]].shift(110)
    options: dict[str, Any] = {"origin": "top left", "target_origin": "top left", "progress": False}
    result = bv.calibrate_many(people, n_jobs=1, **options)
    screenshots(stage, bv.explore(result["p4"]), timeline="timeline")
    screenshots(stage, bv.explore(result), cohort_timeline="timeline")

    corners = ["top_left", "low_left", "top_right", "low_right", "centre"]
    names = [f"p1_{part}s_{corner}" for corner in corners for part in (1, 2)]
    named = people["p1"][["time_s", "x_px", "y_px"]].assign(image=np.repeat(names, 120))
    screen = stage.live(bv.explore(bv.read(named, origin="top left")).view, width=WIDTH)
    screen.click_on("Set targets")
    for corner in corners:
        screen.click_on(f"*_{corner}")
    for place in people["p1"][["target_x_px", "target_y_px"]].drop_duplicates().to_numpy()[:4]:
        screen.click("plan", place)
    screen.page.mouse.move(0, 0)
    write("set-targets", screen.root.screenshot())
    screen.page.close()


def tour(stage: Stage) -> None:
    """Show the wines against one cultivar, and why some are far out."""
    wines, cultivar = load_wine(return_X_y=True, as_frame=True)
    reference = bv.Reference.from_data(wines[cultivar == 1], "ogk", level=0.99)
    screenshots(
        stage, bv.tour(wines, reference, groups=cultivar, play=False), tour=0, why_far_out=-1
    )


def laboratory(stage: Stage) -> None:
    """Show the depth laboratory, and all depths side by side."""
    screen = stage.live(bv.depth_lab().view, width=WIDTH)
    write("laboratory", screen.root.screenshot())
    screen.click_on("Side by side").page.mouse.move(0, 0)
    write("depths", screen.root.screenshot())


def mixture(stage: Stage) -> None:
    """Show a mixture with its overlaps."""
    screenshots(stage, bv.explore(bv.mixsim(4, 2, bar=0.05, max=0.15)), mixture=0)


def study(stage: Stage) -> None:
    """Show the study of the guide."""
    scenarios = bv.scenarios("paper", n=200, noise_share=[0, 0.25, 0.5])
    result = bv.Study(scenarios, ["bril", "med-spatial", "mean"], repetitions=10)
    result.run(progress=False)
    screenshots(stage, bv.explore(result), study=1)


def app(stage: Stage) -> None:
    """Show the app on one of its examples."""
    with tempfile.TemporaryDirectory() as folder, app_server(Path(folder)) as server:
        tab = Tab(stage.page(1200, 800), server.url)
        tab.press("One misleading target")
        tab.screen("example")
        write("app", tab.page.screenshot())
        tab.page.close()


MAKERS = [
    story,
    explorer,
    calibration,
    findings,
    drift,
    cohort,
    timeline,
    tour,
    laboratory,
    mixture,
    study,
    app,
]


def main(names: list[str]) -> None:
    """Make the named pictures, or all of them."""
    makers = {maker.__name__: maker for maker in MAKERS}
    if unknown := set(names) - set(makers):
        sys.exit(f"There is no picture {', '.join(unknown)}. Choose from {', '.join(makers)}.")
    with chromium() as browser:
        stage = Stage(browser)
        for name in names or makers:
            makers[name](stage)
    if stage.problems:
        sys.exit("\n".join(stage.problems))


if __name__ == "__main__":
    main(sys.argv[1:])
