"""Every shared recording is saved, and compared in order with what other programs read in it."""

import csv
import gzip
import json
import re

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import bril_viz as bv
from bril_viz.io.export.corrected import with_gaze
from tests.io.export.saved_cells import saved_columns

TABLES = {
    "calibrations": "etdq.csv.gz gazevisual.csv.gz x260.csv.gz",
    "capuchin": "ded005a01.csv.gz ded00800.csv.gz juj011a00.csv.gz",
    "children/raw": "c001.txt.gz c002.txt.gz c003.txt.gz",
    "labs/made": "dataviewer_message.txt pygaze_clean.tsv pygaze_late.tsv sparse_events.csv "
    "swapped_axes.csv three_in_a_row.csv varjo_unity.csv whole_seconds.csv",
    "labs/real": "chimp_a.tsv.gz chimp_c.tsv.gz",
    "more-recordings/made": "core_gaze_positions.csv eyetribe_pygaze.tsv gaps.csv "
    "gazebase_time_n.csv gazepoint_fractions.csv neon_gaze.csv pyedfread_table.csv "
    "pygaze_summed_eyes.tsv targets_in_degrees.csv titta.tsv tobii_gazepos2d_both.tsv "
    "tobii_sdk.csv",
    "more-recordings/real": "i2mc_tx300.tsv",
    "pursuit": "headset.csv.gz phone.csv.gz",
    "recordings": "gazepoint/User_1_all_gaze.csv gazepoint/opengaze_log.tsv "
    "pupil_core/gaze_positions.csv smi_begaze/didec_example.txt target_csv/gp3_mid_chinrest.csv "
    "target_csv/usr1_60_gazedata.csv tobii_pro_lab/data_export.tsv tobii_studio/P63-All-Data.tsv "
    "validation_tsv/EyeLink_1000plus_left_1000Hz.tsv validation_tsv/Tobii_Spectrum_120Hz.tsv",
    "webcams": "photographs.csv.gz",
}
PHYSIO = "sub-01/beh/sub-01_task-c_recording-eye1_physio.tsv.gz"
# Files without one header above all rows: the pattern of a sample's line, and its separator.
LOGS = {
    "labs/made/viewpoint.txt": (r"10\t(.*)", "\t"),
    "recordings/psychopy_tobii/test03_ptc.tsv": (r"(\d(?:[^\t]*\t){10}.*)", "\t"),
    "recordings/simplegazetracker/test01.csv": (r"(\d.*)", ","),
    "more-recordings/made/comment_as_header.txt": (r"(\d.*)", None),
    "more-recordings/made/no_header_4_columns.csv": (r"(\d.*)", ","),
    f"more-recordings/made/bids_inherited/{PHYSIO}": (r"(.+)", "\t"),
    f"more-recordings/made/bids_broken_events/{PHYSIO}": (r"(.+)", "\t"),
}
EYELINK = [
    "labs/made/opensesame_vars.asc",
    "more-recordings/made/2khz.asc",
    "more-recordings/made/target_hidden.asc",
    "recordings/eyelink_asc/eyelink_binocular_example.asc",
    "recordings/eyelink_asc/mono2000.asc",
    "recordings/eyelink_asc/monoRemote250.asc",
]


@pytest.fixture
def save(tmp_path):
    """Return a function that saves a file's gaze unmoved, and returns the path."""

    def saved(source, name="out.csv"):
        recording = bv.read(source)
        gaze = {name: np.column_stack([eye.x, eye.y]) for name, eye in recording.eyes.items()}
        return with_gaze(recording, gaze, [], None).save(tmp_path / name)

    return saved


def lines_of(path):
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return data.decode("utf-8-sig").splitlines()


def table_in(lines, saved):
    """Return the names and the rows under the first line that mostly has names of `saved`."""
    for start, line in enumerate(lines):
        for mark in "\t,;":
            names = [
                " ".join(name.split()) for name in next(csv.reader([line], delimiter=mark), [])
            ]
            if sum(name in saved for name in names) > max(1, len(names) / 2):
                return names, [row for row in csv.reader(lines[start + 1 :], delimiter=mark) if row]
    raise AssertionError("The saved table has none of the source's headers.")


def changed_columns(source, path):
    """Return the source's columns that are not in the saved table or beside it, cell for cell."""
    saved = saved_columns(path)
    others = json.loads(path.with_name(f"{path.name}.json").read_bytes()).get("other_rows", {})
    names, rows = table_in(lines_of(source), saved)
    beside = {int(row) for cells in others.values() for row in cells}
    changed = []
    for position, name in enumerate(names):
        cells = [row[position] if position < len(row) else "" for row in rows]
        of_samples = tuple(cell for row, cell in enumerate(cells) if row not in beside)
        of_others = {str(row): cells[row] for row in beside if cells[row]}
        name = name or str(position)
        is_saved = any(list(saved.get("raw_" * n + name, "")) == list(of_samples) for n in range(3))
        if any(cells) and not (is_saved and others.get(name, {}) == of_others):
            changed.append(name)
    return changed


def is_among(values, table):
    """Tell whether a column of the table has exactly these numbers."""
    numbers = table.select_dtypes("number").to_numpy(float).T
    return any(np.array_equal(values, column, equal_nan=True) for column in numbers)


def read_exactly(path):
    return pd.read_csv(path, engine="pyarrow")


