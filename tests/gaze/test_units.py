"""Conversions, against angles that are worked out from millimetres."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.recording import Screen
from bril_viz.gaze.units import find_geometry, gaze_to_targets
from tests.support import asks_for

# The pixels are oblong: 0.4 mm wide and 0.3 mm high.
SCREEN = Screen(1280, 1024, 512, 307.2, 600)
GRID_MM = np.array([(x, y) for y in (-90, 0, 120) for x in (-200, 0, 160)], float)


def fick(mm):
    """The angles of the unit vector to points in mm from the centre."""
    length = np.sqrt((mm**2).sum(axis=1) + 600**2)
    return np.degrees(np.column_stack([np.arctan2(mm[:, 0], 600), np.arcsin(mm[:, 1] / length)]))


SYSTEMS = {
    Coordinates("px", "top left"): lambda mm: mm / (0.4, 0.3) + (640, 512),
    Coordinates("px", "bottom left"): lambda mm: mm / (0.4, -0.3) + (640, 512),
    Coordinates("px", "centre", True): lambda mm: mm / (0.4, 0.3),
    Coordinates("screen fraction", "top left"): lambda mm: mm / (512, 307.2) + 0.5,
    Coordinates("mm", "top left"): lambda mm: np.add(mm, (256, 153.6)),
    Coordinates("cm", "centre", False): lambda mm: mm / (10, -10),
    Coordinates("psychopy norm", "centre", False): lambda mm: mm / (256, -153.6),
    Coordinates("screen height", "centre", False): lambda mm: mm / (307.2, -307.2),
    Coordinates("deg", "centre", True): fick,
}


@pytest.mark.parametrize("origin_is_known", [True, False])
@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_any_unit_gives_the_same_degrees(system, origin_is_known):
    mm = np.random.default_rng(0).uniform(-150, 150, (50, 2))
    points, up = SYSTEMS[system](mm), (1, 1 if system.y_down else -1)
    known = system if origin_is_known else Coordinates(system.unit)
    geometry = find_geometry(known, SCREEN, positions=SYSTEMS[system](GRID_MM))
    assert geometry.to_degrees(points) * up == pytest.approx(fick(mm))
    assert geometry.to_flat(points) * up == pytest.approx(mm / 600)
    assert geometry.from_degrees(geometry.to_degrees(points)) == pytest.approx(points)
    assert geometry.from_flat(geometry.to_flat(points)) == pytest.approx(points)


def table(gaze, targets, names=("x", "y", "target_x", "target_y")):
    return pd.DataFrame(np.hstack([gaze, targets]), columns=list(names))


@pytest.mark.parametrize("gaze", SYSTEMS, ids=str)
def test_gaze_is_taken_to_any_system_of_targets(gaze):
    for targets, convert in SYSTEMS.items():
        options = {
            prefix + name: value
            for prefix, system in (("", gaze), ("target_", targets))
            for name, value in zip(
                ("units", "origin", "y_down"), vars(system).values(), strict=True
            )
        }
        rec = bv.read(table(SYSTEMS[gaze](GRID_MM), convert(GRID_MM)), missing=False, **options)
        assert (rec.coordinates, rec.target_coordinates) == (gaze, targets)
        converted = gaze_to_targets(rec, SCREEN)(rec.samples[["x", "y"]])
        assert converted == pytest.approx(convert(GRID_MM), abs=1e-9)


def test_suffixes_give_units_and_raw_gaze_has_no_conversion():
    fractions, pixels = GRID_MM / (512, 307.2) + 0.5, GRID_MM / (0.4, 0.3) + (640, 512)
    rec = bv.read(table(fractions, pixels, ["x_norm", "y_norm", "target_x_px", "target_y_px"]))
    assert gaze_to_targets(rec, Screen(1280, 1024))(fractions) == pytest.approx(pixels)
    assert gaze_to_targets(rec) is None
    volts = bv.read(table(fractions, pixels, ["x [V]", "y [V]", "target_x", "target_y"]))
    assert (volts.units, volts.coordinates.unit) == ("V", "raw")
    assert gaze_to_targets(volts, SCREEN) is None


@pytest.mark.parametrize(
    ("scale", "shift", "expected"),
    [(1, 0, Coordinates("px", "top left")), (1, -400, Coordinates("px")), (0.3, 0, Coordinates())],
)
def test_targets_take_from_the_gaze_what_their_values_bear_out(scale, shift, expected):
    pixels = GRID_MM + 400
    rec = bv.read(table(pixels, pixels * scale + shift), units="px", origin="top left")
    assert rec.target_coordinates == expected


@pytest.mark.parametrize(
    ("unit", "positions"),
    [
        (None, GRID_MM / 1000 + 0.5),
        (None, GRID_MM / 10),
        (None, GRID_MM * 0.987),
        (None, GRID_MM * 30),
        ("px", GRID_MM / 1000 + 0.5),
        ("mm", GRID_MM * 3),
        ("deg", GRID_MM),
        ("screen fraction", GRID_MM),
        ("screen fraction", GRID_MM / 256),
    ],
)
def test_a_doubtful_unit_is_asked_for(unit, positions):
    with asks_for("target_units"):
        find_geometry(Coordinates(unit), SCREEN, positions=positions)


def test_evident_pixels_count_as_pixels_with_a_note():
    geometry = find_geometry(Coordinates(), Screen(), 25, [(400, 300), (600, 500)])
    assert geometry.coordinates.unit == "px" and "pixels" in geometry.notes[0]
    assert geometry.to_degrees([525, 400]) == pytest.approx([1, 0], abs=1e-3)


def test_without_a_scale_there_are_no_degrees():
    assert find_geometry(Coordinates("px"), Screen(1280, 1024), positions=GRID_MM) is None
    assert find_geometry(Coordinates("raw"), SCREEN) is None
    with asks_for("screen"):
        find_geometry(Coordinates("screen fraction"), Screen(), 40)


def test_gazepoint_fractions(shared):
    rec = bv.read(shared / "more-recordings/made/gazepoint_fractions.csv")
    medians = rec.samples.groupby(["target_x", "target_y"])[["x", "y"]].median()
    targets = medians.index.to_frame()
    screen = Screen(1920, 1080, 528, 297, 650)
    geometry = find_geometry(rec.target_coordinates, screen, positions=targets)
    offsets = geometry.to_degrees(gaze_to_targets(rec)(medians)) - geometry.to_degrees(targets)
    assert np.median(np.linalg.norm(offsets, axis=1)) == pytest.approx(0.90, abs=0.01)


def test_targets_in_degrees(shared):
    rec = bv.read(shared / "more-recordings/made/targets_in_degrees.csv")
    samples = rec.samples.assign(one=1)
    targets = samples[["target_x", "target_y"]]
    gaze = samples[["x", "y", "one"]].to_numpy()
    mapped = gaze @ np.linalg.lstsq(gaze, targets, rcond=None)[0]
    geometry = find_geometry(rec.target_coordinates, rec.screen, positions=targets)
    variances = pd.DataFrame(geometry.to_degrees(mapped)).groupby(samples.target).var()
    assert np.sqrt(variances.sum(axis=1)).median() == pytest.approx(0.138, abs=0.002)
