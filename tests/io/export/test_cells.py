"""Every cell of the source is in the saved table, as the standard library reads both."""

import csv
import gzip
import json
import pickle
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cohort.participants import split_table
from bril_viz.io import formats
from bril_viz.io.export.corrected import with_gaze
from tests.calibration.recordings import calibrate, clouds

ROWS = 40
KINDS = [
    ["007", "010", "12"],
    ["007", ""],
    ["1.1", "1.10", "2.0"],
    ["None", "NA", "n/a", "null", "nan", "face", ""],
    ["1712345678901234567", "9912345678901234569", ""],
    ["TRUE", "FALSE"],
    ["True", "False"],
    ["=1+1", "'=2", "@a", "-", "+1", "1e3"],
    ['Zoë, "a"', "two  spaces", " before", "after ", "a;b"],
    ["2024-01-02", "03/04/2024"],
]


@pytest.fixture(scope="module")
def cal():
    return calibrate(clouds(n=40), pixels_per_degree=40)


def random_table(rng):
    x, y, time = [("x", "y", "time"), ("Gaze X", "Gaze Y", "time_ms")][rng.integers(2)]
    gaze = rng.normal(0, 50, (2, ROWS))
    gaze[:, 5] = -32768
    table = {name: [f"{v:.2f}" for v in values] for name, values in zip((x, y), gaze, strict=True)}
    table[time] = [f"{4 * row}.0" for row in range(ROWS)]
    table["trial"] = np.repeat(["1.1", "1.10"], ROWS // 2).tolist()
    table["target_x"] = np.repeat(["-100", "0100"], ROWS // 2).tolist()
    table["target_y"] = ["50.0"] * ROWS
    for name, kind in zip(["raw_x", "raw_trial", *"abcdefgh"], rng.permutation(10), strict=True):
        table[name] = rng.choice(KINDS[kind], ROWS).tolist()
    return table, {"x": x, "y": y, "time": time, "time_unit": "ms"}


def write(table, path):
    frame = pd.DataFrame(table)
    if path.suffix == ".xlsx":
        import openpyxl

        book = openpyxl.Workbook()
        for i, row in enumerate([list(frame), *frame.to_numpy()], 1):
            for j, text in enumerate(row, 1):
                book.active.cell(i, j, text).data_type = "s"
        book.save(path)
    elif path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix == ".json":
        frame.to_json(path, orient="records")
    elif path.suffix == ".npz":
        np.savez(path, **table)
    else:
        frame.to_csv(path, sep={".tsv": "\t", ".txt": ";"}.get(path.suffix, ","), index=False)
    return path


def saved_columns(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).astype("string").fillna("").to_dict("list")
    with path.open(encoding="utf-8", newline="") as file:
        rows = [[re.sub(r"^'('*\s*[=+@-])", r"\1", c) for c in row] for row in csv.reader(file)]
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def changed(table, path):
    saved = saved_columns(path)
    return [
        name
        for name, cells in table.items()
        if all(saved.get("raw_" * n + name) != list(cells) for n in range(4))
    ]


@pytest.mark.parametrize("ending", ["csv", "tsv", "txt", "gz", "xlsx", "parquet", "json", "npz"])
@pytest.mark.parametrize("seed", range(2))
def test_every_cell_is_saved(cal, tmp_path, ending, seed):
    table, options = random_table(np.random.default_rng([seed, *ending.encode()]))
    source = write(table, tmp_path / f"in.{ending}")
    gaze = cal.apply(pickle.loads(pickle.dumps(bv.read(source, **options))), "deg")
    source.unlink()
    for name in ("out.csv", "out.parquet"):
        path = gaze.save(tmp_path / name)
        assert changed(table, path) == []
        columns = ["x", "y", "time", "target_x"]
        np.testing.assert_allclose(bv.read(path).samples[columns], gaze.samples[columns])
    saved = saved_columns(tmp_path / "out.csv")
    assert all(saved[name] == table[name] or "+1" in table[name] for name in "abcdefgh")


def test_raw_x_has_the_lost_samples(cal, tmp_path):
    path = cal.apply(b"x,y,id\n1.50,2,007\n-32768,-32768,\n").save(tmp_path / "out.csv")
    saved = saved_columns(path)
    assert list(saved) == ["x", "y", "raw_x", "raw_y", "id"]
    assert (saved["x"][1], saved["raw_x"], saved["id"]) == ("", ["1.50", "-32768"], ["007", ""])


def test_a_source_without_names_reads_back(cal, tmp_path):
    gaze = cal.apply(b"0,1.5,2.5,7\n4,1.75,2.25,7\n", x=1, y=2)
    back = bv.read(gaze.save(tmp_path / "out.csv"))
    np.testing.assert_allclose(back.samples[["x", "y"]], gaze.samples[["x", "y"]])


def test_numbers_with_decimal_commas_stay_numbers(cal, tmp_path):
    path = cal.apply(b"x;y;size\n1,5;2,5;3,50\n1,7;2,6;3,25\n").save(tmp_path / "out.csv")
    saved = pd.read_csv(path)
    assert (saved["size"][0], saved.raw_size[0], saved.raw_x[0]) == (3.5, "3,50", 1.5)


@pytest.mark.parametrize("ending", ["json", "parquet"])
def test_long_integers_beside_empty_cells_are_whole(cal, tmp_path, ending):
    table = {"x": [1.5, 2.5], "y": [1.5, 3.5], "id": pd.array([2**62 + 1, None], "Int64")}
    path = cal.apply(write(table, tmp_path / f"in.{ending}")).save(tmp_path / "out.csv")
    assert saved_columns(path)["id"] == [str(2**62 + 1), ""]


def test_the_rows_of_other_variables_are_kept_beside_the_table(cal, tmp_path):
    text = b"variable_name,x,y,id\ngaze,1,2,01\nmouse,3,4,02\n,,,\ngaze,5,6,03\nmouse,7,8,04\n"
    path = cal.apply(text).save(tmp_path / "out.csv")
    assert saved_columns(path)["id"] == ["01", "03"]
    others = json.loads((tmp_path / "out.csv.json").read_text())["other_rows"]
    assert others["id"] == {"1": "02", "4": "04"}


def test_by_keeps_names_and_cells(cal, tmp_path):
    parts = split_table(b"who,x,y,id\n02,1,2,1.10\n01,3,4,NA\n02,5,6,1.1\n", ["who"], {})
    assert list(parts) == ["02", "01"]
    saved = saved_columns(cal.apply(parts["02"]).save(tmp_path / "out.csv"))
    assert (saved["who"], saved["id"]) == (["02", "02"], ["1.10", "1.1"])


def test_a_large_file_is_opened_again_unless_it_has_changed(cal, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "_MAX_HELD_BYTES", 0)
    (source := tmp_path / "in.csv").write_text("x,y,id\n1,2,01\n3,4,02\n")
    gaze = cal.apply(source)
    assert saved_columns(gaze.save(tmp_path / "out.csv"))["id"] == ["01", "02"]
    source.write_text("x,y,id\n1,2,other\n3,4,rows\n")
    with pytest.warns(UserWarning, match="has changed"):
        assert saved_columns(gaze.save(tmp_path / "out.csv"))["id"] == ["1", "2"]


def test_saved_gaze_is_not_taken_for_the_trackers_without_its_sidecar(cal, tmp_path):
    gaze = cal.apply(b"norm_pos_x,norm_pos_y,gaze_timestamp,confidence\n.1,.2,1,1\n.3,.4,2,1\n")
    assert gaze.format == "Pupil Core"
    with pytest.raises(bv.AmbiguousColumnsError):
        bv.read(gaze.save(tmp_path / "out.csv").read_bytes())


def real_rows(path):
    """Return the file's lines as cells, for each separator that it may have."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = data.decode("utf-8-sig", "replace").splitlines()
    return [csv.reader(lines, delimiter=mark, skipinitialspace=True) for mark in ",\t;"]


def save_unmoved(recording, path):
    gaze = {name: np.column_stack([eye.x, eye.y]) for name, eye in recording.eyes.items()}
    return with_gaze(recording, gaze, [], None).save(path)


def lost_columns(source, path):
    """Return the columns that differ from the source's, or None if it is no single table."""
    saved = saved_columns(path)
    others = json.loads(path.with_name(f"{path.name}.json").read_text("utf-8")).get(
        "other_rows", {}
    )
    for rows in map(list, real_rows(source)):
        for start, header in enumerate(rows[:100]):
            names = [" ".join(name.split()) for name in header]
            known = [name for name in names if name in saved]
            if len(known) > max(1, len(names) / 2):
                lost = []
                for j, name in enumerate(names):
                    cells = [row[j].strip() for row in rows[start + 1 :] if len(row) > j]
                    beside = Counter(cell.strip() for cell in others.get(name, {}).values())
                    needed = Counter(filter(None, cells)) - beside
                    found = (map(str.strip, saved.get("raw_" * n + name, [])) for n in range(3))
                    if name and all(needed - Counter(each) for each in found):
                        lost.append(name)
                return lost
    return None


@pytest.mark.parametrize("name", ["real/i2mc_tx300.tsv", "made/tobii_gazepos2d_both.tsv"])
def test_the_cells_of_shared_files_are_saved(shared, tmp_path, name):
    recording = bv.read(source := shared / "more-recordings" / name)
    assert lost_columns(source, save_unmoved(recording, tmp_path / "out.csv")) == []
