"""Every cell of the source is in the saved table, as the standard library reads both."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cohort.participants import split_table
from bril_viz.io import formats
from tests.calibration.recordings import calibrate, clouds
from tests.io.export.saved_cells import saved_columns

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


def is_same_text(ours, cells):
    return ours.astype("string").fillna("").tolist() == list(cells)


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
    assert is_same_text(cal.apply(tmp_path / f"in.{ending}").samples["id"], [str(2**62 + 1), ""])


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
        assert saved_columns(gaze.save(tmp_path / "out.csv"))["id"] == ["01", "02"]


def test_saved_gaze_is_not_taken_for_the_trackers_without_its_sidecar(cal, tmp_path):
    gaze = cal.apply(b"norm_pos_x,norm_pos_y,gaze_timestamp,confidence\n.1,.2,1,1\n.3,.4,2,1\n")
    assert gaze.format == "Pupil Core"
    with pytest.raises(bv.AmbiguousColumnsError):
        bv.read(gaze.save(tmp_path / "out.csv").read_bytes())


CODES = (
    b"time_ms,x,y,trial,subject,condition,stamp,size,gaps\n"
    b"0,1,2,1.1,007,None,1712345678901234567,3.50,1\n"
    b"4,1,2,1.1,007,face,,3.25,NA\n"
    b"8,3,4,1.10,007,NA,1712345678901234569,3.00,2\n"
    b"12,3,4,1.10,007,,1712345678901234571,3.75,3\n"
)
AS_WRITTEN = {
    "trial": ["1.1", "1.1", "1.10", "1.10"],
    "subject": ["007"] * 4,
    "condition": ["None", "face", "NA", ""],
    "stamp": ["1712345678901234567", "", "1712345678901234569", "1712345678901234571"],
}


@pytest.mark.parametrize(
    "content",
    [CODES, CODES.replace(b",", b"\t"), CODES.replace(b",", b", "), CODES + b"# the end\n"],
)
def test_the_samples_keep_codes_as_text_and_measurements_as_numbers(cal, content):
    samples = cal.apply(content).samples
    assert all(is_same_text(samples[name], cells) for name, cells in AS_WRITTEN.items())
    np.testing.assert_array_equal(samples["size"], [3.5, 3.25, 3, 3.75])
    np.testing.assert_array_equal(samples["gaps"], [1, np.nan, 2, 3])


def test_a_participant_of_a_table_keeps_codes(cal):
    part = split_table(CODES + CODES.partition(b"\n")[2].replace(b"007", b"08"), ["subject"], {})
    samples = cal.apply(part["08"]).samples
    assert samples["subject"].tolist() == ["08"] * 4
    assert samples["trial"].tolist() == AS_WRITTEN["trial"]


@pytest.mark.parametrize("is_sparse", [False, True])
def test_targets_that_are_the_same_number_stay_apart(is_sparse):
    labels = [
        name * (row == 0 or not is_sparse) for name in ("1.1", "1.10", "1.2") for row in range(40)
    ]
    lines = [f"{4 * row},{row},{row % 7},{label}" for row, label in enumerate(labels)]
    samples = bv.read("\n".join(["time_ms,x,y,target", *lines]).encode()).samples
    assert samples["target"].value_counts().to_dict() == {"1.1": 40, "1.10": 40, "1.2": 40}


def test_a_long_time_stamp_is_in_the_samples_whole(cal):
    stamps = [1712345678901234567 + 4_000_001 * row for row in range(5)]
    content = "time_ns,x,y\n" + "".join(f"{stamp},1,2\n" for stamp in stamps)
    samples = cal.apply(content.encode()).samples
    assert any(column.tolist() == stamps for _, column in samples.items())


@pytest.mark.filterwarnings("ignore::UserWarning")
class TestExports:
    def test_bids(self, cal, tmp_path):
        (path,) = cal.apply(CODES).to_bids(tmp_path, "01", "faces")
        names = json.loads(path.with_suffix("").with_suffix(".json").read_text())["Columns"]
        table = pd.read_csv(path, sep="\t", names=names, dtype=str, keep_default_na=False)
        assert table[list(AS_WRITTEN)].replace("n/a", "").to_dict("list") == AS_WRITTEN
        events = pd.read_csv(next(tmp_path.rglob("*_events.tsv")), sep="\t", dtype=str)
        assert events["trial"].tolist() == ["1.1", "1.10"]

    def test_mne(self, extra, cal):
        extra("mne")
        described = set(cal.apply(CODES).to_mne().annotations.description)
        assert {"trial/1.1", "trial/1.10"} <= described

    def test_nwb(self, extra, cal, tmp_path):
        with extra("pynwb").NWBHDF5IO(cal.apply(CODES).to_nwb(tmp_path / "a.nwb")) as stream:
            file = stream.read()
            table = file.processing["behavior"]["samples"].to_dataframe()
            assert table[list(AS_WRITTEN)].to_dict("list") == AS_WRITTEN
            assert list(file.trials["trial"][:]) == ["1.1", "1.10"]

    def test_pymovements(self, extra, cal):
        extra("pymovements")
        table = cal.apply(CODES).to_pymovements().samples.select(list(AS_WRITTEN))
        assert table.fill_null("").to_dict(as_series=False) == AS_WRITTEN