@pytest.mark.parametrize(
    "name", [f"{folder}/{name}" for folder, names in TABLES.items() for name in names.split()]
)
def test_a_table_is_saved_cell_for_cell(shared, save, name):
    assert changed_columns(shared / name, save(shared / name)) == []


def test_the_comparison_sees_one_changed_cell(shared, save):
    path = save(source := shared / "labs/made/three_in_a_row.csv")
    table = pd.read_csv(path, dtype=str)
    table.loc[7, last := table.columns[-1]] += "0"
    table.to_csv(path, index=False)
    assert changed_columns(source, path) == [last]


def test_torn_lines_are_saved_as_they_were_meant(shared, save):
    torn = saved_columns(save(shared / "labs/made/pygaze_torn.tsv", "torn.csv"))
    assert torn == saved_columns(save(shared / "labs/made/pygaze_clean.tsv"))


@pytest.mark.parametrize("name", LOGS)
def test_the_samples_of_a_log_are_saved_cell_for_cell(shared, save, name):
    pattern, mark = LOGS[name]
    found = filter(None, (re.fullmatch(pattern, line) for line in lines_of(shared / name)))
    columns = zip(*(line[1].split(mark) for line in found), strict=True)
    saved = saved_columns(save(shared / name))
    saved = [[cell.strip() for cell in column] for column in saved.values()]
    assert all([cell.strip() for cell in column] in saved for column in columns)


@pytest.mark.parametrize("name", EYELINK)
def test_every_field_of_an_eyelink_sample_is_saved(shared, save, name):
    rows = [line.split() for line in lines_of(shared / name) if re.match(r"\d+\t", line)]
    time, *fields = zip(*rows, strict=True)
    path = save(shared / name)
    table, texts = read_exactly(path), list(map(list, saved_columns(path).values()))
    np.testing.assert_array_equal(table["time"] // 1, np.array(time, float))
    for cells in fields:
        numbers = pd.to_numeric(pd.Series(cells), errors="coerce")
        assert list(cells) in texts or (numbers.count() and is_among(numbers, table))


@pytest.mark.parametrize("name", ["sessions", "showings"])
def test_parquet_is_saved_with_its_types(shared, save, name):
    source = shared / "children" / f"{name}.parquet"
    given, saved = pd.read_parquet(source), pd.read_parquet(save(source, "out.parquet"))
    for column in given:
        assert saved[column].astype(given[column].dtype).equals(given[column])


def test_matlabs_arrays_are_saved(shared, save):
    source = shared / "recordings/matlab/TH34_img_Europe_labelled_MN.mat"
    columns = scipy.io.loadmat(source, simplify_cells=True)["ETdata"]["pos"].T
    table = read_exactly(save(source))
    assert all(is_among(column, table) for column in columns)
    old, new = (shared / "more-recordings/made" / name for name in ("v7.mat", "v73.mat"))
    with h5py.File(new) as file:
        arrays = {new: {axis: file[axis][:].ravel() for axis in "xy"}}
    arrays[old] = scipy.io.loadmat(old, simplify_cells=True)
    for source, given in arrays.items():
        table = read_exactly(save(source, f"{source.stem}.csv"))
        assert is_among(given["x"], table) and is_among(given["y"], table)


def test_the_gaze_of_glasses_is_saved(shared, save):
    second = shared / "more-recordings/real/glasses2_livedata.json.gz"
    records = sorted(
        (r for r in map(json.loads, lines_of(second)) if "gp" in r), key=lambda r: r["ts"]
    )
    table = read_exactly(save(second))
    assert all(is_among(c, table) for c in np.array([[r["ts"], *r["gp"]] for r in records]).T)
    third = shared / "more-recordings/made/glasses3_gazedata.jsonl"
    rows = [
        [r["timestamp"], *r["data"].get("gaze2d", [np.nan] * 2)]
        for r in map(json.loads, lines_of(third))
    ]
    table = read_exactly(save(third, "third.csv"))
    assert all(is_among(column, table) for column in np.array(rows).T)


def test_neons_binary_samples_are_saved(shared, save):
    folder = shared / "more-recordings/real/neon"
    saved = pd.read_parquet(save(folder, "out.parquet"))
    points = np.fromfile(folder / "gaze ps1.raw", "<f4").reshape(-1, 2)
    worn = np.fromfile(folder / "worn ps1.raw", "u1")
    assert all(is_among(column, saved) for column in (*points.T, worn))
    stamps = np.fromfile(folder / "gaze ps1.time", "<i8").tolist()
    assert any(column.tolist() == stamps for _, column in saved.items())


def test_the_samples_of_an_edf_are_saved(extra, shared, save):
    source = shared / "more-recordings/real/eyelinkio_test_raw.edf"
    given = extra("eyelinkio").read_edf(source)["samples"]
    table = pd.read_parquet(save(source, "out.parquet"))
    saved = table[["raw_x", "raw_y", "left pupil"]].to_numpy(float).T
    np.testing.assert_allclose(saved, given, rtol=1e-6)


def test_the_gaze_in_jspsychs_cells_is_saved(shared, save):
    source = shared / "more-recordings/made/jspsych_validate.csv"
    cells = [row["raw_gaze"] for row in csv.DictReader(lines_of(source)) if row["raw_gaze"]]
    samples = [sample for cell in cells for point in json.loads(cell) for sample in point]
    table = read_exactly(save(source))
    assert all(is_among([sample[axis] for sample in samples], table) for axis in "xy")
