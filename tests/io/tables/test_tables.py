"""One table, saved in the ways that people save tables."""

import bz2
import gzip
import io
import lzma
import pickle
import re
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import bril_viz as bv
from bril_viz.core.advice import options_in
from bril_viz.io.read import read_table
from bril_viz.io.tables import limits, source
from tests.support import asks_for

X = np.random.default_rng(0).normal(1000, 300, (2, 12)).round(2)
X[:, 4] = np.nan
TABLE = pd.DataFrame({"time": 1000 + 4 * np.arange(12), "x": X[0], "y": -X[1]})
TABLE["target"] = ["côté"] * 6 + ["haut"] * 6
CSV = TABLE.to_csv(index=False, lineterminator="\n", float_format="%.2f")
HEADER, BODY = CSV.split("\n", 1)
EUROPEAN = CSV.replace(",", ";").replace(".", ",")


def assert_same(rec, columns=("x", "y", "time", "target")):
    pd.testing.assert_frame_equal(rec.samples, TABLE[list(columns)], check_dtype=False)


def zipped(content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("inner.csv", content)
    return archive.getvalue()


TEXTS = {
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",,,", ",NA,NA,").replace(",", "   "),
    "space after comma": CSV.replace(",", ", "),
    "decimal comma": EUROPEAN,
    "decimal comma and tabs": EUROPEAN.replace(";", "\t"),
    "thousands points": re.sub(r"(\d)(\d{3})\b", r"\1.\2", EUROPEAN),
    "thousands spaces": re.sub(r"(\d)(\d{3})\b", "\\1\u00a0\\2", EUROPEAN),
    "thousands commas": re.sub(r"(-?\d)(\d{3}[.\d]*)", r'"\1,\2"', CSV),
    "quoted": TABLE.to_csv(index=False, quoting=1),
    "typographic minus": CSV.replace("-", "−"),
    "Windows line ends": CSV.replace("\n", "\r\n"),
    "doubled carriage returns": CSV.replace("\n", "\r\r\n"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "no last line end": CSV.strip(),
    "title rows": "Monkey B, day 2\nScreen,1920,1080,60\n\n" + CSV,
    "separator hint": "sep=;\n" + EUROPEAN,
    "units row": f"{HEADER}\nms,px,px,\n{BODY}",
    "group row": ",Gaze,,Stimulus\n" + CSV,
    "empty rows": CSV.replace("\n1008", "\n\n,,,\n  \n1008") + ",,,\n\n",
    "comments": "# " + CSV.replace("\n1008", "\n# pause, again\n1008"),
    "repeated header": CSV.replace("\n1008", f"\n{HEADER}\n1008"),
    "total row": CSV + "Total,1.00,2.00,\n",
    "trailing separator": CSV.replace("\n", ",\n"),
    "row numbers of pandas": TABLE.to_csv(),
    "row numbers of R": TABLE.set_axis(range(1, 13)).to_csv().removeprefix(","),
    "capitals": HEADER.upper() + "\n" + BODY,
    "units in cells": re.sub(r"\n(\d+)", r"\n\1 ms", CSV),
    "words for lost": CSV.replace(",,,", ",#DIV/0!,blink,"),
    "decomposed accent": CSV.replace("é", "e\u0301", 1),
    "one label in capitals": CSV.replace("haut", "Haut", 1),
}


@pytest.mark.parametrize("way", TEXTS)
def test_ways_to_write(way):
    assert_same(bv.read(TEXTS[way].encode()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert_same(bv.read(CSV.encode(encoding)))


def test_a_code_page_is_a_noted_guess_that_can_be_overruled():
    content = CSV.replace("côté", "слева").encode("cp1251")
    assert any("encoding" in options_in(note) for note in bv.read(content).notes)
    assert bv.read(content, encoding="cp1251").samples.target[0] == "слева"


def test_three_digits_after_a_mark():
    thousands = "x;y\n1.234;987\n2.345;641\n3.456;1.002\n512;13\n640;7\n99;5\n"
    assert bv.read(thousands.encode()).samples.x[0] == 1234
    doubtful = b"x\ty\n1,234\t5,678\n2,345\t6,789\n"
    assert bv.read(doubtful).samples.x[0] == 1.234
    assert options_in(bv.read(doubtful).notes[0]) == {"decimal"}
    assert bv.read(doubtful, decimal=".").samples.x[0] == 1234


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_under_any_name(pack, tmp_path):
    (path := tmp_path / "été [1].DAT").write_bytes(pack(CSV.encode()))
    assert_same(bv.read(path))
    with path.open("rb") as stream:
        assert bv.read(stream).source == path.name


def test_open_text_and_frames():
    assert_same(bv.read(io.StringIO(CSV)))
    assert_same(bv.read(TABLE.set_index("time")))
    assert_same(bv.read(TABLE.convert_dtypes()))
    assert_same(bv.read(TABLE.to_parquet()))
    before = TABLE.astype(str)
    assert_same(bv.read(given := before.copy()))
    assert given.equals(before)


@pytest.mark.parametrize("last", ["1048,12", "1048", "1048,10.25,20.2"])
def test_truncated_last_line(last):
    columns = ["time", "x", "y"]
    text = TABLE[columns].to_csv(index=False, float_format="%.2f") + last
    rec = bv.read(text.encode())
    assert_same(rec, ["x", "y", "time"])
    assert any("truncated" in note and last in note for note in rec.notes)


def test_truncated_gzip():
    values = np.random.default_rng(1).normal(size=(3000, 2)).round(4)
    text = pd.DataFrame(values, columns=["x", "y"]).to_csv(index=False, float_format="%.4f")
    rec = bv.read(gzip.compress(text.encode())[:-2000])
    assert 2000 < len(rec) < 3000
    np.testing.assert_array_equal(rec.samples, values[: len(rec)])
    assert "truncated" in rec.notes[0]


def test_excel(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Monkey B"]}).to_excel(book, sheet_name="Notes", index=False)
        TABLE.to_excel(book, sheet_name="Day 1", index=False, startrow=2, startcol=1)
    assert_same(bv.read(path))
    with pd.ExcelWriter(path, mode="a") as book:
        TABLE.to_excel(book, sheet_name="Day 2", index=False)
    with asks_for("sheet", match="'Day 1', 'Day 2'"):
        bv.read(path)
    assert_same(bv.read(path, sheet="Day 2"))


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


POINTS, TIME = TABLE[["x", "y"]].to_numpy(), TABLE.time.to_numpy()


def save_hdf5(file):
    with h5py.File(file, "w", userblock_size=512) as stored:
        stored["eye/gaze"], stored["eye/t"] = POINTS.T, TIME[None]
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file")


ARRAYS = {
    "matrix": lambda: np.column_stack([TIME, POINTS]),
    "npy": lambda: saved(np.save, np.column_stack([TIME, POINTS])),
    "npy with fields": lambda: saved(np.save, TABLE[["time", "x", "y"]].to_records(index=False)),
    "npz": lambda: saved(np.savez, gaze=POINTS, t=TIME),
    "savetxt": lambda: saved(np.savetxt, np.column_stack([TIME, POINTS])),
    "savetxt with names": lambda: saved(
        np.savetxt, np.column_stack([POINTS, TIME]), header="x y t"
    ),
    "mat vectors": lambda: saved(savemat, {"eyeX": X[0], "eyeY": -X[1], "t": TIME, "fs": 250}),
    "mat struct": lambda: saved(savemat, {"d": {"xy": POINTS.T, "t": TIME}}, do_compression=True),
    "mat 7.3": lambda: saved(save_hdf5),
}


@pytest.mark.parametrize("way", ARRAYS)
def test_arrays(way):
    assert_same(bv.read(ARRAYS[way]()), ["x", "y", "time"])


def test_matlab_struct_per_trial():
    trials = [{"x": X[0, a:b], "y": X[1, a:b], "target": [a, b]} for a, b in ((0, 5), (5, 12))]
    samples = bv.read(saved(savemat, {"trials": trials})).samples
    np.testing.assert_array_equal(samples[["x", "y"]], X.T)
    assert samples.target_y.tolist() == [5] * 5 + [12] * 7
    assert samples.trial.tolist() == [1] * 5 + [2] * 7


def test_a_table_that_is_not_gaze():
    table = read_table("name;größe;dose\nA;1,5;3\nB;2,25;n/a\n".encode())
    expected = pd.DataFrame({"name": ["A", "B"], "größe": [1.5, 2.25], "dose": [3, np.nan]})
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"x,y\n", "no rows"),
        (b"Dear colleague,\nhere are the data.\n", "Export"),
        (b"x,y\n1.5,2\nca. 3,4\n5,6\n", r"'x' has 'ca. 3' in data row 2"),
        (b"x,y\n1,5,2,5\n3,5,4,5\n", "decimal commas"),
        (b"1," * 20_000, "row per sample"),
        (bytes(range(256)), "binary"),
        (b"SR_RESEARCH_1000FILE\n\x00\x01", "edf2asc"),
        (pickle.dumps(TABLE), "pickle"),
        (saved(np.save, np.array([{}])), "pickled"),
        (b"\x1f\x8bnot gzip at all", "decompressed"),
        (TABLE.to_parquet()[:300], "Save it again"),
        (saved(savemat, {"x": X})[:200], "Save it again"),
        (saved(np.save, X)[:200], "Save it again"),
        (zipped(CSV)[:100], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(content, message):
    with pytest.raises(ValueError, match=f"Cannot read a.dat.*{message}"):
        bv.read(content, name="a.dat")


def test_absent_file_and_folder(tmp_path):
    with pytest.raises(ValueError, match=r"absent\.csv.*no such file"):
        bv.read(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        bv.read(tmp_path)


ZEROS = np.zeros((20_000, 2))


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"1,2\n" * 30_000,
        lambda: gzip.compress(b"1,2\n" * 30_000),
        lambda: gzip.compress(gzip.compress(b"1,2\n" * 30_000)),
        lambda: zipped(b"1,2\n" * 30_000),
        lambda: saved(np.savez_compressed, gaze=ZEROS),
        lambda: saved(savemat, {"gaze": ZEROS}, do_compression=True),
        lambda: pd.DataFrame(ZEROS, columns=["x", "y"]).to_parquet(),
    ],
)
def test_size_limit_holds_after_decompression(make, monkeypatch):
    content = make()
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(ValueError, match="exceed the limit"):
        bv.read(content)


def test_large_files_are_counted_and_then_read_whole(monkeypatch):
    monkeypatch.setattr(source, "_KEPT_WHILE_COUNTING", 10)
    assert_same(bv.read(gzip.compress(CSV.encode())))
